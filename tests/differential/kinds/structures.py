"""The structures that Coppice rewrites and cuts, as `docs/structures.md` states them."""

from ..model import INFINITY, Entries, Number, exact
from .draw import Draw, ones
from .units import Units


def chance_equal(draw: Draw, units: Units) -> None:
    _chance_constraint(draw, units, is_equal=True)


def chance_unequal(draw: Draw, units: Units) -> None:
    _chance_constraint(draw, units, is_equal=False)


def _chance_constraint(draw: Draw, units: Units, is_equal: bool) -> None:
    failures = _failures(draw, units, is_equal)
    upper = draw.choice([INFINITY, units.amount(90, 99)])
    for _ in range(draw.randint(1, 3)):
        terms = [draw.continuous(units.price(1, 9), upper) for _ in range(draw.choice([1, 1, 2]))]
        entries = {at: draw.randint(1, len(terms)) for at in terms}
        for failure in failures:
            height = units.amount(1, 80)
            big_m = draw.choice([height, height, units.amount(80, 90)])
            draw.at_least({**entries, failure: units.big_m(big_m)}, height)
    draw.complement_some(failures)


def violation_budget(draw: Draw, units: Units) -> None:
    failures, upper = _failures(draw, units, draw.chance(0.6)), units.amount(9, 20)
    amounts = [
        draw.continuous(units.price(1, 5), draw.choice([upper, INFINITY]))
        for _ in range(draw.randint(2, 3))
    ]
    for failure in failures:
        for _ in range(1 + draw.chance(0.1)):
            side = units.amount(5, 20)
            draw.at_least({**draw.entries(amounts, 1, 9), failure: units.big_m(side)}, side)
    draw.complement_some(failures)


def _failures(draw: Draw, units: Units, is_equal: bool) -> list[int]:
    """The scenarios' binaries, under a budget of counts or of probabilities."""
    is_priced = draw.chance(0.25)
    failures = [draw.binary(units.fee(-2, 9) * is_priced) for _ in range(draw.randint(5, 9))]
    unit = draw.choice([1, exact("0.1"), exact("0.05")])
    if units.is_harsh and draw.chance(0.3):
        unit = draw.power(-9, -5)
    weights = {at: unit * (1 if is_equal else draw.randint(1, 4)) for at in failures}
    draw.at_most(weights, sum(weights[at] for at in draw.sample(failures, draw.randint(1, 3))))
    return failures


def market_choice(draw: Draw, units: Units) -> None:
    demands = [units.amount(2, 12) for _ in range(draw.randint(3, 6))]
    supplies = [units.amount(3, 14) for _ in range(draw.randint(2, 3))]
    # A supplier without a real limit.
    supplies[0] = units.big_m(supplies[0]) if draw.chance(0.3) else supplies[0]
    _markets(draw, units, demands, supplies, is_exact=draw.chance(0.75))


def market_matching(draw: Draw, units: Units) -> None:
    demands = [draw.choice([1, 2, 2, 2]) for _ in range(draw.randint(4, 7))]
    supplies = [draw.choice([1, 1, 1, 2, 3]) for _ in range(draw.randint(4, 6))]
    _markets(draw, units, demands, supplies, is_exact=True)


def _markets(
    draw: Draw, units: Units, demands: list[Number], supplies: list[Number], is_exact: bool
) -> None:
    rejections = [draw.binary(units.fee(10, 80)) for _ in demands]
    sent: list[list[int]] = [[] for _ in supplies]
    for demand, rejected in zip(demands, rejections, strict=True):
        received: Entries = {rejected: demand}
        for flows in draw.sample(sent, draw.randint(2, min(3, len(sent)))):
            flows.append(draw.continuous(units.price(1, 5)))
            received[flows[-1]] = 1
        draw.between(demand, received, demand if is_exact else INFINITY)
    for flows, supply in zip(sent, supplies, strict=True):
        if flows:
            draw.at_most(ones(flows), supply)
    if draw.chance(0.3):
        draw.at_most(ones(rejections), draw.randint(2, len(demands) - 1))
    draw.complement_some(rejections)


def integer_vub(draw: Draw, units: Units) -> None:
    is_demand, flows = draw.chance(0.4), []
    for place in range(draw.randint(2, 4)):
        count = draw.integer(units.fee(1, 9), draw.choice([2, 3, INFINITY]) if place else INFINITY)
        flows.append(draw.continuous(units.price(0, 2) if is_demand else units.price(-5, -2)))
        size = units.amount(3, 16)
        draw.at_most({flows[-1]: 1, count: -draw.choice([size, units.big_m(size)])}, 0)
    if draw.chance(0.5):
        flows.append(draw.continuous(units.price(4, 6), units.amount(1, 3)))
    (draw.at_least if is_demand else draw.at_most)(ones(flows), units.amount(6, 40))


def lot_sizing(draw: Draw, units: Units) -> None:
    most = draw.choice([1, 1, 2, INFINITY])
    setups = [draw.integer(units.fee(10, 60), most) for _ in range(draw.randint(2, 4))]
    loads: list[Entries] = [{} for _ in setups]
    is_linked, as_amounts = draw.chance(0.5), draw.chance(0.3)
    cost = units.price if as_amounts else units.fee
    for due in [len(setups) - 1, *range(len(setups)), *range(len(setups))]:
        size = units.amount(3, 6)
        shares = [draw.continuous(cost(0, 6)) for _ in range(due + 1)]
        total = size if as_amounts else 1
        draw.equal(ones(shares), total)
        for share, setup, load in zip(shares, setups, loads, strict=False):
            load[share] = size / total
            if is_linked:
                draw.at_most({share: 1, setup: -total}, 0)
    for setup, load in zip(setups, loads, strict=True):
        capacity = units.amount(12, 17)
        draw.at_most({**load, setup: -draw.choice([capacity, capacity, units.big_m(capacity)])}, 0)
    if draw.chance(0.25):
        # A subsidy, which only a short row keeps from being drawn without end.
        subsidised = draw.model.columns[setups[0]]
        subsidised.cost, subsidised.upper = -subsidised.cost, INFINITY
        draw.at_most({setups[0]: 1, draw.choice(list(loads[0])): -draw.randint(2, 5)}, 0)


def continuous_mixing(draw: Draw, units: Units) -> None:
    stock, capacity = draw.continuous(units.price(5, 20)), units.big_m(units.amount(3, 9))
    for _ in range(draw.randint(2, 5)):
        backlog, flow = draw.continuous(units.price(2, 14)), draw.continuous(units.price(0, 2))
        count = draw.integer(units.fee(1, 120), draw.choice([1, 3, INFINITY]))
        draw.at_least(ones([stock, backlog, flow]), units.amount(1, 35))
        draw.at_most({flow: 1, count: -capacity}, 0)
