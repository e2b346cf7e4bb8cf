"""What rounding a model's decimals to doubles does to its answer. Coppice is not to blame."""

from .model import ZERO, Model, Number, Point, Row, exact, is_finite, nearest_double, square_terms
from .reference import solve

#: Rounding may move a row by this share of its least term.
HARMLESS = exact("1e-8")
#: Doubles hold every whole number up to here, with a digit to spare.
LARGEST_INTEGER = 10**15
#: Safely below the 1e20 that Coppice takes for infinity.
LARGEST_NUMBER = 10**18
#: The share of the objective's terms that factorising a quadratic form may cost.
SQUARE_ROUNDING = exact("1e-12")


def is_harmless(model: Model, point: Point | None = None) -> bool:
    """Whether doubles can state the model, and this solution of it."""
    point = point or [ZERO] * len(model.columns)
    if max([*model.magnitudes(), *map(abs, point)]) > LARGEST_NUMBER:
        return False
    if any(abs(point[at]) > LARGEST_INTEGER for at in model.integers()):
        return False
    sizes = [max(abs(value), 1) for value in point]
    for row in model.rows:
        # An integer's term must be right to a small part of one step.
        terms = [
            abs(value) * (1 if model.columns[at].integer else sizes[at])
            for at, value in row.entries.items()
        ]
        if terms and _slip(row, sizes) > HARMLESS * min(terms):
            return False
        # A side whose last digit is lost may let through a point that missed it.
        if any(_error(side) >= 1 for side in row.sides()):
            return False
    return True


def effect_on_optimum(model: Model, optimum: Point) -> Number:
    """How far rounding can move the objective, with the integers as they are at this optimum."""
    if model.is_quadratic():
        linear = [it.cost * value for it, value in zip(model.columns, optimum, strict=True)]
        return SQUARE_ROUNDING * sum(map(abs, linear + square_terms(model.squares, optimum)))
    rounded = model.in_doubles()
    for at in model.integers():
        rounded.columns[at].lower = rounded.columns[at].upper = optimum[at]
    for column, value in zip(rounded.columns, optimum, strict=True):
        column.integer = False
        column.semi_continuous &= not value
    # Rounding may have cut the point off, as it does for 0.1 + 0.2 <= 0.3.
    widened = rounded.copy()
    for row, original in zip(widened.rows, model.rows, strict=True):
        slip = 2 * _slip(original, [abs(value) for value in optimum])
        row.lower, row.upper = row.lower - slip, row.upper + slip
    for column, drawn in zip(widened.columns, model.columns, strict=True):
        column.lower -= 2 * _error(drawn.lower)
        column.upper += 2 * _error(drawn.upper)
    answers = [solve(it, most_effort=10**9) for it in (rounded, widened)]
    points = [optimum, *(it.point for it in answers if it.point and it.status == "optimal")]
    return max(abs(rounded.objective(point) - model.objective(optimum)) for point in points)


def _error(number: Number) -> Number:
    return abs(nearest_double(number) - number) if is_finite(number) else ZERO


def _slip(row: Row, sizes: Point) -> Number:
    """The most by which rounding moves the row, for values of these sizes."""
    on_terms = sum(_error(value) * sizes[at] for at, value in row.entries.items())
    return on_terms + max(_error(row.lower), _error(row.upper))
