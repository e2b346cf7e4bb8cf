import os
import signal
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import coppice
import numpy as np
from scipy import optimize

from . import support

PLAN = "Minimize\n x\nSubject To\n need: x + y >= 5\n cap: x <= 1\n other: x - y <= 9\n"
PLAN += "Bounds\n y <= 2\nEnd\n"


def random_model(seed):
    """With equations, ranges, decimals, a row that is a multiple of another, and mixed scales."""
    random = np.random.default_rng(seed)
    matrix = np.round(random.normal(size=(12, 8)), 1) * (random.random((12, 8)) < 0.4)
    matrix[-1] = 3 * matrix[0]
    lower = random.normal(0, 3, 12)
    upper = lower + random.choice([0, 1, np.inf], 12)
    scales = 10.0 ** random.integers(-2, 6, 12)
    rows = (scales[:, None] * matrix, scales * lower, scales * upper)
    kinds = (np.arange(8) < 2) * (seed % 4 == 0)
    return coppice.Model(np.ones(8), integrality=kinds, bounds=(-3, 3), constraints=rows)


def interrupt():
    os.kill(os.getpid(), signal.SIGINT)


def is_feasible(model, members):
    rows, lower, upper = (
        [it.index for it in members if it.kind == kind] for kind in ("row", "lower", "upper")
    )
    bounds = np.full((2, model.size), [[-np.inf], [np.inf]])
    bounds[0, lower], bounds[1, upper] = model.lower[lower], model.upper[upper]
    constraints = (model.matrix[rows], model.row_lower[rows], model.row_upper[rows])
    arguments = {"integrality": model.integrality, "bounds": bounds, "constraints": constraints}
    return optimize.milp(0 * model.cost, **arguments).success


class Explain(unittest.TestCase):
    def test_highs_agrees_that_a_conflict_is_irreducible(self):
        for seed in range(30):
            model = random_model(seed)
            found = coppice.explain(model)
            with self.subTest(seed=seed):
                self.assertEqual((found.status, found.minimal), ("infeasible", True))
                self.assertFalse(is_feasible(model, found.members))
                for member in found.members:
                    self.assertTrue(is_feasible(model, set(found.members) - {member}), member)

    def test_a_file_is_explained_and_relaxed_by_name(self):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "plan.lp")
            path.write_text(PLAN)
            lines = ["infeasible", "row need: x + y >= 5", "row cap: x <= 1", "upper y: y <= 2"]
            self.assertEqual(str(coppice.explain(path)), "\n  ".join(lines))
            relaxed = coppice.relax(path, rows={"need": 5, "cap": 3}, bounds={"y": 2})
            self.assertEqual([(it.name, it.change) for it in relaxed.members], [("y", 2)])
            self.assertEqual((relaxed.penalty, relaxed.solution.values), (4, {"x": 1, "y": 4}))
            self.assertEqual(coppice.relax(path, rows={"other": 1}).status, "infeasible")
            with self.assertRaisesRegex(ValueError, 'no "needs"'):
                coppice.relax(path, rows={"needs": 1})
            with self.assertRaisesRegex(ValueError, "absent.lp"):
                coppice.explain(Path(folder, "absent.lp"))

    def test_a_relaxation_is_as_cheap_as_by_highs(self):
        for seed in range(12):
            model, prices = random_model(seed), np.random.default_rng(seed).uniform(1, 3, 12)
            prices /= np.maximum(abs(model.matrix).max(axis=1).toarray().ravel(), 1)
            found = coppice.relax(model, rows=prices)
            matrix = np.hstack([model.matrix.toarray(), np.eye(12), -np.eye(12)])
            best = optimize.milp(
                np.r_[np.zeros(8), prices, prices],
                integrality=np.r_[model.integrality, np.zeros(24)],
                bounds=(np.r_[model.lower, np.zeros(24)], np.r_[model.upper, np.full(24, np.inf)]),
                constraints=(matrix, model.row_lower, model.row_upper),
            )
            moved, values = np.zeros(12), model.matrix @ found.solution.array(8)
            moved[[it.index for it in found.members]] = [it.change for it in found.members]
            with self.subTest(seed=seed):
                self.assertEqual((found.status, found.minimal), ("relaxed", True))
                np.testing.assert_allclose(found.penalty, best.fun, rtol=2e-4)
                kept = np.clip(values, model.row_lower, model.row_upper)
                np.testing.assert_allclose(kept + moved, values, atol=1e-5)

    def test_cones_and_quadratic_rows_are_members(self):
        far = ([1, 1], 3, np.inf)
        for near, kind in (
            (coppice.cone_constraint(np.eye(2), d=1), "cone"),
            (coppice.quadratic_constraint(np.eye(2), ub=1), "row"),
        ):
            model = coppice.Model([0, 0], Q=np.eye(2), bounds=(-9, 9), constraints=[far, near])
            self.assertEqual([it.kind for it in coppice.explain(model).members], ["row", kind])
            relaxed = coppice.relax(model, rows=[1])
            self.assertAlmostEqual(relaxed.penalty, 3 - (2**0.5 if kind == "cone" else 2), places=3)

    def test_an_interrupt_gives_what_there_is(self):
        # The LP shows that these rows conflict. Without the last, they take a long search.
        _, matrix, sides = support.endless()
        rows = [(matrix[:, :70], sides, sides), (matrix[:, :70].sum(axis=0), 0, sides.sum() - 1)]
        model = coppice.Model(np.zeros(70), integrality=1, bounds=(0, 1), constraints=rows)
        with mock.patch("sys.stderr") as stderr:
            stderr.write.side_effect = lambda line: "candidates" in line and interrupt()
            found = coppice.explain(model, progress=True)
        self.assertEqual((found.status, found.minimal), ("infeasible", False))
        self.assertFalse(is_feasible(model, found.members))

    def test_an_infeasible_result_points_here(self):
        self.assertIn("coppice.explain", coppice.milp([1], constraints=([1], -2, -1)).message)
        self.assertEqual(coppice.explain(coppice.Model([1])).status, "feasible")
