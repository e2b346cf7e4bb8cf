"""Decides whether answers are right, from what is known and from each other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from .answer import DECIDED, Answer
from .cases import Case

# Published objective values are rounded.
ROUNDING = 1e-4


@dataclass(frozen=True)
class Audit:
    """The independent look at the model file."""

    maximize: bool | None
    # For each solution that could be checked, its fault or an empty string.
    faults: Mapping[str, str]


@dataclass(frozen=True)
class Verdict:
    # `unsupported` is a refusal that names a feature; `refused` is that of a malformed file.
    kind: Literal["solved", "unsolved", "unsupported", "refused", "wrong", "failed"]
    remark: str = ""

    def is_bad(self) -> bool:
        return self.kind in ("wrong", "failed")


def judge(
    case: Case, answers: Mapping[str, Answer], audit: Audit, limit: float, gap: float
) -> dict[str, Verdict]:
    return {label: verdict(case, label, answers, audit, limit, gap) for label in answers}


def verdict(
    case: Case, label: str, answers: Mapping[str, Answer], audit: Audit, limit: float, gap: float
) -> Verdict:
    answer = answers[label]
    if answer.status == "refused":
        if "not supported" in answer.message:
            return Verdict("unsupported", answer.message)
        may_refuse = case.expect in ("refuse", "unsupported", "open")
        return Verdict("refused" if may_refuse else "failed", answer.message)
    if answer.status not in {*DECIDED, "time_limit", "node_limit"}:
        return Verdict("failed", answer.message or answer.status)
    fault = self_contradiction(answer, gap)
    # Where readers disagree on the file, no other reading can be held against an answer.
    if case.expect not in ("open", "refuse"):
        fault = (
            fault
            or audit.faults.get(label, "")
            or against_index(case, answer, audit.maximize, gap)
            or against_others(case, label, answers, audit, gap)
        )
    if fault:
        return Verdict("wrong", fault)
    is_unchecked = answer.solution is not None and label not in audit.faults
    is_solved = answer.status in DECIDED and answer.seconds <= limit
    remark = "the solution could not be checked" if is_unchecked else ""
    return Verdict("solved" if is_solved else "unsolved", remark)


def slack(value: float) -> float:
    return ROUNDING * abs(value) + 1e-6


def self_contradiction(answer: Answer, gap: float) -> str:
    if (answer.objective is None) != (answer.solution is None) and answer.status != "unbounded":
        return "an objective value and a solution must come together"
    if answer.status == "infeasible" and answer.solution is not None:
        return "infeasible, but with a solution"
    if answer.status != "optimal":
        return ""
    if answer.objective is None:
        return "optimal without a solution"
    if answer.bound is not None:
        size = max(abs(answer.objective), abs(answer.bound))
        if abs(answer.objective - answer.bound) > (gap + 1e-6) * size + 2e-6:
            return f"optimal at {answer.objective}, but the bound is {answer.bound}"
    return ""


def against_index(case: Case, answer: Answer, maximize: bool | None, gap: float) -> str:
    if case.expect in ("infeasible", "unbounded"):
        if answer.status in DECIDED and case.expect not in answer.status:
            return f"{answer.status}, but the model is {case.expect}"
        if case.expect == "infeasible" and answer.solution is not None:
            return "a solution to an infeasible model"
        if case.expect == "unbounded" and answer.bound is not None:
            return "a bound for an unbounded model"
        return ""
    if case.expect in ("optimal", "at_most") and answer.status in DECIDED - {"optimal"}:
        return f"{answer.status}, but the model has an optimum"
    if case.objective is None:
        return ""
    # With the sense unknown, only what is wrong in both senses counts.
    signs = [1.0, -1.0] if maximize is None else [-1.0 if maximize else 1.0]
    is_optimum = case.expect != "at_most"
    faults = [against_value(answer, case.objective, sign, gap, is_optimum) for sign in signs]
    return faults[0] if all(faults) else ""


def against_value(answer: Answer, value: float, sign: float, gap: float, is_optimum: bool) -> str:
    """Holds an answer against a value that some solution reaches; `sign` is -1 to maximise."""
    if answer.bound is not None and sign * (answer.bound - value) > slack(value):
        return f"the bound {answer.bound} cuts off a solution worth {value}"
    if answer.objective is None:
        return ""
    excess = sign * (answer.objective - value)
    if is_optimum and -excess > slack(value):
        return f"the objective {answer.objective} beats the optimum {value}"
    allowed = max(slack(value), (gap + 1e-5) * max(abs(value), abs(answer.objective)))
    if answer.status == "optimal" and excess > allowed:
        return f"optimal at {answer.objective}, but {value} is possible"
    return ""


def against_others(
    case: Case, label: str, answers: Mapping[str, Answer], audit: Audit, gap: float
) -> str:
    """A checked solution is a proof. Unboundedness has none, so there the others must agree."""
    if case.expect not in ("", "at_most"):
        return ""
    answer = answers[label]
    for other, theirs in answers.items():
        if audit.faults.get(other) != "" or theirs.objective is None:
            continue
        if answer.status == "infeasible":
            return f"infeasible, but {other} found a solution"
        sign = -1.0 if audit.maximize else 1.0
        if fault := against_value(answer, theirs.objective, sign, gap, is_optimum=False):
            return f"{fault} ({other})"
    clear = DECIDED - {"infeasible_or_unbounded"}
    others = {theirs.status for other, theirs in answers.items() if other != label} & clear
    is_disputed = answer.status in clear and others and answer.status not in others
    if is_disputed and "unbounded" in {answer.status, *others}:
        return f"{answer.status}, but the others say {' or '.join(sorted(others))}"
    return ""
