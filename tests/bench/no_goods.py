"""Times a list of all optima against repeated solving with no-good cuts, both by Coppice.

Run as `no_goods MODEL SECONDS`, for a minimisation whose variables are all binary.
"""

import sys
import time

import coppice
import numpy as np
from scipy import sparse


def main() -> None:
    import highspy

    path, limit = sys.argv[1], float(sys.argv[2])
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(path)
    lp, entries = highs.getLp(), highs.getLp().a_matrix_
    shape = (lp.num_row_, lp.num_col_)
    matrix = sparse.csc_array((entries.value_, entries.index_, entries.start_), shape=shape)
    with coppice.Client() as client:
        listed = client.solve(path, solutions="all")
        print(f"one tree: {len(listed.solutions)} optima in {listed.status.seconds:.2f} s")
        found, started = np.empty((0, lp.num_col_)), time.monotonic()
        while time.monotonic() < started + limit and len(found) < len(listed.solutions):
            no_goods = (2 * found - 1, -np.inf, found.sum(axis=1) - 1)
            rows = [(matrix, lp.row_lower_, lp.row_upper_), no_goods]
            model = coppice.Model(lp.col_cost_, integrality=1, bounds=(0, 1), constraints=rows)
            solution = client.solve(model, gap=0).solution
            if solution is None:
                break
            found = np.vstack([found, solution.array(lp.num_col_)])
        print(f"no-good cuts: {len(found)} optima in {time.monotonic() - started:.0f} s")


if __name__ == "__main__":
    main()
