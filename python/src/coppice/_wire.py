"""A model as the messages of a submission."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ._api import message
from ._arrays import Scenarios
from ._convex import ConeConstraint
from ._model import Model

#: The most numbers in one message, and the most indicators.
CHUNK = 100_000
ITEMS = 1000


def _chunks(items: Any, size: int) -> Iterator[Any]:
    return (items[start : start + size] for start in range(0, len(items), size))


def _assignment(values: Any) -> dict[str, Sequence[float]]:
    if isinstance(values, Mapping):
        return {"columns": list(values), "values": list(values.values())}
    values = np.asarray(values, dtype=float).tolist()
    return {"columns": range(len(values)), "values": values}


def parts(model: Model, start: Any, forbid: Iterable[ArrayLike]) -> Iterator[Any]:
    request = message("SubmitRequest")
    head: dict[str, object] = {
        "name": model.name,
        "maximize": model.maximize,
        "offset": model.offset,
    }
    order = np.arange(model.row_lower.size)
    if model.scenarios:
        is_late = _second_stage_rows(model, model.scenarios)
        order = np.argsort(is_late, kind="stable")
        head["first_stage_columns"] = model.scenarios.first_stage
        head["first_stage_rows"] = int((~is_late).sum())
    yield request(model=head, start=None if start is None else _assignment(start))
    matrix = model.matrix[order] if model.scenarios else model.matrix
    matrix.sum_duplicates()
    added = range(model.size, model.cost.size if model.names else 0)
    lists = {
        "cost": model.cost,
        "lower": model.lower,
        "upper": model.upper,
        "integer": model.integrality % 2 == 1,
        "semi_continuous": np.flatnonzero(model.integrality >= 2),
        "column_names": np.array([*model.names, *(f"_chance_{at}" for at in added)], dtype=object),
        "row_lower": model.row_lower[order],
        "row_upper": model.row_upper[order],
        "row_lengths": np.diff(matrix.indptr),
        "entry_columns": matrix.indices,
        "entry_values": matrix.data,
    }
    for first in range(0, max(map(len, lists.values())), CHUNK):
        yield request(model={key: it[first : first + CHUNK].tolist() for key, it in lists.items()})
    for chunk in _chunks(model.indicators, ITEMS):
        yield request(model={"indicators": [_indicator(indicator) for indicator in chunk]})
    for chunk in _chunks(model.ordered_sets, ITEMS):
        sets = [{"is_type_2": kind == 2, "columns": columns} for kind, columns in chunk]
        yield request(model={"ordered_sets": sets})
    places = np.argsort(order)
    for row, hessian in model.hessians.items():
        for terms in _quadratic(None if row is None else int(places[row]), hessian):
            yield request(model={"quadratics": [terms]})
    for cones in _cones(model.cones):
        yield request(model={"cones": cones})
    for values in forbid:
        yield request(forbidden=[_assignment(values)])
    if model.scenarios:
        for scenario in range(model.scenarios.probabilities.size):
            yield request(scenarios=[_scenario(model, model.scenarios, scenario, places)])


def _quadratic(row: int | None, hessian: Any) -> Iterator[dict[str, object]]:
    """The terms of `x @ hessian @ x / 2`, with each pair of columns once."""
    terms = sparse.coo_array((sparse.triu(hessian) + sparse.tril(hessian, -1).T) / 2)
    terms.eliminate_zeros()
    lists = {"first": terms.row, "second": terms.col, "factors": terms.data}
    for first in range(0, terms.nnz, CHUNK):
        yield {"row": row, **{key: it[first : first + CHUNK].tolist() for key, it in lists.items()}}


def _cones(cones: Iterable[ConeConstraint]) -> Iterator[list[dict[str, object]]]:
    """As many at a time as fit in a message."""
    batch: list[dict[str, object]] = []
    size = 0
    for cone in cones:
        members = cone.members
        members.sum_duplicates()
        size += members.nnz + members.shape[0]
        if batch and size > CHUNK:
            yield batch
            batch, size = [], members.nnz + members.shape[0]
        lists = {
            "member_lengths": np.diff(members.indptr),
            "constants": cone.constants,
            "entry_columns": members.indices,
            "entry_values": members.data,
        }
        batch.append({key: it.tolist() for key, it in lists.items()})
    if batch:
        yield batch


def _indicator(it: Any) -> dict[str, object]:
    entries = {"columns": it.columns, "values": it.values}
    return {
        "column": it.column,
        "value": it.value,
        "entries": entries,
        "lower": it.lower,
        "upper": it.upper,
    }


def _second_stage_rows(model: Model, scenarios: Scenarios) -> NDArray[np.bool_]:
    """Those with a second-stage column, and those that some scenario changes."""
    if not 0 < scenarios.first_stage < model.cost.size:
        raise ValueError("`first_stage` must leave each stage some variables")
    if scenarios.cost is not None and scenarios.cost.shape[1] != model.cost.size:
        raise ValueError("each scenario's `c` must have one value per variable")
    is_late = np.diff(model.matrix[:, scenarios.first_stage :].indptr) > 0
    for table, sides in (
        (scenarios.row_lower, model.row_lower),
        (scenarios.row_upper, model.row_upper),
    ):
        if table is not None and table.shape[1] != sides.size:
            raise ValueError("each scenario's `lb` and `ub` must have one value per row")
        is_late |= table is not None and (table != sides).any(axis=0)
    for matrix in scenarios.matrices or []:
        if matrix.shape != model.matrix.shape:
            raise ValueError("each scenario's `A` must have the shape of all constraints together")
        is_late[(matrix != model.matrix).nonzero()[0]] = True
    return np.asarray(is_late)


def _scenario(
    model: Model, given: Scenarios, scenario: int, places: NDArray[Any]
) -> dict[str, object]:
    wire: dict[str, object] = {"probability": given.probabilities[scenario]}
    for key, table, core in (
        ("cost", given.cost, model.cost),
        ("row_lower", given.row_lower, model.row_lower),
        ("row_upper", given.row_upper, model.row_upper),
    ):
        if table is not None:
            changed = np.flatnonzero(table[scenario] != core)
            indices = changed if key == "cost" else places[changed]
            wire[key] = {"columns": indices.tolist(), "values": table[scenario, changed].tolist()}
    if given.matrices:
        rows, columns = (given.matrices[scenario] != model.matrix).nonzero()
        values = np.ravel(given.matrices[scenario][rows, columns]).tolist() if rows.size else []
        wire["entry_rows"] = places[rows].tolist()
        wire["entries"] = {"columns": columns.tolist(), "values": values}
    return wire
