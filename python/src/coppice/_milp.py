"""`scipy.optimize.milp`, solved by Coppice."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from ._arrays import Scenarios
from ._callbacks import Observer, Separator
from ._model import Model
from ._options import warn
from ._results import Result
from ._solve import OWN_OPTIONS, SETTINGS, Options, solve

VERDICTS = {
    "optimal": (0, "Optimization terminated successfully."),
    "time_limit": (1, "Time limit reached."),
    "node_limit": (1, "Node limit reached."),
    "infeasible": (2, "The problem is infeasible. coppice.explain says why."),
    "unbounded": (3, "The problem is unbounded."),
    "cancelled": (4, "The job was cancelled."),
}


def milp(
    c: ArrayLike,
    *,
    Q: Any = None,
    integrality: ArrayLike | None = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
    scenarios: Scenarios | None = None,
    lazy: Separator | None = None,
    cuts: Separator | None = None,
    incumbent: Observer | None = None,
) -> Any:
    """Minimises `c @ x + x @ Q @ x / 2`, with the arguments and result of `scipy.optimize.milp`.

    `constraints` are those of a `Model`. With `scenarios`, `x` is the first stage. The callbacks
    are those of `Client.solve`. `options["settings"]` is a dictionary of Coppice's own settings.
    """
    model = Model(
        c, Q=Q, integrality=integrality, bounds=bounds, constraints=constraints, scenarios=scenarios
    )
    given = {"lazy": lazy, "cuts": cuts, "incumbent": incumbent}
    callbacks = {name: it for name, it in given.items() if it is not None}
    result = solve_for_scipy(model, options or {}, **callbacks)
    answer = as_scipy_result(model, result)
    if options and options.get("fixed_duals"):
        answer.duals = result.duals and result.duals.array(model.row_lower.size)
        answer.reduced_costs = result.reduced_costs and result.reduced_costs.array(model.size)
    return answer


def solve_for_scipy(model: Model, options: Mapping[str, Any], **arguments: Any) -> Result:
    known = {*dict(SETTINGS), *OWN_OPTIONS}
    if unknown := sorted(options.keys() - known - {"disp"}):
        warn(f"Unrecognized options are ignored: {unknown}")
    read = Options.read({key: options[key] for key in options.keys() & known})
    return solve(model, read, progress=bool(options.get("disp")), **arguments)


def as_scipy_result(model: Model, result: Result) -> Any:
    status = result.status
    code, text = VERDICTS.get(status.status, (4, f"The job failed: {status.message}"))
    # SciPy gives these only for a model with integers that has a solution.
    has_tree = result.solution is not None and model.integrality.any()
    shown = model.scenarios.first_stage if model.scenarios else model.size
    return OptimizeResult(
        status=code,
        message=f"{text} Warning: {status.warning}" if status.warning else text,
        success=code == 0,
        x=result.solution and result.solution.array(shown),
        fun=status.objective,
        mip_node_count=status.nodes if has_tree else None,
        mip_dual_bound=status.bound if has_tree else None,
        mip_gap=status.gap if has_tree else None,
    )
