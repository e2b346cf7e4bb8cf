"""`scipy.optimize.linprog`, solved by Coppice."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult

from ._convex import as_matrix
from ._milp import as_scipy_result, solve_for_scipy
from ._model import Model, Vector


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> Any:
    """Minimises `c @ x`, with the arguments and the result of `scipy.optimize.linprog`.

    `method` is ignored, `options` are those of `milp`, and `x0` is a start for a model with
    integers. Such a model has marginals only with the option `fixed_duals`. `nit` is always 0.
    """
    if callback is not None:
        raise NotImplementedError("linprog has no callback; milp has `incumbent`")
    cost = np.atleast_1d(np.squeeze(np.asarray(c, dtype=float)))
    A_ub, b_ub = _rows(A_ub, b_ub, cost.size, "ub")
    A_eq, b_eq = _rows(A_eq, b_eq, cost.size, "eq")
    rows = [LinearConstraint(A_ub, ub=b_ub), LinearConstraint(A_eq, b_eq, b_eq)]
    model = Model(cost, integrality=integrality, bounds=_bounds(bounds), constraints=rows)
    result = solve_for_scipy(model, options or {}, start=x0 if model.integrality.any() else None)
    answer = as_scipy_result(model, result)
    residuals: list[Any] = [None] * 4
    marginals: list[Any] = [None] * 4
    if (x := answer.x) is not None:
        residuals = [b_ub - A_ub @ x, b_eq - A_eq @ x, x - model.lower, model.upper - x]
    if result.duals and result.reduced_costs:
        duals = result.duals.array(model.row_lower.size)
        rates = result.reduced_costs.array(model.size)
        marginals = [*np.split(duals, [b_ub.size]), np.maximum(rates, 0), np.minimum(rates, 0)]
    for at, name in enumerate(("ineqlin", "eqlin", "lower", "upper")):
        answer[name] = OptimizeResult(residual=residuals[at], marginals=marginals[at])
    answer.update(slack=residuals[0], con=residuals[1], nit=0, crossover_nit=0)
    return answer


def _rows(matrix: Any, sides: Any, width: int, kind: str) -> tuple[Any, Vector]:
    matrix = sparse.csr_array((0, width)) if matrix is None else as_matrix(matrix, f"A_{kind}")
    sides = np.atleast_1d(np.squeeze(np.asarray([] if sides is None else sides, dtype=float)))
    if matrix.shape[1] != width:
        raise ValueError(f"`A_{kind}` must have len(c) columns")
    if sides.shape != matrix.shape[:1] or np.isnan(sides).any():
        raise ValueError(f"`b_{kind}` must have one number for each row of `A_{kind}`")
    return matrix, sides


def _bounds(bounds: Any) -> Any:
    """One pair for all variables, or one for each. `None` in a pair means no bound."""
    if bounds is None or isinstance(bounds, Bounds):
        return bounds
    try:
        pairs = np.atleast_2d(np.array(bounds, dtype=float))
    except (TypeError, ValueError) as error:
        raise ValueError("`bounds` must be a pair (min, max), or one for each variable") from error
    if pairs.size == 0:
        return None
    pairs = pairs.T if pairs.shape == (2, 1) else pairs
    if pairs.shape[1:] != (2,):
        raise ValueError("`bounds` must be a pair (min, max), or one for each variable")
    return Bounds(*np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).T)
