"""Indicators, ordered sets and semi-continuous columns, with and without useful bounds."""

from ..model import INFINITY, OrderedSet, exact
from .draw import Draw, ones
from .general import plant


def indicators(draw: Draw) -> None:
    point = plant(draw, 0.3, 5)
    _loosen(draw, list(point))
    for _ in range(draw.randint(1, 4)):
        switch = draw.binary(draw.number(-9, 9))
        for value in draw.sample([0, 1], draw.randint(1, 2)):
            entries = draw.entries(draw.some(point, 0.5), 1, 9)
            side = sum(factor * point[at] for at, factor in entries.items()) + draw.number(-9, 9)
            add = draw.choice([draw.at_most, draw.at_most, draw.at_least, draw.equal])
            add(entries, side).condition = (switch, value)


def ordered_sets(draw: Draw) -> None:
    columns = list(plant(draw, 0.2, 8))
    for column in draw.model.columns:
        column.lower = min(column.lower, exact(0))
    for row in draw.model.rows:
        row.lower = row.lower if draw.chance(0.3) else -INFINITY
    _loosen(draw, columns)
    for _ in range(draw.randint(1, 2)):
        members = draw.sample(columns, draw.randint(3, min(5, len(columns))))
        draw.model.ordered_sets.append(OrderedSet(draw.randint(1, 2), members))


def piecewise(draw: Draw) -> None:
    """Costs by breakpoints, of which the last may lie very far out."""
    amounts = []
    for _ in range(draw.randint(2, 3)):
        breakpoints = [0, *sorted(draw.sample(range(1, 30), 3))]
        costs = [0, *(draw.number(1, 60) for _ in range(3))]
        if draw.chance(0.5):
            breakpoints.append(draw.power(3, 9))
            costs.append(draw.number(1, 4) * breakpoints[-1])
        weights = [draw.continuous(cost) for cost in costs]
        amounts.append(draw.continuous())
        draw.equal(ones(weights), 1)
        draw.equal({**dict(zip(weights, breakpoints, strict=True)), amounts[-1]: -1}, 0)
        draw.model.ordered_sets.append(OrderedSet(2, weights))
    draw.equal(ones(amounts), draw.number(10, 60))


def semi_continuous(draw: Draw) -> None:
    """Plants that are off, or run above a least load."""
    plants = []
    for _ in range(draw.randint(3, 6)):
        add, least = draw.integer if draw.chance(0.25) else draw.continuous, draw.randint(2, 30)
        most = draw.choice([least + draw.randint(0, 20), draw.power(3, 12), INFINITY])
        plants.append(add(draw.number(1, 9), most, least))
        draw.model.columns[-1].semi_continuous = True
    for _ in range(draw.randint(1, 3)):
        demand = draw.number(5, 90)
        entries = draw.entries(draw.some(plants, 0.7), 1, 4)
        draw.between(demand, entries, demand + draw.choice([0, 5, INFINITY, INFINITY]))


def _loosen(draw: Draw, columns: list[int]) -> None:
    upper = draw.choice([exact(50), draw.power(3, 12), INFINITY])
    for at in draw.some(columns, 0.5):
        draw.model.columns[at].upper = upper
