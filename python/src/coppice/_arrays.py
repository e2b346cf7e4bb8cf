"""Uncertainty, stated with arrays whose first axis is the scenario."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Array = NDArray[np.float64]


@dataclass(frozen=True)
class ChanceConstraint:
    #: One for all scenarios, or one for each.
    matrices: list[Any]
    sides: Array
    #: The scenarios that fail may weigh `budget` in all.
    weights: Array
    budget: float


@dataclass(frozen=True)
class Scenarios:
    first_stage: int
    probabilities: Array
    cost: Array | None
    row_lower: Array | None
    row_upper: Array | None
    matrices: list[Any] | None


def _probabilities(given: ArrayLike | None, count: int) -> Array:
    values = np.full(count, 1 / count) if given is None else np.asarray(given, dtype=float)
    if values.shape != (count,) or not (values >= 0).all() or not abs(values.sum() - 1) <= 2e-3:
        raise ValueError(f"`probabilities` must be {count} numbers from 0 up that sum to 1")
    return np.asarray(values / values.sum())


def _matrices(given: Any) -> list[Any]:
    return [
        sparse.csr_array(it if sparse.issparse(it) else np.atleast_2d(it), dtype=float)
        for it in given
    ]


def chance_constraint(
    A: Any, b: ArrayLike, epsilon: float, probabilities: ArrayLike | None = None
) -> ChanceConstraint:
    """All rows of `A @ x >= b` hold together with a probability of at least `1 - epsilon`.

    `A` is one matrix, or one per scenario. `b` has one row per scenario, or is the same for all.
    The scenarios are equally likely unless `probabilities` are given.
    """
    is_single = sparse.issparse(A) or (not sparse.issparse(A[0]) and np.ndim(A) < 3)
    matrices, sides = _matrices([A] if is_single else A), np.asarray(b, dtype=float)
    count, height = len(np.atleast_1d(sides)) if is_single else len(matrices), matrices[0].shape[0]
    if not 0 <= epsilon < 1:
        raise ValueError("`epsilon` must be at least 0 and below 1")
    try:
        sides = np.broadcast_to(
            sides[:, None] if height == sides.ndim == 1 else sides, (count, height)
        )
    except ValueError:
        raise ValueError(f"`b` must have {height} values for each of {count} scenarios") from None
    if (
        any(matrix.shape != matrices[0].shape for matrix in matrices)
        or not np.isfinite(sides).all()
    ):
        raise ValueError("the matrices must have one shape, and `b` must be finite")
    if probabilities is None:
        return ChanceConstraint(matrices, sides, np.ones(count), math.floor(epsilon * count + 1e-9))
    return ChanceConstraint(matrices, sides, _probabilities(probabilities, count), epsilon)


def scenarios(
    first_stage: int,
    *,
    c: ArrayLike | None = None,
    lb: ArrayLike | None = None,
    ub: ArrayLike | None = None,
    A: Any = None,
    probabilities: ArrayLike | None = None,
) -> Scenarios:
    """Makes a model a two-stage program, whose first `first_stage` variables are decided at once.

    The others are decided once a scenario has shown its costs `c`, the sides `lb` and `ub` of all
    the constraints' rows, and their matrix `A`. What is not given stays as the model has it.
    """
    cost, lower, upper = (None if it is None else np.asarray(it, dtype=float) for it in (c, lb, ub))
    matrices = None if A is None else _matrices(A)
    tables = [it for it in (cost, lower, upper) if it is not None]
    counts = {len(it) for it in tables if it.ndim == 2} | ({len(matrices)} if matrices else set())
    if len(counts) != 1 or 0 in counts or any(it.ndim != 2 for it in tables):
        raise ValueError("give `c`, `lb`, `ub` or `A`, each with one entry per scenario")
    return Scenarios(
        first_stage, _probabilities(probabilities, counts.pop()), cost, lower, upper, matrices
    )
