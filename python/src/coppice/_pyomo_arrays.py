"""A Pyomo model as arrays, kept up to date one component at a time."""

import math
from array import array
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.core import maximize, value
from pyomo.repn import generate_standard_repn
from scipy import sparse
from scipy.optimize import LinearConstraint

from ._model import Model


@dataclass
class Terms:
    """An expression. A variable that is fixed counts as its value."""

    constant: float = 0.0
    columns: "array[int]" = field(default_factory=lambda: array("q"))
    values: "array[float]" = field(default_factory=lambda: array("d"))
    #: Each product as its two columns and its factor.
    products: list[tuple[int, int, float]] = field(default_factory=list)

    def at(self, point: Any) -> float:
        products = sum(factor * point[one] * point[other] for one, other, factor in self.products)
        return float(self.constant + point[self.columns.tolist()] @ self.values + products)

    def hessian(self, width: int) -> Any:
        first, second, factors = zip(*self.products, strict=True)
        return sparse.csr_array((2 * np.array(factors), (first, second)), shape=(width, width))


class Arrays:
    """A row or a column that is removed keeps its place, and no longer restricts anything."""

    def __init__(self) -> None:
        #: The lower bound, upper bound and integrality of each column.
        self.columns: list[tuple[float, float, bool]] = []
        self.rows: list[Terms] = []
        self.sides: list[tuple[float, float]] = []
        self.ordered_sets: dict[object, tuple[int, list[int]]] = {}
        self.objective, self.maximize = Terms(), False

    def set_objective(self, terms: Terms, sense: Any) -> None:
        self.objective, self.maximize = terms, sense == maximize

    def model(self) -> Model:
        # A model needs a column.
        lower, upper, kinds = np.array(self.columns or [(0, 0, False)], dtype=float).T
        width, rows, objective = lower.size, self.rows, self.objective
        values = np.frombuffer(b"".join(it.values for it in rows), dtype=float)
        columns = np.frombuffer(b"".join(it.columns for it in rows), dtype=np.int64)
        starts = np.cumsum([0, *(len(it.values) for it in rows)])
        matrix = sparse.csr_array((values, columns, starts), shape=(len(rows), width), copy=True)
        sides = np.reshape(self.sides, (-1, 2)).T - [it.constant for it in rows]
        cost = np.zeros(width)
        cost[objective.columns.tolist()] = objective.values
        model = Model(
            cost,
            Q=objective.hessian(width) if objective.products else None,
            integrality=kinds,
            bounds=(lower, upper),
            constraints=LinearConstraint(matrix, *sides),
            maximize=self.maximize,
            offset=objective.constant,
        )
        model.hessians.update({at: it.hessian(width) for at, it in enumerate(rows) if it.products})
        model.ordered_sets.extend(self.ordered_sets.values())
        return model


def column_of(variable: Any) -> tuple[float, float, bool]:
    if variable.fixed:
        return value(variable), value(variable), False
    if not (variable.is_continuous() or variable.is_integer()):
        raise ValueError(f"the domain of {variable.name} is neither an interval nor its integers")
    return *interval(*variable.bounds), variable.is_integer()


def interval(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def terms_of(expression: Any, owner: Any, column: Any) -> Terms:
    """`column` gives a variable's index."""
    form = generate_standard_repn(expression, quadratic=True)
    if form.nonlinear_expr is not None:
        raise ValueError(f"{owner.name} is neither linear nor quadratic")
    pairs = zip(form.quadratic_vars, form.quadratic_coefs, strict=True)
    return Terms(
        value(form.constant),
        array("q", map(column, form.linear_vars)),
        array("d", form.linear_coefs),
        [(column(one), column(other), factor) for (one, other), factor in pairs],
    )
