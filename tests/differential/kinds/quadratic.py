"""Convex quadratic objectives and rows, switched columns, and products with a binary."""

import itertools

from ..model import INFINITY, ZERO, Number, Row, Squares, exact
from .draw import Draw, ones


def _convex(draw: Draw, columns: list[int], is_definite: bool) -> Squares:
    """A sum of squares, which is singular unless each column has one of its own."""
    count = draw.randint(1, max(1, len(columns) - 1))
    members = [draw.entries(draw.some(columns, 0.9), -3, 3) for _ in range(count)]
    members += [{at: draw.number(1, 3)} for at in columns if is_definite]
    squares: Squares = {}
    for member in members:
        for one, other in itertools.product(member, repeat=2):
            pair = (min(one, other), max(one, other))
            squares[pair] = squares.get(pair, ZERO) + member[one] * member[other]
    return {pair: value for pair, value in squares.items() if value} or {
        (columns[0], columns[0]): exact(1)
    }


def _finish(draw: Draw) -> None:
    """Other units and senses, and perhaps the other way to solve it."""
    model, factor = draw.model, draw.choice([exact(1), draw.power(-6, 4)])
    if draw.chance(0.3):
        model.maximize, factor = True, -factor
    for column in model.columns:
        column.cost *= factor
    model.squares = {pair: value * factor for pair, value in model.squares.items()}
    model.offset *= factor
    for at, row in enumerate(model.rows):
        if row.squares and draw.chance(0.6):
            draw.scale_row(at, draw.choice([-1, 1]) * draw.power(-4, 3))
    if draw.chance(0.3):
        draw.settings["reformulations"] = "perspective"


def _add_rows(draw: Draw, columns: list[int], most: int) -> None:
    for _ in range(draw.randint(0, most)):
        entries = draw.entries(draw.some(columns, 0.8), -4, 4)
        draw.choice([draw.at_most, draw.at_least, draw.equal])(entries, draw.number(-3, 3))


def _mixed_columns(draw: Draw) -> list[int]:
    integers = [draw.integer(draw.number(-9, 9), 2, -1) for _ in range(draw.randint(1, 3))]
    return integers + [
        draw.continuous(draw.number(-9, 9), 4, -3) for _ in range(draw.randint(0, 3))
    ]


def continuous_qp(draw: Draw) -> None:
    """With free columns and a singular matrix, it may be unbounded."""
    bounds = [(INFINITY, 0), (INFINITY, -INFINITY), (3, -2), (1, -INFINITY)]
    count = draw.randint(1, 5)
    columns = [draw.continuous(draw.number(-9, 9), *draw.choice(bounds)) for _ in range(count)]
    draw.model.squares = _convex(draw, draw.some(columns, 0.9), draw.chance(0.5))
    _add_rows(draw, columns, 3)
    _finish(draw)


def continuous_qcqp(draw: Draw) -> None:
    bounds = draw.choice([(INFINITY, -INFINITY), (5, 0), (4, -4)])
    columns = [draw.continuous(draw.number(-9, 9), *bounds) for _ in range(draw.randint(1, 4))]
    if bounds[0] == INFINITY or draw.chance(0.5):
        draw.model.squares = _convex(draw, columns, True)
    row = draw.at_most(draw.entries(draw.some(columns, 0.3), -3, 3), draw.number(-1, 20))
    row.squares = _convex(draw, columns, draw.chance(0.7))
    _add_rows(draw, columns, 2)
    _finish(draw)


def integer_qp(draw: Draw) -> None:
    columns = _mixed_columns(draw)
    draw.model.squares = _convex(draw, draw.some(columns, 0.9), draw.chance(0.5))
    _add_rows(draw, columns, 2)
    _finish(draw)


def integer_qcqp(draw: Draw) -> None:
    columns = _mixed_columns(draw)
    if draw.chance(0.3):
        draw.model.squares = _convex(draw, columns, draw.chance(0.5))
    row = draw.at_most(draw.entries(draw.some(columns, 0.3), -3, 3), draw.number(1, 40))
    row.squares = _convex(draw, draw.some(columns, 0.9), draw.chance(0.5))
    _add_rows(draw, columns, 2)
    _finish(draw)


