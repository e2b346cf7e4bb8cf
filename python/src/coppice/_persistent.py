"""A model that stays in the cluster between solves."""

import math
import weakref
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.optimize import Bounds

from ._api import message
from ._duplex import Duplex
from ._model import Model
from ._options import HUGE, as_text
from ._results import Result, read_result

Vector = NDArray[np.float64]
#: The fields of a `Change` that have one length, with their values.
Lists = Mapping[str, NDArray[Any]]

#: The most items of a list in one message.
CHUNK = 10_000


class PersistentModel:
    """From `Client.persistent`. Only changes travel, and each solve starts from the last one.

    Where `columns` or `rows` is left out, all are meant. A call that raises changes nothing.
    """

    def __init__(
        self,
        model: Model,
        settings: Mapping[str, object],
        method: Callable[..., Any],
        persist: Callable[[Callable[[], Result]], Result],
    ) -> None:
        # Parts that a model may have beside its rows.
        parts = ("indicators", "ordered_sets", "scenarios", "hessians", "cones")
        if any(getattr(model, it, None) for it in parts) or (model.integrality > 1).any():
            raise ValueError("a persistent model may have only linear rows, bounds and integers")
        self._settings, self._method, self._persist = dict(settings), method, persist
        self._call: Duplex | None = None
        self._is_closed = False
        # The whole model is kept here too, for when the coordinator has lost it.
        self._head = {"maximize": model.maximize, "offset": model.offset}
        self._names = np.array(model.names, dtype=object)
        self._columns = {
            "cost": _numbers(model.cost, model.cost.size, "c"),
            "lower": _bounds(model.lower, model.cost.size, "bounds"),
            "upper": _bounds(model.upper, model.cost.size, "bounds"),
            "integer": model.integrality == 1,
        }
        self._rows = _sides(model.row_lower, model.row_upper, model.row_lower.size)
        self._entries = [_entries(model.matrix, 0, 0)[1]]
        self._unsent: list[Any] = []

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self._rows["row_lower"].size, self._columns["cost"].size

    def add_columns(
        self,
        cost: ArrayLike,
        matrix: Any = None,
        *,
        bounds: Any = None,
        integrality: ArrayLike | None = None,
    ) -> range:
        """`matrix` has their entries in all rows. The other two are as in `milp`."""
        (height, first), count = self.shape, np.size(cost)
        if isinstance(bounds, Bounds):
            bounds = bounds.lb, bounds.ub
        lower, upper = (0.0, np.inf) if bounds is None else bounds
        added = {
            "cost": _numbers(cost, count, "cost"),
            "lower": _bounds(lower, count, "bounds"),
            "upper": _bounds(upper, count, "bounds"),
            "integer": np.zeros(count, bool) if integrality is None else _flags(integrality, count),
        }
        if matrix is not None and not sparse.issparse(matrix) and np.ndim(matrix) == 1:
            matrix = np.reshape(matrix, (-1, 1) if count == 1 else (1, -1))
        if matrix is None:
            matrix = sparse.coo_array((height, count))
        shape, entries = _entries(matrix, 0, first)
        if shape != (height, count):
            raise ValueError(f"`matrix` must have the shape {height, count}, not {shape}")
        self._extend(self._columns, added, entries)
        return range(first, first + count)

    def add_rows(self, matrix: Any, lb: Any = -np.inf, ub: Any = np.inf) -> range:
        """`lb <= matrix @ x <= ub`. A `LinearConstraint` may stand for all three."""
        if hasattr(matrix, "lb"):
            matrix, lb, ub = matrix.A, matrix.lb, matrix.ub
        first, width = self.shape
        (count, given), entries = _entries(matrix, first, 0)
        if given != width:
            raise ValueError(f"`matrix` must have {width} columns, not {given}")
        self._extend(self._rows, _sides(lb, ub, count), entries)
        return range(first, first + count)

    def set_cost(self, values: ArrayLike, columns: ArrayLike | None = None) -> None:
        places = _places(columns, self.shape[1], "columns")
        self._set(self._columns, places, cost=_numbers(values, places.size, "values"))

    def set_bounds(
        self, lower: ArrayLike, upper: ArrayLike, columns: ArrayLike | None = None
    ) -> None:
        places = _places(columns, self.shape[1], "columns")
        lower, upper = _bounds(lower, places.size, "lower"), _bounds(upper, places.size, "upper")
        self._set(self._columns, places, lower=lower, upper=upper)

    def set_row_bounds(
        self, lower: ArrayLike, upper: ArrayLike, rows: ArrayLike | None = None
    ) -> None:
        places = _places(rows, self.shape[0], "rows")
        self._set(self._rows, places, **_sides(lower, upper, places.size))

    def solve(self, **settings: object) -> Result:
        """These settings go before those of the model, for this solve alone."""
        if self._is_closed:
            raise ValueError("the persistent model is closed")
        merged = {**self._settings, **{k: it for k, it in settings.items() if it is not None}}
        texts = {key: as_text(value) for key, value in merged.items() if value is not None}
        return self._persist(lambda: self._solve(texts))

    def close(self) -> None:
        self._is_closed = True
        self._hang_up()

    def __enter__(self) -> "PersistentModel":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _solve(self, settings: Mapping[str, str]) -> Result:
        try:
            call = self._call or self._open()
            *earlier, last = self._unsent or [message("ModelRequest")()]
            self._unsent = []
            last.solve = True
            last.settings.update(settings)
            for request in (*earlier, last):
                call.send(request)
            replies = [call.receive()]
            while not replies[-1].last:
                replies.append(call.receive())
        except BaseException:
            self._hang_up()
            raise
        return read_result(reply.part for reply in replies)

    def _open(self) -> Duplex:
        self._call = Duplex(self._method)
        self._close_call = weakref.finalize(self, self._call.close)
        self._unsent = [message("ModelRequest")(change=self._head)]
        named = self._names.size
        self._queue(
            {**{k: it[:named] for k, it in self._columns.items()}, "column_names": self._names}
        )
        self._queue({key: values[named:] for key, values in self._columns.items()})
        self._queue(self._rows)
        self._entries = [
            {key: np.concatenate([it[key] for it in self._entries]) for key in self._entries[0]}
        ]
        # The coordinator takes entries fastest in the order of their rows.
        order = np.argsort(self._entries[0]["entry_rows"], kind="stable")
        self._queue({key: values[order] for key, values in self._entries[0].items()})
        return self._call

    def _hang_up(self) -> None:
        if self._call:
            self._close_call()
        self._call, self._unsent = None, []

    def _extend(self, lists: dict[str, Any], added: Lists, entries: Lists) -> None:
        for key, values in added.items():
            lists[key] = np.concatenate([lists[key], values])
        self._entries.append(entries)
        if all(values.size <= CHUNK for values in (*added.values(), *entries.values())):
            self._queue({**added, **entries})
        else:
            self._queue(added)
            self._queue(entries)

    def _set(self, lists: Lists, places: NDArray[np.intp], **given: Vector) -> None:
        for key, values in given.items():
            lists[key][places] = values
        for part in _slices(places.size if self._call else 0):
            indices = places[part].tolist()
            change = {
                f"set_{key}": {"columns": indices, "values": values[part].tolist()}
                for key, values in given.items()
            }
            self._unsent.append(message("ModelRequest")(change=change))

    def _queue(self, lists: Lists) -> None:
        """Without a call, the whole model will be sent anyway."""
        for part in _slices(max(values.size for values in lists.values()) if self._call else 0):
            change = {key: values[part].tolist() for key, values in lists.items()}
            self._unsent.append(message("ModelRequest")(change=change))


