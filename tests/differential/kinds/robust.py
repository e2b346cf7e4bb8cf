"""Models that guard against bad luck."""

from ..model import INFINITY, Entries, exact
from .draw import Draw, ones
from .units import Units


def _items(draw: Draw, units: Units, count: int) -> tuple[list[int], Entries]:
    items = [draw.binary(-units.fee(10, 40)) for _ in range(count)]
    return items, {at: units.amount(3, 25) for at in items}


def budgeted_costs(draw: Draw, units: Units) -> None:
    items, weights = _items(draw, units, draw.randint(5, 8))
    draw.at_most(weights, sum(weights.values()) / 2)
    threshold = draw.continuous(draw.number(1, 3))
    for item in items:
        fall = -draw.model.columns[item].cost * draw.randint(2, 9) / 10
        draw.at_least({threshold: 1, draw.continuous(1): 1, item: -fall}, 0)
    draw.complement_some(items)


def budgeted_weights(draw: Draw, units: Units) -> None:
    items, weights = _items(draw, units, draw.randint(5, 8))
    side, threshold = sum(weights.values()) * 3 / 4, draw.continuous()
    weights[threshold] = draw.number(1, 3)
    for item in items:
        excess = draw.continuous()
        weights[excess] = 1
        draw.at_least({threshold: 1, excess: 1, item: -units.amount(1, 9)}, 0)
    draw.at_most(weights, side)
    draw.complement_some(items)


def worst_case(draw: Draw, units: Units) -> None:
    """Capacity is built now, and the worst scenario's shortfall is paid for."""
    plants = [draw.integer(units.fee(10, 40), 2) for _ in range(3)]
    worst = draw.continuous(1)
    for _ in range(20):
        shortfall = draw.continuous()
        supply = {at: units.amount(1, 9) for at in draw.sample(plants, 2)}
        draw.at_least({**supply, shortfall: 1}, units.amount(5, 20))
        draw.at_least({worst: 1, shortfall: -units.price(4, 12)}, 0)


def mean_risk(draw: Draw) -> None:
    """A deviation in the objective or in a row. A member that is no binary spoils it."""
    items, weights = _items(draw, Units(draw, is_harsh=False), draw.randint(4, 6))
    is_priced = draw.chance(0.6)
    deviation = draw.continuous(draw.number(1, 2) * is_priced, draw.choice([INFINITY, 25]))
    side = sum(weights.values()) * 2 / 3
    draw.at_most(weights if is_priced else {**weights, deviation: 1}, side)
    if draw.chance(0.3):
        draw.choice([draw.at_least, draw.equal])(ones(draw.sample(items, 3)), draw.randint(1, 2))
    if draw.chance(0.3):
        spoilt = draw.model.columns[draw.choice(items)]
        spoilt.lower, spoilt.upper = draw.choice([(exact(0), exact(2)), (exact(-1), exact(1))])
    cone = draw.at_most({}, 0)
    cone.squares = {(at, at): draw.number(1, 15) ** 2 for at in items}
    if draw.chance(0.2):
        cone.squares[items[0], items[1]] = exact(draw.choice([-1, 1]))
    cone.squares[deviation, deviation] = exact(-1)
