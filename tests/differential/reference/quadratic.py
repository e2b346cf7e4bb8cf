"""Quadratic models: each assignment of the integers, and Lemke's method for the rest."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import gmpy2

from ..model import INFINITY, ZERO, Entries, Model, Number, Point, Row, Squares, exact, is_finite
from .simplex import TooHard
from .tree import Answer

MOST_ASSIGNMENTS = 300
#: Under a quadratic row the optimum may be irrational. A solution is then proven this near to it.
NEAR = exact("1e-13")
MOST_PRICES = 120
ROOT_STEP = exact("1e-30")

Range = tuple[Number, Number]


def solve(model: Model) -> Answer:
    """With the integers fixed, the model must be convex and have at most one quadratic row."""
    best: Point | None = None
    for ranges in _assignments(model):
        limit = None if best is None else model.sense * model.objective(best)
        answer = _solve_convex(model, ranges, limit)
        if answer.status == "unbounded":
            return answer
        if answer.point and (limit is None or model.sense * model.objective(answer.point) < limit):
            best = answer.point
    return Answer("optimal" if best else "infeasible", best)


def _assignments(model: Model) -> Iterator[tuple[Range, ...]]:
    choices, count = [], 1
    for it in model.columns:
        if it.integer and not is_finite(it.upper - it.lower):
            raise TooHard
        values = range(-int(-it.lower // 1), int(it.upper // 1) + 1) if it.integer else None
        own = [(it.lower, it.upper)] if values is None else [(exact(at),) * 2 for at in values]
        choices.append(own + [(ZERO, ZERO)] * it.semi_continuous)
        count *= len(choices[-1])
    if count > MOST_ASSIGNMENTS or model.ordered_sets:
        raise TooHard
    return itertools.product(*choices)


def _solve_convex(model: Model, ranges: tuple[Range, ...], limit: Number | None) -> Answer:
    fixed = {at: lower for at, (lower, upper) in enumerate(ranges) if lower == upper}
    rows = [
        _substituted(row, fixed)
        for row in model.rows
        if not row.condition or fixed[row.condition[0]] == row.condition[1]
    ]
    costs = {at: it.cost for at, it in enumerate(model.columns)}
    objective = Row(costs, ZERO, ZERO, squares=model.squares).scaled(exact(model.sense))
    objective = _substituted(objective, fixed)
    program = _Program(list(ranges), [row for row in rows if not row.squares])
    if not (curved := [row for row in rows if row.squares]):
        return program.minimise(objective.entries, objective.squares)
    [row] = curved
    if root := _as_lower_bound(row, ranges):
        program.rows.append(root)
        return program.minimise(objective.entries, objective.squares)
    if limit is not None:
        limit += objective.upper - model.sense * model.offset
    return _under_row(program, objective, row if is_finite(row.upper) else row.scaled(-1), limit)


def _as_lower_bound(row: Row, ranges: tuple[Range, ...]) -> Row | None:
    """`t² ≥ c` for a nonnegative `t`, with the root rounded up far below any tolerance."""
    row = row if is_finite(row.lower) else row.scaled(-1)
    if row.entries or len(row.squares) > 1 or is_finite(row.upper):
        return None
    [((at, other), factor)] = row.squares.items()
    if at != other or factor < 0 or ranges[at][0] < 0:
        return None
    square = max(row.lower / factor, ZERO) / ROOT_STEP**2
    steps = gmpy2.isqrt(int(square))
    return Row({at: exact(1)}, (steps + (steps**2 < square)) * ROOT_STEP, INFINITY)


def _substituted(row: Row, fixed: Entries) -> Row:
    """The row over the open columns. What the others come to is taken from its sides."""
    entries = {at: value for at, value in row.entries.items() if at not in fixed}
    squares: Squares = {}
    constant = sum(value * fixed[at] for at, value in row.entries.items() if at in fixed)
    for pair, value in row.squares.items():
        one, other = sorted(pair, key=lambda at: at in fixed)
        if one in fixed:
            constant += value * fixed[one] * fixed[other]
        elif other in fixed:
            entries[one] = entries.get(one, ZERO) + value * fixed[other]
        else:
            squares[pair] = value
    lower, upper = row.lower - constant, row.upper - constant
    return replace(row, entries=entries, lower=lower, upper=upper, squares=squares)


def _under_row(program: "_Program", objective: Row, row: Row, limit: Number | None) -> Answer:
    """Bisection on the row's share of a blend. Each gives a bound, and two give a solution."""

    def blend(share: Number) -> Answer:
        one, other = objective.scaled(1 - share), row.scaled(share) if share else Row({}, 0, 0)
        entries, squares = dict(one.entries), dict(one.squares)
        entries.update({at: it + entries.get(at, 0) for at, it in other.entries.items()})
        squares.update({at: it + squares.get(at, 0) for at, it in other.squares.items()})
        answer = program.minimise(entries, squares)
        if answer.status == "unbounded":
            raise TooHard
        return answer

    def excess(point: Point) -> Number:
        return row.activity(point) - row.upper

    safest = program.minimise(row.entries, row.squares)
    if safest.status == "unbounded" or (safest.point and not excess(safest.point)):
        raise TooHard
    if not safest.point or excess(safest.point) > 0:
        return Answer("infeasible")
    inside, outside = safest.point, blend(ZERO).point or []
    if excess(outside) <= 0:
        return Answer("optimal", outside)
    low, high = ZERO, exact(1)
    for _ in range(MOST_PRICES):
        share = (low + high) / 2
        point = blend(share).point or []
        bound = objective.activity(point) + share / (1 - share) * excess(point)
        if excess(point) > 0:
            low, outside = share, point
        else:
            high, inside = share, point
        weight = excess(inside) / (excess(inside) - excess(outside))
        mixed = [a + weight * (b - a) for a, b in zip(inside, outside, strict=True)]
        is_beaten = limit is not None and bound >= limit
        if is_beaten or objective.activity(mixed) - bound <= NEAR * abs(bound):
            return Answer("optimal", mixed)
    raise TooHard


