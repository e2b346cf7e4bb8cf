"""Whether a point is a solution, to the tolerances that Coppice promises."""

from .model import ZERO, Model, Number, Point, Row, exact, is_whole, square_terms

FEASIBILITY = exact("1e-6")
#: The share of a continuous value that doubles cannot represent.
PRECISION = exact("4e-15")


def violation(model: Model, point: Point) -> str | None:
    """The first thing that keeps the point from being a solution."""
    for at, (column, value) in enumerate(zip(model.columns, point, strict=True)):
        if column.integer and not is_whole(value):
            return f"the integer x{at} is {float(value)!r}"
        miss = max(column.lower - value, value - column.upper)
        allowed = FEASIBILITY + (ZERO if column.integer else PRECISION * abs(value))
        if miss > allowed and not (column.semi_continuous and abs(value) <= FEASIBILITY):
            return f"x{at} misses its bound by {float(miss):.3g}"
    for at, row in enumerate(model.rows):
        applies = not row.condition or point[row.condition[0]] == row.condition[1]
        # Coppice cannot know which decimals its doubles stand for, so either reading will do.
        if applies and not _holds(model, row, point) and not _holds(model, row.in_doubles(), point):
            return f"r{at} is missed by {float(_miss(row, point)):.3g}"
    for at, members in enumerate(model.ordered_sets):
        places = [place for place, it in enumerate(members.columns) if abs(point[it]) > FEASIBILITY]
        if places and places[-1] - places[0] >= members.width:
            return f"s{at} has nonzero members that are too far apart"
    return None


def _miss(row: Row, point: Point) -> Number:
    activity = row.activity(point)
    return max(row.lower - activity, activity - row.upper)


def _holds(model: Model, row: Row, point: Point) -> bool:
    if (miss := _miss(row, point)) <= 0:
        return True
    terms = {at: abs(value * point[at]) for at, value in row.entries.items()}
    squares = [*square_terms(row.squares, point), *row.squares.values()]
    largest = max(map(abs, [*terms.values(), *row.entries.values(), *row.sides(), *squares]))
    continuous = sum(term for at, term in terms.items() if not model.columns[at].integer)
    return bool(miss <= FEASIBILITY * min(largest, 1) + PRECISION * continuous)
