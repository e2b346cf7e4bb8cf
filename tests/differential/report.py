"""The counts of a run, and whether they pass."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from .case import Case
from .judge import Fault, Outcome
from .model import Number

#: Only a model whose numbers span more than this may get a warning, and only one in so many.
DECIDABLE_SPAN, MODELS_PER_WARNING = 10**12, 500
BANDS = {"span up to 1e12": DECIDABLE_SPAN, "span up to 1e15": 10**15, "wider span": float("inf")}
#: A structure that so many of its models have not shown is no longer tested.
ENOUGH_TO_DETECT = 20
COLUMNS = ("models", "wrong", "failed", "time_limit", "warned", "detected")


@dataclass(frozen=True)
class Record:
    """One solve, in brief."""

    kind: str
    band: str
    fault: str | None
    is_warned: bool
    #: None unless the kind is an exact structure.
    is_detected: bool | None
    #: What to print about a fault or a warning.
    line: str | None


def record_of(case: Case, outcome: Outcome, fault: Fault | None) -> Record:
    span, shown_by = case.model.span(), case.kind.shown_by
    if outcome.warning and span <= DECIDABLE_SPAN:
        fault = fault or Fault("needless_warning")
    return Record(
        kind=case.kind.name,
        band=next(name for name, widest in BANDS.items() if span <= widest),
        fault=fault.name if fault else None,
        is_warned=bool(outcome.warning),
        is_detected=shown_by in outcome.methods if shown_by else None,
        line=_line(case, outcome, fault, span) if fault or outcome.warning else None,
    )


def _line(case: Case, outcome: Outcome, fault: Fault | None, span: Number) -> str:
    settings = [f"{key}={value}" for key, value in case.settings.items()]
    settings += ["debug_solution"] if case.debug_solution else []
    found = [outcome.status]
    for label, value in (("", outcome.objective), ("bound ", outcome.bound)):
        found += [] if value is None else [f"{label}{float(value)!r}"]
    details = "; ".join(filter(None, [fault.detail if fault else "", outcome.warning]))
    return (
        f"{fault.name if fault else 'warned'}: seed {case.seed} {case.kind.name}, "
        f"span {float(span):.0e} [{', '.join(case.variations)}] [{' '.join(settings)}]: "
        f"expected {case.expected()}, found {' '.join(found)}{details and f' ({details})'}"
    )


class Report:
    def __init__(self) -> None:
        self._counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._kinds: set[str] = set()
        self._faults: Counter[str] = Counter()

    def add(self, record: Record) -> None:
        counts = Counter(models=1, warned=int(record.is_warned))
        if record.is_detected is not None:
            counts["detected"] = int(record.is_detected)
        if record.fault:
            self._faults[record.fault] += 1
            if record.fault != "needless_warning":
                counts[record.fault if record.fault in COLUMNS else "wrong"] = 1
        self._kinds.add(record.kind)
        for group in (record.kind, record.band, "all"):
            self._counts[group].update(counts)

    def table(self) -> str:
        lines = [f"{'':28}" + "".join(f"{column:>11}" for column in COLUMNS)]
        for group in [*sorted(self._kinds), *BANDS, "all"]:
            counts = self._counts[group]
            has_structure = group in self._kinds and "detected" in counts
            shown = COLUMNS if has_structure else COLUMNS[:-1]
            lines.append(f"{group:28}" + "".join(f"{counts[column]:11}" for column in shown))
        return "\n".join(lines)

    def failures(self) -> list[str]:
        failures = [f"{count} {name}" for name, count in self._faults.most_common()]
        total = self._counts["all"]
        if total["warned"] * MODELS_PER_WARNING > total["models"]:
            failures.append(f"{total['warned']} warnings, above 1 in {MODELS_PER_WARNING}")
        for kind in sorted(self._kinds):
            counts = self._counts[kind]
            if counts.get("detected") == 0 and counts["models"] >= ENOUGH_TO_DETECT:
                failures.append(f"{kind} never detected")
        return failures