@dataclass
class _Program:
    """Ranges, and linear rows over the columns that those leave open."""

    ranges: list[Range]
    rows: list[Row]

    def minimise(self, costs: Entries, squares: Squares) -> Answer:
        if any(not (row.entries or row.lower <= 0 <= row.upper) for row in self.rows):
            return Answer("infeasible")
        if point := self._stationary(costs, squares):
            return Answer("optimal", point)
        point = self._stationary({}, {})
        return Answer("unbounded" if point else "infeasible", point)

    def _stationary(self, costs: Entries, squares: Squares) -> Point | None:
        """Each column is a start plus or minus a nonnegative step."""
        start: list[Number] = [next(filter(is_finite, it), ZERO) for it in self.ranges]
        steps: list[tuple[int, int]] = []
        sides: list[Row] = []
        for at, (lower, upper) in enumerate(self.ranges):
            if lower != upper:
                signs = [1] if is_finite(lower) else [-1] if is_finite(upper) else [1, -1]
                steps += [(at, sign) for sign in signs]
                sides += [Row({at: exact(1)}, lower, upper).scaled(-1)] * is_finite(upper - lower)
        sides += [it for row in self.rows if row.entries for it in (row, row.scaled(-1))]
        sides = [it for it in sides if is_finite(it.lower)]
        normals = [[sign * it.entries.get(at, 0) for at, sign in steps] for it in sides]
        gradient = Row(costs, ZERO, ZERO, squares=squares).gradient(start)
        matrix = [
            [sign * other * _second_derivative(squares, at, to) for to, other in steps]
            + [-normal[place] for normal in normals]
            for place, (at, sign) in enumerate(steps)
        ]
        matrix += [normal + [ZERO] * len(sides) for normal in normals]
        constants: list[Number] = [sign * gradient.get(at, 0) for at, sign in steps]
        constants += [it.activity(start) - it.lower for it in sides]
        if (solution := _lemke(matrix, constants)) is None:
            return None
        for (at, sign), length in zip(steps, solution, strict=False):
            start[at] += sign * length
        return start


def _second_derivative(squares: Squares, one: int, other: int) -> Number:
    return ZERO + squares.get((one, other), 0) + squares.get((other, one), 0)


def _lemke(matrix: list[list[Number]], constants: list[Number]) -> list[Number] | None:
    """A `z ≥ 0` that is orthogonal to `w = matrix·z + constants ≥ 0`.

    A semidefinite matrix has none if the method ends on a ray. The lexicographic rule ends it.
    """
    size = len(constants)
    if all(it >= 0 for it in constants):
        return [ZERO] * size
    # A line has its value, and then the coefficients of `w`, `z` and the artificial variable.
    lines = [
        [constant, *(exact(int(at == row)) for at in range(size)), *(-it for it in line), exact(-1)]
        for row, (constant, line) in enumerate(zip(constants, matrix, strict=True))
    ]
    basis, artificial = list(range(1, size + 1)), 2 * size + 1
    entering, row = artificial, min(range(size), key=lambda at: lines[at][: size + 1])
    while True:
        pivot = lines[row] = [it / lines[row][entering] for it in lines[row]]
        for at, line in enumerate(lines):
            if at != row and (factor := line[entering]):
                lines[at] = [a - factor * b for a, b in zip(line, pivot, strict=True)]
        leaving, basis[row] = basis[row], entering
        if leaving == artificial:
            values = {variable: line[0] for variable, line in zip(basis, lines, strict=True)}
            return [values.get(size + 1 + at, ZERO) for at in range(size)]
        entering = leaving + size if leaving <= size else leaving - size
        ratios = [
            ([it / line[entering] for it in line[: size + 1]], at)
            for at, line in enumerate(lines)
            if line[entering] > 0
        ]
        if not ratios:
            return None
        row = min(ratios)[1]
