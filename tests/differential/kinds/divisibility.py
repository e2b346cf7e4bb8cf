"""Equations over integers without bounds, on which branching alone need not end."""

from ..model import INFINITY, Entries, exact
from .draw import Draw


def one_equation(draw: Draw) -> None:
    columns, divisor = _integers(draw, draw.randint(2, 4)), draw.choice([2, 3, 5, 6, 7, 12])
    entries = {at: divisor * draw.choice([-1, 1]) * draw.randint(1, 9) for at in columns}
    side = divisor * draw.randint(-20, 20) + draw.choice([0, draw.randint(1, divisor - 1)])
    if draw.chance(0.2):
        # A binary's remainder may or may not make up the difference.
        entries[draw.binary(draw.number(0, 9))] = draw.randint(1, divisor)
    width = exact("0.5") if draw.chance(0.15) else 0
    draw.between(side - width, entries, side + width)


def equation_system(draw: Draw) -> None:
    """Sums of equations hide the one whose divisor decides."""
    columns = _integers(draw, draw.randint(3, 5))
    point = {at: draw.randint(0, 6) for at in columns}
    rows = [
        {at: draw.randint(-4, 4) for at in columns}
        for _ in range(draw.randint(2, min(3, len(columns) - 1)))
    ]
    divisor = draw.choice([2, 2, 3, 5])
    rows[0] = {at: divisor * value for at, value in rows[0].items()}
    sides = [sum(value * point[at] for at, value in row.items()) for row in rows]
    sides[0] += draw.randint(0, 1)
    for target, source in [(0, 1), (1, 0), (0, len(rows) - 1)]:
        times = draw.choice([-1, 1, 2])
        rows[target] = {at: rows[target][at] + times * rows[source][at] for at in columns}
        sides[target] += times * sides[source]
    for row, side in zip(rows, sides, strict=True):
        draw.equal(row, side)


def remainders(draw: Draw) -> None:
    """One amount must leave given remainders, which may contradict each other."""
    add = draw.integer if draw.chance(0.8) else draw.continuous
    lower = draw.choice([0, -INFINITY])
    amount = add(draw.number(1, 5) if lower == 0 else 0, lower=lower)
    for _ in range(draw.randint(2, 3)):
        divisor = draw.choice([2, 3, 4, 5, 6, 9, 10])
        entries: Entries = {amount: 1, draw.integer(lower=lower): -divisor}
        draw.equal(entries, draw.randrange(divisor))


def _integers(draw: Draw, count: int) -> list[int]:
    """Without costs, with costs that nothing limits, nonnegative, or priced by their size."""
    style = draw.choice(["feasibility", "feasibility", "unlimited", "nonnegative", "distance"])
    if style == "nonnegative":
        return [draw.integer(draw.number(1, 9)) for _ in range(count)]
    costs = [draw.number(-5, 5) if style == "unlimited" else 0 for _ in range(count)]
    columns = [draw.integer(cost, lower=-INFINITY) for cost in costs]
    for at in columns if style == "distance" else []:
        size = draw.continuous(draw.number(1, 5))
        draw.at_least({size: 1, at: 1}, 0)
        draw.at_least({size: 1, at: -1}, 0)
    return columns
