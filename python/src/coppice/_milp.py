"""`scipy.optimize.milp`, solved by Coppice."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from ._arrays import Scenarios
from ._client import shared_client
from ._model import Model
from ._options import translate, warn

#: SciPy's and HiGHS's options as our settings. Of two for one setting, the later counts.
SETTINGS = [
    ("mip_rel_gap", "gap"),
    ("mip_abs_gap", "absolute_gap"),
    ("objective_bound", "cutoff"),
    ("mip_max_nodes", "node_limit"),
    ("random_seed", "seed"),
    ("mip_feasibility_tolerance", "integrality_tolerance"),
    ("mip_feasibility_tolerance", "feasibility_tolerance"),
    ("primal_feasibility_tolerance", "feasibility_tolerance"),
    ("presolve", "presolve"),
    ("time_limit", "time_limit"),
    ("node_limit", "node_limit"),
    ("absolute_gap", "absolute_gap"),
    ("cutoff", "cutoff"),
    ("feasibility_tolerance", "feasibility_tolerance"),
    ("integrality_tolerance", "integrality_tolerance"),
]

VERDICTS = {
    "optimal": (0, "Optimization terminated successfully."),
    "time_limit": (1, "Time limit reached."),
    "node_limit": (1, "Node limit reached."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
    "cancelled": (4, "The job was cancelled."),
}


def milp(
    c: ArrayLike,
    *,
    integrality: ArrayLike | None = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
    scenarios: Scenarios | None = None,
) -> Any:
    """Minimises `c @ x`, with the arguments and the `OptimizeResult` of `scipy.optimize.milp`.

    `constraints` may hold a `chance_constraint`. With `scenarios`, `x` is the first stage.
    `options["settings"]` is a dictionary of Coppice's own settings.
    """
    model = Model(
        c, integrality=integrality, bounds=bounds, constraints=constraints, scenarios=scenarios
    )
    options = dict(options or {})
    progress, settings = bool(options.pop("disp", False)), dict(options.pop("settings", {}))
    workers = int(options.pop("threads", None) or 0)
    if unknown := sorted(options.keys() - dict(SETTINGS).keys()):
        warn(f"Unrecognized options are ignored: {unknown}")
    for name, key in SETTINGS:
        if options.get(name) is not None:
            settings[key] = translate(name, key, options[name])
    result = shared_client(workers or None).solve(model, progress=progress, **settings)
    status = result.status
    code, text = VERDICTS.get(status.status, (4, f"The job failed: {status.message}"))
    if status.warning:
        warn(status.warning)
    # SciPy gives these only for a model with integers that has a solution.
    has_tree = result.solution is not None and model.integrality.any()
    return OptimizeResult(
        status=code,
        message=f"{text} Warning: {status.warning}" if status.warning else text,
        success=code == 0,
        x=result.solution
        and result.solution.array(scenarios.first_stage if scenarios else model.size),
        fun=status.objective,
        mip_node_count=status.nodes if has_tree else None,
        mip_dual_bound=status.bound if has_tree else None,
        mip_gap=status.gap if has_tree else None,
    )
