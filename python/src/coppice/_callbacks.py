"""Serving a job's callbacks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import LinearConstraint

from ._api import message
from ._duplex import Duplex
from ._model import _listed
from ._results import Status, read_status

#: Gets a point, and returns `None` or constraints as `scipy.optimize.milp` takes them.
Separator = Callable[[NDArray[np.float64]], Any]
#: Gets a solution and its objective.
Observer = Callable[[NDArray[np.float64], float], object]

#: A message ends with the row that brings it to so many numbers.
CHUNK = 100_000


@dataclass(frozen=True)
class Callbacks:
    lazy: Separator | None = None
    cuts: Separator | None = None
    incumbent: Observer | None = None
    #: How many columns they see, if that is not all.
    size: int | None = None

    def __post_init__(self) -> None:
        for name in ("lazy", "cuts", "incumbent"):
            if not (getattr(self, name) is None or callable(getattr(self, name))):
                raise TypeError(f"`{name}` must be a function")

    def settings(self) -> dict[str, str]:
        given = {"lazy_callback": self.lazy, "cut_callback": self.cuts}
        return {key: "true" for key, function in given.items() if function is not None}


class Attachment:
    """Answers a job's questions, across any number of calls."""

    def __init__(self, job: str, callbacks: Callbacks, method: Callable[..., Any]) -> None:
        self._job, self._callbacks, self._method = job, callbacks, method
        self._call: Duplex | None = None
        #: A coordinator that has crashed may lack the latest, and a callback need not repeat them.
        self._rows: list[Any] = []
        #: What a callback has raised.
        self.error: Exception | None = None

    def next_status(self) -> Status:
        """Serves the callbacks until there is one. After a failure, it attaches anew."""
        try:
            call = self._call = self._call or self._attach()
            while not (question := call.receive()).HasField("status"):
                self._answer(call, question)
        except BaseException:
            self.close()
            raise
        return read_status(question.status)

    def close(self) -> None:
        if self._call:
            self._call.close()
        self._call = None

    def _attach(self) -> Duplex:
        call, answer = Duplex(self._method), message("Answer")
        has_lazy, has_cuts = (it is not None for it in (self._callbacks.lazy, self._callbacks.cuts))
        call.send(answer(job=self._job, has_lazy_callback=has_lazy, has_cut_callback=has_cuts))
        for rows in self._rows:
            call.send(answer(rows=rows))
        return call

    def _answer(self, call: Duplex, question: Any) -> None:
        name, answer = "cuts" if question.is_fractional else "lazy", message("Answer")
        point = np.zeros(question.columns)
        point[np.array(question.point.columns, dtype=np.intp)] = question.point.values
        point = point[: self._callbacks.size]
        pieces: list[Any] = []
        try:
            if self.error is None:
                pieces = list(_rows(getattr(self._callbacks, name)(point), point.size))
        except Exception as error:
            self.error = error
        if self.error is not None:
            text = f"the client's callback raised {type(self.error).__name__}: {self.error}"
            call.send(answer(error=text[:2000].encode(errors="replace").decode()))
            return
        self._rows += pieces
        for rows in pieces[:-1]:
            call.send(answer(rows=rows))
        call.send(answer(rows=pieces[-1] if pieces else None, question=question.id))


def _rows(returned: Any, size: int) -> Iterator[Any]:
    if returned is None:
        return
    constraints = _listed(returned)
    if not all(isinstance(it, LinearConstraint) and it.A.shape[1] == size for it in constraints):
        raise ValueError(f"a callback must return None, or linear constraints of {size} columns")
    piece = message("Rows")()
    for constraint in constraints:
        matrix = sparse.csr_array(constraint.A, dtype=float, copy=True)
        matrix.sum_duplicates()
        lower, upper = np.ravel(constraint.lb), np.ravel(constraint.ub)
        if not ((abs(matrix.data) < 1e20).all() and (lower < 1e20).all() and (upper > -1e20).all()):
            raise ValueError("a callback's constraint has a NaN, or an infinity out of place")
        for row, (start, end) in enumerate(zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True)):
            piece.lower.append(lower[row])
            piece.upper.append(upper[row])
            piece.lengths.append(end - start)
            piece.columns.extend(matrix.indices[start:end].tolist())
            piece.values.extend(matrix.data[start:end].tolist())
            if len(piece.values) + len(piece.lengths) >= CHUNK:
                yield piece
                piece = message("Rows")()
    if piece.lengths:
        yield piece
