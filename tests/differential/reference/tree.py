"""Best-first branch-and-bound, so the first point that needs no branching is optimal."""

import heapq
import itertools
from collections import Counter
from dataclasses import dataclass

from ..model import INFINITY, ZERO, Model, Number, Point, exact, is_whole
from .lattice import parametrise, round_inwards
from .simplex import Effort, Tableau

#: A range for each of some variables of the tableau.
Branch = dict[int, tuple[Number, Number]]
#: Every solution lies in one of these.
Choice = list[Branch]

#: About a quarter of a second.
MOST_EFFORT = 500_000


@dataclass(frozen=True)
class Answer:
    status: str
    #: An optimum, or any solution of an unbounded model.
    point: Point | None = None


def solve(model: Model, most_effort: int = MOST_EFFORT) -> Answer:
    """Raises `TooHard` rather than guess."""
    prepared = model.copy()
    round_inwards(prepared)
    if not parametrise(prepared):
        return Answer("infeasible")
    answer = _search(prepared, {}, _choices(prepared), Effort(most_effort))
    return Answer(answer.status, answer.point and answer.point[: len(model.columns)])


def _search(model: Model, within: Branch, choices: list[Choice], effort: Effort) -> Answer:
    uses = Counter(at for row in model.rows for at in row.entries)
    integers = sorted(model.integers(), key=lambda at: -uses[at])
    nodes: list[tuple[Number, int, Tableau, list[Choice]]] = []
    newest_first = itertools.count(0, -1)

    def add(tableau: Tableau, undecided: list[Choice]) -> None:
        if (bound := tableau.minimise()) < INFINITY:
            heapq.heappush(nodes, (bound, next(newest_first), tableau, undecided))

    add(Tableau(model, effort).restricted(within), choices)
    while nodes:
        bound, _, tableau, undecided = heapq.heappop(nodes)
        values, is_bounded = tableau.values, bound > -INFINITY
        unmet = [it for it in undecided if not (is_bounded and _is_met(it, values))]
        if unmet:
            for branch in unmet[0]:
                add(tableau.restricted(branch), [it for it in undecided if it is not unmet[0]])
        elif not is_bounded:
            # With rational data, an unbounded relaxation is the model's too if that has a solution.
            point = _search(
                _without_costs(model), dict(enumerate(tableau.ranges)), [], effort
            ).point
            if point:
                return Answer("unbounded", point)
        elif fractional := [at for at in integers if not is_whole(values[at])]:
            at = fractional[0]
            below = exact(values[at] // 1)
            # The side towards zero comes last, so that ties do not lead away without end.
            halves = [(below + 1, INFINITY), (-INFINITY, below)]
            for half in halves if below >= 0 else reversed(halves):
                add(tableau.restricted({at: half}), undecided)
        else:
            return Answer("optimal", values)
    return Answer("infeasible")


def _choices(model: Model) -> list[Choice]:
    zero = (ZERO, ZERO)
    choices = [
        [{at: zero}, {at: (column.lower, column.upper)}]
        for at, column in enumerate(model.columns)
        if column.semi_continuous
    ]
    for activity, row in enumerate(model.rows, len(model.columns)):
        if row.condition:
            switch, on, off = row.condition[0], exact(row.condition[1]), exact(1 - row.condition[1])
            applied = {switch: (on, on), activity: (row.lower, row.upper)}
            choices.append([{switch: (off, off)}, applied])
    for it in model.ordered_sets:
        rests = (it.columns[:at] + it.columns[at + it.width :] for at in range(len(it.columns)))
        choices.append([dict.fromkeys(rest, zero) for rest in rests])
    return choices


def _is_met(choice: Choice, values: Point) -> bool:
    return any(
        all(lower <= values[at] <= upper for at, (lower, upper) in branch.items())
        for branch in choice
    )


def _without_costs(model: Model) -> Model:
    model = model.copy()
    for column in model.columns:
        column.cost = ZERO
    return model
