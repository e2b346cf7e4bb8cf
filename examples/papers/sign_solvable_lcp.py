"""Naonori Kakimura, "Sign-Solvable Linear Complementarity Problems".

Solves w = Az + b with w, z >= 0 and an SOS1 on each unbounded pair (w_i, z_i), for the signs of
the example that ends Section 3 and badly scaled random magnitudes. By Theorem 3.1 the signs alone
decide which z_i can be positive. The check minimises and maximises each z_i, and must find just
the two supports {5} and {3, 4, 5}.
"""

import sys

import coppice
import numpy as np
from numpy.typing import NDArray

#: The signs of A, and in the last column those of b.
SIGNS = np.array(
    [
        [+1, +1, 0, 0, 0, 0],
        [-1, +1, +1, 0, +1, +1],
        [+1, -1, +1, -1, 0, 0],
        [-1, 0, -1, -1, +1, 0],
        [0, -1, +1, 0, +1, -1],
    ]
)
SIZE = len(SIGNS)
SUPPORTS = {(5,), (3, 4, 5)}
#: Magnitudes lie within this many powers of ten of 1.
DECADES = 2
#: A positive z_i can then be below the default tolerance of 1e-6, which would blur the support.
TOLERANCE = 1e-9


def extreme_solutions(client: coppice.Client, data: NDArray[np.float64]) -> NDArray[np.float64]:
    """A row of z for the least and for the greatest value of each z_i."""
    matrix, b = data[:, :-1], data[:, -1]
    equations = (np.hstack([-matrix, np.eye(SIZE)]), b, b)
    found = []
    for cost in np.vstack([np.eye(SIZE, 2 * SIZE), -np.eye(SIZE, 2 * SIZE)]):
        model = coppice.Model(cost, constraints=equations)
        model.ordered_sets = [(1, [i, SIZE + i]) for i in range(SIZE)]
        result = client.solve(model, feasibility_tolerance=TOLERANCE)
        if result.status.status != "optimal" or result.solution is None:
            sys.exit(f"not solved: {result.status}")
        found.append(result.solution.array(SIZE))
    return np.array(found)


def main() -> None:
    with coppice.Client() as client:
        for seed in range(5):
            powers = np.random.default_rng(seed).uniform(-DECADES, DECADES, SIGNS.shape)
            solutions = extreme_solutions(client, SIGNS * 10**powers)
            by_support = {tuple((np.flatnonzero(z > TOLERANCE) + 1).tolist()): z for z in solutions}
            for support, z in sorted(by_support.items()):
                print(f"seed {seed}: support {set(support)}, z =", *(f"{it:.3g}" for it in z))
            if by_support.keys() != SUPPORTS:
                sys.exit("the supports are not those that the signs predict")


if __name__ == "__main__":
    main()
