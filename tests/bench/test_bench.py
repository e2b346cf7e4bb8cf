"""The benchmark's checking and averaging."""

import math
import os
import sys
import tempfile
import unittest
from pathlib import Path

from . import gaps, process, store
from .answer import Answer
from .cases import Case, find_cases, select
from .judge import Audit, Verdict, judge
from .problem import Column, Problem, Row
from .solvers import Limits, Solver
from .summary import charged_seconds, shifted_geometric_mean


def found(status, objective, bound=None, seconds=1.0):
    return Answer(status, seconds, objective, bound, solution={})


def kinds(answers, expect="", objective=None, maximize=False, faults=None):
    """The verdicts on `answers`, whose solutions are sound unless `faults` says otherwise."""
    labelled = {str(index): answer for index, answer in enumerate(answers)}
    sound = {label: "" for label, answer in labelled.items() if answer.solution is not None}
    audit = Audit(maximize, sound | (faults or {}))
    verdicts = judge(Case("m", Path("m.lp"), expect, objective), labelled, audit, 10.0, 1e-4)
    return [verdict.kind for verdict in verdicts.values()]


class Judging(unittest.TestCase):
    def test_answers_are_held_against_a_known_optimum(self):
        for answer, kind in [
            (found("optimal", 100.005, 100.0), "solved"),
            (found("optimal", 100.0, 100.0, seconds=11.0), "unsolved"),
            (found("time_limit", 120.0, 90.0), "unsolved"),
            (found("optimal", 101.0), "wrong"),
            (found("optimal", 100.0, 90.0), "wrong"),
            (found("time_limit", 99.0, 90.0), "wrong"),
            (found("time_limit", 120.0, 101.0), "wrong"),
            (Answer("optimal"), "wrong"),
            (Answer("infeasible"), "wrong"),
            (Answer("failed"), "failed"),
            (Answer("refused", message="m.lp:3: expected a number"), "failed"),
            (Answer("refused", message="SOS constraints are not supported"), "unsupported"),
        ]:
            with self.subTest(answer=answer):
                self.assertEqual(kinds([answer], "optimal", 100.0), [kind])

    def test_maximising_turns_the_bound_round(self):
        answers = [found("time_limit", 90.0, 120.0), found("time_limit", 90.0, 99.0)]
        self.assertEqual(kinds(answers, "optimal", 100.0, maximize=True), ["unsolved", "wrong"])

    def test_a_best_known_value_may_be_beaten(self):
        self.assertEqual(kinds([found("optimal", 90.0)], "at_most", 100.0), ["solved"])
        self.assertEqual(kinds([found("optimal", 110.0)], "at_most", 100.0), ["wrong"])

    def test_statuses_without_an_optimum(self):
        answers = [Answer(status) for status in ("unbounded", "infeasible_or_unbounded")]
        self.assertEqual(kinds(answers, "infeasible"), ["wrong", "solved"])

    def test_without_an_index_a_checked_solution_refutes_the_others(self):
        answers = [found("optimal", 5.0), found("optimal", 6.0), Answer("infeasible")]
        self.assertEqual(kinds(answers), ["solved", "wrong", "wrong"])
        self.assertEqual(kinds(answers, faults={"0": "row"}), ["wrong", "solved", "wrong"])
        answers = [found("optimal", 5.0), found("optimal", 5.0), Answer("unbounded")]
        self.assertEqual(kinds(answers), ["solved", "solved", "wrong"])


class Feasibility(unittest.TestCase):
    def test_each_kind_of_fault_is_found(self):
        columns = {"x": Column(2.0, 0.0, 3.0, True), "y": Column(1.0, 0.0, math.inf, False)}
        problem = Problem(False, 1.0, columns, [Row("link", 0.0, math.inf, {"x": 1e7, "y": -1.0})])
        self.assertEqual(problem.fault({"x": 1.0, "y": 0.5}, 3.5), "")
        for solution, word in [
            ({"z": 1.0}, "unknown"),
            ({"x": 4.0}, "bounds"),
            ({"x": math.nan}, "bounds"),
            ({"x": 0.5}, "integral"),
            ({"x": 1.0, "y": 1e7 + 1}, "link"),
            ({"x": 1.0}, "worth"),
        ]:
            self.assertIn(word, problem.fault(solution, 3.5))


