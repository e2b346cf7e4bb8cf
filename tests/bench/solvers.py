"""Runs one solver on one model."""

import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from . import process
from .answer import Answer

RIVALS = ("highs", "scip")
BAD_INPUT = 2
PROGRESS_LINE = re.compile(r"^([\d.]+)s \w+  incumbent (-?\d\S*)", re.MULTILINE)


@dataclass(frozen=True)
class Limits:
    cores: tuple[int, ...]
    seconds: float
    gap: float
    # 0 for no limit.
    nodes: int = 0

    def deadline(self) -> float:
        """When a solver that ignores its limit is killed."""
        return 1.2 * self.seconds + 10


@dataclass(frozen=True)
class Solver:
    label: str
    # Coppice's binary; empty for a rival, which its label names: `scip`, `highs` or `highs-METHOD`.
    binary: str = ""
    settings: tuple[str, ...] = ()


def solve(solver: Solver, model: Path, limits: Limits) -> Answer:
    workers = len(limits.cores)
    if not solver.binary:
        arguments = (solver.label, model, workers, limits.seconds, limits.gap, limits.nodes)
        command = process.module_command("rivals", *arguments)
        ended = process.run(command, limits.cores, limits.deadline())
        result = ended.last_json()
        if result is None:
            return Answer("failed", ended.seconds, message=ended.complaint())
        return replace(Answer(**result), peak_bytes=ended.peak_bytes)
    with tempfile.TemporaryDirectory() as folder:
        # The file is written so that its cost is part of the time; the JSON has the same values.
        command = coppice_command(solver, model, limits, workers)
        command += ["--solution", f"{folder}/solution.sol"]
        return coppice_answer(process.run(command, limits.cores, limits.deadline()))


def coppice_command(solver: Solver, model: Path, limits: Limits, workers: int) -> list[str]:
    command = [solver.binary, "solve", str(model), "--json", "--workers", str(workers)]
    command += ["--time-limit", str(limits.seconds), "--gap", str(limits.gap)]
    if limits.nodes:
        command += ["--node-limit", str(limits.nodes)]
    for setting in solver.settings:
        key, _, value = setting.partition("=")
        if key == "workers":
            command[command.index("--workers") + 1] = value
        else:
            command += ["--set", setting]
    return command


def coppice_answer(ended: process.Process) -> Answer:
    """The time is that of the whole command, from start to exit."""
    result = ended.last_json()
    if ended.code != 0 or result is None:
        status = "refused" if ended.code == BAD_INPUT else "failed"
        return Answer(status, ended.seconds, message=ended.complaint())
    return Answer(
        status=result.pop("status"),
        seconds=ended.seconds,
        objective=result.pop("objective"),
        bound=result.pop("bound"),
        nodes=result.pop("nodes"),
        solution=result.pop("solution"),
        message=result.pop("message", None) or "",
        incumbents=[(float(at), float(value)) for at, value in PROGRESS_LINE.findall(ended.errors)],
        peak_bytes=ended.peak_bytes,
        details=result,
    )
