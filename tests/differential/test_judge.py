"""Made-up outcomes, each with the fault that it must get."""

import unittest
from dataclasses import replace

from .case import Case, case_of
from .judge import Outcome, judge
from .kinds import KINDS
from .kinds.draw import Draw
from .model import exact, nearest_double
from .reference import solve
from .report import Report, record_of


def case_from(draw):
    return Case(0, KINDS[0], draw.model, solve(draw.model), [], {"gap": "0"})


def shortfall(penalty):
    """Buying costs 2, and a shortfall of 1 costs the penalty."""
    draw = Draw("")
    draw.at_least({draw.binary(2): 1, draw.continuous(penalty): 1}, 1)
    return case_from(draw)


def optimal(case, *values, **changes):
    point = [exact(value) for value in values]
    return replace(Outcome("optimal", case.model.objective(point), point=point), **changes)


def fault(case, outcome):
    found = judge(case, outcome)
    return found and found.name


def best_in_doubles(case):
    """What a flawless solver would say."""
    if case.answer.status != "optimal":
        return Outcome(case.answer.status)
    point = [nearest_double(value) for value in case.answer.point]
    objective = nearest_double(case.model.in_doubles().objective(point))
    return Outcome("optimal", objective, bound=objective, point=point)


class Judge(unittest.TestCase):
    def test_duals_must_prove_the_solution(self):
        draw = Draw("")
        draw.at_least({draw.continuous(2): 1, draw.continuous(3): 1}, 4)
        case = case_from(draw)
        for dual, expected in [(2, None), (3, "duals"), (0, "duals"), (-2, "duals")]:
            self.assertEqual(fault(case, optimal(case, 4, 0, duals=[exact(dual)])), expected)

    def test_the_exact_answer_in_doubles_passes(self):
        for case in map(case_of, range(500)):
            self.assertIsNone(judge(case, best_in_doubles(case)), case.seed)

    def test_each_fault_is_named(self):
        case = shortfall(10**6)
        for expected, outcome in [
            (None, optimal(case, 1, 0, bound=exact(2))),
            ("status", Outcome("infeasible")),
            ("status", Outcome("unbounded")),
            ("failed", Outcome("failed")),
            ("time_limit", Outcome("time_limit", bound=exact(1))),
            ("solution", Outcome("optimal")),
            ("solution", optimal(case, 0, "0.99999")),
            ("solution", optimal(case, "0.9999999", "0.0000001")),
            ("solution", optimal(case, 1, "-0.00001")),
            ("stated_objective", optimal(case, 1, 0, objective=exact("2.000001"))),
            ("worse", optimal(case, 1, "1e-13")),
            ("bound", optimal(case, 1, 0, bound=exact("2.000001"))),
            ("leans_on_tolerance", optimal(case, 1, "-1e-7")),
        ]:
            self.assertEqual(fault(case, outcome), expected, outcome)

    def test_the_gap_and_a_borderline_draw_excuse_an_objective(self):
        case = shortfall(10**6)
        self.assertIsNone(fault(replace(case, settings={}), optimal(case, 1, "1e-10")))
        self.assertEqual(fault(replace(case, settings={}), optimal(case, 1, "1e-9")), "worse")
        self.assertIsNone(fault(replace(case, is_borderline=True), optimal(case, 1, "-1e-7")))

    def test_whole_costs_must_be_exact(self):
        draw = Draw("")
        draw.at_least({draw.binary(10**14): 1, draw.binary(10**14 + 1): 1}, 1)
        case = case_from(draw)
        self.assertEqual(fault(case, optimal(case, 0, 1)), "worse")

    def test_a_tiny_row_has_a_tiny_tolerance(self):
        draw = Draw("")
        draw.at_least({draw.continuous(1): "1e-8"}, "2e-8")
        case = case_from(draw)
        self.assertEqual(fault(case, optimal(case, 1)), "solution")

    def test_what_rounding_does_to_the_optimum_is_no_fault(self):
        draw = Draw("")
        a, b = (draw.integer(0, 1, 1) for _ in "ab")
        draw.at_most({a: "0.1", b: "0.2", draw.continuous(10**12): -1}, "0.3")
        case = case_from(draw)
        self.assertIsNone(fault(case, optimal(case, 1, 1, exact(0.1) + exact(0.2) - exact(0.3))))
        self.assertEqual(fault(case, optimal(case, 1, 1, "1e-14")), "worse")
        self.assertEqual(fault(case, Outcome("infeasible")), "status")

    def test_a_warning_excuses_only_the_verdict(self):
        case = shortfall(10**13)
        for expected, outcome in [
            (None, optimal(case, 0, 1)),
            (None, Outcome("infeasible")),
            ("bound", optimal(case, 0, 1, bound=exact(3))),
            ("solution", optimal(case, 0, 0)),
        ]:
            self.assertEqual(fault(case, replace(outcome, warning="unproven")), expected)

    def test_warnings_must_be_rare_and_need_a_wide_span(self):
        for penalty, models, passes in [
            (10**13, 500, True),
            (10**13, 499, False),
            (10**12, 500, False),
        ]:
            case, report = shortfall(penalty), Report()
            for warning in ["unproven", *[""] * (models - 1)]:
                report.add(record_of(case, optimal(case, 1, 0, warning=warning), None))
            self.assertEqual(not report.failures(), passes, (penalty, models))
