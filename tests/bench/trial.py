"""What both modes do with a model before and after solving it."""

import contextlib
import json
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path

from . import process
from .answer import Answer
from .cases import Case
from .judge import Audit, Verdict, judge
from .solvers import Limits

HELPER_DEADLINE = 600.0


@contextlib.contextmanager
def model_file(case: Case, seed: int | None, limits: Limits) -> Iterator[Path]:
    """The case's file, or a shuffled copy of it."""
    if seed is None:
        yield case.path
        return
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "shuffled.mps")
        command = process.module_command("shuffle", case.path, seed, copy)
        ended = process.run(command, limits.cores, HELPER_DEADLINE)
        if ended.code != 0:
            print(f"{case.name} is not shuffled: {ended.complaint()}")
        yield copy if ended.code == 0 else case.path


def verdicts(
    case: Case, model: Path, answers: Mapping[str, Answer], limits: Limits
) -> dict[str, Verdict]:
    claims = {
        label: (answer.solution, answer.objective)
        for label, answer in answers.items()
        if answer.solution is not None and answer.objective is not None
    }
    audit = Audit(None, {})
    if claims or any(answer.bound is not None for answer in answers.values()):
        with tempfile.NamedTemporaryFile("w") as file:
            json.dump(claims, file)
            file.flush()
            command = process.module_command("audit", model, file.name)
            ended = process.run(command, limits.cores, HELPER_DEADLINE)
        if result := ended.last_json():
            audit = Audit(**result)
        else:
            print(f"{case.name}: the solution check failed: {ended.complaint()}")
    return judge(case, answers, audit, limits.seconds, limits.gap)


def record(case: Case, label: str, answer: Answer, verdict: Verdict) -> dict[str, object]:
    """One run as it is saved."""
    fields = {key: value for key, value in vars(answer).items() if key != "solution"}
    return {"model": case.name, "solver": label, **fields, "verdict": asdict(verdict)}
