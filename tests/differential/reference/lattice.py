"""What whole numbers imply for rows. Branching alone would not end on unbounded integers."""

from itertools import permutations

from ..model import (
    INFINITY,
    ZERO,
    Column,
    Entries,
    Model,
    Number,
    Row,
    common_divisor,
    exact,
    is_finite,
)

Vector = list[Number]

#: Branching copes with the equations of integers that have fewer values.
WIDE = 100


def round_inwards(model: Model) -> None:
    """Rounds the bounds of integers, and the sides of rows that hold nothing else."""
    for column in model.columns:
        if column.integer:
            column.lower, column.upper = _multiples(column.lower, column.upper, exact(1))
    for row in model.rows:
        if row.entries and all(model.columns[at].integer for at in row.entries):
            step = common_divisor(row.entries.values())
            row.lower, row.upper = _multiples(row.lower, row.upper, step)


def parametrise(model: Model) -> bool:
    """Appends integers that count steps through the whole solutions of the equations.

    The integers of those equations then need no branching. Returns whether there is a solution.
    """
    equations = _integer_equations(model)
    members = sorted({at for equation in equations for at in equation.entries})
    if all(model.columns[at].upper - model.columns[at].lower < WIDE for at in members):
        return all(equation.entries or not equation.lower for equation in equations)
    origin = [ZERO] * len(members)
    steps = [[exact(int(at == own)) for at in members] for own in members]
    for equation in equations:
        normal = [equation.entries.get(at, ZERO) for at in members]
        missing = equation.lower - _dot(normal, origin)
        if crossing := _take_crossing(steps, normal):
            origin = _plus(origin, missing // _dot(normal, crossing), crossing)
        if _dot(normal, origin) != equation.lower:
            return False
    _shorten(steps)
    first = len(model.columns)
    model.columns += [Column(ZERO, -INFINITY, INFINITY, integer=True) for _ in steps]
    for place, at in enumerate(members):
        entries = {count: -step[place] for count, step in enumerate(steps, first) if step[place]}
        model.rows.append(Row({at: exact(1), **entries}, origin[place], origin[place]))
        model.columns[at].integer = False
    return True


def _multiples(lower: Number, upper: Number, step: Number) -> tuple[Number, Number]:
    return (
        -(-lower // step) * step if is_finite(lower) else lower,
        upper // step * step if is_finite(upper) else upper,
    )


def _integer_equations(model: Model) -> list[Row]:
    """Those that are left when the continuous columns have been eliminated."""
    pending = [row for row in model.rows if row.lower == row.upper and not row.condition]
    equations = []
    while pending:
        row = pending.pop()
        continuous = [at for at in row.entries if not model.columns[at].integer]
        if continuous:
            pending = [_eliminated(other, row, continuous[0]) for other in pending]
        else:
            equations.append(row)
    return equations


def _eliminated(row: Row, by: Row, column: int) -> Row:
    factor = row.entries.get(column, ZERO) / by.entries[column]
    entries: Entries = dict(row.entries)
    for at, value in by.entries.items():
        entries[at] = entries.get(at, ZERO) - factor * value
    side = row.lower - factor * by.lower
    return Row({at: value for at, value in entries.items() if value}, side, side)


def _take_crossing(steps: list[Vector], normal: Vector) -> Vector | None:
    """Euclid's algorithm, until all steps but one keep to the plane. Removes and returns that."""
    while True:
        steps.sort(key=lambda step: abs(_dot(normal, step)))
        rates = [_dot(normal, step) for step in steps]
        if len(steps) < 2 or not rates[-2]:
            return steps.pop() if any(rates) else None
        steps[-1] = _plus(steps[-1], -(rates[-1] // rates[-2]), steps[-2])


def _shorten(steps: list[Vector]) -> None:
    """Nearly orthogonal steps keep the tree small."""
    has_changed = True
    while has_changed:
        has_changed = False
        for one, other in permutations(range(len(steps)), 2):
            overlap = _dot(steps[one], steps[other]) / _dot(steps[other], steps[other])
            if 2 * abs(overlap) > 1:
                steps[one] = _plus(steps[one], -round(overlap), steps[other])
                has_changed = True


def _dot(one: Vector, other: Vector) -> Number:
    return sum((a * b for a, b in zip(one, other, strict=True)), ZERO)


def _plus(vector: Vector, times: Number, step: Vector) -> Vector:
    return [a + times * b for a, b in zip(vector, step, strict=True)]
