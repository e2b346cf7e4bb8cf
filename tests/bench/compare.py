"""The default mode: every solver on every model, in turn."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from . import gaps, plot, store, trial
from .answer import Answer
from .cases import Case
from .judge import Verdict
from .solvers import Limits, Solver, solve
from .summary import charged_seconds, shifted_geometric_mean

CELL_WIDTH = 30
Results = list[tuple[Case, dict[str, Answer], dict[str, Verdict]]]


def run(
    cases: Sequence[Case],
    solvers: Sequence[Solver],
    limits: Limits,
    seed: int | None,
    records: list[dict[str, object]],
    kept: Path | None = None,
    picture: Path | None = None,
) -> bool:
    """Prints the comparison, fills `records`, and tells whether Coppice was always right."""
    results = solve_all(cases, solvers, limits, seed, records, kept)
    print_summary(results, solvers, limits)
    runs = {it.label: [(case, each[it.label]) for case, each, _ in results] for it in solvers}
    print("Means over the models with a known optimum:")
    for label, own in runs.items():
        print(f"  {label:{max(map(len, runs))}}  {gaps.describe(own, limits.seconds)}")
    if picture:
        plot.draw(runs, limits.seconds, picture)
    return is_right(results, solvers)


def solve_all(
    cases: Sequence[Case],
    solvers: Sequence[Solver],
    limits: Limits,
    seed: int | None,
    records: list[dict[str, object]],
    kept: Path | None,
) -> Results:
    width = max(len(name) for name in ["model", *(case.name for case in cases)])
    heads = (f"{solver.label + ' s':>10} {'nodes':>9}".ljust(CELL_WIDTH) for solver in solvers)
    print(f"{'model':{width}}", *heads, sep=" | ")
    results: Results = []
    for case in cases:
        with trial.model_file(case, seed, limits) as model:
            answers = {
                it.label: store.kept_or_new(
                    kept, (it, case, seed, limits), partial(solve, it, model, limits)
                )
                for it in solvers
            }
            verdicts = trial.verdicts(case, model, answers, limits)
        cells = (cell(answers[label], verdicts[label]).ljust(CELL_WIDTH) for label in answers)
        print(f"{case.name:{width}}", *cells, sep=" | ", flush=True)
        results.append((case, answers, verdicts))
        records += [trial.record(case, label, answers[label], verdicts[label]) for label in answers]
    return results


def is_right(results: Results, solvers: Sequence[Solver]) -> bool:
    ours = [solver.label for solver in solvers if solver.binary]
    return not any(verdicts[label].is_bad() for *_, verdicts in results for label in ours)


def cell(answer: Answer, verdict: Verdict) -> str:
    gap = answer.gap()
    if verdict.is_bad():
        outcome = verdict.kind.upper()
    elif verdict.kind == "solved":
        outcome = answer.status.replace("infeasible_or_unbounded", "inf/unb")
    elif verdict.kind == "unsolved":
        outcome = "no gap" if gap is None else f"gap {min(gap, 9.99):.2%}"
    else:
        outcome = verdict.kind
    return f"{answer.seconds:10.2f} {answer.nodes:9} {outcome}"


def print_summary(results: Results, solvers: Sequence[Solver], limits: Limits) -> None:
    print()
    for case, _, verdicts in results:
        for label, verdict in verdicts.items():
            if verdict.remark and verdict.kind not in ("refused", "unsupported"):
                print(f"{case.name}, {label}, {verdict.kind}: {verdict.remark}")
    timed = [
        (answers, verdicts)
        for case, answers, verdicts in results
        if case.expect not in ("refuse", "unsupported", "open")
        and all(verdict.kind != "unsupported" for verdict in verdicts.values())
    ]
    means = {}
    for label in (solver.label for solver in solvers if timed):
        times = [charged_seconds(a[label], v[label], limits.seconds) for a, v in timed]
        means[label] = shifted_geometric_mean(times)
    print(f"Shifted geometric mean (shift 1 s) over {len(timed)} well-formed, supported models:")
    width = max(len(solver.label) for solver in solvers)
    for label in (solver.label for solver in solvers):
        counts = Counter(verdicts[label].kind for *_, verdicts in results)
        parts = [f"solved {counts.pop('solved', 0)}/{len(results)}"]
        parts += [f"{kind} {count}" for kind, count in sorted(counts.items())]
        if means:
            parts.append(f"mean {means[label]:.3f} s")
            others = (other for other in means if other != label)
            parts += [f"{means[label] / means[other]:.2f}x {other}" for other in others]
        overrun = max(answers[label].seconds for _, answers, _ in results) - limits.seconds
        if overrun > 0:
            parts.append(f"longest overrun {overrun:.2f} s")
        print(f"  {label:{width}}  {', '.join(parts)}")
