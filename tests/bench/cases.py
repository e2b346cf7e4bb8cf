"""The models of a folder, and what is known of their answers."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

MODEL_SUFFIX = re.compile(r"\.(mps|lp|cbf)(\.gz)?$", re.IGNORECASE)
EXPECTATIONS = {"optimal", "infeasible", "unbounded", "at_most", "refuse", "unsupported", "open"}


@dataclass(frozen=True)
class Case:
    name: str
    path: Path
    # One of EXPECTATIONS, or empty if nothing is known.
    expect: str = ""
    objective: float | None = None
    set_name: str = ""


def find_cases(folder: Path) -> list[Case]:
    """The models that `index.csv` lists, or without one every model in the folder."""
    files = {
        MODEL_SUFFIX.sub("", path.name): path
        for path in folder.iterdir()
        if MODEL_SUFFIX.search(path.name)
    }
    index = folder / "index.csv"
    if not index.exists():
        paths = sorted(path for path in folder.iterdir() if MODEL_SUFFIX.search(path.name))
        return [from_header(path) for path in paths]
    cases = []
    with index.open(newline="", encoding="utf-8-sig") as lines:
        for row in csv.DictReader(lines):
            name = row.get("file") or row.get("name") or ""
            path = files.get(name, folder / name)
            expect = row.get("expect") or ("optimal" if row.get("optimum") else "")
            if not path.is_file():
                raise ValueError(f"{index} lists {name!r}, which is not in the folder")
            if expect and expect not in EXPECTATIONS:
                raise ValueError(f"{index} has the unknown expectation {expect!r}")
            value = row.get("objective") or row.get("optimum")
            objective = float(value) if value else None
            cases.append(Case(name, path, expect, objective, row.get("set") or ""))
    return cases


def from_header(path: Path) -> Case:
    """A model may state its own answer in an opening comment: `expected: 7`."""
    with path.open("rb") as file:
        head = file.read(2000).decode("latin-1")
    answer = r"(infeasible|unbounded)|([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)"
    found = re.search(rf"^[*\\] *expected: *(?:{answer})", head, re.MULTILINE)
    if found is None:
        return Case(path.name, path)
    if found[1]:
        return Case(path.name, path, found[1])
    return Case(path.name, path, "optimal", float(found[2]))


def select(
    cases: Sequence[Case], sets: Sequence[str], match: Sequence[str], exclude: Sequence[str]
) -> list[Case]:
    return [
        case
        for case in cases
        if (not sets or case.set_name in sets)
        and (not match or any(fnmatch(case.name, pattern) for pattern in match))
        and not any(fnmatch(case.name, pattern) for pattern in exclude)
    ]
