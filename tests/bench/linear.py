"""The `linear` mode: each model's LP, against the better of HiGHS's methods on that model."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from . import compare, process, trial
from .cases import Case
from .solvers import Limits, Solver
from .summary import charged_seconds, shifted_geometric_mean

METHODS = (Solver("highs-simplex"), Solver("highs-ipm"))


def relaxations(cases: Sequence[Case], folder: Path, limits: Limits) -> Iterator[Case]:
    for number, case in enumerate(cases):
        copy = folder / f"{number}.mps"
        command = process.module_command("relax", case.path, copy)
        ended = process.run(command, limits.cores, trial.HELPER_DEADLINE)
        if ended.code == 0:
            yield Case(case.name, copy)
        else:
            print(f"{case.name} is left out: {ended.complaint()}")


def run(
    cases: Sequence[Case],
    solvers: Sequence[Solver],
    limits: Limits,
    seed: int | None,
    records: list[dict[str, object]],
    kept: Path | None = None,
) -> bool:
    """Prints the comparison, fills `records`, and tells whether Coppice was always right."""
    solvers = [*(solver for solver in solvers if solver.binary), *METHODS]
    with tempfile.TemporaryDirectory() as folder:
        relaxed = list(relaxations(cases, Path(folder), limits))
        results = compare.solve_all(relaxed, solvers, limits, seed, records, kept)
    if not results:
        return False
    compare.print_summary(results, solvers, limits)
    best = [
        min(
            charged_seconds(answers[it.label], verdicts[it.label], limits.seconds) for it in METHODS
        )
        for _, answers, verdicts in results
    ]
    print(
        f"The better method for each model: solved {sum(it < limits.seconds for it in best)}"
        f"/{len(best)}, mean {shifted_geometric_mean(best):.3f} s"
    )
    return compare.is_right(results, solvers)
