"""Averages over models."""

import math
from collections.abc import Sequence

from .answer import Answer
from .judge import Verdict

SHIFT_SECONDS = 1.0


def shifted_geometric_mean(times: Sequence[float]) -> float:
    logs = [math.log(seconds + SHIFT_SECONDS) for seconds in times]
    return math.exp(math.fsum(logs) / len(logs)) - SHIFT_SECONDS


def charged_seconds(answer: Answer, verdict: Verdict, limit: float) -> float:
    """Anything but a right answer in time counts as the limit."""
    return answer.seconds if verdict.kind == "solved" else limit
