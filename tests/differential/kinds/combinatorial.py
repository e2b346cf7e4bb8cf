"""Sequences, networks, narrow models and parity."""

from itertools import combinations

from ..model import INFINITY, Entries
from .draw import Draw, ones
from .units import Units


def one_machine(draw: Draw, units: Units) -> None:
    _jobs(draw, units, is_plain=True)


def jobs_with_side_rows(draw: Draw, units: Units) -> None:
    """Release dates, set-ups, a makespan, and pairs that may overlap."""
    _jobs(draw, units, is_plain=False)


def _jobs(draw: Draw, units: Units, is_plain: bool) -> None:
    lengths = [units.amount(1, 12) for _ in range(draw.randint(3, 5))]
    releases = [0 if is_plain else units.amount(0, 8) for _ in lengths]
    horizon, are_ends = 2 * sum(lengths) + max(releases), draw.chance(0.5)
    upper = draw.choice([horizon, INFINITY])
    times = [
        draw.continuous(units.price(1, 9), upper, release + length * are_ends)
        for length, release in zip(lengths, releases, strict=True)
    ]
    big_m, orders = units.big_m(horizon), []
    for i, j in combinations(range(len(times)), 2):
        setup = 0 if is_plain or draw.chance(0.8) else units.amount(0, 1)
        ahead, behind = (lengths[at] + setup for at in ((j, i) if are_ends else (i, j)))
        if draw.chance(0.25):
            draw.at_least({times[j]: 1, times[i]: -1}, ahead)
        elif is_plain or draw.chance(0.9):
            orders.append(draw.binary(0 if is_plain or draw.chance(0.8) else units.fee(-9, 9)))
            draw.at_least({times[j]: 1, times[i]: -1, orders[-1]: -big_m}, ahead - big_m)
            draw.at_least({times[i]: 1, times[j]: -1, orders[-1]: big_m}, behind)
    if not is_plain and draw.chance(0.5):
        makespan = draw.continuous(units.price(5, 30))
        for time, length in zip(times, lengths, strict=True):
            draw.at_least({makespan: 1, time: -1}, 0 if are_ends else length)
    draw.complement_some(orders)


def network_design(draw: Draw, units: Units) -> None:
    """One or two commodities on edges or arcs, perhaps with capacities that bind."""
    count, are_edges = draw.randint(5, 6), draw.chance(0.6)
    ring = [(at, (at + 1) % count) for at in range(count)]
    links = ring + draw.sample(list(combinations(range(count), 2)), 3)
    commodities = []
    for _ in range(draw.choice([1, 1, 2])):
        source, *sinks = draw.sample(range(count), draw.randint(3, 4))
        demands = {sink: units.amount(1, 5) for sink in sinks}
        balances: list[Entries] = [{} for _ in range(count)]
        commodities.append((demands | {source: -sum(demands.values())}, balances))
    total, switches = sum(-min(demands.values()) for demands, _ in commodities), []
    for a, b in links:
        flows = []
        for _, balances in commodities:
            for tail, head in [(a, b), (b, a)][: 1 + are_edges]:
                flows.append(draw.continuous(units.price(0, 1)))
                balances[tail][flows[-1]], balances[head][flows[-1]] = -1, 1
        switches.append(draw.binary(units.fee(5, 40)))
        capacity = units.big_m(total) if draw.chance(0.85) else total * 3 / 4
        draw.at_most({**ones(flows), switches[-1]: -capacity}, 0)
    for demands, balances in commodities:
        for vertex, balance in enumerate(balances):
            draw.equal(balance, demands.get(vertex, 0))
    draw.complement_some(switches)


def band(draw: Draw, units: Units) -> None:
    # Named, it also takes a model this small, unless presolve or cuts close that first.
    draw.settings |= {"heuristics": "narrow", "cuts": "none", "presolve": "false"}
    uppers = [draw.choice([1, 1, 1, 2]) for _ in range(draw.randint(8, 11))]
    columns = [draw.integer(units.fee(-9, 30), upper) for upper in uppers]
    point = [draw.randint(0, upper) for upper in uppers]
    for first in range(0, len(columns) - 4, 2):
        entries = {at: units.amount(1, 9) * draw.choice([1, 1, -1]) for at in columns[first:][:6]}
        side = sum(value * point[at] for at, value in entries.items())
        draw.choice([draw.equal, draw.equal, draw.at_least, draw.at_most])(entries, side)


def parity(draw: Draw, units: Units) -> None:
    draw.settings |= {"cuts": "zero_half", "presolve": "false", "heuristics": "none"}
    count = draw.randint(3, 5)
    degrees: list[Entries] = [{} for _ in range(count)]
    ring = [(at, (at + 1) % count) for at in range(count)]
    for tail, head in ring + draw.sample(list(combinations(range(count), 2)), 2):
        forward = draw.binary(draw.choice([0, 0, units.fee(0, 1)]))
        degrees[tail][forward], degrees[head][forward] = -1, 1
    for edges in degrees:
        leaving = sum(value < 0 for value in edges.values())
        draw.equal({**edges, draw.integer(0, 2): -2, draw.binary(-units.fee(5, 6)): -1}, -leaving)


def segmentation(draw: Draw, units: Units) -> None:
    """A submodular objective, once the complements are undone."""
    pixels = [draw.binary(units.fee(-20, 20)) for _ in range(draw.randint(5, 8))]
    for a, b in draw.sample(list(combinations(pixels, 2)), len(pixels) + 3):
        if draw.chance(0.5):
            border = draw.continuous(units.fee(1, 9), 1)
            draw.at_least({border: 1, a: -1, b: 1}, 0)
            draw.at_least({border: 1, a: 1, b: -1}, 0)
        else:
            both = draw.continuous(-units.fee(1, 9), 1)
            draw.at_most({both: 1, a: -1}, 0)
            draw.at_most({both: 1, b: -1}, 0)
    draw.complement_some(pixels)


def interval_scheduling(draw: Draw, units: Units) -> None:
    sold = [draw.binary(-units.fee(5, 30)) for _ in range(3)]
    for _ in range(2):
        times: list[list[int]] = [[] for _ in range(6)]
        for job in sold:
            runs = [draw.binary(-units.fee(5, 30)) for _ in range(2)]
            for run in runs:
                for time in times[draw.randint(0, 4) :][: draw.randint(2, 3)]:
                    time.append(run)
            draw.at_most(ones([job, *runs]), 1)
        for time in times:
            if len(time) > 1:
                draw.at_most(ones(time), 1)
