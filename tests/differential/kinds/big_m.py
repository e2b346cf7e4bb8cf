"""Rows that binaries switch off, with M up to 1e12."""

from itertools import combinations

from ..model import INFINITY
from .draw import Draw, ones
from .general import plant


def either_or(draw: Draw) -> None:
    """One of two rows must hold. Bounds may imply a small M."""
    big_m, upper = draw.big_m(), draw.choice([70, 70, INFINITY])
    amounts = [draw.continuous(draw.number(1, 9), upper) for _ in range(draw.choice([1, 1, 2, 3]))]
    is_priced, opposed_share = draw.chance(0.25), draw.choice([0, 0, 0.4])
    for _ in range(draw.randint(3, 7)):
        switch = draw.binary(draw.number(0, 5) * is_priced)
        first, second = (draw.entries(draw.some(amounts, 0.7), 2, 15) for _ in range(2))
        draw.at_least({**first, switch: big_m}, draw.number(15, 60))
        if not draw.chance(opposed_share):
            draw.at_least({**second, switch: -big_m}, draw.number(15, 60) - big_m)
        else:
            draw.at_most({**second, switch: big_m}, draw.number(15, 60) + big_m)


def fixed_charge(draw: Draw) -> None:
    """Sites serve customers. With demands as lower limits, nothing implies a small M."""
    big_m, is_open_ended = draw.big_m(), draw.chance(0.5)
    sites = [draw.binary(draw.number(5, 60)) for _ in range(draw.randint(2, 4))]
    flows = [[draw.continuous(draw.number(1, 9)) for _ in sites] for _ in range(draw.randint(1, 3))]
    for received in flows:
        demand = draw.number(1, 20)
        draw.between(demand, ones(received), INFINITY if is_open_ended else demand)
    for site, sent in zip(sites, zip(*flows, strict=True), strict=True):
        for group in [sent] if draw.chance(0.5) else [[flow] for flow in sent]:
            draw.at_most({**ones(group), site: -big_m}, 0)
        if draw.chance(0.3):
            draw.at_least({**ones(sent), site: -draw.number(2, 12)}, 0)


def switched_columns(draw: Draw) -> None:
    """A plain model in which some columns cost a fee, each by an M of its own."""
    for at in draw.some(plant(draw, 0.4, 7), 0.6):
        if not draw.model.columns[at].integer and draw.chance(0.6):
            draw.model.columns[at].upper = draw.choice([10**9, INFINITY])
        draw.at_most({at: 1, draw.binary(draw.number(1, 30)): -draw.power(3, 12)}, 0)


def several_switches(draw: Draw) -> None:
    """Each row applies only at one setting of two or three binaries."""
    big_m = draw.big_m()
    switches = [draw.binary(draw.number(-4, 6)) for _ in range(draw.randint(3, 5))]
    add, upper = draw.choice([draw.continuous, draw.integer]), draw.choice([50, INFINITY])
    amounts = [add(draw.number(1, 9), upper) for _ in range(2)]
    for _ in range(draw.randint(5, 10)):
        entries, side = draw.entries(draw.some(amounts, 0.7), 1, 9), draw.number(5, 60)
        for switch in draw.sample(switches, draw.choice([1, 2, 2, 3])):
            entries[switch] = draw.choice([-1, 1]) * draw.choice([big_m, big_m, 10**4])
            side += min(entries[switch], 0)
        draw.at_least(entries, side)


def scheduling(draw: Draw) -> None:
    """Jobs on one machine, by weighted start times or by makespan."""
    big_m, horizon = draw.big_m(), draw.choice([200, INFINITY])
    lengths = [draw.number(1, 15) for _ in range(draw.randint(3, 4))]
    end = draw.continuous(1) if draw.chance(0.4) else None
    starts = [
        draw.continuous(draw.number(1, 6) if end is None else 0, horizon, draw.number(0, 12))
        for _ in lengths
    ]
    jobs = list(zip(starts, lengths, strict=True))
    for (one, one_length), (other, other_length) in combinations(jobs, 2):
        is_first = draw.binary()
        draw.at_least({other: 1, one: -1, is_first: -big_m}, one_length - big_m)
        draw.at_least({one: 1, other: -1, is_first: big_m}, other_length)
    if end is not None:
        for start, length in jobs:
            draw.at_least({end: 1, start: -1}, length)


def reached_big_m(draw: Draw) -> None:
    """M is no mere placeholder: some amount gains from going all the way."""
    big_m = draw.big_m()
    switches = [draw.binary(draw.number(1, 40)) for _ in range(draw.randint(2, 5))]
    amounts = [draw.continuous(-draw.number(1, 40) / draw.choice([1, big_m])) for _ in switches]
    for amount, switch in zip(amounts, switches, strict=True):
        draw.at_most({amount: 1, switch: -big_m}, draw.choice([0, draw.number(1, 9)]))
    draw.at_most(ones(amounts), big_m * draw.randint(1, 2) + draw.number(-9, 9))
