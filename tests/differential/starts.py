"""Starts, which must leave the optimum as it is however good or bad they are."""

from collections.abc import Callable

from .feasibility import violation
from .kinds.draw import Draw
from .model import ZERO, Model, Number, Point
from .reference import Answer

Solve = Callable[[Model], Answer]
Start = dict[int, Number]


def draw_start(draw: Draw, point: Point | None, solve: Solve) -> tuple[str, Start]:
    """A start near to the reference's point, and its description."""
    model = draw.model
    if not point:
        return "infeasible start", dict.fromkeys(range(len(model.columns)), ZERO)
    start, sort = dict(enumerate(point)), draw.choice(["best", "other", "other", "moved", "part"])
    if sort == "part":
        kept = draw.sample(range(len(point)), (len(point) + 1) // 2)
        return "partial start", {at: start[at] for at in sorted(kept)}
    if sort == "moved":
        start[draw.randrange(len(point))] += draw.choice([-1, 1])
    elif sort == "other":
        start = dict(enumerate(_runner_up(draw, point, solve)))
    values = list(start.values())
    if violation(model, values):
        return "infeasible start", start
    return "worse start" if model.objective(values) != model.objective(
        point
    ) else "best start", start


def _runner_up(draw: Draw, point: Point, solve: Solve) -> Point:
    """The best solution with another value of some integer: yesterday's plan, nearly as good."""
    integers = draw.model.integers()
    for at in draw.sample(integers, min(3, len(integers))):
        model = draw.model.copy()
        column = model.columns[at]
        if point[at] > column.lower:
            column.upper = point[at] - 1
        else:
            column.lower = point[at] + 1
        other = solve(model).point
        if other and model.objective(other) != model.objective(point):
            return other
    return point
