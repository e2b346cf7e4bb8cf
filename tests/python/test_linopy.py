import importlib
import tempfile
import unittest
from pathlib import Path

import coppice.linopy
import linopy
import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from . import support


def plan(**kind):
    """With a variable and a row that are masked, so that labels are not places."""
    model, index = linopy.Model(), pd.RangeIndex(3, name="item")
    is_used = pd.Series([False, True, True], index)
    x = model.add_variables(0, 9, [index], name="x", mask=is_used)
    y = model.add_variables(0, 9, name="y", **kind)
    model.add_constraints(x <= pd.Series([1, 1, 8], index), name="own", mask=is_used)
    model.add_constraints(x.sum() + 2 * y <= 23.5, name="room")
    model.add_objective(2 * x.loc[1] + x.loc[2] + 3 * y, sense="max")
    return model


class Linopy(unittest.TestCase):
    def test_values_and_duals_are_those_of_highs(self):
        theirs = plan()
        theirs.solve("highs", output_flag=False)
        for io_api in (None, "direct"):
            ours = plan()
            self.assertEqual(ours.solve("coppice", io_api=io_api), ("ok", "optimal"))
            self.assertAlmostEqual(ours.objective.value, theirs.objective.value)
            assert_allclose(ours.solution["x"], theirs.solution["x"])
            for name in ("own", "room"):
                assert_allclose(ours.dual[name], theirs.dual[name])

    def test_integers_get_duals_once_fixed(self):
        model = plan(integer=True)
        with tempfile.TemporaryDirectory() as folder:
            model.solve("coppice", fixed_duals=True, mip_rel_gap=0, log_fn=Path(folder, "log"))
            self.assertIn("optimal", Path(folder, "log").read_text())
        self.assertEqual((model.objective.value, model.dual["room"].item()), (33.5, 1))

    def test_a_quadratic_objective(self):
        model = linopy.Model()
        x, y = model.add_variables(name="x"), model.add_variables(name="y")
        model.add_constraints(x + y >= 3, name="sum")
        model.add_objective(x * x + x * y + 2 * y * y)
        model.solve("coppice")
        assert_allclose([x.solution, y.solution, model.dual["sum"]], [2.25, 0.75, 5.25], atol=1e-5)

    def test_sets_indicators_and_semi_continuous_variables(self):
        model = linopy.Model()
        x = model.add_variables(0, 4, [pd.RangeIndex(3, name="item")], name="x")
        semi = model.add_variables(2, 5, name="semi", semi_continuous=True)
        on = model.add_variables(name="on", binary=True)
        model.add_indicator_constraints(on, 1, 1 * x.loc[2], "<=", 1)
        cost = (np.array([1, 2, 3]) * x).sum() + 5 * on - semi
        model.add_sos_constraints(x, 1, "item")
        model.add_objective(cost, sense="max")
        model.solve("coppice")
        self.assertEqual(model.objective.value, 13)

    def test_ends_without_a_solution(self):
        model = plan(integer=True)
        self.assertEqual(model.solve("coppice", time_limit=0), ("warning", "time_limit"))
        with support.warns("cutoff"):
            self.assertEqual(model.solve("coppice", cutoff=99), ("warning", "infeasible"))

    def test_the_default_solver_stays(self):
        importlib.reload(coppice.linopy)
        self.assertEqual(list(linopy.available_solvers).count("coppice"), 1)
        self.assertNotEqual(linopy.available_solvers[0], "coppice")
