"""A model as arrays."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from ._arrays import ChanceConstraint, Scenarios
from ._convex import ConeConstraint, QuadraticConstraint, as_hessian

Vector = NDArray[np.float64]
Constraint = LinearConstraint | QuadraticConstraint | ConeConstraint | ChanceConstraint
#: The default feasibility tolerance. A solution's value below it counts as zero.
ZERO = 1e-6


@dataclass
class Indicator:
    """While the binary `column` has this value, `lower <= values @ x[columns] <= upper`."""

    column: int
    value: bool
    columns: Sequence[int]
    values: Sequence[float]
    lower: float
    upper: float


@dataclass(init=False)
class Model:
    """Takes the arguments of `scipy.optimize.milp`. `Q` adds `x @ Q @ x / 2` to the objective.

    A constraint may also be a `quadratic_constraint`, a `cone_constraint` or a `chance_constraint`.
    Linear and quadratic rows are numbered in the order given.
    """

    cost: Vector
    lower: Vector
    upper: Vector
    #: 0 continuous, 1 integer, 2 semi-continuous, 3 semi-integer.
    integrality: NDArray[np.uint8]
    matrix: Any
    row_lower: Vector
    row_upper: Vector
    indicators: list[Indicator] = field(repr=False)
    #: Each special ordered set as its type and its columns.
    ordered_sets: list[tuple[int, Sequence[int]]] = field(repr=False)
    #: The matrix of each quadratic part by its row, and that of the objective under `None`.
    hessians: dict[int | None, Any] = field(repr=False)
    cones: list[ConeConstraint] = field(repr=False)

    def __init__(
        self,
        c: ArrayLike,
        *,
        Q: Any = None,
        integrality: ArrayLike | None = None,
        bounds: Any = None,
        constraints: Any = None,
        scenarios: Scenarios | None = None,
        maximize: bool = False,
        offset: float = 0.0,
        name: str = "",
        names: Sequence[str] = (),
    ) -> None:
        if sparse.issparse(c) or sparse.issparse(integrality):
            raise ValueError("`c` and `integrality` must be dense arrays")
        self.cost = np.atleast_1d(c).astype(float)
        if self.cost.ndim != 1 or self.cost.size == 0 or not np.isfinite(self.cost).all():
            raise ValueError("`c` must be a one-dimensional array of finite numbers")
        kinds = self._per_column(0 if integrality is None else integrality, "integrality")
        if not np.isin(kinds, range(4)).all():
            raise ValueError("`integrality` must hold the whole numbers 0 to 3")
        self.integrality = kinds.astype(np.uint8)
        if not isinstance(bounds, Bounds):
            try:
                bounds = Bounds(0, np.inf) if bounds is None else Bounds(*bounds)
            except TypeError as error:
                raise ValueError("`bounds` must be a Bounds, or a pair of arrays") from error
        self.lower = self._per_column(bounds.lb, "bounds.lb")
        self.upper = self._per_column(bounds.ub, "bounds.ub")
        #: How many columns were given. Those of chance constraints come after them.
        self.size = self.cost.size
        self.matrix = sparse.csr_array((0, self.size))
        self.row_lower, self.row_upper = np.empty(0), np.empty(0)
        self.indicators, self.ordered_sets = [], []
        self.scenarios, self.maximize, self.offset = scenarios, maximize, offset
        self.name, self.names = name, list(names)
        given = _listed(constraints)
        rows = [it for it in given if isinstance(it, LinearConstraint | QuadraticConstraint)]
        self.cones = [it for it in given if isinstance(it, ConeConstraint)]
        matrices = [it.A for it in rows] + [it.members for it in self.cones]
        if any(it.shape[1] != self.size for it in matrices):
            raise ValueError("each constraint's matrix must have len(c) columns")
        self._add_rows([(it.A, it.lb, it.ub) for it in rows])
        ends = np.cumsum([it.A.shape[0] for it in rows])
        self.hessians = {
            int(end) - 1: it.hessian
            for end, it in zip(ends, rows, strict=True)
            if isinstance(it, QuadraticConstraint)
        }
        if Q is not None:
            self.hessians[None] = as_hessian(Q, "Q")
            if self.hessians[None].shape[0] != self.size:
                raise ValueError("`Q` must have len(c) rows and columns")
        for constraint in given:
            if isinstance(constraint, ChanceConstraint):
                self._add_chance_constraint(constraint)

    def fixed(self, x: ArrayLike) -> "Model":
        """The continuous model that is left by the discrete choices of the solution `x`.

        Its rows keep their numbers, so its duals are prices for this model.
        """
        point = np.asarray(x, dtype=float)
        if self.scenarios or point.shape != self.cost.shape:
            raise ValueError(f"give all {self.cost.size} values of a model without scenarios")
        fixed = copy.deepcopy(self)
        fixed.integrality[:], fixed.indicators, fixed.ordered_sets = 0, [], []
        is_off = (self.integrality >= 2) & (np.abs(point) <= ZERO)
        is_off &= (self.lower > 0) | (self.upper < 0)
        for kind, members in self.ordered_sets:
            columns = np.asarray(members, dtype=int)
            if columns.size > kind:
                first = np.convolve(np.abs(point[columns]), np.ones(kind), "valid").argmax()
                is_off[np.delete(columns, range(first, first + kind))] = True
        is_integer = self.integrality % 2 == 1
        for bounds in (fixed.lower, fixed.upper):
            bounds[is_integer], bounds[is_off] = np.round(point[is_integer]), 0
        active = [it for it in self.indicators if (point[it.column] > 0.5) == it.value]
        shape = (1, point.size)
        rows = [
            sparse.csr_array((it.values, it.columns, [0, len(it.values)]), shape) for it in active
        ]
        fixed._add_rows([(row, it.lower, it.upper) for row, it in zip(rows, active, strict=True)])
        return fixed

    def _is_discrete(self) -> bool:
        return bool(self.integrality.any() or self.ordered_sets)

    def _per_column(self, values: ArrayLike, name: str) -> Vector:
        try:
            return np.broadcast_to(values, self.cost.shape).astype(float)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"`{name}` must be numbers that broadcast to the shape of `c`"
            ) from error

    def _add_rows(self, blocks: Sequence[tuple[Any, ArrayLike, ArrayLike]]) -> None:
        matrices = [sparse.csr_array(block[0], dtype=float) for block in blocks]
        self.matrix = sparse.csr_array(sparse.vstack([self.matrix, *matrices], format="csr"))
        self.row_lower = np.concatenate([self.row_lower, *(np.ravel(it[1]) for it in blocks)])
        self.row_upper = np.concatenate([self.row_upper, *(np.ravel(it[2]) for it in blocks)])

    def _add_columns(self, lower: Vector, upper: float, kind: int) -> range:
        first, count = self.cost.size, lower.size
        self.cost = np.append(self.cost, np.zeros(count))
        self.lower = np.append(self.lower, lower)
        self.upper = np.append(self.upper, np.full(count, upper))
        self.integrality = np.append(self.integrality, np.full(count, kind, dtype=np.uint8))
        self.matrix.resize((self.matrix.shape[0], first + count))
        return range(first, first + count)

    def _add_chance_constraint(self, chance: ChanceConstraint) -> None:
        count, height = chance.sides.shape
        if chance.matrices[0].shape[1] != self.size:
            raise ValueError("a chance constraint's matrix must have len(c) columns")
        failures = self._add_columns(np.zeros(count), 1.0, 1)
        matrices = chance.matrices
        if len(matrices) == 1:
            # One column for each left-hand side keeps the scenarios' rows short. Some scenario must
            # hold, which bounds that column.
            outputs = self._add_columns(chance.sides.min(axis=0), np.inf, 0)
            gap = sparse.csr_array((height, outputs.start - self.size))
            links = sparse.hstack([matrices[0], gap, -sparse.identity(height)])
            self._add_rows([(links, np.zeros(height), np.full(height, np.inf))])
            pick = sparse.hstack(
                [sparse.csr_array((height, outputs.start)), sparse.identity(height)]
            )
            matrices = [sparse.csr_array(pick)] * count
        for failure, matrix, sides in zip(failures, matrices, chance.sides, strict=True):
            for start, end, side in zip(matrix.indptr[:-1], matrix.indptr[1:], sides, strict=True):
                columns, values = (
                    matrix.indices[start:end].tolist(),
                    matrix.data[start:end].tolist(),
                )
                self.indicators.append(Indicator(failure, False, columns, values, side, np.inf))
        budget = np.zeros((1, self.cost.size))
        budget[0, failures] = chance.weights
        self._add_rows([(budget, -np.inf, chance.budget)])


def _listed(constraints: Any) -> list[Any]:
    """One constraint, one as a tuple, or a sequence of either."""
    if isinstance(constraints, Constraint):
        return [constraints]
    try:
        given = [] if constraints is None else list(constraints)
        if len(given) == 3 and not any(isinstance(it, Constraint) for it in given):
            try:
                return [LinearConstraint(*given)]
            except (TypeError, ValueError):
                pass
        return [it if isinstance(it, Constraint) else LinearConstraint(*it) for it in given]
    except TypeError as error:
        raise ValueError(
            "each of `constraints` must be a LinearConstraint, or (A, lb, ub)"
        ) from error
