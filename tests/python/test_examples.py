"""The examples run, and give HiGHS's objective and duals. `try-install` runs this file alone."""

import contextlib
import io
import runpy
import unittest
from pathlib import Path

import coppice.cvxpy
import numpy as np
import pyomo.environ as pyo
from numpy.testing import assert_allclose
from scipy import optimize

EXAMPLES = Path(__file__).parents[2] / "examples"


def run(name):
    """The example's variables, and what it prints."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        return runpy.run_path(EXAMPLES / f"{name}.py", run_name="__main__"), printed.getvalue()


class Examples(unittest.TestCase):
    def test_tour(self):
        names, _ = run("tour")
        rows = [optimize.LinearConstraint(names["degrees"], 2, 2)]
        arguments = {"integrality": 1, "bounds": (0, 1), "constraints": rows}
        while cut := names["subtours"]((best := optimize.milp(names["lengths"], **arguments)).x):
            rows += cut
        self.assertIsNone(names["subtours"](names["result"].x))
        self.assertAlmostEqual(names["result"].fun, best.fun, places=4)

    def test_cutting_stock(self):
        names, printed = run("cutting_stock")
        widths, roll = names["WIDTHS"], names["ROLL"]
        patterns = np.indices(roll // widths + 1).reshape(widths.size, -1)
        patterns = patterns[:, widths @ patterns <= roll]
        best = optimize.linprog(np.ones(patterns.shape[1]), -patterns, -names["ORDERS"]).fun
        self.assertAlmostEqual(names["relaxed"].status.objective, best, places=5)
        self.assertLess(int(printed.split()[0]), best + 2)

    def test_portfolio(self):
        names, printed = run("portfolio")
        self.assertEqual((printed.split(":")[0], len(names["held"])), ("optimal", 4))
        ours, theirs = names["portfolio"](), names["portfolio"]()
        ours.solve(solver=coppice.cvxpy.COPPICE())
        theirs.solve(solver="HIGHS")
        assert_allclose(ours.value, theirs.value, rtol=1e-6)
        duals = [[float(it.dual_value) for it in one.constraints] for one in (ours, theirs)]
        assert_allclose(*duals, rtol=1e-4, atol=1e-6)
        self.assertGreater(names["problem"].value, ours.value)

    def test_energy(self):
        names, _ = run("energy")
        ours, theirs = names["grid"], names["network"]()
        theirs.optimize(solver_name="highs", include_objective_constant=False, output_flag=False)
        assert_allclose(ours.objective, theirs.objective, rtol=1e-9)
        assert_allclose(ours.generators.p_nom_opt, theirs.generators.p_nom_opt, rtol=1e-6)
        assert_allclose(ours.buses_t.marginal_price, theirs.buses_t.marginal_price, atol=1e-6)

    def test_transport(self):
        names, printed = run("transport")
        model = names["transport"]()
        model.ship["north", "east"].fix(0)
        pyo.SolverFactory("highs").solve(model)
        self.assertIn(f"cost {model.cost():g} without", printed)
        answers = []
        for name in ("highs", "coppice", "coppice_persistent"):
            model, solver = names["transport"](), pyo.SolverFactory(name)
            if name == "coppice_persistent":
                solver.set_instance(model)
            solver.solve(model)
            rows = model.component_data_objects(pyo.Constraint)
            answers.append([model.cost(), *(model.dual[row] for row in rows)])
        assert_allclose(answers[1:], [answers[0]] * 2, atol=1e-9)


if __name__ == "__main__":
    unittest.main(buffer=True)
