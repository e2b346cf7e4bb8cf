"""Options and warnings through SciPy's interface and PuLP."""

import contextlib
import unittest
import warnings
from unittest import mock

import coppice
import numpy as np
import pulp
from coppice.pulp import COPPICE

from . import support


@contextlib.contextmanager
def submitted():
    """The settings of each submission, which takes place as ever."""
    seen, submit = [], coppice.Client.submit

    def note(client, model, *, start, forbid, **settings):
        seen.append({key: value for key, value in settings.items() if value is not None})
        return submit(client, model, start=start, forbid=forbid, **settings)

    with mock.patch.object(coppice.Client, "submit", note):
        yield seen


def least_of_three(**options):
    return coppice.milp([1], integrality=1, bounds=(2.5, 9), options=options)


def most_of_seven():
    problem = pulp.LpProblem("plan", pulp.LpMaximize)
    x = problem.add_variable("x", 0, cat=pulp.LpInteger)
    problem += x
    problem += 2 * x <= 15
    return problem, x


def endless_problem():
    c, matrix, sides = support.endless()
    problem = pulp.LpProblem("split")
    kinds = [pulp.LpBinary] * 70 + [pulp.LpContinuous] * 16
    x = [problem.add_variable(f"x{at}", 0, cat=kind) for at, kind in enumerate(kinds)]
    problem += pulp.lpDot(c.tolist(), x)
    for row, side in zip(matrix.tolist(), sides.tolist(), strict=True):
        problem += pulp.lpDot(row, x) == side
    return problem


class Milp(unittest.TestCase):
    def test_numpy_values_are_taken(self):
        result = least_of_three(presolve=np.False_, node_limit=np.float64(50), time_limit=np.inf)
        self.assertEqual(result.fun, 3)

    def test_highs_names_reach_their_settings(self):
        with submitted() as seen, support.warns("primal_feas.*1e-09"):
            least_of_three(
                mip_abs_gap=0.5,
                objective_bound=4,
                primal_feasibility_tolerance=1e-10,
                mip_feasibility_tolerance=1e-4,
            )
        expected = {
            "absolute_gap": 0.5,
            "cutoff": 4,
            "feasibility_tolerance": 1e-9,
            "integrality_tolerance": 1e-4,
        }
        self.assertEqual(seen, [expected])

    def test_a_cutoff_that_nothing_meets_is_named(self):
        self.assertEqual(least_of_three(cutoff=3).fun, 3)
        with support.warns("cutoff") as caught:
            result = least_of_three(objective_bound=2.75)
        self.assertEqual((result.status, caught[0].filename), (2, __file__))
        self.assertIn("2.75", result.message)

    def test_an_unknown_option_is_warned_of_and_a_bad_one_refused(self):
        with support.warns("simplex_strategy"):
            least_of_three(simplex_strategy=1)
        with self.assertRaisesRegex(ValueError, "feasibility_tolerance"):
            least_of_three(feasibility_tolerance=5)


class Client(unittest.TestCase):
    def test_a_status_has_its_warning_and_a_bad_start_gets_one(self):
        model = coppice.Model([1, 1], integrality=1, constraints=([[1, 1]], 3, 4))
        with coppice.Client(workers=1) as client:
            self.assertIn("cutoff", client.solve(model, cutoff=2).status.warning)
            for start, cause in (([1, 1], "row 0"), ({1: 5}, "row 0"), ({1: 0.5}, "not whole")):
                with support.warns(cause):
                    self.assertEqual(client.solve(model, start=start).status.objective, 3)
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                self.assertEqual(client.solve(model, start={0: 1}).status.warning, "")


class Pulp(unittest.TestCase):
    def test_an_absolute_gap_ends_a_search_that_has_no_other_end(self):
        for solver in (COPPICE, lambda **given: pulp.COIN_CMD(path=support.BINARY, **given)):
            problem = endless_problem()
            problem.solve(solver(msg=False, gapAbs=1e5, timeLimit=200))
            self.assertEqual(problem.sol_status, pulp.LpSolutionOptimal)

    def test_options_may_be_in_cbcs_words(self):
        problem, x = most_of_seven()
        options = ["randomSeed 7", "-allow 0.5", "integerT 1e-4", "symmetry=false", "strong 5"]
        with submitted() as seen, support.warns("strong 5 is ignored"):
            problem.solve(COPPICE(msg=False, options=options, cuts=False))
        expected = {"seed": "7", "absolute_gap": "0.5", "integrality_tolerance": 1e-4}
        self.assertEqual(seen, [{**expected, "symmetry": "false", "cuts": "none"}])
        self.assertEqual(x.value(), 7)
        for option, cause in (("verbose", "'verbose' must be a name and a value"), ("a 1", '"a"')):
            with self.assertRaisesRegex(pulp.PulpSolverError, cause):
                problem.solve(COPPICE(msg=False, options=[option]))

    def test_a_cutoff_is_in_the_models_sense(self):
        problem, _ = most_of_seven()
        self.assertEqual(problem.solve(COPPICE(msg=False, cutoff=7)), pulp.LpStatusOptimal)
        with support.warns("cutoff"):
            self.assertEqual(problem.solve(COPPICE(msg=False, cutoff=8)), pulp.LpStatusInfeasible)

    def test_a_member_of_a_set_may_be_in_no_row(self):
        problem, x = most_of_seven()
        forced = problem.add_variable("forced", 1, 2)
        problem.sos1["either"] = {x: 1, forced: 2}
        problem.solve(COPPICE(msg=False))
        self.assertEqual(x.value(), 0)
        self.assertGreaterEqual(forced.value(), 1)

    def test_two_variables_of_one_name_fail_as_with_cbc(self):
        problem, x = most_of_seven()
        problem += x + problem.add_variable("x", 0) <= 9
        with self.assertRaises(pulp.PulpSolverError):
            problem.solve(pulp.COIN_CMD(path=support.BINARY, msg=False))
