"""Models that fall apart: at once, or when their first stage is fixed."""

from ..model import INFINITY, Entries
from .draw import Draw, ones
from .units import Units


def components(draw: Draw, units: Units) -> None:
    """Small packings that share no row, each with costs of its own size."""
    for _ in range(draw.randint(2, 3)):
        tier = units.fee(1, 2)
        items = [draw.binary(-tier * draw.randint(5, 20)) for _ in range(draw.randint(3, 5))]
        overflow = draw.continuous(units.price(5, 20))
        for _ in range(2):
            weights = {at: units.amount(3, 20) for at in items}
            draw.at_most({**weights, overflow: -1}, sum(weights.values()) // 2)
        draw.at_most(
            {overflow: 1, draw.binary(units.fee(1, 9)): -units.big_m(units.amount(2, 9))}, 0
        )


def l_shaped(draw: Draw, units: Units) -> None:
    draw.settings["method"] = "l_shaped"
    _two_stage(draw, units, is_binary=draw.chance(0.4))


def by_scenario(draw: Draw, units: Units) -> None:
    draw.settings["method"] = "scenario"
    _two_stage(draw, units, is_binary=True)


def joined_scenarios(draw: Draw, units: Units) -> None:
    """One row limits what all scenarios together buy in."""
    draw.settings["method"] = "l_shaped"
    purchases = _two_stage(draw, units, is_binary=False, scenarios=6)
    draw.at_most(ones(purchases), units.amount(0, 60))


def two_stage(draw: Draw, units: Units) -> None:
    _two_stage(draw, units, is_binary=draw.chance(0.5))


def _two_stage(draw: Draw, units: Units, is_binary: bool, scenarios: int = 0) -> list[int]:
    """Capacity comes first, and each scenario produces or buys in. Returns what is bought in."""
    capacities: list[Entries] = []
    for _ in range(draw.randint(1, 3)):
        if is_binary or draw.chance(0.4):
            upper, size = 1 if is_binary else draw.choice([1, 4]), units.amount(3, 12)
            size = draw.choice([size, units.big_m(size)])
            capacities.append({draw.integer(units.fee(5, 60), upper): -size})
        else:
            upper = draw.choice([units.amount(5, 15), INFINITY])
            capacities.append({draw.continuous(units.price(0, 6), upper): -1})
    has_switch, is_complete = draw.chance(0.6 if is_binary else 0.15), draw.chance(0.7)
    purchases = []
    for _ in range(scenarios or draw.randint(3, 4)):
        made = [draw.continuous(units.price(1, 6)) for _ in capacities]
        for amount, capacity in zip(made, capacities, strict=True):
            draw.at_most({amount: 1, **capacity}, draw.choice([0, units.amount(0, 3)]))
        bought = draw.continuous(
            units.price(8, 25), INFINITY if is_complete else units.amount(3, 9)
        )
        draw.at_least({**{at: draw.randint(1, 3) for at in made}, bought: 1}, units.amount(5, 25))
        purchases.append(bought)
        if has_switch and not scenarios:
            limit = units.big_m(units.amount(25, 30))
            draw.at_most({bought: 1, draw.binary(units.fee(1, 20)): -limit}, 0)
    if is_binary and len(capacities) > 1 and draw.chance(0.4):
        draw.at_most(ones(range(len(capacities))), len(capacities) - 1)
    return purchases
