"""Large values: in bounds, in sides, and at the end of chains."""

from itertools import pairwise

from ..model import INFINITY, exact
from .draw import Draw
from .general import plant


def large_integers(draw: Draw) -> None:
    """Wide integers under dense rows with three-digit coefficients."""
    width, point = 10 ** draw.choice([4, 5, 6, 6, 6, 7, 9]), {}
    equations = draw.choice([0, 1, 2, 2])
    for place in range(equations + draw.choice([2, 3, 3, 4])):
        add = draw.continuous if place < equations else draw.integer
        lower = draw.choice([0, 1, -width])
        is_priced = place == 0 or draw.chance(0.4)
        at = add(draw.choice([-3, -1, 1, 2]) * is_priced, width, lower)
        point[at] = draw.randint(lower, width)
    for place in range(draw.randint(max(2, equations), 3)):
        # Without a continuous column of its own, an equation is hard for any tree of LPs.
        members = draw.some(point, 0.6) + ([place] if place < equations else [])
        entries = {at: draw.choice([-1, 1]) * draw.randint(40, 999) for at in members}
        side = sum(value * point[at] for at, value in entries.items())
        draw.between(side, entries, side if place < equations else INFINITY)
    if draw.chance(0.7):
        draw.settings["gap"] = "0"


def large_sides(draw: Draw) -> None:
    """A square system with one real solution, which is whole or misses that by a little."""
    size = 10 ** draw.randint(6, 12)
    count = draw.randint(2, 3)
    point = {draw.integer(draw.randint(1, 5)): draw.randint(size // 10, size) for _ in range(count)}
    for _ in point:
        entries = {at: draw.randint(1, 99) for at in point}
        side = sum(value * point[at] for at, value in entries.items())
        draw.equal(entries, side + draw.choice([0, 0, 1, -1]))


def large_weights(draw: Draw) -> None:
    """Binaries with huge weights, in rows that some subset fills exactly or misses by 1."""
    size = 10 ** draw.randint(6, 13)
    items = [draw.binary(-draw.number(1, 20)) for _ in range(draw.randint(4, 8))]
    for _ in range(draw.randint(1, 2)):
        weights = {at: draw.randint(1, 4) * size + draw.randint(0, 9) for at in items}
        side = sum(weights[at] for at in draw.some(items, 0.5)) - draw.randint(0, 1)
        draw.between(side if draw.chance(0.2) else -INFINITY, weights, side)


def shifted(draw: Draw) -> None:
    """A plain model far from the origin, as with times since an epoch."""
    draw.places, draw.settings["gap"] = 0, "0"
    for at in draw.some(plant(draw, 0.7, 7), 0.5):
        column, shift = draw.model.columns[at], draw.power(5, 11)
        shift = shift if column.integer else min(shift, 10**7)
        column.lower, column.upper = column.lower + shift, column.upper + shift
        for row in draw.model.rows:
            change = row.entries.get(at, 0) * shift
            row.lower, row.upper = row.lower + change, row.upper + change


def placeholder_bounds(draw: Draw) -> None:
    """Bounds such as 1e9 that stand for none. Some bind all the same."""
    placeholder = draw.choice([exact(10**9), exact(2**31 - 1), draw.power(6, 13)])
    draw.places = draw.choice([0, draw.places])
    for at in draw.some(plant(draw, 0.5, 8), 0.5):
        column = draw.model.columns[at]
        column.upper = placeholder
        column.lower = -placeholder if draw.chance(0.3) else column.lower


def chain(draw: Draw) -> None:
    """Each link multiplies the last, so that small numbers give a huge one."""
    factor = draw.choice([2, 3, 10, 10, 10, 100, 1000])
    most = max(count for count in range(25) if factor**count <= 10**17)
    add = draw.integer if draw.chance(0.2) else draw.continuous
    links = [add() for _ in range(1 + draw.randint(most // 3, most))]
    # Pushed up from below, the end seems out of reach. Held down from above, it seems unbounded.
    sign = draw.choice([1, 1, -1])
    for earlier, later in pairwise(links):
        draw.between(0, {later: sign, earlier: -sign * factor}, 0 if draw.chance(0.1) else INFINITY)
    relief = draw.binary(draw.number(1, 9))
    draw.at_least({links[0]: sign, relief: exact("0.5")}, sign * draw.randint(1, 3))
    draw.model.columns[links[-1]].cost = exact(sign)
