import unittest
from unittest import mock

import coppice.pyomo
import numpy as np
import pyomo.environ as pyo
from numpy.testing import assert_allclose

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


def bowl(domain):
    model = plan(domain)
    model.value.set_value(-((model.x - 4) ** 2) - (model.y - 2) ** 2)
    return model


def with_suffixes(model):
    for name in ("dual", "rc", "slack"):
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


class BothWays(unittest.TestCase):
    def solved(self, build, **keywords):
        """Through a file, and as an instance."""
        for is_persistent in (False, True):
            model, solver = build(), pyo.SolverFactory("coppice")
            if is_persistent:
                solver.set_instance(model)
            yield model, solver.solve(model, **keywords)

    def test_the_bounds_arrive(self):
        for model, results in self.solved(split, options={"node_limit": 50}):
            self.assertEqual(results.solver.termination_condition, "maxEvaluations")
            self.assertAlmostEqual(results.problem.lower_bound, model.value(), places=6)
            self.assertTrue(model.value() < results.problem.upper_bound < 0)

    def test_a_start_is_used(self):
        first = split()
        pyo.SolverFactory("coppice").solve(first, options={"node_limit": 200})
        options = {"node_limit": 1, "heuristics": "none"}
        for model, _ in self.solved(first.clone, options=options, warmstart=True):
            self.assertGreaterEqual(model.value(), first.value() - 1e-6)

    def test_quadratic_models(self):
        def build():
            model = bowl(pyo.Integers)
            model.ring = pyo.Constraint(expr=model.x**2 + model.y**2 <= 10)
            return model

        for model, _ in self.solved(build):
            self.assertAlmostEqual(model.value(), -2, places=3)
        for model, _ in self.solved(lambda: with_suffixes(bowl(pyo.Reals))):
            assert_allclose([model.x(), model.y(), model.dual[model.room]], [3.5, 1, 1], atol=1e-5)

    def test_duals_with_the_integers_fixed(self):
        options = {"fixed_duals": True}
        for model, _ in self.solved(lambda: with_suffixes(plan(pyo.Integers)), options=options):
            self.assertEqual((model.value(), model.dual[model.room]), (8.5, 1))


class Persistent(unittest.TestCase):
    def change(self, model, solver, random):
        variables, rows = list(model.x.values()), list(model.rows.values())
        var, step = variables[random.integers(len(variables))], random.integers(8)
        total = sum(float(random.uniform(-1, 3)) * it for it in variables)
        if step == 0:
            solver.add_constraint(model.rows.add(total + 1 <= random.uniform(3, 9)))
        elif step == 1 and len(rows) > 1:
            solver.remove_constraint(rows[-1])
            del model.rows[rows[-1].index()]
        elif step == 2:
            var = model.x.add()
            var.bounds = (0, 3)
            solver.add_column(model, var, random.normal(), rows, random.random(len(rows)).tolist())
        elif step == 3:
            model.value.set_value(total + int(random.integers(2)))
            model.value.sense = pyo.maximize if random.random() < 0.8 else pyo.minimize
            solver.set_objective(model.value)
        elif step == 4:
            var.fix(0) if not var.fixed else var.unfix()
        elif step == 5:
            var.domain = pyo.Integers if var.is_continuous() else pyo.Reals
        else:
            var.setub(int(random.integers(1, 6)))
        solver.update_var(var)

    def test_each_change_gives_the_optimum_of_highs(self):
        for seed in range(3):
            random, model = np.random.default_rng(seed), pyo.ConcreteModel()
            model.x, model.rows = pyo.VarList(bounds=(0, 4)), pyo.ConstraintList()
            model.rows.add(model.x.add() + 2 * model.x.add() + model.x.add() <= 6.5)
            model.value = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
            solver = pyo.SolverFactory("coppice_persistent", model=model)
            for step in range(40):
                self.change(model, solver, random)
                results = solver.solve(save_results=step % 2 == 0, options={"gap": 0})
                theirs = model.clone()
                pyo.SolverFactory("highs").solve(theirs, options={"mip_rel_gap": 0})
                found = [model.value(), results.problem.lower_bound, results.problem.upper_bound]
                assert_allclose(found, theirs.value(), atol=1e-5, err_msg=f"{seed} {step}")

    def test_a_re_solve_sends_only_the_change(self):
        model, solver = with_suffixes(plan(pyo.Reals)), pyo.SolverFactory("coppice")
        solver.set_instance(model)
        solver.solve(load_solutions=False, save_results=False)
        self.assertIsNone(model.y.value)
        solver.load_vars()
        solver.load_rc()
        self.assertEqual((model.y(), model.rc[model.x]), (2.75, -0.5))
        model.cap = pyo.Constraint(expr=model.y <= 1)
        model.loose = pyo.Constraint(expr=model.x <= 5)
        solver.add_constraint(model.cap)
        solver.add_constraint(model.loose)
        with mock.patch.object(coppice.Client, "persistent", side_effect=AssertionError):
            solver.solve()
        found = [model.value(), model.dual[model.cap], model.slack[model.loose]]
        self.assertEqual(found, [7.5, 1, 1.5])

    def test_sets_may_overlap_and_an_infeasible_model_keeps_its_values(self):
        model = pyo.ConcreteModel()
        model.x = pyo.Var([1, 2, 3], bounds=(0, 1))
        model.first = pyo.SOSConstraint(var=model.x, index=[1, 2], sos=1)
        model.second = pyo.SOSConstraint(var=model.x, index=[2, 3], sos=1)
        model.value = pyo.Objective(expr=-sum(model.x.values()))
        solver = pyo.SolverFactory("coppice_persistent", model=model)
        solver.solve()
        model.much = pyo.Constraint(expr=sum(model.x.values()) >= 2.5)
        solver.add_constraint(model.much)
        self.assertEqual(solver.solve().solver.termination_condition, "infeasible")
        self.assertEqual(model.value(), -2)
        solver.remove_sos_constraint(model.first)
        solver.remove_sos_constraint(model.second)
        solver.solve()
        self.assertEqual(model.value(), -3)
        model.curve = pyo.Constraint(expr=pyo.sin(model.x[1]) <= 1)
        with self.assertRaisesRegex(ValueError, "curve"):
            solver.add_constraint(model.curve)
