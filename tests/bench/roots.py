"""The `roots` and `papers` modes: the share of the LP's gap that the root closes."""

import statistics
from collections.abc import Sequence
from dataclasses import replace

from . import process, trial
from .answer import Answer
from .cases import Case
from .solvers import Limits, Solver, solve

# The setups of `papers`: one family alone, on the model as each paper had it.
ALONE = ("heuristics=none", "structure=false")
TEN_ROUNDS = (*ALONE, "cut_rounds=10")
CLOSURE = (*ALONE, "cut_rounds=1000", "presolve=false")
PAPER_SETTINGS = {
    "GMI": (*TEN_ROUNDS, "cuts=gomory"),
    **{
        f"V{variant}": (*TEN_ROUNDS, "cuts=lift_and_project", f"lift_and_project={variant}")
        for variant in (1, 2, 3)
    },
    "MIR": (*CLOSURE, "cuts=mir_closure"),
    "KF": (*CLOSURE, "cuts=exact_knapsack"),
}

# Percentages in that order, from Balas and Bonami (GMI, V1 to V3), Dash, Günlük and Lodi (MIR),
# and Fukasawa and Goycoolea (KF).
PUBLISHED: dict[str, tuple[float | None, ...]] = {
    "p0033": (76.98, 75.57, 78.38, 75.75, 87.42, 87.42),
    "p0201": (54.97, 83.28, 79.78, 84.92, 74.43, 33.78),
    "p0282": (24.10, 55.66, 48.78, 59.46, 99.60, 98.59),
    "p0548": (95.57, 97.60, 94.83, 97.16, 96.35, 84.34),
    "lseu": (85.81, 88.83, 89.19, 85.27, 92.28, 76.09),
    "mod008": (30.44, 33.73, 41.62, 39.35, 100.0, None),
    "gt2": (100.0, 100.0, 100.0, 100.0, 98.21, 94.52),
    "bell3a": (72.11, 72.04, 70.74, 71.07, 98.69, 0.0),
    "bell5": (90.71, 92.32, 92.62, 92.39, 93.13, 0.0),
    "egout": (99.83, 100.0, 100.0, 100.0, 100.0, 0.0),
    "fiber": (79.79, 87.07, 92.65, 88.35, 96.00, 93.82),
    "gesa2": (75.12, 76.33, 90.64, 77.62, 99.81, 71.03),
    "pp08a": (90.39, 89.49, 92.49, 92.59, 95.97, 0.0),
    "vpm2": (53.51, 61.66, 64.13, 59.29, 71.48, 0.0),
    "set1ch": (68.44, 75.66, 75.43, 73.00, 63.39, 0.0),
    "modglob": (61.05, 62.31, 58.17, 63.89, 60.77, 0.0),
    "dcmulti": (69.54, 78.17, 83.10, 76.60, 98.53, 0.0),
    "qnet1": (36.18, 39.39, 46.06, 42.29, 64.60, 89.06),
    "rgn": (12.30, 16.37, 19.76, 33.62, 99.81, 57.49),
}
CELL_WIDTH = 14
# A model whose LP takes longer than this and the time limit is left out.
RELAXATION_SECONDS = 20.0


def paper_solvers(binary: str) -> list[Solver]:
    return [Solver(label, binary, settings) for label, settings in PAPER_SETTINGS.items()]


def gap_closed(answer: Answer, relaxation: float, optimum: float) -> float:
    """In percent. Coppice's `root_bound` leaves out what branching on the root adds."""
    bound = answer.details.get("root_bound")
    bound = bound if isinstance(bound, float | int) else answer.bound
    if bound is None:
        return 0.0
    return 100 * min(1.0, max(0.0, (bound - relaxation) / (optimum - relaxation)))


def published(case: Case, solver: Solver) -> float | None:
    if solver.settings != PAPER_SETTINGS.get(solver.label) or case.name not in PUBLISHED:
        return None
    return PUBLISHED[case.name][list(PAPER_SETTINGS).index(solver.label)]


def run(
    cases: Sequence[Case],
    solvers: Sequence[Solver],
    limits: Limits,
    seed: int | None,
    records: list[dict[str, object]],
) -> bool:
    """Prints the table, fills `records`, and tells whether Coppice was always right."""
    limits = replace(limits, nodes=1)
    width = max(len(name) for name in ["seconds", *(case.name for case in cases)])

    def show(name: str, cells: Sequence[str]) -> None:
        print(f"{name:{width}}", *(cell.rjust(CELL_WIDTH) for cell in cells), flush=True)

    print("Percent of the gap between the LP and the optimum; in brackets, the paper's figure")
    show("model", [solver.label for solver in solvers])
    table: list[list[tuple[float, float]]] = []
    is_right = True
    for case in cases:
        with trial.model_file(case, seed, limits) as model:
            command = process.module_command("rivals", "relaxation", model)
            deadline = max(limits.seconds, RELAXATION_SECONDS)
            relaxation = process.run(command, limits.cores, deadline).last_json()
            lp = (relaxation or {}).get("objective")
            optimum = case.objective if case.expect == "optimal" else None
            if lp is None or optimum is None or abs(optimum - lp) <= limits.gap * abs(optimum):
                show(case.name, ["no known gap"])
                continue
            answers = {solver.label: solve(solver, model, limits) for solver in solvers}
            verdicts = trial.verdicts(case, model, answers, limits)
        cells = []
        table.append([])
        for solver in solvers:
            answer, verdict = answers[solver.label], verdicts[solver.label]
            closed = 0.0 if verdict.is_bad() else gap_closed(answer, lp, optimum)
            theirs = published(case, solver)
            cell = f"{closed:.1f}" if theirs is None else f"{closed:.1f} ({theirs:.1f})"
            cells.append(verdict.kind.upper() if verdict.is_bad() else cell)
            table[-1].append((closed, answer.seconds))
            records.append(trial.record(case, solver.label, answer, verdict) | {"closed": closed})
            is_right &= not (solver.binary and verdict.is_bad())
        show(case.name, cells)
    if table:
        columns = list(zip(*table, strict=True))
        show("mean", [f"{statistics.fmean(it for it, _ in column):.1f}" for column in columns])
        show("seconds", [f"{sum(it for _, it in column):.1f}" for column in columns])
        print(f"{len(table)} models have a gap")
    return is_right
