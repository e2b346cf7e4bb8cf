"""A standing cluster on this machine, which is replaced if it hangs or crashes."""

import contextlib
import os
import re
import secrets
import signal
import subprocess
import tempfile
import threading
import warnings
from pathlib import Path
from typing import Any

import coppice
import numpy as np
from coppice._model import Indicator

from .case import Case
from .files import save
from .judge import VERDICTS, Outcome
from .model import Model, exact

#: A cluster that is silent for this many seconds beyond the time limit is given up.
PATIENCE = 10.0


class Cluster:
    def __init__(self, workers: int, time_limit: float) -> None:
        self._workers, self._time_limit = workers, time_limit
        self._start()

    def solve(self, case: Case, proves: bool = False) -> Outcome:
        watchdog = threading.Timer(self._time_limit + PATIENCE, self.stop)
        watchdog.start()
        try:
            outcome = (proves and self._proved(case)) or _outcome(self._result(case), case.model)
        except (coppice.CoppiceError, ValueError) as error:
            cause = "the cluster hung or crashed" if self._process.poll() is not None else error
            outcome = Outcome("failed", message=str(cause))
        finally:
            watchdog.cancel()
        # A worker that is still stuck in this model must not spoil the next.
        if outcome.status not in VERDICTS:
            self.stop()
            self._start()
        return outcome

    def stop(self) -> None:
        if self._process.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.communicate()
        self._client.close()

    def _start(self) -> None:
        token = secrets.token_hex(16)
        command = [os.environ["COPPICE_BINARY"], "cluster", "--supervised", "--keep-jobs", "10"]
        command += ["--listen", "127.0.0.1:0", "--workers", str(self._workers)]
        tokens = {"COPPICE_CLIENT_TOKEN": token, "COPPICE_WORKER_TOKEN": secrets.token_hex(16)}
        # A group of its own lets `stop` reach the workers too.
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"COPPICE_LOG": "off", **os.environ, **tokens},
            text=True,
            start_new_session=True,
        )
        url = self._process.stdout.readline().strip() if self._process.stdout else ""
        if not url:
            raise RuntimeError("the cluster did not start")
        self._client = coppice.Client(url, token=token)

    def _proved(self, case: Case) -> Outcome | None:
        """A verdict counts only with its certificate. There is none if the model is refused."""
        settings: dict[str, Any] = {**case.settings, "time_limit": self._time_limit}
        with tempfile.TemporaryDirectory() as folder:
            path, proof = save(case, Path(folder)), Path(folder, "proof.vipr")
            try:
                outcome = _outcome(self._client.solve(path, proof=proof, **settings), case.model)
            except ValueError as error:
                if "a proof cannot state" in str(error):
                    return None
                raise
            if "whose LP is unbounded" in outcome.message:
                return None
            command = [os.environ["COPPICE_BINARY"], "verify", str(path), str(proof)]
            said = subprocess.run(command, capture_output=True, text=True).stdout.strip()
        is_borne_out = outcome.status not in VERDICTS or _bears_out(said, outcome, case.model)
        return outcome if is_borne_out else Outcome("failed", message=f"verify says: {said}")

    def _result(self, case: Case) -> coppice.Result:
        settings: dict[str, Any] = {**case.settings, "time_limit": self._time_limit}
        if not case.debug_solution and not case.model.is_quadratic():
            start = case.start and {at: float(value) for at, value in case.start.items()}
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "the start is infeasible")
                return self._client.solve(_arrays(case.model), start=start, **settings)
        # The client takes `debug_solution` only with a file.
        with tempfile.TemporaryDirectory() as folder:
            path = save(case, Path(folder))
            if case.debug_solution:
                settings["debug_solution"] = str(path.with_suffix(".sol"))
            return self._client.solve(path, **settings)


def _bears_out(said: str, outcome: Outcome, model: Model) -> bool:
    if outcome.objective is None or outcome.bound is None:
        return said == "proved: the model is infeasible"
    found = re.fullmatch(r"proved: the optimum (?:is|lies between (\S+) and) (\S+)", said)
    if not found:
        return False
    lower, upper = float(found[1] or found[2]), float(found[2])
    least, most = sorted([float(outcome.objective), float(outcome.bound)])
    # They are printed with twelve digits, and the job's objective is summed in doubles.
    margin = 1e-9 * max(abs(least), abs(most), abs(float(model.offset)))
    return least - margin <= lower <= upper <= most + margin


def _arrays(model: Model) -> coppice.Model:
    columns, rows = model.columns, [row for row in model.rows if not row.condition]
    matrix = np.zeros((len(rows), len(columns)))
    for place, row in enumerate(rows):
        matrix[place, list(row.entries)] = [float(value) for value in row.entries.values()]
    sides = [float(row.lower) for row in rows], [float(row.upper) for row in rows]
    arrays = coppice.Model(
        [float(it.cost) for it in columns],
        integrality=[it.integer + 2 * it.semi_continuous for it in columns],
        bounds=([float(it.lower) for it in columns], [float(it.upper) for it in columns]),
        constraints=[(matrix, *sides)] if rows else None,
        maximize=model.maximize,
        offset=float(model.offset),
    )
    for row in model.rows:
        if row.condition:
            (switch, value), factors = row.condition, [float(it) for it in row.entries.values()]
            lower, upper = float(row.lower), float(row.upper)
            indicator = Indicator(switch, bool(value), list(row.entries), factors, lower, upper)
            arrays.indicators.append(indicator)
    arrays.ordered_sets += [(it.width, it.columns) for it in model.ordered_sets]
    return arrays


def _outcome(result: coppice.Result, model: Model) -> Outcome:
    status, solution, width = result.status, result.solution, len(model.columns)
    duals = None if result.duals is None else result.duals.array(len(model.rows)).tolist()
    return Outcome(
        status.status,
        objective=None if status.objective is None else exact(status.objective),
        bound=None if status.bound is None else exact(status.bound),
        point=[exact(value) for value in solution.array(width).tolist()] if solution else None,
        duals=duals and [exact(value) for value in duals],
        message=status.message,
        warning=status.warning,
        methods=[*status.structures, *status.cuts],
    )
