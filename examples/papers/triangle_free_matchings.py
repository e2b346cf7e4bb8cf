"""David Hartvigsen and Yanjun Li, "Triangle-Free Simple 2-Matchings in Subcubic Graphs".

Checks Theorem 1: with the tri-comb inequalities, the LP of a triangle-free 2-matching in a graph of
degree at most 3 is integral. That holds only if a comb may have a single tooth, where the paper
asks for three, and the first graph shows it. Tri-combs are {0,1/2}-cuts, so the bound that
Coppice's root reaches with no other cuts is printed too.
"""

import sys
from collections.abc import Iterator, Sequence
from itertools import combinations

import coppice
import numpy as np

Edge = tuple[int, int]
#: The factor of each edge, and the right side.
Row = tuple[list[int], int]

TOLERANCE = 1e-6
ONE_TOOTH = [(0, 1), (0, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (0, 5)]
#: The handle is 0 to 3. The teeth are the triangle 0, 1, 4 and the last two edges.
TRIANGLE_TOOTH = [(0, 1), (0, 4), (1, 4), (0, 2), (1, 3), (2, 3), (2, 5), (3, 6)]


def triangles(edges: list[Edge]) -> list[set[int]]:
    triples = combinations(sorted(set().union(*edges)), 3)
    return [set(it) for it in triples if all(pair in edges for pair in combinations(it, 2))]


def plain_rows(edges: list[Edge]) -> list[Row]:
    degrees = [([int(vertex in edge) for edge in edges], 2) for vertex in set().union(*edges)]
    return degrees + [([int(it >= set(edge)) for edge in edges], 2) for it in triangles(edges)]


def tri_combs(edges: list[Edge], fewest_teeth: int) -> Iterator[Row]:
    vertices = set().union(*edges)
    shapes = [set(edge) for edge in edges] + triangles(edges)
    handles = (set(it) for size in range(1, len(vertices)) for it in combinations(vertices, size))
    for handle in handles:
        fitting = [tooth for tooth in shapes if len(tooth - handle) == 1]
        for count in range(fewest_teeth, len(vertices) // 2 + 1, 2):
            for teeth in combinations(fitting, count):
                if (size := sum(map(len, teeth))) == len(set().union(*teeth)):
                    factors = [
                        sum(u in it and v in it for it in (handle, *teeth)) for u, v in edges
                    ]
                    yield factors, len(handle) + size - count - (count + 1) // 2


def matching(weights: Sequence[float], rows: list[Row], integer: bool = False) -> coppice.Model:
    matrix, sides = zip(*rows, strict=True)
    limits = (matrix, -np.inf, sides)
    return coppice.Model(
        weights, integrality=integer, bounds=(0, 1), constraints=limits, maximize=True
    )


def solve(client: coppice.Client, model: coppice.Model) -> tuple[float, bool]:
    """The optimum, and whether its point is integral."""
    result = client.solve(model, gap=0)
    if result.status.status != "optimal" or result.solution is None:
        sys.exit(f"not solved: {result.status}")
    x = result.solution.array(model.size)
    return float(model.cost @ x), bool(np.abs(x - x.round()).max() < TOLERANCE)


def random_graph(rng: np.random.Generator) -> list[Edge]:
    """Two triangles and three more vertices, joined at random up to degree 3."""
    edges = [(0, 1), (0, 2), (1, 2), (3, 4), (3, 5), (4, 5)]
    for u, v in rng.permutation(list(combinations(range(9), 2))).tolist():
        if (u, v) not in edges and all(sum(end in it for it in edges) < 3 for end in (u, v)):
            edges.append((u, v))
    return edges


def fractional_case(client: coppice.Client, seed: int) -> tuple[list[Edge], list[float]]:
    """Most weights need no comb, so draws until the plain LP is fractional."""
    rng = np.random.default_rng(seed)
    while True:
        edges = random_graph(rng)
        weights = rng.uniform(1, 3, len(edges)).tolist()
        if not solve(client, matching(weights, plain_rows(edges)))[1]:
            return edges, weights


def check(client: coppice.Client, name: str, edges: list[Edge], weights: Sequence[float]) -> None:
    rows = plain_rows(edges)
    plain, _ = solve(client, matching(weights, rows))
    combed, is_integral = solve(client, matching(weights, [*rows, *tri_combs(edges, 1)]))
    model = matching(weights, rows, integer=True)
    best, _ = solve(client, model)
    # Heuristics would close many such roots without a cut.
    root = client.solve(
        model, cuts="zero_half", heuristics="none", presolve=False, structure=False, node_limit=1
    ).status
    if root.bound is None or root.bound < best - TOLERANCE:
        sys.exit(f"the root has no valid bound: {root}")
    print(
        f"{name}: LP {plain:.4g}, with tri-combs {combed:.4g}, optimum {best:.4g}, "
        f"root {root.bound:.4g} (zero-half cuts: {root.cuts.get('zero_half', 0)})"
    )
    if not is_integral or abs(combed - best) > TOLERANCE:
        sys.exit("the tri-combs do not give the integer optimum")


def main() -> None:
    with coppice.Client() as client:
        printed = [*plain_rows(ONE_TOOTH), *tri_combs(ONE_TOOTH, 3)]
        value, _ = solve(client, matching([1] * 8, printed))
        print(f"one tooth: LP {value:g} with the combs of three teeth or more")
        if abs(value - 5.5) > TOLERANCE:
            sys.exit("the system as printed should give 5.5")
        check(client, "one tooth", ONE_TOOTH, [1] * 8)
        check(client, "triangle tooth", TRIANGLE_TOOTH, [2] + [1] * 7)
        for seed in range(4):
            check(client, f"seed {seed}", *fractional_case(client, seed))


if __name__ == "__main__":
    main()
