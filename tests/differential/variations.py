"""Restatements of a drawn model that leave its optimum as it is. Each returns its description."""

from collections.abc import Callable, Sequence

from .kinds.draw import Draw
from .model import Model, Number, Point, exact, ten_to


def scale_rows(draw: Draw) -> str | None:
    rows, exponent = draw.model.rows, _exponent(draw, 9)
    chosen = _one_or_many(draw, range(len(rows)))
    for at in chosen:
        draw.scale_row(at, ten_to(exponent))
    return f"{len(chosen)} rows * 1e{exponent}" if chosen else None


def scale_columns(draw: Draw) -> str | None:
    model, exponent = draw.model, _exponent(draw, 9)
    # What counts as zero in a set or a semi-continuous column depends on its unit.
    members = {at for it in model.ordered_sets for at in it.columns}
    free = [
        at
        for at, it in enumerate(model.columns)
        if not (it.integer or it.semi_continuous or at in members)
    ]
    chosen = _one_or_many(draw, free)
    for at in chosen:
        draw.scale_column(at, ten_to(exponent))
    return f"{len(chosen)} columns * 1e{exponent}" if chosen else None


def scale_objective(draw: Draw) -> str | None:
    exponent = _exponent(draw, 12)
    _multiply_objective(draw.model, ten_to(exponent))
    return f"objective * 1e{exponent}"


def maximise(draw: Draw) -> str | None:
    _multiply_objective(draw.model, -1)
    draw.model.maximize = True
    return "maximised"


def negate_rows(draw: Draw) -> str | None:
    draw.model.rows = [row.scaled(draw.choice([-1, 1])) for row in draw.model.rows]
    return "rows negated"


def shuffle(draw: Draw) -> str | None:
    model = draw.model
    order = draw.sample(range(len(model.columns)), len(model.columns))
    place = {old: new for new, old in enumerate(order)}
    model.columns = [model.columns[old] for old in order]
    for row in model.rows:
        row.entries = dict(sorted((place[at], value) for at, value in row.entries.items()))
        row.condition = row.condition and (place[row.condition[0]], row.condition[1])
    for members in model.ordered_sets:
        members.columns = [place[at] for at in members.columns]
    draw.shuffle(model.rows)
    return "shuffled"


#: Each with the share of the models that get it.
RESTATEMENTS: list[tuple[Callable[[Draw], str | None], float]] = [
    (scale_rows, 0.15),
    (scale_columns, 0.15),
    (scale_objective, 0.15),
    (maximise, 0.25),
    (negate_rows, 0.15),
    (shuffle, 0.4),
]


def add_offset(draw: Draw, point: Point | None) -> str:
    if point and draw.chance(0.6):
        # A double, since an optimum need not be a decimal.
        draw.model.offset = exact(float(draw.model.offset - draw.model.objective(point)))
        return "optimum cancelled"
    draw.model.offset += draw.number(-9, 9) * draw.power(0, 12)
    return "offset"


def _multiply_objective(model: Model, factor: Number) -> None:
    model.offset *= factor
    for column in model.columns:
        column.cost *= factor


def _exponent(draw: Draw, most: int) -> int:
    return draw.choice([-1, 1]) * draw.randint(1, most)


def _one_or_many(draw: Draw, places: Sequence[int]) -> list[int]:
    count = draw.choice([1, 1, (len(places) + 1) // 2, len(places)])
    return draw.sample(places, count) if places else []