class Averaging(unittest.TestCase):
    def test_the_mean_is_shifted_by_one_second(self):
        self.assertAlmostEqual(shifted_geometric_mean([0.0, 3.0, 15.0]), 3.0)

    def test_only_a_solved_model_counts_with_its_own_time(self):
        verdicts = [Verdict("solved"), Verdict("unsolved"), Verdict("wrong")]
        times = [charged_seconds(Answer("optimal", 2.0), verdict, 60.0) for verdict in verdicts]
        self.assertEqual(times, [2.0, 60.0, 60.0])


class Running(unittest.TestCase):
    def test_expectations_come_from_the_index_or_else_the_header(self):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "a.lp").write_text("\\ expected: -2.5\n")
            (folder / "b.mps.gz").touch()
            self.assertEqual([case.objective for case in find_cases(folder)], [-2.5, None])
            index = "name,set,expect,objective\na,easy,optimal,1\nb,hard,infeasible,\n"
            (folder / "index.csv").write_text(index)
            expected = Case("b", folder / "b.mps.gz", "infeasible", None, "hard")
            self.assertEqual(select(find_cases(folder), ["hard"], [], []), [expected])

    def test_a_process_is_killed_at_its_deadline(self):
        command = [sys.executable, "-c", "import time; time.sleep(60)"]
        ended = process.run(command, sorted(os.sched_getaffinity(0)), 0.2)
        self.assertTrue(ended.timed_out)
        self.assertLess(ended.seconds, 30)

    def test_peak_memory_is_that_of_the_largest_descendant_and_not_of_the_benchmark(self):
        ballast = b"x" * 300_000_000
        inner = "import time; data = b'x' * 100_000_000; time.sleep(1)"
        outer = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {inner!r}])"
        ended = process.run([sys.executable, "-c", outer], sorted(os.sched_getaffinity(0)), 60)
        self.assertTrue(100_000_000 < ended.peak_bytes < len(ballast), ended.peak_bytes)


class Gaps(unittest.TestCase):
    def test_a_gap_is_relative_to_the_larger_value_and_at_most_one(self):
        pairs = [(125.0, 100.0), (80.0, 100.0), (-5.0, 5.0), (None, 5.0), (1e-12, 0.0)]
        self.assertEqual([gaps.distance(*pair) for pair in pairs], [0.2, 0.2, 1.0, 1.0, 0.0])

    def test_the_primal_integral_follows_the_best_incumbent_so_far(self):
        answer = found("optimal", 100.0, seconds=8.0)
        answer.incumbents = [(2.0, 200.0), (4.0, 125.0), (5.0, 400.0)]
        self.assertAlmostEqual(gaps.primal_integral(answer, 100.0, 10.0), (2 + 1 + 0.8) / 10)
        self.assertEqual(gaps.primal_integral(Answer("time_limit", 11.0), 100.0, 10.0), 1.0)


class Keeping(unittest.TestCase):
    def test_an_answer_is_reused_only_for_the_same_run(self):
        with tempfile.TemporaryDirectory() as name:
            folder, solver = Path(name), Solver("coppice", sys.executable)
            case = Case("m", folder / "m.lp")

            def objective(text, seed, seconds, fresh):
                case.path.write_text(text)
                run = (solver, case, seed, Limits((0,), seconds, 0.0))
                return store.kept_or_new(folder, run, lambda: found("optimal", fresh)).objective

            runs = [("a", 1, 5), ("a", 1, 5), ("b", 1, 5), ("a", 2, 5), ("a", 1, 6)]
            values = [objective(*run, fresh) for fresh, run in enumerate(runs)]
            self.assertEqual(values, [0, 0, 2, 3, 4])
