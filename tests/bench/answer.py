"""What a solver said about one model."""

from dataclasses import dataclass, field

DECIDED = {"optimal", "infeasible", "unbounded", "infeasible_or_unbounded"}


@dataclass
class Answer:
    # One of DECIDED, `time_limit`, `node_limit`, `refused` or `failed`.
    status: str
    seconds: float = 0.0
    objective: float | None = None
    bound: float | None = None
    nodes: int = 0
    # Variable name to value; a name left out is zero.
    solution: dict[str, float] | None = None
    message: str = ""
    # The time and the value of each new incumbent.
    incumbents: list[tuple[float, float]] = field(default_factory=list)
    # The most resident memory of any one of its processes.
    peak_bytes: int = 0
    # Coppice's other JSON keys.
    details: dict[str, object] = field(default_factory=dict)

    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound) / max(abs(self.objective), 1e-9)
