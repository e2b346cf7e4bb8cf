"""The `scaling` mode: throughput and memory of the cluster on models with large trees."""

import contextlib
import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from . import process, trial, usage
from .answer import Answer
from .cases import Case
from .solvers import Limits, Solver, coppice_answer, coppice_command, solve

# With fewer open nodes, the allocator's noise outweighs them.
FEWEST_OPEN_NODES = 2000

LEGEND = """\
nodes/s    one job on all workers          apart    as many one-worker jobs side by side, summed
share      nodes/s over apart              busy     each worker's share of time spent solving
cpu        the coordinator's share of a core
B/node     the coordinator's growth in memory per node open at the end
highs      HiGHS's nodes/s on one thread   /core    nodes/s per worker over highs
worker MB  the largest worker's memory after each quarter of the run
"""


@dataclass(frozen=True)
class Figures:
    nodes: int
    rate: float
    apart_rate: float
    busy: list[float]
    coordinator_cpu: float | None
    bytes_per_open_node: float | None
    highs_rate: float | None
    worker_megabytes: list[float]


def run(
    cases: Sequence[Case],
    solvers: Sequence[Solver],
    limits: Limits,
    seed: int | None,
    records: list[dict[str, object]],
) -> bool:
    """Prints the figures, fills `records`, and tells whether Coppice was always right."""
    ours = [solver for solver in solvers if solver.binary]
    names = {
        (case, solver): case.name if len(ours) == 1 else f"{case.name} {solver.label}"
        for case in cases
        for solver in ours
    }
    width = max(map(len, ["model", *names.values()]))
    heads = ["nodes", "nodes/s", "apart", "share", "busy", "cpu", "B/node", "highs", "/core"]
    print(LEGEND)
    print(f"{'model':{width}}", *(f"{head:>9}" for head in heads), " worker MB")
    is_right = True
    shares: dict[str, list[float]] = {}
    for case in cases:
        with trial.model_file(case, seed, limits) as model:
            highs = None
            if Solver("highs") in solvers:
                highs = solve(Solver("highs"), model, replace(limits, cores=limits.cores[:1]))
            for solver in ours:
                together, samples = run_together(solver, model, limits)
                apart = run_apart(solver, model, limits)
                figures = measure(together, samples, apart, highs)
                print(f"{names[case, solver]:{width}}", row(figures, len(limits.cores)), flush=True)
                if figures.rate and figures.apart_rate:
                    shares.setdefault(solver.label, []).append(figures.rate / figures.apart_rate)
                answers = {solver.label: together}
                answers |= {f"{solver.label} apart {n}": one for n, one in enumerate(apart, 1)}
                for label, verdict in trial.verdicts(case, model, answers, limits).items():
                    records.append(trial.record(case, label, answers[label], verdict))
                    if label == solver.label:
                        records[-1] |= asdict(figures)
                        records[-1]["samples"] = [asdict(sample) for sample in samples]
                    if verdict.is_bad():
                        is_right = False
                        print(f"  {label}, {verdict.kind.upper()}: {verdict.remark}")
    for label, values in shares.items():
        mean = statistics.geometric_mean(values)
        print(f"{label}: share {mean:.0%} in the geometric mean, {min(values):.0%} at least")
    return is_right


def run_together(solver: Solver, model: Path, limits: Limits) -> tuple[Answer, list[usage.Sample]]:
    workers = len(limits.cores)
    command = coppice_command(solver, model, limits, workers)
    with process.running(command, limits.cores, limits.deadline()) as job:
        samples = usage.watch(job, workers, limits.seconds)
    return coppice_answer(job), samples


def run_apart(solver: Solver, model: Path, limits: Limits) -> list[Answer]:
    command = coppice_command(solver, model, limits, 1)
    with contextlib.ExitStack() as stack:
        jobs = [
            stack.enter_context(process.running(command, limits.cores, limits.deadline()))
            for _ in limits.cores
        ]
    return [coppice_answer(job) for job in jobs]


def rate(answer: Answer) -> float:
    return answer.nodes / answer.seconds


def measure(
    together: Answer, samples: Sequence[usage.Sample], apart: Sequence[Answer], highs: Answer | None
) -> Figures:
    workers, open_nodes = together.details.get("workers"), together.details.get("open_nodes")
    cpu = bytes_per_node = None
    quarters = []
    if samples:
        first, last = samples[0], samples[-1]
        cpu = last.coordinator.cpu_seconds / last.seconds
        quarters = [samples[(len(samples) - 1) * quarter // 4] for quarter in (1, 2, 3, 4)]
        if isinstance(open_nodes, int) and open_nodes >= FEWEST_OPEN_NODES:
            growth = last.coordinator.resident_bytes - first.coordinator.resident_bytes
            bytes_per_node = growth / open_nodes
    return Figures(
        nodes=together.nodes,
        rate=rate(together),
        apart_rate=sum(map(rate, apart)),
        busy=[worker["busy"] for worker in workers] if isinstance(workers, list) else [],
        coordinator_cpu=cpu,
        bytes_per_open_node=bytes_per_node,
        highs_rate=rate(highs) if highs else None,
        worker_megabytes=[max(sample.worker_bytes) / 1e6 for sample in quarters],
    )


def row(figures: Figures, workers: int) -> str:
    def text(value: float | None, style: str) -> str:
        return "-" if value is None else format(value, style)

    cells = [
        str(figures.nodes),
        text(figures.rate, ".0f"),
        text(figures.apart_rate, ".0f"),
        text(figures.rate / figures.apart_rate if figures.apart_rate else None, ".0%"),
        "/".join(text(busy, ".0%") for busy in figures.busy) or "-",
        text(figures.coordinator_cpu, ".1%"),
        text(figures.bytes_per_open_node, ".0f"),
        text(figures.highs_rate, ".0f"),
        text(figures.rate / workers / figures.highs_rate if figures.highs_rate else None, ".2f"),
    ]
    memory = " ".join(text(megabytes, ".0f") for megabytes in figures.worker_megabytes) or "-"
    return " ".join(f"{cell:>9}" for cell in cells) + f"  {memory}"
