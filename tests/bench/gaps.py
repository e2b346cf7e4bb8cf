"""How far answers are from the known optimum, at the end and on the way."""

import statistics
from collections.abc import Sequence

from .answer import DECIDED, Answer
from .cases import Case

# Values that differ by less are the same.
ROUNDING = 1e-9


def distance(value: float | None, optimum: float) -> float:
    """Relative to the larger of the two, at most 1, and 1 without a value."""
    if value is None:
        return 1.0
    difference = abs(value - optimum)
    return min(1.0, difference / max(abs(value), abs(optimum))) if difference > ROUNDING else 0.0


def primal_gap_at(answer: Answer, optimum: float, seconds: float) -> float:
    found = [value for at, value in answer.incumbents if at <= seconds]
    if seconds >= answer.seconds and answer.objective is not None:
        found.append(answer.objective)
    return min((distance(value, optimum) for value in found), default=1.0)


def primal_integral(answer: Answer, optimum: float, limit: float) -> float:
    """The mean of the primal gap over the time limit."""
    steps = {0.0, answer.seconds, *(at for at, _ in answer.incumbents)}
    times = [*sorted(at for at in steps if at < limit), limit]
    spans = zip(times, times[1:], strict=False)
    return sum(primal_gap_at(answer, optimum, at) * (end - at) for at, end in spans) / limit


def with_optimum(runs: Sequence[tuple[Case, Answer]]) -> list[tuple[Answer, float]]:
    known = ((answer, case.objective) for case, answer in runs if case.expect != "at_most")
    return [(answer, optimum) for answer, optimum in known if optimum is not None]


def describe(runs: Sequence[tuple[Case, Answer]], limit: float) -> str:
    """One solver's means over the models whose optimum is known."""
    known = with_optimum(runs)
    if not known:
        return "no optimum is known"
    primal = statistics.fmean(distance(it.objective, best) for it, best in known)
    dual = statistics.fmean(
        0.0 if it.status in DECIDED else distance(it.bound, best) for it, best in known
    )
    integral = statistics.fmean(primal_integral(it, best, limit) for it, best in known)
    found = sum(it.objective is not None for it, _ in known)
    megabytes = statistics.fmean(it.peak_bytes for _, it in runs) / 1e6
    return (
        f"with a solution {found}/{len(known)}, primal gap {primal:.1%}, dual gap {dual:.1%}, "
        f"primal integral {integral:.3f}, peak memory {megabytes:.0f} MB"
    )
