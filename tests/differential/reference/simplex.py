"""The bounded simplex method on a sparse tableau of rationals. Bland's rule keeps it finite."""

import copy
from dataclasses import dataclass

from ..model import INFINITY, ZERO, Entries, Model, Number


class TooHard(Exception):
    """The effort is spent."""


@dataclass
class Effort:
    """Counts tableau entries and not time, so that a seed gives the same model on any machine."""

    left: int

    def spend(self, amount: int) -> None:
        self.left -= amount
        if self.left < 0:
            raise TooHard


class Tableau:
    """Its variables are the columns, then each row's activity, and last the objective.

    An indicator's row starts without sides.
    """

    def __init__(self, model: Model, effort: Effort) -> None:
        costs = {at: model.sense * it.cost for at, it in enumerate(model.columns) if it.cost}
        sums = [*(row.entries for row in model.rows), costs]
        free = (-INFINITY, INFINITY)
        self.ranges = [
            (min(it.lower, ZERO), max(it.upper, ZERO))
            if it.semi_continuous
            else (it.lower, it.upper)
            for it in model.columns
        ]
        self.values = [max(lower, min(upper, ZERO)) for lower, upper in self.ranges]
        self.ranges += [
            *(free if it.condition else (it.lower, it.upper) for it in model.rows),
            free,
        ]
        self.values += [
            sum((factor * self.values[at] for at, factor in it.items()), ZERO) for it in sums
        ]
        #: Each basic variable in terms of the others. Copies share these, so none is ever changed.
        self._basics = dict(enumerate(sums, len(model.columns)))
        self._objective = len(self.values) - 1
        self._is_dual_feasible = False
        self._effort = effort

    def restricted(self, ranges: dict[int, tuple[Number, Number]]) -> "Tableau":
        child = copy.copy(self)
        child.ranges, child.values = list(self.ranges), list(self.values)
        child._basics = dict(self._basics)
        self._effort.spend(4 * len(self.values))
        for at, (lower, upper) in ranges.items():
            lower, upper = max(lower, self.ranges[at][0]), min(upper, self.ranges[at][1])
            child.ranges[at] = (lower, upper)
            if at not in child._basics:
                child._move(at, max(lower, min(upper, child.values[at])) - child.values[at])
        return child

    def minimise(self) -> Number:
        """The least objective: infinity without a point, and minus infinity without a limit."""
        if any(lower > upper for lower, upper in self.ranges) or not self._become_feasible():
            return INFINITY
        self._is_dual_feasible = self._descend()
        return self.values[self._objective] if self._is_dual_feasible else -INFINITY

    def _become_feasible(self) -> bool:
        """The dual method. Until the basis is dual feasible, it takes all costs for zero."""
        while violated := [at for at in self._basics if not self._is_within(at)]:
            leaving = min(violated)
            lower, upper = self.ranges[leaving]
            change = max(lower, min(upper, self.values[leaving])) - self.values[leaving]
            row = self._basics[leaving]
            costs = self._basics[self._objective] if self._is_dual_feasible else {}
            ratios = [
                (abs(costs.get(at, ZERO) / factor), at)
                for at, factor in row.items()
                if self._can_move(at, (factor > 0) == (change > 0))
            ]
            if not ratios:
                return False
            entering = min(ratios)[1]
            self._move(entering, change / row[entering])
            self._pivot(leaving, entering)
        return True

    def _descend(self) -> bool:
        """The primal method. Returns whether it has met a limit."""
        while True:
            costs = self._basics[self._objective]
            gainful = [at for at, cost in costs.items() if self._can_move(at, cost < 0)]
            if not gainful:
                return True
            entering = min(gainful)
            direction = 1 if costs[entering] < 0 else -1
            rates = {at: row[entering] for at, row in self._basics.items() if entering in row}
            step, leaving = min(
                (self._room(at, rate * direction), at)
                for at, rate in {**rates, entering: 1}.items()
            )
            if step == INFINITY:
                return False
            self._move(entering, step * direction)
            if leaving != entering:
                self._pivot(leaving, entering)

    def _is_within(self, at: int) -> bool:
        return bool(self.ranges[at][0] <= self.values[at] <= self.ranges[at][1])

    def _can_move(self, at: int, upwards: bool) -> bool:
        return bool(self.values[at] != self.ranges[at][upwards])

    def _room(self, at: int, rate: Number) -> Number:
        return (self.ranges[at][rate > 0] - self.values[at]) / rate

    def _move(self, nonbasic: int, change: Number) -> None:
        self.values[nonbasic] += change
        for at, row in self._basics.items():
            if nonbasic in row:
                self.values[at] += row[nonbasic] * change

    def _pivot(self, leaving: int, entering: int) -> None:
        old = self._basics.pop(leaving)
        solved: Entries = {at: -it / old[entering] for at, it in old.items() if at != entering}
        solved[leaving] = 1 / old[entering]
        touched = [basic for basic, row in self._basics.items() if entering in row]
        self._effort.spend(len(self._basics) + len(touched) * len(solved))
        for basic in touched:
            row = self._basics[basic] = dict(self._basics[basic])
            weight = row.pop(entering)
            for at, factor in solved.items():
                if total := row.get(at, ZERO) + weight * factor:
                    row[at] = total
                else:
                    del row[at]
        self._basics[entering] = solved
