"""`coppice explain`: why a model is infeasible, and what would make it feasible."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._binary import binary
from ._client import Client, shared_client
from ._errors import CoppiceError
from ._model import Model
from ._options import HUGE, warn
from ._results import Solution
from ._wire import parts

#: One price for all, one for each, or some by name. What has none, or an infinite one, must hold.
Prices = ArrayLike | Mapping[str, float] | None


@dataclass(frozen=True)
class Member:
    #: row, lower, upper, indicator, sos or cone.
    kind: str
    #: Its place among those of its kind. For a bound, that of its column.
    index: int
    name: str
    statement: str
    #: In a relaxation, the amount that its side moves by.
    change: float | None = None

    def __str__(self) -> str:
        change = "" if self.change is None else f"  ({self.change:+.12g})"
        return f"{self.kind} {self.name}: {self.statement}{change}"


@dataclass(frozen=True)
class Explanation:
    #: feasible, infeasible, relaxed or unknown.
    status: str
    #: The constraints that conflict, or those that a relaxation changes.
    members: list[Member]
    #: Whether the conflict is proven irreducible, or the relaxation least.
    minimal: bool
    #: Of a relaxation: its total penalty, and the best solution that it allows.
    penalty: float | None = None
    solution: Solution | None = None

    def __str__(self) -> str:
        doubt = "" if self.minimal or not self.members else ", perhaps with fewer than these"
        return "\n  ".join([self.status + doubt, *map(str, self.members)])


def explain(
    model: Model | str | os.PathLike[str],
    *,
    client: Client | None = None,
    time_limit: float = 30.0,
    progress: bool = False,
) -> Explanation:
    """Constraints that cannot hold together, although without any one of them the rest can.

    `time_limit` is for each of the solves. An interrupt returns what has been found so far.
    """
    return _run(model, None, client, time_limit, progress)


def relax(
    model: Model | str | os.PathLike[str],
    *,
    rows: Prices = 1.0,
    bounds: Prices = None,
    client: Client | None = None,
    time_limit: float = 30.0,
    progress: bool = False,
) -> Explanation:
    """The cheapest change of sides and bounds that makes a model feasible, at these unit prices."""
    penalties = {"rows": _prices(rows), "bounds": _prices(bounds)}
    return _run(model, penalties, client, time_limit, progress)


def _prices(given: Prices) -> object:
    if isinstance(given, Mapping):
        return {name: _prices(price) for name, price in given.items()}
    if given is None:
        return None
    prices = np.minimum(np.asarray(given, dtype=float), HUGE)
    if not (prices >= 0).all():
        raise ValueError("a penalty must be a number from 0 up")
    return prices.tolist()


def _run(
    model: Model | str | os.PathLike[str],
    penalties: object,
    client: Client | None,
    time_limit: float,
    progress: bool,
) -> Explanation:
    command = [binary(), "explain", "--json", f"--time-limit={time_limit}"]
    command += [] if progress else ["--quiet"]
    with tempfile.TemporaryDirectory() as folder:
        if penalties:
            Path(folder, "penalties").write_text(json.dumps(penalties))
            command.append(f"--penalties={Path(folder, 'penalties')}")
        if isinstance(model, Model):
            # Messages that are joined end to end read as one.
            encoded = b"".join(part.SerializeToString() for part in parts(model, None, ()))
            model = Path(folder, "model")
            model.write_bytes(encoded)
            command.append("--encoded")
        answer = _call([*command, "--", os.fspath(model)], client or shared_client(), progress)
    if "warning" in answer:
        warn(answer["warning"])
    solution = None
    if (values := answer.get("solution")) is not None:
        by_index = {answer["columns"][name]: value for name, value in values.items()}
        solution = Solution(answer["objective"], values, by_index)
    members = [Member(**it) for it in answer.get("members") or answer.get("changes", ())]
    is_minimal = bool(answer.get("irreducible") or answer.get("least"))
    return Explanation(answer["status"], members, is_minimal, answer.get("penalty"), solution)


def _call(command: list[str], client: Client, progress: bool) -> Any:
    environment = {key: it for key, it in {**os.environ, **client._environment}.items() if it}
    causes: list[str] = []
    with (
        tempfile.TemporaryFile() as output,
        subprocess.Popen(
            command, stdout=output, stderr=subprocess.PIPE, text=True, env=environment
        ) as process,
    ):
        try:
            for line in process.stderr or ():
                if line.startswith("warning: "):
                    warn(line.removeprefix("warning: ").strip())
                elif causes or line.startswith("error: "):
                    causes.append(line.removeprefix("error: "))
                elif progress:
                    print(line, end="", file=sys.stderr, flush=True)
        except KeyboardInterrupt:
            process.send_signal(signal.SIGINT)
            process.communicate()
            if process.returncode != 0:
                raise
        if process.wait() != 0:
            kind = ValueError if process.returncode == 2 else CoppiceError
            raise kind(
                "".join(causes).strip() or f"coppice explain ended with {process.returncode}"
            )
        output.seek(0)
        return json.load(output)
