"""Coppice as a CVXPY solver: `problem.solve(solver=coppice.cvxpy.COPPICE())`."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from cvxpy import settings as keys
from cvxpy.constraints import SOC
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from scipy import sparse
from scipy.optimize import LinearConstraint

from ._binary import binary
from ._convex import ConeConstraint
from ._errors import CoppiceError
from ._model import Model
from ._results import Result
from ._solve import Options, solve
from ._start import fault_of

_VERDICTS = {
    "optimal": (keys.OPTIMAL, keys.OPTIMAL_INACCURATE),
    "infeasible": (keys.INFEASIBLE, keys.INFEASIBLE_INACCURATE),
    "unbounded": (keys.UNBOUNDED, keys.UNBOUNDED_INACCURATE),
}


class COPPICE(ConicSolver):  # type: ignore[misc]
    """Takes linear, quadratic and second-order cone models, with or without integers.

    Further arguments of `solve` are Coppice's settings, or the options of `coppice.milp`.
    Afterwards `problem.solver_stats.extra_stats` has all that the cluster said.
    """

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS = MI_SUPPORTED_CONSTRAINTS = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC]

    def name(self) -> str:
        return "COPPICE"

    def import_solver(self) -> None:
        binary()

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: object) -> str:
        return "@misc{coppice, title = {Coppice, a mixed-integer programming solver}}"

    # CVXPY keeps a problem's compiled form while its solver stays equal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def apply(self, problem: Any) -> tuple[Any, Any]:
        data, inverse = super().apply(problem)
        data[keys.BOOL_IDX] = [int(it[0]) for it in problem.x.boolean_idx]
        data[keys.INT_IDX] = [int(it[0]) for it in problem.x.integer_idx]
        # A relative gap is one of the whole objective.
        data[keys.OFFSET], inverse["columns"] = float(inverse[keys.OFFSET]), problem.x.size
        return data, inverse

    def solve_via_data(
        self,
        data: Mapping[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: Mapping[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        options = Options.read(
            {key: it for key, it in solver_opts.items() if key != "use_quad_obj"}
        )
        has_duals = options.fixed_duals or not (data[keys.BOOL_IDX] or data[keys.INT_IDX])
        model, cache = _model(data, has_duals), {} if solver_cache is None else solver_cache
        start = _start(model, data, cache.get(self.name())) if warm_start else None
        try:
            result = solve(model, options, progress=verbose, start=start)
        except CoppiceError as error:
            raise SolverError(f"Coppice: {error}") from error
        if result.solution:
            cache[self.name()] = result.solution.array(len(data[keys.C]))
        elif result.status.status not in _VERDICTS:
            cause = result.status.message or "it has no solution yet"
            raise SolverError(f"Coppice ended with {result.status.status}: {cause}")
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        status = solution.status
        facts = {keys.SOLVE_TIME: status.seconds, keys.EXTRA_STATS: solution}
        verdict = _VERDICTS.get(status.status, [keys.USER_LIMIT] * 2)[bool(status.warning)]
        if verdict not in keys.SOLUTION_PRESENT or not solution.solution:
            return failure_solution(verdict, facts)
        point, duals = solution.solution.array(inverse_data["columns"]), {}
        if solution.duals:
            rows = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            values = -solution.duals.array(sum(it.size for it in rows))
            duals = utilities.get_dual_values(values, utilities.extract_dual_value, rows)
        return Solution(verdict, status.objective, {inverse_data[self.VAR_ID]: point}, duals, facts)


def _model(data: Mapping[str, Any], has_duals: bool) -> Model:
    """CVXPY asks that `b - A @ x` be zero, then nonnegative, and then in each cone."""
    matrix, sides, sizes = sparse.csr_array(data[keys.A]), data[keys.B], data[ConicSolver.DIMS]
    ends = np.cumsum([sizes.zero + sizes.nonneg, *sizes.soc])
    members, constants = -matrix[ends[0] :], sides[ends[0] :]
    added = constants.size if has_duals else 0
    if added:
        # Each member of a cone becomes a column and an equation, whose dual is the cone's.
        members = sparse.eye(added, matrix.shape[1] + added, matrix.shape[1])
        slacks = sparse.eye(matrix.shape[0], added, -ends[0])
        matrix = sparse.csr_array(sparse.hstack([matrix, slacks]))
        members, constants = sparse.csr_array(members), np.zeros(added)
    upper = sides[: ends[0] + added]
    lower = upper.copy()
    lower[sizes.zero : ends[0]] = -np.inf
    constraints = [LinearConstraint(matrix[: upper.size], lower, upper)]
    for first, end in pairwise(ends - ends[0]):
        constraints.append(ConeConstraint(members[first:end], constants[first:end]))
    hessian = data.get(keys.P)
    if hessian is not None and added:
        hessian = sparse.block_diag([hessian, sparse.csr_array((added, added))])
    model = Model(
        np.append(data[keys.C], np.zeros(added)),
        Q=hessian,
        bounds=(-np.inf, np.inf),
        constraints=constraints,
        offset=data[keys.OFFSET],
    )
    for bounds, key in ((model.lower, keys.LOWER_BOUNDS), (model.upper, keys.UPPER_BOUNDS)):
        if data[key] is not None:
            bounds[: model.size - added] = data[key]
    binaries = data[keys.BOOL_IDX]
    model.integrality[binaries + data[keys.INT_IDX]] = 1
    model.lower[binaries] = np.maximum(model.lower[binaries], 0)
    model.upper[binaries] = np.minimum(model.upper[binaries], 1)
    return model


def _start(model: Model, data: Mapping[str, Any], last: Any) -> dict[int, float] | None:
    """The integers' present values, or else their last. CVXPY asks for a start by default, so one
    that plainly no longer fits is dropped without a word."""
    integers = np.flatnonzero(model.integrality)
    if integers.size == 0:
        return None
    values = utilities.stack_vals(data[keys.PARAM_PROB].variables, np.nan)
    if last is not None and last.shape == values.shape:
        values = np.where(np.isnan(values), last, values)
    start = {int(at): float(values[at]) for at in integers if np.isfinite(values[at])}
    return start if start and not fault_of(model, start, {}) else None
