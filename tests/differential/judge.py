"""Whether Coppice's outcome agrees with the exact answer."""

from dataclasses import dataclass, field

from .case import Case
from .feasibility import PRECISION, violation
from .model import ZERO, Model, Number, Point, Row, exact, is_whole, nearest_double, square_terms
from .rounding import LARGEST_INTEGER, effect_on_optimum

DEFAULT_GAP = "1e-4"
#: At gap 0, the share of the objective's size that may be missing.
CLOSED_GAP = exact("1e-9")
#: The default absolute gap, and the share of the least cost that replaces it if that is less.
ABSOLUTE_GAP, SHARE_OF_LEAST_COST = exact("1e-9"), exact("1e-6")
#: A solution that beats the optimum by this share has gained it from a tolerance.
CLEARLY = exact("1e-5")
#: The share of its terms by which a reduced cost, or the value that the duals prove, may be off.
DUAL_MISS = exact("1e-6")
VERDICTS = ("optimal", "infeasible", "unbounded")


@dataclass(frozen=True)
class Outcome:
    """What Coppice says."""

    status: str
    objective: Number | None = None
    bound: Number | None = None
    point: Point | None = None
    message: str = ""
    warning: str = ""
    #: The structures recognised, and the cut families used.
    methods: list[str] = field(default_factory=list)
    duals: Point | None = None


@dataclass(frozen=True)
class Fault:
    name: str
    detail: str = ""


def judge(case: Case, outcome: Outcome) -> Fault | None:
    """The gravest fault. A warning excuses a verdict, but never a solution or a bound."""
    if outcome.status not in (*VERDICTS, "time_limit"):
        return Fault("failed", outcome.message)
    fault = _solution_fault(case.model, outcome)
    if not outcome.warning and outcome.status in VERDICTS:
        fault = fault or _status_fault(case, outcome) or _objective_fault(case, outcome)
    fault = fault or _bound_fault(case, outcome) or _dual_fault(case.model, outcome)
    return fault or (Fault("time_limit") if outcome.status == "time_limit" else None)


def _solution_fault(model: Model, outcome: Outcome) -> Fault | None:
    if outcome.point is None:
        return Fault("solution", "there is none") if outcome.status == "optimal" else None
    if cause := violation(model, outcome.point):
        return Fault("solution", cause)
    values = (it.objective(outcome.point) for it in (model, model.in_doubles()))
    value = min(values, key=lambda it: abs(it - outcome.objective))
    if abs(value - outcome.objective) > _resolution(model, outcome.point):
        return Fault("stated_objective", f"the solution has {float(value)!r}")
    return None


def _status_fault(case: Case, outcome: Outcome) -> Fault | None:
    is_tolerated = case.is_borderline and case.answer.status == "infeasible"
    return None if is_tolerated or outcome.status == case.answer.status else Fault("status")


def _objective_fault(case: Case, outcome: Outcome) -> Fault | None:
    model, optimum = case.model, case.answer.point
    if optimum is None or outcome.point is None:
        return None
    value = model.objective(outcome.point)
    loss = model.sense * (value - model.objective(optimum))
    gap = exact(case.settings.get("gap", DEFAULT_GAP)) * abs(value)
    if _exceeds(loss - gap, model, optimum):
        return Fault("worse", f"by {float(loss):.3g}")
    size = max(abs(model.objective(optimum) - model.offset), _least_cost(model))
    margin = ZERO if _has_whole_objective(model, optimum) else CLEARLY * size
    if not case.is_borderline and _exceeds(-loss - margin, model, optimum):
        return Fault("leans_on_tolerance", f"better by {float(-loss):.3g}")
    return None


def _bound_fault(case: Case, outcome: Outcome) -> Fault | None:
    model, point = case.model, case.answer.point
    if outcome.bound is None or point is None:
        return None
    if case.answer.status == "unbounded":
        return Fault("bound", "the objective has none")
    excess = model.sense * (outcome.bound - model.objective(point))
    if _exceeds(excess - PRECISION * abs(outcome.bound), model, point):
        return Fault("bound", f"beyond the optimum by {float(excess):.3g}")
    return None


def _dual_fault(model: Model, outcome: Outcome) -> Fault | None:
    """Each dual may point only at a side or a bound that the solution meets."""
    if outcome.duals is None or outcome.point is None:
        return None
    least_cost, model = _least_cost(model), _linearised(model, outcome.point)
    pairs = list(zip(model.rows, outcome.duals, strict=True))
    size, rates = least_cost, []
    for at, (column, value) in enumerate(zip(model.columns, outcome.point, strict=True)):
        terms = [column.cost, *(-dual * row.entries.get(at, 0) for row, dual in pairs)]
        mass = sum(map(abs, terms))
        size += mass * abs(value)
        if abs(sum(terms)) > DUAL_MISS * max(mass, least_cost):
            rates.append((sum(terms), column.lower, value, column.upper))
    for row, dual in pairs:
        if abs(dual) * max(map(abs, row.entries.values()), default=0) > DUAL_MISS * least_cost:
            rates.append((dual, row.lower, row.activity(outcome.point), row.upper))
    gap = sum(
        rate * model.sense * (value - (lower if model.sense * rate > 0 else upper))
        for rate, lower, value, upper in rates
    )
    return Fault("duals", f"they leave {float(gap):.3g}") if gap > DUAL_MISS * size else None


def _linearised(model: Model, point: Point) -> Model:
    """Each function is replaced by its tangent, which has the same duals."""
    linear = model.copy()
    for at, rate in Row({}, ZERO, ZERO, squares=model.squares).gradient(point).items():
        linear.columns[at].cost += rate
    for row in linear.rows:
        lift = sum(square_terms(row.squares, point))
        row.entries, row.squares = row.gradient(point), {}
        row.lower, row.upper = row.lower + lift, row.upper + lift
    return linear


def _exceeds(amount: Number, model: Model, optimum: Point) -> bool:
    """Whether a difference from the optimum is more than doubles account for."""
    if amount <= 0:
        return False
    amount -= _resolution(model, optimum)
    if amount <= 0 or _has_whole_objective(model, optimum):
        return bool(amount > 0)
    # No solution in doubles can have a value such as 1/3.
    pairs = zip(model.columns, optimum, strict=True)
    amount -= PRECISION * sum(abs(it.cost * x) for it, x in pairs if nearest_double(x) != x)
    return bool(amount > 0 and amount > effect_on_optimum(model, optimum))


def _resolution(model: Model, point: Point) -> Number:
    """Objectives that are this near to the point's count as the same."""
    absolute = min(ABSOLUTE_GAP, SHARE_OF_LEAST_COST * _least_cost(model))
    share = ZERO if _has_whole_objective(model, point) else CLOSED_GAP
    size = abs(model.objective(point) - model.offset)
    is_exact = not share and is_whole(model.offset) and abs(model.offset) < LARGEST_INTEGER
    return max(
        absolute, share * size + (ZERO if is_exact else PRECISION * (abs(model.offset) + size))
    )


def _least_cost(model: Model) -> Number:
    costs = [*(column.cost for column in model.columns), *model.squares.values()]
    return min((abs(cost) for cost in costs if cost), default=exact(1))


def _has_whole_objective(model: Model, point: Point) -> bool:
    """Whether only integers have costs, and doubles add them up without error."""
    if model.squares:
        return False
    priced = [(it, value) for it, value in zip(model.columns, point, strict=True) if it.cost]
    return all(it.integer and is_whole(it.cost) for it, _ in priced) and (
        sum(abs(it.cost) * max(abs(value), 1) for it, value in priced) < LARGEST_INTEGER
    )
