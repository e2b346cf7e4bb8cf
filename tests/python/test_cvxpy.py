import unittest
import warnings

import coppice
import cvxpy as cp
import numpy as np
from cvxpy.tests import solver_test_helpers as standard

from . import support

#: One needs SDPA, and the other reads the data of a solver that takes no cones.
OTHERS = {"test_lp_7", "test_qp_bound_attr"}


def solver():
    return coppice.cvxpy.COPPICE()


def split():
    c, matrix, sides = support.endless()
    x = cp.hstack([cp.Variable(70, boolean=True), cp.Variable(16, nonneg=True)])
    return cp.Problem(cp.Minimize(c @ x), [matrix @ x == sides])


class Standard(unittest.TestCase):
    def run_all(self, suite):
        names = [name for name in vars(suite) if name.startswith("test_") and name not in OTHERS]
        self.assertTrue(names)
        for name in names:
            with self.subTest(name):
                getattr(suite, name)(solver())

    def test_linear(self):
        self.run_all(standard.StandardTestLPs)

    def test_quadratic(self):
        self.run_all(standard.StandardTestQPs)
        case = standard.qp_bound_attr()
        case.solve(solver())
        case.verify_primal_values(4)

    def test_cones(self):
        self.run_all(standard.StandardTestSOCPs)


class Solve(unittest.TestCase):
    def test_a_limit_keeps_its_solution_and_a_start_is_used(self):
        problem = split()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            first = problem.solve(solver=solver(), node_limit=200)
            self.assertEqual(problem.status, cp.USER_LIMIT)
            self.assertLess(problem.solver_stats.extra_stats.status.bound, first)
            again = problem.solve(solver=solver(), node_limit=1, heuristics="none")
        self.assertLessEqual(again, first + 1e-9)

    def test_a_stop_without_a_solution_is_an_error(self):
        with self.assertRaisesRegex(cp.SolverError, "time_limit"):
            split().solve(solver=solver(), time_limit=0)

    def test_a_start_that_no_longer_fits_is_dropped_in_silence(self):
        x, room = cp.Variable(integer=True), cp.Parameter()
        problem = cp.Problem(cp.Maximize(x + 10), [2 * x <= room])
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            for room.value, best in ((9, 14), (5, 12)):
                self.assertEqual(problem.solve(solver=solver()), best)

    def test_duals_with_the_integers_fixed(self):
        x, y = cp.Variable(nonneg=True), cp.Variable(integer=True)
        problem = cp.Problem(cp.Maximize(x + 3 * y), [x + 2 * y <= 5.5])
        problem.solve(solver=solver())
        self.assertIsNone(problem.constraints[0].dual_value)
        problem.solve(solver=solver(), fixed_duals=True)
        np.testing.assert_allclose([problem.value, problem.constraints[0].dual_value], [7.5, 1])

    def test_what_cannot_be_done_is_refused(self):
        x = cp.Variable()
        with self.assertRaises(cp.SolverError):
            cp.Problem(cp.Minimize(cp.exp(x))).solve(solver=solver())
        with self.assertRaisesRegex(ValueError, "time_limit"):
            cp.Problem(cp.Minimize(x), [x >= 0]).solve(solver=solver(), timelimit=1)
