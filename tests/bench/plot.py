"""The mean primal gap over time, with one line per solver."""

import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path

from .answer import Answer
from .cases import Case
from .gaps import primal_gap_at, with_optimum

POINTS = 100
NAMES = {"coppice": "Coppice", "highs": "HiGHS", "scip": "SCIP"}


def draw(runs: Mapping[str, Sequence[tuple[Case, Answer]]], limit: float, file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.2), layout="constrained")
    axes = figure.subplots()
    times = [limit * point / POINTS for point in range(POINTS + 1)]
    for label, own in runs.items():
        if known := with_optimum(own):
            gaps = [statistics.fmean(primal_gap_at(*it, at) for it in known) for at in times]
            axes.plot(times, [100 * gap for gap in gaps], label=NAMES.get(label, label))
    axes.set(xlabel="seconds", ylabel="mean primal gap, %", xlim=(0, limit), ylim=(0, 100))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(file)
