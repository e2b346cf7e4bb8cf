import unittest

import coppice.pyomo  # noqa: F401
import pyomo.environ as pyo

from .support import BINARY, endless, warns


def solve(model):
    return pyo.SolverFactory("asl:coppice", executable=BINARY).solve(
        model, options={"time_limit": 60}
    )


def plan(domain):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 9))
    model.y = pyo.Var(domain=domain, bounds=(0, 9))
    model.room = pyo.Constraint(expr=model.x + 2 * model.y <= 5.5)
    model.value = pyo.Objective(expr=model.x + 3 * model.y + 1, sense=pyo.maximize)
    return model


def split():
    c, matrix, sides = (it.tolist() for it in endless())
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(86), domain=lambda _, at: pyo.Binary if at < 70 else pyo.NonNegativeReals
    )

    def dot(row):
        return sum(value * model.x[at] for at, value in enumerate(row))

    model.rows = pyo.Constraint(range(8), rule=lambda _, at: dot(matrix[at]) == sides[at])
    model.value = pyo.Objective(expr=-dot(c), sense=pyo.maximize)
    return model


class Pyomo(unittest.TestCase):
    def test_integers(self):
        model = plan(pyo.Integers)
        self.assertTrue(pyo.check_optimal_termination(solve(model)))
        self.assertEqual((model.x(), model.y()), (1.5, 2))

    def test_duals(self):
        model = plan(pyo.Reals)
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        solve(model)
        self.assertAlmostEqual(model.dual[model.room], 1.5)
        self.assertEqual((model.rc[model.x], model.rc[model.y]), (-0.5, 0))

    def test_an_ordered_set(self):
        model = pyo.ConcreteModel()
        model.x = pyo.Var([1, 2, 3], bounds=(0, 1))
        model.one = pyo.SOSConstraint(var=model.x, sos=1)
        model.value = pyo.Objective(expr=sum(-at * model.x[at] for at in model.x))
        solve(model)
        self.assertEqual(model.value(), -3)

    def test_infeasible(self):
        model = plan(pyo.Integers)
        model.much = pyo.Constraint(expr=model.y >= 2.5)
        self.assertEqual(
            solve(model).solver.termination_condition, pyo.TerminationCondition.infeasible
        )


class Plugin(unittest.TestCase):
    def test_a_time_limit_is_told_from_other_limits(self):
        results = pyo.SolverFactory("coppice").solve(split(), options={"time_limit": 1})
        self.assertEqual(
            results.solver.termination_condition, pyo.TerminationCondition.maxTimeLimit
        )

    def test_a_warning_is_shown(self):
        with warns("cutoff"):
            pyo.SolverFactory("coppice").solve(
                plan(pyo.Integers), options={"cutoff": 9}, timelimit=60
            )

    def test_a_variable_in_two_ordered_sets_is_refused(self):
        model = pyo.ConcreteModel()
        model.x = pyo.Var([1, 2, 3], bounds=(0, 1))
        model.first = pyo.SOSConstraint(var=model.x, index=[1, 2], sos=1)
        model.second = pyo.SOSConstraint(var=model.x, index=[2, 3], sos=1)
        model.value = pyo.Objective(expr=-sum(model.x.values()))
        with self.assertRaisesRegex(ValueError, r"x\[2\] is in two ordered sets"):
            pyo.SolverFactory("coppice").solve(model)


class AsCbc(unittest.TestCase):
    def solver(self, **keywords):
        return pyo.SolverFactory("cbc", executable=BINARY, **keywords)

    def test_the_sense_and_the_bounds_arrive(self):
        problem = self.solver().solve(plan(pyo.Integers)).problem
        self.assertEqual(problem.sense, pyo.maximize)
        self.assertEqual((problem.lower_bound, problem.upper_bound), (8.5, 8.5))

    def test_a_gap_leaves_the_bounds_apart(self):
        model = split()
        results = self.solver().solve(model, options={"allowableGap": 1e5, "sec": 200})
        self.assertTrue(pyo.check_optimal_termination(results))
        self.assertAlmostEqual(results.problem.lower_bound, model.value(), places=6)
        self.assertTrue(model.value() < results.problem.upper_bound < 0)

    def test_a_start_is_read(self):
        model = plan(pyo.Integers)
        for model.y.value in (0, 1):
            results = self.solver().solve(model, warmstart=True)
            self.assertEqual((results.problem.lower_bound, model.y()), (8.5, 2))

    def test_nl_files_work_too(self):
        model = plan(pyo.Integers)
        self.solver(solver_io="nl").solve(model, options={"ratioGap": 0}, timelimit=60)
        self.assertEqual(model.value(), 8.5)
