"""A model in the making, and the random numbers for it."""

import random
from collections.abc import Iterable

from ..feasibility import FEASIBILITY
from ..model import (
    INFINITY,
    Column,
    Entries,
    Model,
    Number,
    Row,
    common_divisor,
    exact,
    is_finite,
    ten_to,
)


def ones(columns: Iterable[int]) -> Entries:
    return dict.fromkeys(columns, 1)


class Draw(random.Random):
    """Every model is drawn as a minimisation."""

    def __init__(self, seed: str) -> None:
        super().__init__(seed)
        self.model = Model()
        self.settings: dict[str, str] = {}
        #: What was done to the model after it was drawn.
        self.notes: list[str] = []
        self.is_borderline = False
        self.start_share = 0.2
        #: The decimal places of `number`.
        self.places = self.choice([0, 0, 1, 2])

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def number(self, least: int, most: int) -> Number:
        unit = 10**self.places
        return exact(self.randint(least * unit, most * unit)) / unit

    def power(self, least: int, most: int) -> Number:
        return ten_to(self.randint(least, most))

    def big_m(self) -> Number:
        """Beside a large one, only whole numbers survive in a double."""
        big_m = self.power(self.choice([4, 7]), 12)
        self.places = self.places if big_m < 10**7 else 0
        return big_m

    def some(self, columns: Iterable[int], share: float) -> list[int]:
        """At least one."""
        columns = list(columns)
        return [at for at in columns if self.chance(share)] or [self.choice(columns)]

    def entries(self, columns: Iterable[int], least: int, most: int) -> Entries:
        return {at: self.number(least, most) for at in columns}

    def continuous(self, cost: Number = 0, upper: Number = INFINITY, lower: Number = 0) -> int:
        self.model.columns.append(Column(exact(cost), exact(lower), exact(upper)))
        return len(self.model.columns) - 1

    def integer(self, cost: Number = 0, upper: Number = INFINITY, lower: Number = 0) -> int:
        at = self.continuous(cost, upper, lower)
        self.model.columns[at].integer = True
        return at

    def binary(self, cost: Number = 0) -> int:
        return self.integer(cost, 1)

    def between(self, lower: Number, entries: Entries, upper: Number) -> Row:
        nonzero = {at: exact(value) for at, value in entries.items() if value}
        self.model.rows.append(Row(nonzero, exact(lower), exact(upper)))
        return self.model.rows[-1]

    def at_most(self, entries: Entries, side: Number) -> Row:
        return self.between(-INFINITY, entries, side)

    def at_least(self, entries: Entries, side: Number) -> Row:
        return self.between(side, entries, INFINITY)

    def equal(self, entries: Entries, side: Number) -> Row:
        return self.between(side, entries, side)

    def complement(self, binary: int) -> None:
        """Gives it the opposite meaning."""
        column = self.model.columns[binary]
        self.model.offset, column.cost = self.model.offset + column.cost, -column.cost
        for row in self.model.rows:
            if value := row.entries.get(binary):
                row.entries[binary] = -value
                row.lower, row.upper = row.lower - value, row.upper - value

    def complement_some(self, binaries: list[int]) -> None:
        share = self.choice([0, 0, 0.5, 1])
        for binary in binaries:
            if self.chance(share):
                self.complement(binary)

    def scale_row(self, at: int, factor: Number) -> None:
        row = self.model.rows[at] = self.model.rows[at].scaled(factor)
        self.is_borderline |= factor < 1 and self._is_finer_than_tolerance(row)

    def scale_column(self, at: int, factor: Number) -> None:
        """Multiplies a continuous column's coefficients, and divides its values."""
        column = self.model.columns[at]
        column.cost *= factor
        column.lower, column.upper = column.lower / factor, column.upper / factor
        for row in self.model.rows:
            if at in row.entries:
                row.entries[at] *= factor

    def _is_finer_than_tolerance(self, row: Row) -> bool:
        """Whether whole values can miss the row by little more than its tolerance."""
        numbers = [*row.entries.values(), *row.sides()]
        terms = [
            value * bound
            for at, value in row.entries.items()
            for bound in (self.model.columns[at].lower, self.model.columns[at].upper)
            if is_finite(bound)
        ]
        tolerance = FEASIBILITY * min(1, max(map(abs, [*numbers, *terms])))
        return bool(common_divisor(numbers) < 10 * tolerance)
