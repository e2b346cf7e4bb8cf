"""From a seed to a model, its variations, its settings and its exact answer."""

import itertools
from dataclasses import dataclass

from . import reference, rounding
from .feasibility import violation
from .kinds import Kind, kind_of
from .kinds.draw import Draw
from .model import Model, Point, nearest_double
from .reference import Answer, TooHard
from .starts import Solve, Start, draw_start
from .variations import RESTATEMENTS, add_offset

WIDEST_SPAN = 10**18
#: Settings that any model may get, each with its share.
SETTINGS = [
    ("gap", "0", 0.5),
    ("presolve", "false", 0.2),
    # A good first solution hides a subtree that was wrongly closed.
    ("heuristics", "none", 0.08),
    # Any node limit skips the early tree, in which most small models would end.
    ("node_limit", "1000000000", 0.15),
]


@dataclass(frozen=True)
class Case:
    seed: int
    kind: Kind
    model: Model
    answer: Answer
    variations: list[str]
    settings: dict[str, str]
    start: Start | None = None
    debug_solution: Point | None = None
    #: Some point was drawn to miss a row by about the tolerance, and may count as a solution.
    is_borderline: bool = False

    def expected(self) -> str:
        """The optimum, or else the status."""
        if self.answer.status == "optimal" and self.answer.point:
            return repr(float(self.model.objective(self.answer.point)))
        return self.answer.status


def case_of(seed: int, solve: Solve = reference.solve) -> Case:
    """The seed's first draw that the reference can decide, and that doubles can state."""
    for attempt in itertools.count():
        try:
            if case := _attempt(seed, Draw(f"{seed}/{attempt}"), solve):
                return case
        except TooHard:
            continue
    raise AssertionError("the attempts have no end")


def _attempt(seed: int, draw: Draw, solve: Solve) -> Case | None:
    kind = kind_of(seed)
    kind.build(draw)
    if is_quadratic := draw.model.is_quadratic():
        # It has restated itself, and goes to Coppice as a file.
        draw.start_share = 0
    for restate, share in [] if is_quadratic else RESTATEMENTS:
        if draw.chance(share) and (description := restate(draw)):
            draw.notes.append(description)
    model = draw.model
    if model.span() > WIDEST_SPAN or not rounding.is_harmless(model):
        return None
    answer = solve(model)
    if not rounding.is_harmless(model, answer.point):
        return None
    settings = {key: value for key, value, share in SETTINGS if draw.chance(share)}
    if kind.shown_by:
        # Naming the heuristics would switch the special algorithms off.
        settings.pop("heuristics", None)
    settings |= draw.settings
    start = debug_solution = None
    if draw.chance(draw.start_share):
        description, start = draw_start(draw, answer.point, solve)
        draw.notes.append(description)
    elif answer.status == "optimal" and answer.point and draw.chance(0.12):
        written = [nearest_double(value) for value in answer.point]
        if not draw.is_borderline and not violation(model, written):
            debug_solution = written
    if draw.chance(0.15):
        draw.notes.append(add_offset(draw, answer.point))
    return Case(
        seed, kind, model, answer, draw.notes, settings, start, debug_solution, draw.is_borderline
    )
