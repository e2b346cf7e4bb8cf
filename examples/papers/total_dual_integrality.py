"""Edwin O'Shea and András Sebő, "Characterizations of Total Dual Integrality".

Covers each vertex of a perfect graph, as often as its weight says, by the fewest maximal cliques,
and checks that the LP, the integer program and the heaviest stable set have one value. It then
checks the dive behind Theorem 2: keep the LP's value, maximise each column in turn and fix it, and
every value is whole. The 5-cycle is not perfect, and must fail both.
"""

import sys
from itertools import product

import coppice
import numpy as np
from numpy.typing import NDArray

Graph = NDArray[np.bool_]
Integers = NDArray[np.int64]

TOLERANCE = 1e-6
VERTICES = 10


def comparability_graph(rng: np.random.Generator) -> Graph:
    """Joins the comparable pairs of a random partial order, which gives a perfect graph."""
    below = np.triu(rng.random((VERTICES, VERTICES)) < 0.3, 1)
    for middle in range(VERTICES):
        below |= np.outer(below[:, middle], below[middle])
    return below | below.T


def maximal_cliques(graph: Graph) -> Integers:
    """A row for each. Such a set is exactly the vertices that are apart from none of it."""
    subsets = np.array(list(product((0, 1), repeat=len(graph))))
    apart = ~graph & ~np.eye(len(graph), dtype=bool)
    return np.array(subsets[((subsets @ apart == 0) == subsets).all(axis=1)])


def optimum(result: coppice.Result) -> float:
    if result.status.status != "optimal" or result.status.objective is None:
        sys.exit(f"not solved: {result.status}")
    return result.status.objective


def dive(client: coppice.Client, cover: coppice.Model, value: float) -> list[float]:
    """The lexicographically largest optimum of the LP."""
    point = []
    with client.persistent(cover) as face:
        face.add_rows([cover.cost], -np.inf, value)
        for column, unit in enumerate(np.eye(cover.size)):
            face.set_cost(-unit)
            point.append(-optimum(face.solve()))
            face.set_bounds(point[-1], point[-1], [column])
    return point


def examine(client: coppice.Client, name: str, graph: Graph, weights: Integers) -> list[bool]:
    """Whether the three values agree, and whether the dive stays whole."""
    cliques = maximal_cliques(graph)
    ones, rows = np.ones(len(cliques)), (cliques.T, weights, np.inf)
    cover = coppice.Model(ones, constraints=rows)
    relaxed = optimum(client.solve(cover))
    best = optimum(client.solve(coppice.Model(ones, integrality=1, constraints=rows)))
    stable = (maximal_cliques(~graph) @ weights).max()
    point = np.array(dive(client, cover, relaxed))
    print(
        f"{name}: LP {relaxed:g}, optimum {best:g}, stable set {stable}, dive",
        *(f"{it:g}" for it in point.round(6) + 0.0),
    )
    return [
        bool(np.ptp([relaxed, best, stable]) < TOLERANCE),
        bool(np.abs(point - point.round()).max() < TOLERANCE),
    ]


def main() -> None:
    with coppice.Client() as client:
        for seed in range(5):
            rng = np.random.default_rng(seed)
            graph, weights = comparability_graph(rng), rng.integers(1, 20, VERTICES)
            if not all(examine(client, f"seed {seed}", graph, weights)):
                sys.exit("a perfect graph's clique cover is not integral")
        ring = np.roll(np.eye(5, dtype=bool), 1, axis=0)
        if any(examine(client, "5-cycle", ring | ring.T, np.ones(5, dtype=np.int64))):
            sys.exit("the 5-cycle passes for perfect")


if __name__ == "__main__":
    main()
