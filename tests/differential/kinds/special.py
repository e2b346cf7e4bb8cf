"""The classes that have an algorithm of their own, as `docs/special.md` states them."""

from itertools import combinations

from ..model import INFINITY, Entries
from .draw import Draw, ones
from .units import Units


def max_cut(draw: Draw, units: Units) -> None:
    """Linearised products or exclusive ors. A dense graph gets the semidefinite bound."""
    is_dense, is_product = draw.chance(0.3), draw.chance(0.5)
    count = 8 if is_dense else draw.randint(4, 6)
    vertices = [draw.binary(units.fee(-9, 9) * is_product) for _ in range(count)]
    pairs, add = list(combinations(vertices, 2)), draw.choice([draw.continuous, draw.integer])
    for a, b in draw.sample(pairs, 26 if is_dense else draw.randint(count + 1, len(pairs))):
        cost = units.fee(1, 9) * draw.choice([-1, -1, 1])
        edge = add(cost, 1)
        # Only the rows that the cost presses against.
        if is_product and cost < 0:
            draw.at_most({edge: 1, a: -1}, 0)
            draw.at_most({edge: 1, b: -1}, 0)
        elif is_product:
            draw.at_most({edge: -1, a: 1, b: 1}, 1)
        elif cost < 0:
            draw.at_most({edge: 1, a: -1, b: -1}, 0)
            draw.at_most({edge: 1, a: 1, b: 1}, 2)
        else:
            draw.at_least({edge: 1, a: -1, b: 1}, 0)
            draw.at_least({edge: 1, a: 1, b: -1}, 0)


def knapsack(draw: Draw, units: Units) -> None:
    sign, uppers = draw.choice([1, 1, -1]), draw.choice([[1], [1, 3, INFINITY]])
    items = [
        draw.integer(-sign * units.fee(1, 30), draw.choice(uppers))
        for _ in range(draw.randint(4, 9))
    ]
    weights = {at: units.amount(3, 25) for at in items}
    # Some packing fills it exactly, or just fails to.
    side = sum(weights[at] for at in draw.some(items, 0.5)) - draw.choice([0, 0, 1])
    if draw.chance(0.3):
        weights[draw.binary(units.fee(10, 60))] = -sign * units.big_m(units.amount(5, 25))
    (draw.at_most if sign > 0 else draw.at_least)(weights, side)


def grid_flow(draw: Draw, units: Units) -> None:
    echelons = draw.choice([1, 1, 2])
    periods = draw.randint(2, 6 // echelons)
    make = [[draw.continuous(units.price(0, 4)) for _ in range(periods)] for _ in range(echelons)]
    total = 0
    for echelon, made in enumerate(make, 1):
        stock: Entries = {}
        for period, flow in enumerate(made):
            balance = {flow: 1, **stock}
            if period + 1 < periods:
                stock = {draw.continuous(units.price(1, 3)): 1}
                balance |= dict.fromkeys(stock, -1)
            if echelon < echelons:
                balance[make[echelon][period]] = -1
            demand = units.amount(1, 12) if echelon == echelons or draw.chance(0.3) else 0
            draw.equal(balance, demand)
            total += demand
    capacity, setups = total if draw.chance(0.8) else units.amount(12, 20), []
    for flow in (flow for made in make for flow in made):
        setups.append(draw.binary(units.fee(5, 100)))
        draw.at_most({flow: 1, setups[-1]: -units.big_m(capacity)}, 0)
    draw.complement_some(setups)


def sell_or_hold(draw: Draw, units: Units) -> None:
    now = [draw.binary(-units.fee(10, 60)) for _ in range(draw.randint(3, 5))]
    count, limit = draw.randint(1, len(now) - 1), draw.choice([draw.equal, draw.at_most])
    add = draw.choice([draw.continuous, draw.integer])
    for _ in range(draw.randint(2, 4)):
        later = [add(-units.fee(0, 22), 1) for _ in now]
        limit(ones(now + later), count)
        for pair in zip(now, later, strict=True):
            draw.at_most(ones(pair), 1)


def coverage(draw: Draw, units: Units) -> None:
    sets = [draw.binary(draw.choice([0, 0, units.fee(0, 3)])) for _ in range(draw.randint(5, 8))]
    add = draw.choice([draw.continuous, draw.integer])
    for _ in range(draw.randint(5, 10)):
        holders = draw.sample(sets, draw.randint(1, 3))
        draw.at_least({**ones(holders), add(-units.fee(1, 9), 1): -1}, 0)
    for group in draw.choice([[sets], [sets[:3], sets[3:]]]):
        draw.at_most(ones(group), draw.randint(1, 2))


def cutting_stock(draw: Draw, units: Units) -> None:
    widths = [units.amount(2, 11) for _ in range(draw.randint(2, 3))]
    # Some pattern fills a roll exactly, or just fails to.
    capacity = sum(widths) + draw.choice([0, *widths]) - draw.choice([0, 0, 1])
    cost, rolls = units.fee(1, 9), draw.randint(2, 3)
    pieces = [[draw.integer(0, 2) for _ in widths] for _ in range(rolls)]
    for roll in pieces:
        draw.at_most({**dict(zip(roll, widths, strict=True)), draw.binary(cost): -capacity}, 0)
    for alike in zip(*pieces, strict=True):
        draw.choice([draw.at_least, draw.equal])(ones(alike), draw.randint(1, 3))
