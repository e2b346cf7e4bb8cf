import unittest

import pyomo.environ as pyo

from .support import BINARY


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


class Pyomo(unittest.TestCase):
    def test_integers(self):
        model = plan(pyo.Integers)
        self.assertTrue(pyo.check_optimal_termination(solve(model)))
        self.assertEqual((model.x(), model.y()), (1.5, 2))

    def test_duals(self):
        model = plan(pyo.Reals)
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        solve(model)
        self.assertAlmostEqual(model.dual[model.room], 1.5)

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
