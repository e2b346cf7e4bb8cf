"""A model, and a solution check that owes nothing to any solver's code."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

# Twice the solvers' own tolerance, and relative above 1 as in SCIP.
TOLERANCE = 2e-6


@dataclass
class Column:
    cost: float
    lower: float
    upper: float
    integer: bool


@dataclass
class Row:
    name: str
    lower: float
    upper: float
    terms: dict[str, float]


@dataclass
class Cone:
    rotated: bool
    # Each member's terms and constant.
    members: list[tuple[dict[str, float], float]]

    def holds(self, solution: Mapping[str, float]) -> bool:
        head, *tail = (
            constant + math.fsum(a * solution.get(name, 0.0) for name, a in terms.items())
            for terms, constant in self.members
        )
        if self.rotated:
            head, tail[0] = (head + tail[0]) / math.sqrt(2), (head - tail[0]) / math.sqrt(2)
        return within([head, -math.hypot(*tail)], 0.0, math.inf)


@dataclass
class Problem:
    maximize: bool
    offset: float
    columns: dict[str, Column]
    rows: list[Row]
    cones: list[Cone] = field(default_factory=list)

    def fault(self, solution: Mapping[str, float], objective: float) -> str:
        """Why `solution` is infeasible or not worth `objective`; empty if it is sound."""
        for name in solution.keys() - self.columns.keys():
            return f"unknown variable {name}"
        for name, column in self.columns.items():
            value = solution.get(name, 0.0)
            if not within([value], column.lower, column.upper):
                return f"{name} = {value} is outside its bounds"
            if column.integer and abs(value - round(value)) > TOLERANCE:
                return f"{name} = {value} is not integral"
        for row in self.rows:
            terms = [factor * solution.get(name, 0.0) for name, factor in row.terms.items()]
            if not within(terms, row.lower, row.upper):
                return f"row {row.name} = {sum(terms)} is outside [{row.lower}, {row.upper}]"
        for index, cone in enumerate(self.cones):
            if not cone.holds(solution):
                return f"cone {index} is violated"
        terms = [self.offset, *(self.columns[name].cost * x for name, x in solution.items())]
        if not within(terms, objective, objective):
            return f"the solution is worth {sum(terms)}, not {objective}"
        return ""


def within(terms: list[float], lower: float, upper: float) -> bool:
    """Whether the sum of `terms` lies between the bounds.

    The slack grows with the sum and barely with the terms, so that a big-M term hides nothing.
    """
    if not all(map(math.isfinite, terms)):
        return False
    total = math.fsum(terms)
    slack = TOLERANCE * max(1.0, abs(total)) + 1e-12 * max(map(abs, terms), default=0.0)
    return lower - slack <= total <= upper + slack
