"""Answers that are kept for later runs on the same machine."""

import hashlib
import json
import platform
import shutil
from collections.abc import Callable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from .answer import Answer
from .cases import Case
from .solvers import Limits, Solver

PACKAGES = {"highs": "highspy", "scip": "pyscipopt"}


def digest(file: str | Path) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()


def machine() -> list[str]:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return [platform.node(), *(line for line in lines if line.startswith("model name"))]


def kept_or_new(
    folder: Path | None,
    run: tuple[Solver, Case, int | None, Limits],
    solve: Callable[[], Answer],
) -> Answer:
    """Solves unless the same program has had the same model, order and limits on this machine."""
    if folder is None:
        return solve()
    solver, case, seed, limits = run
    binary = shutil.which(solver.binary) if solver.binary else None
    program = (
        digest(binary)
        if binary
        else solver.label + version(PACKAGES[solver.label.partition("-")[0]])
    )
    key = repr((machine(), program, solver.settings, digest(case.path), seed, limits))
    file = folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"
    if file.exists():
        return Answer(**json.loads(file.read_text()))
    answer = solve()
    folder.mkdir(parents=True, exist_ok=True)
    unfinished = file.with_suffix(".part")
    unfinished.write_text(json.dumps(asdict(answer)))
    unfinished.replace(file)
    return answer
