"""Coppice for linopy and PyPSA: after `import coppice.linopy`, `solver_name="coppice"`."""

import contextlib
from pathlib import Path
from typing import Any

import numpy as np
from linopy import constants, solvers
from scipy.optimize import LinearConstraint

from ._model import Indicator, Model
from ._options import warn
from ._results import Solution
from ._solve import Options, solve

_CONDITIONS = {
    "optimal": "optimal",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "time_limit": "time_limit",
    "node_limit": "terminated_by_limit",
    "cancelled": "user_interrupt",
}
_FEATURES = (
    "INTEGER_VARIABLES QUADRATIC_OBJECTIVE DIRECT_API SOLUTION_FILE_NOT_NEEDED SOS_CONSTRAINTS "
    "INDICATOR_CONSTRAINTS SEMI_CONTINUOUS_VARIABLES MIP_DUAL_BOUND_REPORT"
)


class Coppice(solvers.Solver):  # type: ignore[misc]
    """Options are Coppice's settings, the options of `coppice.milp`, and `log_to_console`.

    After a solve, `model.solver_model` has all that the cluster said.
    """

    display_name = "Coppice"
    features = frozenset(solvers.SolverFeature[name] for name in _FEATURES.split())

    @classmethod
    def is_available(cls) -> bool:
        return True

    def _build_direct(self, **_: object) -> None:
        self._arrays = _model(self.model)
        self.solver_model, self.io_api, self.sense = self._arrays, "direct", self.model.sense
        self._cache_model_labels(self.model)

    # No file is needed, whatever `io_api` says.
    _build_file = _build_direct

    def _run_direct(self, log_fn: Path | None = None, **files: object) -> Any:
        if unused := [name for name in ("warmstart_fn", "basis_fn") if files.get(name)]:
            warn(f"these arguments of solve are ignored: {unused}")
        options = dict(self.options)
        progress: Any = options.pop("log_to_console", False)
        progress = options.pop("output_flag", True) and progress
        with contextlib.ExitStack() as stack:
            if log_fn:
                log = stack.enter_context(open(log_fn, "w"))
                progress = lambda status: print(status, file=log, flush=True)  # noqa: E731
            result = solve(self._arrays, Options.read(options), progress=progress)
        status = result.status
        condition = _CONDITIONS.get(status.status, "internal_solver_error")
        verdict = constants.Status.from_termination_condition(condition)
        verdict.legacy_status = status.message or str(status)
        solution = constants.Solution()
        if result.solution:
            solution.objective = status.objective
            solution.primal = _by_label(result.solution, self._vlabels, self._n_vars)
        elif verdict.is_ok:
            # linopy takes every stop at a limit for one with a solution.
            verdict.status = constants.SolverStatus.warning
        if result.duals:
            solution.dual = _by_label(result.duals, self._clabels, self._n_cons)
        report = constants.SolverReport(status.seconds, status.gap, status.bound)
        return self._make_result(verdict, solution, solver_model=result, report=report)


def _sides(senses: Any, values: Any) -> tuple[Any, Any]:
    return np.where(senses == "<", -np.inf, values), np.where(senses == ">", np.inf, values)


def _model(source: Any) -> Model:
    arrays = source.matrices
    rows = None if arrays.A is None else LinearConstraint(arrays.A, *_sides(arrays.sense, arrays.b))
    model = Model(
        arrays.c,
        Q=arrays.Q,
        integrality=np.isin(arrays.vtypes, ("B", "I")) + 2 * (arrays.vtypes == "S"),
        bounds=(arrays.lb, arrays.ub),
        constraints=rows,
        maximize=source.sense == "max",
    )
    for kind, columns, weights in solvers._iter_sos_sets(source):
        model.ordered_sets.append((kind, columns[np.argsort(weights)].tolist()))
    if (matrix := arrays.indicator_A) is not None:
        matrix.sum_duplicates()
        lower, upper = _sides(arrays.indicator_sense, arrays.indicator_b)
        for at, column in enumerate(arrays.indicator_binvar.tolist()):
            span = slice(*matrix.indptr[at : at + 2])
            entries = matrix.indices[span].tolist(), matrix.data[span].tolist()
            value = bool(arrays.indicator_binval[at])
            model.indicators.append(Indicator(column, value, *entries, lower[at], upper[at]))
    return model


def _by_label(values: Solution, labels: Any, count: int) -> Any:
    found = np.full(count, np.nan)
    found[labels] = values.array(len(labels))
    return found


def _register() -> None:
    """linopy has no way to add a solver, so this one goes into its enum and its lists."""
    names = solvers.SolverName
    if "Coppice" not in names.__members__:
        member = object.__new__(names)
        member._name_, member._value_ = "Coppice", "coppice"
        names._member_map_["Coppice"] = names._value2member_map_["coppice"] = member
        names._member_names_.append("Coppice")
        solvers._SOLVER_PROBE_ORDER += ("coppice",)
    solvers.Coppice = Coppice
    solvers.available_solvers.refresh()


_register()
