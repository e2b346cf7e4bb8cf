"""Models with interchangeable parts. Most skip cuts and heuristics, to get past the root."""

from itertools import combinations

from .draw import Draw, ones
from .units import Units


def symmetry(draw: Draw, units: Units) -> None:
    """Every rotation of a ring of binaries maps the rows onto themselves."""
    _keep_root_open(draw)
    sign, size = draw.choice([-1, 1]), draw.randint(9, 13)
    cost, weight = sign * units.fee(1, 9), units.amount(1, 3)
    ring = [draw.binary(cost) for _ in range(size)]
    for _ in range(draw.randint(2, 3)):
        pattern = draw.sample(ring, 3)
        for turn in ring:
            entries = {(at + turn) % size: sign * weight for at in pattern}
            draw.at_least(entries, sign * weight)


def orbitope(draw: Draw, units: Units) -> None:
    """Jobs on equal machines, which may cost a fee to use."""
    _keep_root_open(draw)
    machines = draw.randint(2, 3)
    lengths = [units.amount(3, 30) for _ in range(draw.randint(4, 8 - machines))]
    places = [[draw.binary() for _ in range(machines)] for _ in lengths]
    end, fee, limit = draw.continuous(units.price(1, 5)), units.fee(0, 9), units.big_m(sum(lengths))
    for choices in places:
        draw.equal(ones(choices), 1)
    for jobs in zip(*places, strict=True):
        load = dict(zip(jobs, lengths, strict=True))
        draw.at_most({**load, end: -1}, 0)
        if units.is_harsh:
            draw.at_most({**load, draw.binary(fee): -limit}, 0)


def colouring(draw: Draw, units: Units) -> None:
    """Neighbours of one colour pay. A vertex may stay blank, and forgo a reward."""
    draw.settings["cut_rounds"] = "10"
    colours = draw.choice([2, 2, 3])
    vertices = []
    for _ in range(7 - colours):
        may_stay_blank = draw.chance(0.15)
        costs = (-9, -5) if may_stay_blank else (0, draw.randint(0, 1))
        vertices.append([draw.binary(units.fee(*costs)) for _ in range(colours)])
        (draw.at_most if may_stay_blank else draw.equal)(ones(vertices[-1]), 1)
    for one, other in combinations(vertices, 2):
        if draw.chance(0.95):
            clash = draw.continuous(units.fee(2, 9), 1)
            for pair in zip(one, other, strict=True):
                draw.at_most({**ones(pair), clash: -1}, 1)


def _keep_root_open(draw: Draw) -> None:
    if draw.chance(0.85):
        draw.settings["cut_rounds"] = "0"
    if draw.chance(0.6):
        draw.settings["heuristics"] = "none"
