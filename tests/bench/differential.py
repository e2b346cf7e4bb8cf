"""Coppice against HiGHS and SCIP on seeded random models that strain the tolerances.

Run as `differential COUNT [FIRST_SEED]`. The solutions settle a disagreement: only one that is
feasible with its integers rounded counts against another solver's claim.
"""

import math
import sys
from collections import Counter
from dataclasses import dataclass
from typing import Any

import coppice
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
KINDS = ("plain", "big_m", "badly_scaled", "nearly_integral")
#: A solution is a proof if it is this exact, and is a fault of ours if it is not within the other.
PROOF, TOLERANCE = 1e-9, 1e-6


@dataclass
class Instance:
    cost: Array
    upper: Array
    integer: NDArray[np.bool_]
    matrix: Array
    low: Array
    high: Array

    def holds(self, point: Array, tolerance: float) -> bool:
        activity, noise = self.matrix @ point, 1e-14 * (abs(self.matrix) @ abs(point))
        excess = np.r_[
            self.low - activity - noise, activity - self.high - noise, -point, point - self.upper
        ]
        return bool((excess <= tolerance).all())

    def rounded(self, point: Array) -> Array:
        return np.where(self.integer, np.round(point), point)


def draw(seed: int) -> Instance:
    """Most models have a planted solution."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    rows, columns = int(random.integers(2, 12)), 2 * int(random.integers(2, 9))
    integer = random.random(columns) < 0.6
    upper = random.choice([1.0, 1.0, 4.0, 20.0], columns)
    matrix = np.round(random.uniform(-6, 12, (rows, columns)), int(random.integers(3)))
    matrix *= random.random((rows, columns)) < 0.5
    cost = np.round(random.uniform(-10, 6, columns), int(random.integers(3)))
    planted = np.round(random.random(columns) * upper)
    links = np.zeros((columns // 2 * (kind == "big_m"), columns))
    for pair, link in enumerate(links):
        flow, switch = 2 * pair, 2 * pair + 1
        integer[switch], upper[switch], cost[switch] = True, 1.0, random.integers(1, 30)
        planted[switch], upper[flow] = 1.0, upper[flow] if integer[flow] else 1e9
        link[flow], link[switch] = 1.0, -(10.0 ** random.integers(3, 9))
    activity = matrix @ planted + (random.random() < 0.1) * random.integers(-9, 9, rows)
    high = activity + random.integers(0, 6, rows) * (random.random(rows) < 0.8)
    low = np.where(random.random(rows) < 0.3, activity, -np.inf)
    if kind == "nearly_integral":
        high += random.choice([-1, 1], rows) * 10.0 ** random.integers(-6, -2, rows) * 3
        low = np.minimum(low, high)
    if kind == "badly_scaled":
        by_row = 10.0 ** random.integers(-2, 5, rows)
        by_column = np.where(integer, 1.0, 10.0 ** random.integers(-3, 4, columns))
        matrix, low, high = by_row[:, None] * matrix * by_column, by_row * low, by_row * high
        cost, upper = cost * by_column, upper / by_column
    low, high = np.r_[low, np.full(len(links), -np.inf)], np.r_[high, np.zeros(len(links))]
    return Instance(cost, upper, integer, np.vstack([matrix, links]), low, high)


def by_highs(it: Instance) -> Array | None:
    import highspy

    highs, columns = highspy.Highs(), np.arange(len(it.cost))
    for name, value in (("output_flag", False), ("mip_rel_gap", 0.0), ("time_limit", 5.0)):
        highs.setOptionValue(name, value)
    highs.addVars(len(columns), 0 * it.upper, it.upper)
    highs.changeColsCost(len(columns), columns, it.cost)
    highs.changeColsIntegrality(len(columns), columns, it.integer.astype(np.uint8))
    for row, low, high in zip(it.matrix, it.low, it.high, strict=True):
        highs.addRow(low, high, len(columns), columns, row)
    highs.run()
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None


def by_scip(it: Instance, scip: Any) -> Array | None:
    import pyscipopt

    scip.freeProb()
    scip.createProbBasic()
    columns = zip(it.cost, it.upper, it.integer, strict=True)
    variables = [
        scip.addVar(vtype="CI"[int(kind)], ub=upper, obj=cost) for cost, upper, kind in columns
    ]
    for row, low, high in zip(it.matrix, it.low, it.high, strict=True):
        total = pyscipopt.quicksum(float(a) * x for a, x in zip(row, variables, strict=True) if a)
        scip.addCons(pyscipopt.ExprCons(total, low if math.isfinite(low) else None, high))
    try:
        scip.optimize()
    except Exception:
        return None
    return np.array([scip.getVal(x) for x in variables]) if scip.getNSols() else None


def verdict(it: Instance, ours: Any, theirs: list[Array | None]) -> str:
    points = [it.rounded(point) for point in theirs if point is not None]
    proven = min(
        (float(it.cost @ point) for point in points if it.holds(point, PROOF)), default=math.inf
    )
    if ours.x is not None and not it.holds(it.rounded(ours.x), TOLERANCE):
        return "WRONG: its solution is infeasible"
    if ours.status == 3:
        return "WRONG: unbounded"
    if ours.status not in (0, 2):
        return "undecided"
    claimed = ours.fun if ours.success else math.inf
    if proven < math.inf and proven + 1e-5 * max(1.0, abs(proven)) < claimed:
        return "WRONG: a peer has a better solution"
    values = [math.inf if point is None else it.cost @ point for point in theirs]
    agree = all(math.isclose(value, claimed, rel_tol=1e-5, abs_tol=1e-5) for value in values)
    return "all agree" if agree else "a peer differs, without proof"


def main() -> int:
    import pyscipopt

    count, first = map(int, [*sys.argv[1:], "0"][:2])
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("limits/time", 5)
    verdicts: Counter[str] = Counter()
    for seed in range(first, first + count):
        it = draw(seed)
        ours = coppice.milp(
            it.cost,
            integrality=it.integer,
            bounds=(0, it.upper),
            constraints=(it.matrix, it.low, it.high),
            options={"mip_rel_gap": 0, "time_limit": 10},
        )
        found = verdict(it, ours, [by_highs(it), by_scip(it, scip)])
        verdicts[found] += 1
        if found.startswith(("WRONG", "undecided")):
            print(f"seed {seed}, {KINDS[seed % len(KINDS)]}: {found}. {ours.message}", flush=True)
    print(dict(verdicts))
    return any(found.startswith("WRONG") for found in verdicts)


if __name__ == "__main__":
    sys.exit(main())