def _slices(length: int) -> Iterator[slice]:
    return (slice(start, start + CHUNK) for start in range(0, length, CHUNK))


def _bounds(given: ArrayLike, count: int, name: str) -> Vector:
    values = np.empty(count)
    if isinstance(given, int | float) and abs(given) <= math.inf:
        values.fill(given)
        return values
    try:
        values[:] = np.ravel(given)
    except (TypeError, ValueError) as error:
        raise ValueError(f"`{name}` must be one number, or {count}") from error
    if np.isnan(values).any():
        raise ValueError(f"`{name}` has a NaN")
    return values


def _numbers(given: ArrayLike, count: int, name: str) -> Vector:
    values = _bounds(given, count, name)
    if values.size and abs(values).max() >= HUGE:
        raise ValueError(f"`{name}` must be finite, and below {HUGE}")
    return values


def _flags(integrality: ArrayLike, count: int) -> NDArray[np.bool_]:
    kinds = _numbers(integrality, count, "integrality")
    if not ((kinds == 0) | (kinds == 1)).all():
        raise ValueError("`integrality` must hold 0 or 1")
    return kinds.astype(bool)


def _sides(lower: ArrayLike, upper: ArrayLike, count: int) -> dict[str, Vector]:
    return {"row_lower": _bounds(lower, count, "lb"), "row_upper": _bounds(upper, count, "ub")}


def _places(given: ArrayLike | None, count: int, name: str) -> NDArray[np.intp]:
    try:
        return np.arange(count)[slice(None) if given is None else np.ravel(given).tolist()]
    except IndexError as error:
        raise ValueError(f"`{name}` must be indices below {count}") from error


def _entries(matrix: Any, first_row: int, first_column: int) -> tuple[tuple[int, int], Lists]:
    """Its shape, and its nonzeros for a place in the whole matrix."""
    if sparse.issparse(matrix):
        matrix = sparse.coo_array(
            matrix.reshape((1, -1)) if matrix.ndim == 1 else matrix, copy=True
        )
        matrix.sum_duplicates()
        rows, columns, values = matrix.row, matrix.col, matrix.data
    else:
        matrix = np.atleast_2d(np.asarray(matrix, dtype=float))
        if matrix.ndim != 2:
            raise ValueError("`matrix` must have two dimensions")
        rows, columns = matrix.nonzero()
        values = matrix[rows, columns]
    return matrix.shape, {
        "entry_rows": rows + first_row,
        "entry_columns": columns + first_column,
        "entry_values": _numbers(values, values.size, "matrix"),
    }
