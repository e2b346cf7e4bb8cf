"""Models without a pattern. Most have a planted solution."""

from ..model import INFINITY, ZERO, Number, exact
from .draw import Draw, ones


def plant(draw: Draw, integer_share: float = 0.6, most_columns: int = 11) -> dict[int, Number]:
    """Adds bounded columns, and rows over them that the returned point meets."""
    point = {}
    for _ in range(draw.randint(3, most_columns)):
        add = draw.integer if draw.chance(integer_share) else draw.continuous
        lower, upper = draw.choice([0, 0, 0, 0, 1, -3]), draw.choice([1, 1, 4, 20])
        at = add(draw.number(-10, 6) if draw.chance(0.8) else 0, upper, lower)
        point[at] = exact(draw.randint(lower, upper))
    for _ in range(draw.randint(2, 2 + len(point) // 2)):
        entries = draw.entries(draw.some(point, 0.55), -6, 12)
        activity = sum(value * point[at] for at, value in entries.items())
        below = draw.choice([INFINITY, INFINITY, INFINITY, ZERO, draw.number(1, 9)])
        draw.between(activity - below, entries, activity + draw.randint(0, 5))
    return point


def plain(draw: Draw) -> None:
    plant(draw, draw.choice([0.4, 0.7, 1]))


def linear_program(draw: Draw) -> None:
    for at in plant(draw, 0, 14):
        column = draw.model.columns[at]
        if draw.chance(0.15):
            column.lower, column.upper = draw.choice([column.lower, -INFINITY]), INFINITY
        if draw.chance(0.1):
            column.cost *= draw.power(-9, 9)


def nearly_integral(draw: Draw) -> None:
    """Sides just beyond the tolerance from a whole point; on integers alone, within it too."""
    plant(draw, draw.choice([0.6, 1]))
    draw.is_borderline = True
    for row in draw.model.rows:
        is_integer = all(draw.model.columns[at].integer for at in row.entries)
        row.upper += draw.choice([-3, 3]) * draw.power(-8 if is_integer else -6, -3)
        row.lower = min(row.lower, row.upper)


def tight_decimals(draw: Draw) -> None:
    """Rows that the best point fills exactly, though its doubles add up to a hair more."""
    draw.places = draw.randint(1, 3)
    items = [draw.integer(0, draw.choice([1, 1, 3])) for _ in range(draw.randint(3, 8))]
    packed = draw.some(items, 0.6)
    for _ in range(draw.randint(1, 3)):
        weights = draw.entries(items, 0, 1)
        side = sum(weights[at] for at in packed)
        draw.between(side if draw.chance(0.3) else -INFINITY, weights, side)
        for at in items:
            draw.model.columns[at].cost -= weights[at]


def badly_scaled(draw: Draw) -> None:
    for at in plant(draw):
        if not draw.model.columns[at].integer:
            draw.scale_column(at, draw.power(-3, 3))
    for at in range(len(draw.model.rows)):
        draw.scale_row(at, draw.power(-2, 4))


def scaled_rows(draw: Draw) -> None:
    plant(draw, draw.choice([0.3, 0.6]), draw.choice([4, 8]))
    least, most = draw.choice([(-9, -5), (5, 9), (-9, 9)])
    for at in draw.some(range(len(draw.model.rows)), 0.5):
        draw.scale_row(at, draw.power(least, most))


def large_ranges(draw: Draw) -> None:
    """Few columns under two-sided rows in millions, beside rows in ones."""
    draw.places = 0
    point = plant(draw, 0.6, 4)
    for at in draw.some(range(len(draw.model.rows)), 0.5):
        row = draw.model.rows[at]
        row.lower = row.activity(list(point.values())) - draw.randint(0, 12)
        draw.scale_row(at, draw.power(6, 9))


def infeasible(draw: Draw) -> None:
    """A sum of rows is contradicted by much or by little, or only whole values are ruled out."""
    plant(draw, draw.choice([0, 0.6, 1]))
    if draw.chance(0.3):
        items = [draw.binary(draw.number(-5, 5)) for _ in range(draw.randint(3, 7))]
        side = draw.randint(1, len(items) - 1)
        draw.between(side + exact("0.001"), ones(items), side + exact("0.999"))
        return
    total: dict[int, Number] = {}
    side = ZERO
    for row in draw.sample(draw.model.rows, 2):
        weight = draw.randint(1, 3)
        side += weight * row.upper
        for at, value in row.entries.items():
            total[at] = total.get(at, ZERO) + weight * value
    draw.at_least(total, side + draw.power(-3, 1))


def unbounded(draw: Draw) -> None:
    """Open directions, with a gain that may be slight, absent, or ended by a distant row."""
    point = plant(draw, draw.choice([0, 0.5, 1]), 6)
    add = draw.choice([draw.continuous, draw.integer])
    rate, gain = draw.randint(1, 5), draw.choice([0, 1, 1, draw.power(-8, 0)])
    sold, bought = add(-rate - gain), add(1)
    draw.at_most({sold: rate, bought: -1, draw.choice(list(point)): 1}, draw.number(0, 9))
    if draw.chance(0.25):
        draw.at_most({bought: 1, draw.binary(draw.number(1, 9)): -draw.power(3, 10)}, 0)
    elif draw.chance(0.25):
        # The relaxation stays unbounded, but there is no solution.
        draw.equal({draw.binary(): 2, draw.binary(): 3, draw.binary(): 5}, draw.choice([4, 6]))
    for at in draw.some(point, 0.2):
        draw.model.columns[at].upper = INFINITY
