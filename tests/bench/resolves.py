"""The time of adding one column to an LP and solving it again, against highspy.

python -m bench.resolves [--rows 50] [--columns 300]
"""

import argparse
import statistics
import time

import coppice
import highspy
import numpy as np


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=50)
    parser.add_argument("--columns", type=int, default=300, help="how many are added")
    options = parser.parse_args()
    random, height = np.random.default_rng(0), options.rows
    demands, rows = (
        random.integers(10, 100, height).astype(float),
        np.arange(height, dtype=np.int32),
    )
    # Each pattern is a little richer than the last, so that most enter the basis.
    shares = np.linspace(3, 8, options.columns) / height
    patterns = [random.integers(1, 4, height) * (random.random(height) < it) * 1.0 for it in shares]
    highs = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    highs.setOptionValue("output_flag", False)
    highs.addVars(height, np.zeros(height), np.full(height, np.inf))
    highs.changeColsCost(height, rows, np.ones(height))
    highs.addRows(height, demands, np.full(height, np.inf), height, rows, rows, np.ones(height))
    highs.run()
    theirs, values = [], []
    for pattern in patterns:
        started, used = time.perf_counter(), np.flatnonzero(pattern).astype(np.int32)
        highs.addCol(1, 0, np.inf, used.size, used, pattern[used])
        highs.run()
        np.array(highs.getSolution().row_dual)
        theirs.append(time.perf_counter() - started)
        values.append(highs.getObjectiveValue())
    model, ours = coppice.Model(np.ones(height), constraints=(np.eye(height), demands, np.inf)), []
    with coppice.Client(workers=2) as client, client.persistent(model) as master:
        master.solve()
        for pattern, value in zip(patterns, values, strict=True):
            started = time.perf_counter()
            master.add_columns(1, pattern)
            duals = master.solve().duals
            prices = duals.array(height) if duals else np.zeros(height)
            ours.append(time.perf_counter() - started)
            if abs(prices @ demands - value) > 1e-7 * value:
                raise SystemExit(f"the duals are worth {prices @ demands}, not {value}")
    for name, times in (("Coppice", ours), ("highspy", theirs)):
        median, late = statistics.median(times), statistics.quantiles(times, n=20)[-1]
        print(f"{name}: median {1e3 * median:.2f} ms, 95% within {1e3 * late:.2f} ms")


if __name__ == "__main__":
    main()
