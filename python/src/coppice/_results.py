"""What the cluster says of a job."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._api import state_name


@dataclass(frozen=True)
class Worker:
    id: str
    nodes: int
    busy: float


@dataclass(frozen=True)
class Status:
    """A snapshot of a job, with the fields of the JSON result."""

    job: str
    model_name: str
    status: str
    message: str
    objective: float | None
    bound: float | None
    gap: float | None
    nodes: int
    open_nodes: int
    seconds: float
    cuts: dict[str, int]
    structures: list[str]
    workers: list[Worker]
    #: What to know before relying on this status, such as that its verdict is not proven.
    warning: str = ""
    owner: str = ""
    file_name: str = ""

    @property
    def has_ended(self) -> bool:
        return self.status not in ("queued", "running")

    def __str__(self) -> str:
        objective, bound = (
            "-" if it is None else f"{it:.8g}" for it in (self.objective, self.bound)
        )
        gap = "-" if self.gap is None else f"{min(self.gap, 99.99):.2%}"
        warning = self.warning and f"  warning: {self.warning}"
        hint = "  (coppice.explain says why)" * (self.status == "infeasible" and not warning)
        return (
            f"{self.seconds:.1f}s {self.status}  incumbent {objective}  bound {bound}  "
            f"gap {gap}  nodes {self.nodes}{warning}{hint}"
        )


@dataclass
class Solution:
    """Values by name and by index. Zeros are left out of both."""

    objective: float | None = None
    values: dict[str, float] = field(default_factory=dict)
    by_index: dict[int, float] = field(default_factory=dict, repr=False)

    def array(self, length: int) -> NDArray[np.float64]:
        """The first `length` values."""
        known = self.by_index
        return np.array([known.get(index, 0.0) for index in range(length)], dtype=float)

    def _extend(self, indices: Sequence[int], named: Any) -> None:
        # A slice of a repeated field is a list, which is far quicker to go through.
        values = named.values[:]
        self.values.update(zip(named.names[:], values, strict=True))
        self.by_index.update(zip(indices[:], values, strict=True))


@dataclass
class Result:
    status: Status
    solution: Solution | None
    #: With the setting `solutions`: the list, whether it is proven, and its diversity.
    solutions: list[Solution] = field(default_factory=list)
    complete: bool | None = None
    diversity: float | None = None
    #: For a linear program at its optimum.
    duals: Solution | None = None
    reduced_costs: Solution | None = None
    #: With the setting `count`: the solutions counted. That is all if `complete` is set.
    count: int | None = None


def _optional(message: Any, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else None


def read_status(wire: Any) -> Status:
    return Status(
        job=wire.job,
        model_name=wire.model_name,
        status=state_name(wire.state),
        message=wire.message,
        objective=_optional(wire, "objective"),
        bound=_optional(wire, "bound"),
        gap=_optional(wire, "gap"),
        nodes=wire.nodes,
        open_nodes=wire.open_nodes,
        seconds=wire.seconds,
        cuts=dict(wire.cuts),
        structures=list(wire.structures),
        workers=[Worker(worker.id, worker.nodes, worker.busy) for worker in wire.workers],
        warning=wire.warning,
        owner=wire.owner,
        file_name=wire.file_name,
    )


def read_result(parts: Iterable[Any]) -> Result:
    whole, *rest = parts
    for part in rest:
        whole.MergeFrom(part)
    status, extras = read_status(whole.status), whole.extras
    result = Result(status, None if status.objective is None else Solution(status.objective))
    if result.solution:
        result.solution._extend(whole.columns, whole)
    result.complete = _optional(extras, "complete")
    result.diversity = _optional(extras, "diversity")
    # `int` refuses a long text.
    result.count = int(Decimal(extras.count)) if extras.count else None
    for listed in extras.solutions:
        if listed.place == len(result.solutions):
            result.solutions.append(Solution(listed.objective))
        result.solutions[-1]._extend(listed.variables.indices, listed.variables)
    if extras.HasField("duals"):
        result.duals, result.reduced_costs = Solution(), Solution()
        result.duals._extend(extras.duals.indices, extras.duals)
        result.reduced_costs._extend(extras.reduced_costs.indices, extras.reduced_costs)
    return result
