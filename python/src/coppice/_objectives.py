"""Several objectives, in order or blended."""

import copy
import time
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._client import Client, shared_client
from ._convex import as_matrix, as_vector
from ._model import Model
from ._results import Result

#: The share of an objective's terms that summing them may lose.
ROUNDING = 1e-13


def solve_objectives(
    model: Model,
    costs: Any,
    *,
    priorities: ArrayLike | None = None,
    weights: ArrayLike = 1.0,
    absolute: ArrayLike = 0.0,
    relative: ArrayLike = 0.0,
    client: Client | None = None,
    time_limit: float | None = None,
    **settings: Any,
) -> Result:
    """Optimises the rows of `costs` in the model's sense, in place of the model's own objective.

    The highest priority comes first, and by default the first row. Rows of one priority are summed
    with their `weights`. Later steps may worsen that sum by its rows' largest `absolute` amount or
    `relative` share. The result is that of the last step, or of the first that is not optimal.
    """
    matrix = as_matrix(costs, "costs")
    count = matrix.shape[0]
    if model.scenarios or count == 0 or matrix.shape[1] != model.size:
        raise ValueError("`costs` must have rows of len(c) values, and the model no scenarios")
    matrix.resize((count, model.cost.size))
    ranks = as_vector(-np.arange(count) if priorities is None else priorities, count, "priorities")
    factors = as_vector(weights, count, "weights")
    amounts, shares = as_vector(absolute, count, "absolute"), as_vector(relative, count, "relative")
    if not (np.isfinite([ranks, factors, amounts, shares]).all() and min(*amounts, *shares) >= 0):
        raise ValueError(
            "priorities, weights and allowances must be finite, and the last from 0 up"
        )
    client, step, began = client or shared_client(), copy.deepcopy(model), time.monotonic()
    step.hessians.pop(None, None)
    step.offset, point = 0.0, settings.pop("start", None)
    for rank in np.unique(ranks)[::-1]:
        members = ranks == rank
        step.cost = (factors * members) @ matrix
        left = time_limit and max(time_limit - (time.monotonic() - began), 0.0)
        result = client.solve(step, start=point, time_limit=left, **settings)
        if result.status.status != "optimal" or not result.solution:
            break
        point = result.solution.array(step.cost.size)
        value = step.cost @ point
        allowance = max(amounts[members].max(), shares[members].max() * abs(value))
        allowance += ROUNDING * (np.abs(step.cost) @ np.abs(point))
        sides = (value - allowance, np.inf) if model.maximize else (-np.inf, value + allowance)
        step._add_rows([(step.cost[None, :], *sides)])
    # The duals would price the rows that hold the earlier objectives, too.
    return replace(result, duals=None, reduced_costs=None)
