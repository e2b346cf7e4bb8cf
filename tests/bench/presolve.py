"""The `presolve` mode: what presolve leaves of each model, and how long it takes."""

import statistics
from collections.abc import Sequence
from pathlib import Path

from . import process, trial
from .cases import Case
from .solvers import Limits, Solver

# What each figure is shifted by in a mean, since a model may vanish and a time be next to none.
SHIFTS = {"rows": 1, "columns": 1, "nonzeros": 1, "seconds": 0.001}


def measure(solver: Solver, model: Path, limits: Limits) -> dict[str, float] | None:
    if solver.binary:
        command = [solver.binary, "presolve", str(model), "--json"]
    else:
        command = process.module_command("rivals", "presolve", model, limits.seconds)
    result = process.run(command, limits.cores, limits.deadline()).last_json()
    return result and {key: (result | result.get("details", {}))[key] for key in SHIFTS}


def run(
    cases: Sequence[Case],
    solvers: Sequence[Solver],
    limits: Limits,
    seed: int | None,
    records: list[dict[str, object]],
) -> bool:
    """Prints the table, fills `records`, and tells whether Coppice always gave an answer."""
    solvers = [solver for solver in solvers if solver.label != "scip"]
    print(f"{'model':28}", *(f"{it.label + ': nonzeros, seconds':>30}" for it in solvers))
    table: list[list[dict[str, float]]] = []
    is_right = True
    for case in cases:
        with trial.model_file(case, seed, limits) as model:
            found = [measure(solver, model, limits) for solver in solvers]
        cells = [f"{it['nonzeros']:21}{it['seconds']:9.3f}" if it else "failed" for it in found]
        print(f"{case.name:28}", *(cell.rjust(30) for cell in cells), flush=True)
        for solver, figures in zip(solvers, found, strict=True):
            records.append({"model": case.name, "solver": solver.label, **(figures or {})})
            is_right &= bool(figures or not solver.binary)
        if all(found):
            table.append([it for it in found if it])
    for key, shift in SHIFTS.items() if table else ():
        columns = zip(*table, strict=True)
        means = [statistics.geometric_mean(it[key] + shift for it in each) for each in columns]
        cells = [f"{mean - shift:.4g} ({mean / means[-1]:.2f}x)" for mean in means]
        print(f"{'mean ' + key:28}", *(cell.rjust(30) for cell in cells))
    return is_right
