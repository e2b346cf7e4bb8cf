"""One change that spoils a structure, or seems not to. Each returns its description."""

from collections.abc import Callable

from ..feasibility import FEASIBILITY
from ..model import INFINITY, Number, Row, exact, is_finite
from .draw import Draw

#: From this size on, a change of 1 is a hair.
LARGE = 10**6


def move_side(draw: Draw) -> str:
    row = _some_row(draw)
    _shift(row, _size(row) * draw.choice([-2, -1, 1, 2, 3]) / 4)
    return "side moved"


def move_side_slightly(draw: Draw) -> str:
    """As someone writes "strictly below"."""
    rows = [row for row in draw.model.rows if not _continuous_size(draw, row)]
    row = _some_row(draw, rows)
    shift = draw.power(-7 if rows else -5, -4) * min(1, 10 * _size(row))
    _shift(row, -shift if is_finite(row.upper) else shift)
    draw.is_borderline = True
    return "side moved slightly"


def change_by_a_hair(draw: Draw) -> str:
    """A large side or coefficient. If there is none, one row is made large."""
    rows = [row for row in draw.model.rows if _size(row) >= LARGE]
    row = _some_row(draw, rows)
    if not rows:
        place = draw.model.rows.index(row)
        draw.scale_row(place, draw.power(7, 12))
        row = draw.model.rows[place]
    hair = draw.choice([-5, -1, 1, 5])
    large = [at for at, value in row.entries.items() if abs(value) >= LARGE]
    if large and draw.chance(0.4):
        row.entries[draw.choice(large)] += hair
    else:
        _shift(row, hair)
    # A continuous column can make up for the hair within the tolerance of its other rows.
    draw.is_borderline |= abs(hair) < 100 * FEASIBILITY * _continuous_size(draw, row)
    return "changed by a hair"


def allow_when_off(draw: Draw) -> str:
    """A switch gets a huge M, and lets a little through when it is off: `x + M z <= M + 5`."""
    columns = draw.model.columns
    switches = [
        (row, at)
        for row in draw.model.rows
        for at, value in row.entries.items()
        if (columns[at].integer, columns[at].upper, len(row.sides())) == (True, 1, 1)
        and all(abs(value) > abs(other) for key, other in row.entries.items() if key != at)
    ]
    if not switches:
        return change_by_a_hair(draw)
    row, at = draw.choice(switches)
    sign = 1 if is_finite(row.upper) else -1
    if sign * row.entries[at] < 0:
        draw.complement(at)
    big_m = sign * draw.power(9, 12)
    _shift(row, big_m - row.entries[at] + sign * draw.choice([1, 5, 10, 30]))
    row.entries[at] = big_m
    return "allowance when off"


def change_cost_by_a_hair(draw: Draw) -> str:
    columns, draw.settings["gap"] = draw.model.columns, "0"
    factor = draw.power(6, 11) if max(abs(it.cost) for it in columns) < LARGE else 1
    for column in columns:
        column.cost *= factor
    draw.model.offset *= factor
    draw.choice(columns).cost += draw.choice([-1, 1])
    return "cost changed by a hair"


def change_coefficient(draw: Draw) -> str:
    entries = _some_row(draw).entries
    factor = draw.choice(["-1", "-1", "0.5", "0.9", "1.1", "2"])
    entries[draw.choice(list(entries))] *= exact(factor)
    return f"coefficient * {factor}"


def change_sense(draw: Draw) -> str:
    row = _some_row(draw)
    side, width = row.sides()[0], _size(row) / 2
    others = [(side, side), (side, INFINITY), (-INFINITY, side), (side - width, side + width)]
    row.lower, row.upper = draw.choice([it for it in others if it != (row.lower, row.upper)])
    return "sense changed"


def drop_row(draw: Draw) -> str:
    draw.model.rows.remove(_some_row(draw))
    return "row dropped"


def add_row(draw: Draw) -> str:
    columns = draw.sample(range(len(draw.model.columns)), draw.randint(2, 3))
    entries = {at: draw.choice([-5, -1, 1, 1, 2]) for at in columns}
    draw.choice([draw.at_most, draw.at_least, draw.equal])(entries, draw.randint(0, 2))
    return "row added"


def add_entry(draw: Draw) -> str:
    row, at = _some_row(draw), draw.randrange(len(draw.model.columns))
    like = draw.choice(list(row.entries.values()))
    row.entries[at] = like * draw.choice([-1, 1, 2])
    return "entry added"


def add_switch(draw: Draw) -> str:
    """A further binary lifts one row, by an M of its own."""
    row, big_m = _some_row(draw), draw.power(5, 11) * draw.choice([-1, 1])
    row.entries[draw.binary(draw.number(-9, 30))] = big_m
    if (big_m > 0) == is_finite(row.upper):
        _shift(row, big_m)
    return "switch added"


def change_bound(draw: Draw) -> str:
    column = draw.choice(draw.model.columns)
    if draw.chance(0.5):
        column.lower = exact(draw.choice([-INFINITY, -2, -1, 1, "0.5"]))
    else:
        column.upper = exact(draw.choice([0, "0.5", 2, 3, INFINITY]))
    return "bound changed"


def change_type(draw: Draw) -> str:
    draw.choice(draw.model.columns).integer ^= True
    return "type changed"


def change_cost_sign(draw: Draw) -> str:
    column = draw.choice(draw.model.columns)
    column.cost = -column.cost or exact(draw.choice([-5, 5]))
    return "cost's sign changed"


CHANGES: list[Callable[[Draw], str]] = [
    move_side,
    change_coefficient,
    change_sense,
    drop_row,
    add_row,
    add_entry,
    add_switch,
    add_switch,
    change_bound,
    change_bound,
    change_type,
    change_cost_sign,
]
HAIRS: list[Callable[[Draw], str]] = [
    move_side_slightly,
    change_by_a_hair,
    change_by_a_hair,
    allow_when_off,
    allow_when_off,
    change_cost_by_a_hair,
]


def _some_row(draw: Draw, rows: list[Row] | None = None) -> Row:
    """Each shape is as likely, so that a single budget is met as often as its many scenarios."""
    shapes: dict[tuple[int, bool], list[Row]] = {}
    for row in rows or draw.model.rows:
        shapes.setdefault((len(row.entries), row.lower == row.upper), []).append(row)
    return draw.choice(draw.choice(list(shapes.values())))


def _shift(row: Row, amount: Number) -> None:
    row.lower, row.upper = row.lower + amount, row.upper + amount


def _size(row: Row) -> Number:
    return max(map(abs, [*row.entries.values(), *row.sides()]))


def _continuous_size(draw: Draw, row: Row) -> Number:
    sizes = (abs(it) for at, it in row.entries.items() if not draw.model.columns[at].integer)
    return max(sizes, default=0)
