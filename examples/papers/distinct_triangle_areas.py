"""Adrian Dumitrescu and Csaba D. Tóth, "Distinct Triangle Areas in a Planar Point Set".

Chooses n points of a grid, not all on a line, whose triangles have the fewest distinct areas.
Checks that the 4 x 3 grid gives the conjectured floor((n - 1) / 2) for n = 3 to 8, and that random
parts of a larger grid give no less and agree with enumeration. The paper's bound 17n/38 - O(1)
says nothing about so few points, and is not checked.
"""

import sys
from collections.abc import Sequence
from itertools import combinations, product

import coppice
import numpy as np

Point = tuple[int, int]


def double_area(p: Point, q: Point, r: Point) -> int:
    return abs((q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0]))


def areas(points: Sequence[Point]) -> set[int]:
    return {double_area(*triangle) for triangle in combinations(points, 3)} - {0}


def fewest_areas(client: coppice.Client, points: list[Point], n: int) -> int:
    # A binary for each point, and one for each area.
    keys: list[Point | int] = [*points, *sorted(areas(points))]
    unit = dict(zip(keys, np.eye(len(keys)), strict=True))
    is_point = sum(unit[p] for p in points)
    triangles = [
        unit[p] + unit[q] + unit[r] - unit[area]
        for p, q, r in combinations(points, 3)
        if (area := double_area(p, q, r))
    ]
    lines = [
        sum(unit[r] for r in points if double_area(p, q, r) == 0)
        for p, q in combinations(points, 2)
    ]
    rows = [(is_point, n, n), (triangles, -np.inf, 2), (lines, -np.inf, n - 1)]
    result = client.solve(
        coppice.Model(1 - is_point, integrality=1, bounds=(0, 1), constraints=rows)
    )
    if result.status.status != "optimal" or result.solution is None:
        sys.exit(f"not solved: {result.status}")
    chosen = [points[at] for at in np.flatnonzero(result.solution.array(len(points)))]
    count = len(areas(chosen))
    print(f"  n = {n}, areas {count}:", *chosen)
    if len(chosen) != n or count != result.status.objective:
        sys.exit(f"these are not {n} points with {result.status.objective} areas")
    return count


def main() -> None:
    with coppice.Client() as client:
        print("4 x 3 grid:")
        for n in range(3, 9):
            if fewest_areas(client, list(product(range(4), range(3))), n) != (n - 1) // 2:
                sys.exit(f"two parallel rows have {(n - 1) // 2} areas, and nothing has fewer")
        for seed, n in enumerate((5, 6, 7)):
            print(f"seed {seed}:")
            cells = np.random.default_rng(seed).choice(25, 10, replace=False)
            points = [divmod(int(cell), 5) for cell in sorted(cells)]
            best = min(len(found) for it in combinations(points, n) if (found := areas(it)))
            if not (n - 1) // 2 <= fewest_areas(client, points, n) == best:
                sys.exit(
                    f"enumeration gives {best} areas, and the conjecture {(n - 1) // 2} or more"
                )


if __name__ == "__main__":
    main()