def _portfolio(draw: Draw, is_definite: bool) -> tuple[list[int], list[int]]:
    """The weights and their binaries. Nothing yet says how they are tied."""
    count, price = draw.randint(3, 5), draw.choice([0, 1])
    weights = [draw.continuous(price * draw.number(-9, 2)) for _ in range(count)]
    held = [draw.binary(draw.choice([0, 0, 1]) * draw.number(-1, 3)) for _ in weights]
    draw.equal(ones(weights), 1)
    draw.choice([draw.at_most, draw.at_most, draw.equal])(ones(held), draw.randint(2, count - 1))
    if not price or draw.chance(0.3):
        draw.at_least(draw.entries(weights, 1, 9), draw.number(2, 5))
    if price and draw.chance(0.4):
        draw.at_most({}, draw.number(2, 9)).squares = _convex(draw, weights, is_definite)
    else:
        draw.model.squares = _convex(draw, weights, is_definite)
    return weights, held


def _tie(draw: Draw, weight: int, switch: int, way: str, leak: Number = ZERO) -> None:
    most, least = exact(draw.randint(5, 12)) / 10, exact(draw.randint(1, 4)) / 10
    column = draw.model.columns[weight]
    if way == "indicator":
        draw.model.rows.append(Row({weight: exact(1)}, -INFINITY, leak, (switch, 0)))
    else:
        draw.at_most({weight: 1, switch: -(draw.power(3, 9) if way == "big_m" else most)}, leak)
    if way == "buy_in":
        draw.at_least({weight: 1, switch: -least}, 0)
    elif way == "short":
        column.lower = -INFINITY
        draw.at_least({weight: 1, switch: most}, 0)
    elif way == "semi_continuous":
        column.lower, column.upper, column.semi_continuous = least, most, True


_WAYS = ["row", "big_m", "indicator", "buy_in", "short", "semi_continuous"]


def _switched(draw: Draw, is_definite: bool) -> None:
    (weights, held), ways = _portfolio(draw, is_definite), draw.sample(_WAYS, draw.randint(1, 2))
    for weight, switch in zip(weights, held, strict=True):
        _tie(draw, weight, switch, draw.choice(ways))
    if "indicator" not in ways:
        draw.complement_some(held)
    _finish(draw)


def portfolio(draw: Draw) -> None:
    _switched(draw, True)


def portfolio_singular(draw: Draw) -> None:
    _switched(draw, False)


def portfolio_near(draw: Draw) -> None:
    """Some column only looks switched, or its binary has another duty."""
    weights, held = _portfolio(draw, True)
    for weight, switch in zip(weights, held, strict=True):
        change, column = draw.randrange(12), draw.model.columns[weight]
        leak = draw.power(-4, -1) if change == 0 else ZERO
        _tie(draw, weight, held[0] if change == 1 else switch, draw.choice(_WAYS[:4]), leak)
        if change == 2:
            column.lower = -draw.power(-4, 0)
        elif change == 3:
            draw.model.columns[switch].upper = exact(2)
        elif change == 4:
            draw.at_most({weight: 1, draw.binary(draw.choice([0, -1, 1])): -1}, 0)
        elif change == 5:
            column.integer, column.upper = True, exact(2)
        elif change == 6 and draw.model.squares:
            draw.model.squares[switch, switch] = exact(draw.randint(1, 3))
    switches = {it.condition[0] for it in draw.model.rows if it.condition}
    for at in switches:
        draw.model.columns[at].upper = exact(1)
    _finish(draw)


def binary_products(draw: Draw) -> None:
    """Not convex, but linear or convex once the binaries are fixed."""
    binaries = [draw.binary(draw.number(-5, 5)) for _ in range(draw.randint(1, 4))]
    others = [draw.continuous(draw.number(-5, 5), 5, draw.randint(-3, 1)) for _ in range(2)]
    others.append(draw.integer(draw.number(-5, 5), 2, -1))

    def products() -> Squares:
        pairs = itertools.product(binaries, binaries + others)
        chosen = [pair for pair in pairs if pair[0] < pair[1] and draw.chance(0.4)]
        return {
            pair: draw.number(1, 5) * draw.choice([-1, 1]) for pair in chosen or [(0, others[0])]
        }

    draw.model.squares = products()
    if draw.chance(0.4):
        draw.model.squares |= _convex(draw, others, draw.chance(0.5))
    if draw.chance(0.6):
        add = draw.choice([draw.at_most, draw.at_least, draw.equal])
        add(draw.entries(others, -3, 3), draw.number(-3, 3)).squares = products()
    _add_rows(draw, binaries + others, 2)
    _finish(draw)
