"""Models with work for each rule of presolve, and structures in other spellings."""

from collections.abc import Callable

from ..model import INFINITY, ZERO, Entries, Number, exact
from . import structures
from .draw import Draw, ones
from .general import plant
from .units import Units

Planted = dict[int, Number]


def redundant(draw: Draw) -> None:
    _add_pieces(draw, plant(draw, draw.choice([0.4, 0.8]), 6))


def redundant_lp(draw: Draw) -> None:
    redundant(draw)
    for column in draw.model.columns:
        column.integer = False


def packings(draw: Draw) -> None:
    """Short rows over binaries: cliques, clauses, implications and partitions."""
    point = {draw.binary(draw.number(-9, 6)): exact(draw.chance(0.3)) for _ in range(10)}
    for _ in range(draw.randint(5, 16)):
        members = draw.sample(list(point), draw.choice([2, 2, 3, 4]))
        entries = {at: draw.choice([1, 1, 1, 1, -1]) for at in members}
        least, value = sum(min(it, 0) for it in entries.values()), _value(entries, point)
        lower, upper = draw.choice([(-INFINITY, least + 1), (least + 1, INFINITY), (value, value)])
        if lower <= value <= upper:
            draw.between(lower, entries, upper)
    _add_pieces(draw, point, 2)


def _add_pieces(draw: Draw, point: Planted, most: int = 6) -> None:
    if draw.model.rows:
        for _ in range(draw.randint(1, most)):
            draw.choice(_PIECES)(draw, point)


def _value(entries: Entries, point: Planted) -> Number:
    return sum((value * point[at] for at, value in entries.items()), ZERO)


def _hair(draw: Draw) -> Number:
    """A factor that makes two numbers nearly equal, or leaves them equal."""
    return 1 + draw.choice([-1, 1]) * draw.power(-5, -3) * draw.chance(0.15)


def _longer_row(draw: Draw, point: Planted) -> None:
    factor = draw.choice([1, -1, 2, draw.number(1, 9)])
    entries = {at: factor * it for at, it in draw.choice(draw.model.rows).entries.items()}
    if draw.chance(0.5):
        entries[draw.choice(list(point))] = draw.number(1, 5)
    value = _value(entries, point)
    draw.between(draw.choice([-INFINITY, value]), entries, value + draw.randint(0, 3))


def _twin_column(draw: Draw, point: Planted) -> None:
    twin, ratio = draw.choice(list(point)), draw.choice([1, 1, -1, 2, 3])
    like = draw.model.columns[twin]
    add = draw.integer if like.integer ^ draw.chance(0.15) else draw.continuous
    at = add(ratio * like.cost * _hair(draw) + draw.choice([0, 0, 1]), draw.choice([1, 1, 3]))
    point[at] = ZERO
    for row in draw.model.rows:
        if twin in row.entries:
            row.entries[at] = ratio * row.entries[twin] + draw.chance(0.1) * exact("0.5")


def _slack(draw: Draw, point: Planted) -> None:
    cost = draw.choice([0, draw.number(1, 30), draw.power(2, 9)])
    at = draw.choice([draw.continuous, draw.integer])(cost, draw.choice([INFINITY, INFINITY, 3]))
    point[at] = ZERO
    draw.choice(draw.model.rows).entries[at] = exact(draw.choice([1, -1, -3]))


def _total(draw: Draw, point: Planted) -> None:
    entries = draw.entries(draw.sample(list(point), draw.randint(1, 3)), 1, 4)
    scale = draw.choice([1, 1, 4, draw.power(-3, 4)])
    value = _value(entries, point) / scale
    lower, upper = draw.choice([(-INFINITY, INFINITY), (value - 2, value + 1), (value, INFINITY)])
    at = draw.continuous(draw.number(0, 3), upper, lower)
    point[at] = value
    draw.equal({**entries, at: -scale}, 0)
    user = {draw.choice(list(point)): draw.number(1, 3), at: scale}
    draw.at_most(user, _value(user, point) + draw.randint(0, 4))


def _switch(draw: Draw, point: Planted) -> None:
    shortfalls = []
    for _ in range(draw.randint(1, 2)):
        entries = ones(draw.some(point, 0.2))
        shortfalls.append(draw.continuous())
        draw.at_least({**entries, shortfalls[-1]: 1}, _value(entries, point))
    switch = draw.binary(draw.number(0, 9))
    point.update(dict.fromkeys([*shortfalls, switch], ZERO))
    draw.at_most({**ones(shortfalls), switch: -draw.choice([1, 7, draw.power(2, 6)])}, 0)


_PIECES: list[Callable[[Draw, Planted], None]] = [
    _longer_row,
    _twin_column,
    _slack,
    _total,
    _switch,
]


def chance_respelt(draw: Draw, units: Units) -> None:
    """Each scenario's row gets a shortfall or a level, and the objective may get a variable."""
    structures.chance_equal(draw, units)
    model, has_levels = draw.model, draw.chance(0.5)
    for row in model.rows[1:]:
        ((switch, big_m),) = [it for it in row.entries.items() if model.columns[it[0]].integer]
        del row.entries[switch]
        if has_levels:
            level = draw.continuous(0, INFINITY, -INFINITY)
            draw.equal({**row.entries, level: -1}, row.lower)
            row.entries, row.lower = {level: exact(1), switch: big_m}, ZERO
        else:
            short, when_off = draw.continuous(), max(-big_m, 0)
            row.entries[short], row.lower = exact(1), row.lower + when_off
            draw.at_most({short: 1, switch: -big_m}, when_off)
    if draw.chance(0.4):
        costs = {at: column.cost for at, column in enumerate(model.columns)}
        for column in model.columns:
            column.cost = ZERO
        draw.equal({**costs, draw.continuous(1, INFINITY, -INFINITY): -1}, 0)


def most_reliable(draw: Draw, units: Units) -> None:
    """The budget of failures becomes the objective, and the cost gets a limit."""
    draw.choice([structures.chance_unequal, structures.violation_budget])(draw, units)
    columns, budget = draw.model.columns, draw.model.rows.pop(0)
    costs = {at: it.cost for at, it in enumerate(columns) if not it.integer}
    for at, column in enumerate(columns):
        column.cost = budget.entries.get(at, ZERO)
    draw.at_most(costs, sum(costs.values()) * units.amount(2, 60))
