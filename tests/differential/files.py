"""A case as files that `coppice solve` takes, with every double in full."""

from pathlib import Path

from .case import Case
from .model import Entries, Model, Number, Row, Squares, is_finite


def save(case: Case, folder: Path, *options: str) -> Path:
    """Writes an LP file, headed by its answer and options, and the solutions that those name."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{case.kind.name}-{case.seed}.lp"
    options += tuple(f"--set {key}={value}" for key, value in case.settings.items())
    if case.start:
        path.with_suffix(".start").write_text(_solution_text(case.start))
        options += (f"--start {path.stem}.start",)
    if case.debug_solution:
        path.with_suffix(".sol").write_text(_solution_text(dict(enumerate(case.debug_solution))))
        options += (f"--set debug_solution={path.stem}.sol",)
    header = {
        "expected": case.expected(),
        "options": " ".join(options),
        "variations": ", ".join(case.variations),
    }
    comments = [f"\\ {key}: {value}" for key, value in header.items() if value]
    path.write_text("\n".join([*comments, *_model_lines(case.model), ""]))
    return path


def _solution_text(values: Entries) -> str:
    return "".join(f"x{at} {_number(value)}\n" for at, value in values.items())


def _model_lines(model: Model) -> list[str]:
    columns = list(enumerate(model.columns))
    # Listing every column keeps their order.
    objective = _sum({at: column.cost for at, column in columns})
    if model.squares:
        objective += f" + {_squares({at: 2 * it for at, it in model.squares.items()})} / 2"
    sections = {
        "Bounds": [f"{_number(it.lower)} <= x{at} <= {_number(it.upper)}" for at, it in columns],
        "Generals": [f"x{at}" for at, it in columns if it.integer],
        "Semi-Continuous": [f"x{at}" for at, it in columns if it.semi_continuous],
        "SOS": [
            f"s{at}: S{it.width}:: " + " ".join(f"x{x}:{n}" for n, x in enumerate(it.columns, 1))
            for at, it in enumerate(model.ordered_sets)
        ],
    }
    lines = [
        "Maximize" if model.maximize else "Minimize",
        f" obj: {objective} {_signed(model.offset) if model.offset else ''}".rstrip(),
        "Subject To",
        *(f" r{at}: {_row(row)}" for at, row in enumerate(model.rows)),
    ]
    for heading, items in sections.items():
        lines += [heading, *(f" {item}" for item in items)] if items else []
    return [*lines, "End"]


def _row(row: Row) -> str:
    condition = f"x{row.condition[0]} = {row.condition[1]} -> " if row.condition else ""
    total, lower, upper = _sum(row.entries or {0: 0}), _number(row.lower), _number(row.upper)
    if row.squares:
        total += f" + {_squares(row.squares)}"
    if row.lower == row.upper:
        return f"{condition}{total} = {upper}"
    if not is_finite(row.upper):
        return f"{condition}{total} >= {lower}"
    return condition + (f"{lower} <= " if is_finite(row.lower) else "") + f"{total} <= {upper}"


def _sum(entries: Entries) -> str:
    return " ".join(f"{_signed(value)} x{at}" for at, value in entries.items())


def _squares(squares: Squares) -> str:
    terms = (f"{_signed(value)} x{one} * x{other}" for (one, other), value in squares.items())
    return f"[ {' '.join(terms)} ]"


def _signed(number: Number) -> str:
    return f"{'-' if number < 0 else '+'} {_number(abs(number))}"


def _number(number: Number) -> str:
    return repr(float(number)).removesuffix(".0")
