"""Objectives whose terms differ greatly in size."""

from ..model import INFINITY, exact
from .draw import Draw, ones
from .general import plant


def overflow_penalty(draw: Draw) -> None:
    """Small gains in knapsacks that may overflow at a great price. Some must."""
    penalty = draw.power(draw.choice([3, 10]), 12)
    add, unit = draw.choice([draw.continuous, draw.continuous, draw.integer]), draw.choice([1, 100])
    items = [draw.binary(exact(-draw.randint(10, 99)) / unit) for _ in range(draw.randint(5, 9))]
    for _ in range(2):
        weights = {at: draw.randint(3, 40) for at in items}
        draw.at_most({**weights, add(penalty): -1}, sum(weights.values()) // 2)
    if draw.chance(0.3):
        draw.at_least(ones(items), len(items) // 2 + draw.randint(1, 2))


def soft_rows(draw: Draw) -> None:
    """A plain model whose rows may be missed at a penalty, which may be unavoidable."""
    plant(draw, draw.choice([0, 0.6, 1]), 7)
    penalty, is_needed = draw.power(3, 12), draw.chance(0.4)
    for at in draw.some(range(len(draw.model.rows)), 0.7):
        row = draw.model.rows[at]
        row.entries[draw.continuous(penalty * draw.randint(1, 3))] = exact(-1)
        if is_needed:
            shift = draw.number(0, 40)
            row.lower, row.upper = row.lower - shift, row.upper - shift


def roster(draw: Draw) -> None:
    """Free choices, a few cheap extras and heavy fines, mostly re-solved from an earlier plan."""
    draw.start_share, penalty = 0.8, draw.power(3, 12)
    choices = [draw.binary() for _ in range(draw.randint(4, 6))]
    fines = [draw.binary(penalty) for _ in range(draw.randint(2, 4))]
    extras = [draw.binary(draw.number(1, 60)) for _ in range(draw.randint(1, 3))]
    plan = {at: draw.randint(0, 1) for at in choices}
    for _ in range(draw.randint(2, 4)):
        entries = draw.entries(choices, -4, 8)
        side = sum(value * plan[at] for at, value in entries.items()) + draw.randint(-1, 3)
        entries |= draw.entries(draw.some(fines, 0.6), -9, 3)
        entries |= draw.entries([at for at in extras if draw.chance(0.15)], -5, 0)
        draw.at_most(entries, side)
    draw.at_least(draw.entries(choices, 3, 7) | draw.entries(fines, 0, 9), draw.number(6, 12))


def two_tiers(draw: Draw) -> None:
    """Gains in millions or more, with small ones to break their ties."""
    tier, small = draw.power(4, 12), draw.randint(1, 3)
    items = [draw.binary(-draw.number(1, 9)) for _ in range(small)]
    items += [draw.binary(-draw.randint(1, 3) * tier) for _ in range(draw.randint(5, 8))]
    for _ in range(draw.randint(1, 3)):
        weights = {at: draw.randint(5, 36) for at in items if at >= small or draw.chance(0.6)}
        draw.at_most(weights, sum(weights.values()) // 2)
    if draw.chance(0.7):
        draw.settings["gap"] = "0"


def near_ties(draw: Draw) -> None:
    """Large costs that differ only in their last digits."""
    base, draw.settings["gap"] = draw.power(5, 13), "0"
    items = [draw.binary(-base - draw.randint(0, 9)) for _ in range(draw.randint(5, 8))]
    for _ in range(draw.randint(1, 2)):
        weights = draw.entries(items, 10, 30)
        draw.at_most(weights, sum(weights.values()) // 2)


def tiny_costs(draw: Draw) -> None:
    """Prices per byte, on links that cost a fee."""
    size, sign = draw.power(6, 12), draw.choice([-1, 1])
    add = draw.choice([draw.continuous, draw.continuous, draw.integer])
    sent = [add(sign * draw.number(1, 9) / size) for _ in range(draw.randint(2, 4))]
    for amount in sent:
        draw.at_most({amount: 1, draw.binary(draw.number(1, 9)): -draw.randint(2, 9) * size}, 0)
    demand = draw.randint(1, 6) * size
    draw.between(demand if sign > 0 else -INFINITY, ones(sent), demand)


def large_quantities(draw: Draw) -> None:
    """A plain model in which continuous columns are counted in a tiny unit, and their rows too."""
    plant(draw, 0.6, 6)
    size = draw.power(6, 11)
    large = {at for at, column in enumerate(draw.model.columns) if not column.integer}
    for at in large:
        draw.scale_column(at, 1 / size)
    for at, row in enumerate(draw.model.rows):
        if large & row.entries.keys() or draw.chance(0.5):
            draw.scale_row(at, size)


def nearly_fixed(draw: Draw) -> None:
    """Columns with a tiny range, and a cost that makes it matter."""
    plant(draw, 0.8, 5)
    for _ in range(draw.randint(1, 2)):
        width, lower = draw.power(-9, -5), draw.choice([0, 0, 0, 1])
        at = draw.continuous(draw.number(-9, 9) / width, lower + width, lower)
        draw.model.offset -= draw.model.columns[at].cost * lower
        # Room to spare keeps the column's own step from deciding whether a point is feasible.
        row = draw.choice(draw.model.rows)
        row.entries[at] = exact(1)
        row.lower, row.upper = row.lower + lower, row.upper + lower + exact("0.005")


def cancelling(draw: Draw) -> None:
    """Huge terms that cancel, in the objective and in a row, and leave a small rest."""
    point = plant(draw, 0.8, 5)
    amount, price = draw.randint(1, 9) * draw.power(3, 9), draw.randint(1, 9) * draw.power(3, 9)
    add = draw.choice([draw.continuous, draw.integer])
    sent, back = add(price, amount, draw.choice([amount, amount - 5])), add(-price)
    draw.equal({sent: 1, back: -1}, 0)
    if draw.chance(0.4):
        weight = draw.power(0, 5)
        draw.choice(draw.model.rows[:-1]).entries |= {sent: weight, back: -weight}
    draw.model.columns[draw.choice(list(point))].cost += draw.randint(1, 40)
