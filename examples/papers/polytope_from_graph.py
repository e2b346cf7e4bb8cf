"""Eric J. Friedman, "Finding a Polytope from Its Graph in Polynomial Time".

Packs the most cycles into the graph of a simple polytope so that no path of two edges is in more
than one: this is (LP-S), whose right side is 1, not 0 as printed. Checks Theorem 4, that the LP's
only optimum is the set of 2-faces, and that Coppice's list of the best integer packings has no tie.
"""

import sys
from collections.abc import Iterator

import coppice
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull

Points = NDArray[np.float64]

TOLERANCE = 1e-6


def bipyramid(sides: int) -> Points:
    """Its polar is the prism with as many sides."""
    angles = 2 * np.pi * np.arange(sides) / sides
    ring = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(sides)])
    return np.vstack([ring, [0, 0, 1], [0, 0, -1]])


def on_sphere(seed: int) -> Points:
    points = np.random.default_rng(seed).normal(size=(8, 3))
    return np.array(points / np.linalg.norm(points, axis=1, keepdims=True))


def cycles_from(path: list[int], neighbours: list[list[int]]) -> Iterator[list[int]]:
    """Each cycle that extends the path and has its least vertex first, in one direction."""
    for vertex in neighbours[path[-1]]:
        if vertex == path[0] and path[1] < path[-1]:
            yield path
        elif vertex > path[0] and vertex not in path:
            yield from cycles_from([*path, vertex], neighbours)


def frames(cycle: list[int]) -> set[tuple[int, ...]]:
    """The paths of two edges, each as its centre and its ends."""
    return {(cycle[at - 1], *sorted((cycle[at - 2], cycle[at]))) for at in range(len(cycle))}


def solve(client: coppice.Client, model: coppice.Model) -> NDArray[np.float64]:
    result = client.solve(model)
    if result.status.status != "optimal" or result.solution is None:
        sys.exit(f"not solved: {result.status}")
    return result.solution.array(model.size)


def check(client: coppice.Client, name: str, polar: Points) -> None:
    # The simple polytope has a vertex for each triangle of its polar, and a 2-face for each point.
    hull = ConvexHull(polar)
    neighbours = hull.neighbors.tolist()
    faces = [set(np.nonzero(hull.simplices == point)[0]) for point in hull.vertices]

    cycles = [it for first in range(len(neighbours)) for it in cycles_from([first], neighbours)]
    columns = [frames(cycle) for cycle in cycles]
    matrix = [[frame in column for column in columns] for frame in sorted(set().union(*columns))]
    ones, packing = np.ones(len(cycles)), (matrix, -np.inf, 1)
    x = solve(client, coppice.Model(ones, constraints=packing, maximize=True))
    print(f"{name}: {len(faces)} faces, and the LP packs {x.sum():g} of {len(cycles)} cycles")
    is_face = np.array([set(cycle) in faces for cycle in cycles], dtype=float)
    if is_face.sum() != len(faces) or np.abs(x - is_face).max() > TOLERANCE:
        sys.exit("the LP's optimum is not the set of 2-faces")

    # Any other optimum would put weight on a cycle that is no face.
    optima = [packing, (ones, x.sum(), np.inf)]
    farthest = solve(client, coppice.Model(1 - is_face, constraints=optima, maximize=True))
    if np.abs(farthest - x).max() > TOLERANCE:
        sys.exit("the LP has a second optimum")

    model = coppice.Model(ones, integrality=1, bounds=(0, 1), constraints=packing, maximize=True)
    listed = client.solve(model, solutions=2)
    sizes = [round(it.array(model.size).sum()) for it in listed.solutions]
    if not listed.complete or sizes != [len(faces), len(faces) - 1]:
        sys.exit(f"the two best packings have {sizes} cycles")


def main() -> None:
    with coppice.Client() as client:
        check(client, "cube", bipyramid(4))
        check(client, "pentagonal prism", bipyramid(5))
        for seed in range(3):
            check(client, f"seed {seed}", on_sphere(seed))


if __name__ == "__main__":
    main()
