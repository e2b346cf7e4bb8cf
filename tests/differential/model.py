"""A model with exact rational data."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import gmpy2

#: An `mpq`, or `±INFINITY` as a bound or a side.
Number: TypeAlias = Any
Entries: TypeAlias = dict[int, Number]
#: The factor of the product of each pair of columns.
Squares: TypeAlias = dict[tuple[int, int], Number]
Point: TypeAlias = Sequence[Number]

INFINITY: Number = gmpy2.inf()
ZERO: Number = gmpy2.mpq(0)


def is_finite(number: Number) -> bool:
    return bool(abs(number) != INFINITY)


def exact(number: Number) -> Number:
    """The rational that a whole number, a decimal text or a double stands for."""
    return gmpy2.mpq(number) if isinstance(number, str) or is_finite(number) else number


def nearest_double(number: Number) -> Number:
    return exact(float(number))


def is_whole(number: Number) -> bool:
    return bool(number.denominator == 1)


def ten_to(exponent: int) -> Number:
    return exact(10) ** exponent


def common_divisor(numbers: Iterable[Number]) -> Number:
    """The largest rational of which all are whole multiples."""
    top, bottom = 0, 1
    for number in numbers:
        top, bottom = gmpy2.gcd(top, number.numerator), gmpy2.lcm(bottom, number.denominator)
    return gmpy2.mpq(top, bottom)


def square_terms(squares: Squares, point: Point) -> list[Number]:
    return [value * point[one] * point[other] for (one, other), value in squares.items()]


@dataclass
class Column:
    cost: Number
    lower: Number
    upper: Number
    integer: bool = False
    #: It may be zero as well as within its bounds.
    semi_continuous: bool = False


@dataclass
class Row:
    entries: Entries
    lower: Number
    upper: Number
    #: An indicator's binary, and the value at which the row applies.
    condition: tuple[int, int] | None = None
    squares: Squares = field(default_factory=dict)

    def sides(self) -> list[Number]:
        return [side for side in (self.lower, self.upper) if is_finite(side)]

    def activity(self, point: Point) -> Number:
        linear = sum((value * point[at] for at, value in self.entries.items()), ZERO)
        return sum(square_terms(self.squares, point), linear)

    def gradient(self, point: Point) -> Entries:
        rates = dict(self.entries)
        for pair, value in self.squares.items():
            for one, other in (pair, pair[::-1]):
                rates[one] = rates.get(one, ZERO) + value * point[other]
        return rates

    def scaled(self, factor: Number) -> "Row":
        lower, upper = sorted([self.lower * factor, self.upper * factor])
        entries = {at: value * factor for at, value in self.entries.items()}
        squares = {pair: value * factor for pair, value in self.squares.items()}
        return Row(entries, lower, upper, self.condition, squares)

    def in_doubles(self) -> "Row":
        entries = {at: nearest_double(value) for at, value in self.entries.items()}
        squares = {pair: nearest_double(value) for pair, value in self.squares.items()}
        lower, upper = nearest_double(self.lower), nearest_double(self.upper)
        return Row(entries, lower, upper, self.condition, squares)


@dataclass
class OrderedSet:
    #: At most this many neighbours are nonzero.
    width: int
    columns: list[int]


@dataclass
class Model:
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    ordered_sets: list[OrderedSet] = field(default_factory=list)
    offset: Number = ZERO
    maximize: bool = False
    #: Further terms of the objective.
    squares: Squares = field(default_factory=dict)

    @property
    def sense(self) -> int:
        """The factor that turns the objective into one to minimise."""
        return -1 if self.maximize else 1

    def is_quadratic(self) -> bool:
        return bool(self.squares) or any(row.squares for row in self.rows)

    def copy(self) -> "Model":
        return replace(
            self,
            columns=[replace(column) for column in self.columns],
            rows=[replace(row, entries=dict(row.entries)) for row in self.rows],
            ordered_sets=[replace(it, columns=list(it.columns)) for it in self.ordered_sets],
        )

    def in_doubles(self) -> "Model":
        """The model that Coppice gets."""
        model = self.copy()
        for it in model.columns:
            it.cost, it.lower, it.upper = map(nearest_double, (it.cost, it.lower, it.upper))
        model.rows = [row.in_doubles() for row in self.rows]
        model.offset = nearest_double(self.offset)
        model.squares = {pair: nearest_double(value) for pair, value in self.squares.items()}
        return model

    def integers(self) -> list[int]:
        return [at for at, column in enumerate(self.columns) if column.integer]

    def objective(self, point: Point) -> Number:
        terms = (column.cost * value for column, value in zip(self.columns, point, strict=True))
        return sum([*terms, *square_terms(self.squares, point)], self.offset)

    def magnitudes(self) -> list[Number]:
        """The sizes of the nonzero coefficients, costs, sides and bounds."""
        return [abs(number) for number in self._numbers() if number and is_finite(number)]

    def span(self) -> Number:
        magnitudes = self.magnitudes() or [exact(1)]
        return max(magnitudes) / min(magnitudes)

    def _numbers(self) -> Iterator[Number]:
        for column in self.columns:
            yield from (column.cost, column.lower, column.upper)
        for row in self.rows:
            yield from (row.lower, row.upper, *row.entries.values(), *row.squares.values())
        yield from self.squares.values()
