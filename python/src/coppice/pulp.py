"""Coppice as a PuLP solver: `problem.solve(coppice.pulp.COPPICE())`."""

import contextlib
import math
from typing import Any

import pulp
from scipy import sparse
from scipy.optimize import LinearConstraint

from ._binary import binary
from ._client import shared_client
from ._errors import CoppiceError
from ._model import Model
from ._options import warn
from ._pulp_options import settings_of
from ._results import Result

_VERDICTS = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}


class COPPICE(pulp.LpSolver):  # type: ignore[misc]
    """Takes `mip`, `msg`, `timeLimit`, `gapRel`, `gapAbs`, `maxNodes`, `threads`, `warmStart` and
    `logPath` as PuLP's own solvers do, and any Coppice setting by its name. `options` holds texts
    such as `"seed=7"`, or Cbc's `"randomSeed 7"`.

    After a solve, `result` has all that the cluster said.
    """

    name = "COPPICE"
    result: Result | None = None

    def available(self) -> bool:
        try:
            return bool(binary())
        except CoppiceError:
            return False

    def copy(self) -> Any:
        copy = super().copy()
        copy.timeLimit, copy.optionsDict = self.timeLimit, dict(self.optionsDict)
        return copy

    def actualResolve(self, lp: Any, **keywords: object) -> int:
        return self.actualSolve(lp, **keywords)

    def actualSolve(self, lp: Any, **keywords: object) -> int:
        if keywords:
            warn(f"these arguments of solve are ignored: {sorted(keywords)}")
        variables, options = _variables(lp), self.optionsDict
        rows = list(lp.constraints() if callable(lp.constraints) else lp.constraints.values())
        known = {at: it.varValue for at, it in enumerate(variables) if it.varValue is not None}
        with contextlib.ExitStack() as stack:
            progress: Any = bool(self.msg)
            if options.get("logPath"):
                log = stack.enter_context(open(options["logPath"], "w"))
                progress = lambda status: print(status, file=log, flush=True)  # noqa: E731
            try:
                settings = settings_of({"time_limit": self.timeLimit, **options}, self.options)
                workers = int(settings.pop("threads", 0))
                self.result = result = shared_client(workers or None).solve(
                    _model(lp, variables, rows, self.mip),
                    progress=progress,
                    start=known if options.get("warmStart") else None,
                    **settings,
                )
            except (CoppiceError, ValueError) as error:
                raise pulp.PulpSolverError(f"Coppice: {error}") from error
        if result.status.status == "failed":
            raise pulp.PulpSolverError(f"Coppice: {result.status.message}")
        _assign(result, variables, rows)
        if result.status.warning:
            warn(result.status.warning)
        # PuLP calls a stop with a solution optimal, and tells them apart by the second status.
        stopped = (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible)
        unsolved = (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound)
        lp.assignStatus(
            *_VERDICTS.get(result.status.status, stopped if result.solution else unsolved)
        )
        return int(lp.status)


def _variables(lp: Any) -> list[Any]:
    """PuLP's own list lacks those that are only in an ordered set."""
    members = (it for sets in (lp.sos1, lp.sos2) for weights in sets.values() for it in weights)
    return list({id(it): it for it in (*lp.variables(), *members)}.values())


def _model(lp: Any, variables: list[Any], rows: list[Any], has_integers: bool) -> Model:
    places = {id(variable): place for place, variable in enumerate(variables)}
    cost = [0.0] * len(variables)
    for variable, value in lp.objective.items():
        cost[places[id(variable)]] = value
    entries = [
        (value, at, places[id(it)]) for at, row in enumerate(rows) for it, value in row.items()
    ]
    values, *indices = zip(*entries, strict=True) if entries else ((), (), ())
    matrix = sparse.coo_array((values, indices), shape=(len(rows), len(variables)), dtype=float)
    row_lower = [-math.inf if row.sense == pulp.LpConstraintLE else -row.constant for row in rows]
    row_upper = [math.inf if row.sense == pulp.LpConstraintGE else -row.constant for row in rows]
    names = [variable.name for variable in variables]
    model = Model(
        cost,
        integrality=[bool(has_integers) and it.cat == pulp.LpInteger for it in variables],
        bounds=(
            [-math.inf if it.lowBound is None else it.lowBound for it in variables],
            [math.inf if it.upBound is None else it.upBound for it in variables],
        ),
        constraints=LinearConstraint(matrix, row_lower, row_upper) if rows else None,
        maximize=lp.sense == pulp.LpMaximize,
        offset=lp.objective.constant,
        name=lp.name,
        names=names if len(set(names)) == len(names) else (),
    )
    for kind, sets in ((1, lp.sos1), (2, lp.sos2)):
        for weights in sets.values():
            model.ordered_sets.append(
                (kind, [places[id(it)] for it in sorted(weights, key=weights.get)])
            )
    return model


def _assign(result: Result, variables: list[Any], rows: list[Any]) -> None:
    for place, variable in enumerate(variables):
        variable.varValue = result.solution and result.solution.by_index.get(place, 0.0)
        variable.dj = result.reduced_costs and result.reduced_costs.by_index.get(place, 0.0)
    for place, row in enumerate(rows):
        row.pi = result.duals and result.duals.by_index.get(place, 0.0)
        row.slack = result.solution and -row.value()


# Lets `pulp.getSolver("COPPICE")` and saved solver settings find it.
getattr(pulp.apis, "_all_solvers", []).append(COPPICE)
