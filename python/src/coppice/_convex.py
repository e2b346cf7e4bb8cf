"""Quadratic rows and second-order cones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse


@dataclass(frozen=True)
class QuadraticConstraint:
    hessian: Any
    #: The linear part, as a matrix of one row.
    A: Any
    lb: float
    ub: float


@dataclass(frozen=True)
class ConeConstraint:
    """The first of `members @ x + constants` is at least the norm of the others."""

    members: Any
    constants: NDArray[np.float64]


def as_matrix(given: Any, name: str) -> Any:
    try:
        matrix = sparse.csr_array(given if sparse.issparse(given) else np.atleast_2d(given))
        matrix = matrix.astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"`{name}` must be a matrix of numbers") from error
    if matrix.ndim != 2 or not np.isfinite(matrix.data).all():
        raise ValueError(f"`{name}` must be a matrix of finite numbers")
    return matrix


def as_vector(given: ArrayLike, length: int, name: str) -> NDArray[np.float64]:
    try:
        return np.broadcast_to(given, length).astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"`{name}` must be one number, or {length}") from error


def as_hessian(given: Any, name: str) -> Any:
    matrix = as_matrix(given, name)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"`{name}` must be a square matrix")
    return matrix


def quadratic_constraint(
    Q: Any, a: ArrayLike = 0.0, lb: float = -np.inf, ub: float = np.inf
) -> QuadraticConstraint:
    """The row `lb <= x @ Q @ x / 2 + a @ x <= ub`, which must be convex."""
    hessian = as_hessian(Q, "Q")
    linear = as_matrix(as_vector(a, hessian.shape[0], "a"), "a")
    return QuadraticConstraint(hessian, linear, float(lb), float(ub))


def cone_constraint(
    A: Any, b: ArrayLike = 0.0, c: ArrayLike = 0.0, d: float = 0.0
) -> ConeConstraint:
    """The second-order cone `norm(A @ x + b) <= c @ x + d`."""
    tail = as_matrix(A, "A")
    head = as_matrix(as_vector(c, tail.shape[1], "c"), "c")
    constants = np.append(float(d), as_vector(b, tail.shape[0], "b"))
    return ConeConstraint(sparse.csr_array(sparse.vstack([head, tail])), constants)
