"""The quadratic reference against closed forms, and against the simplex method."""

import unittest

from ..kinds import quadratic as kinds
from ..kinds.draw import Draw
from ..model import INFINITY, ZERO, Row, exact
from . import quadratic, solve, tree


class Quadratic(unittest.TestCase):
    def test_no_point_gains_along_the_gradient_at_an_optimum(self):
        statuses = set()
        for seed in range(150):
            draw = Draw(str(seed))
            kinds.continuous_qp(draw)
            model, answer = draw.model, solve(draw.model)
            statuses.add(answer.status)
            linear = model.copy()
            linear.squares = {}
            if answer.status != "optimal":
                self.assertEqual(tree.solve(linear).status, answer.status, seed)
                continue
            for at, rate in (
                Row({}, ZERO, ZERO, squares=model.squares).gradient(answer.point).items()
            ):
                linear.columns[at].cost += rate
            best = tree.solve(linear).point
            self.assertEqual(linear.objective(answer.point), linear.objective(best), seed)
            self.assertTrue(
                all(it.lower <= it.activity(answer.point) <= it.upper for it in model.rows)
            )
        self.assertEqual(statuses, {"optimal", "infeasible", "unbounded"})

    def test_an_irrational_optimum_is_approached_from_within(self):
        draw = Draw("")
        x, y = (draw.continuous(-1, 5, -5) for _ in "xy")
        switch = draw.binary(1)
        disc = draw.between(-INFINITY, {switch: -8}, 1)
        disc.squares = {(x, x): exact(1), (y, y): exact(1)}
        point = solve(draw.model).point
        self.assertEqual(point[switch], 1)
        self.assertLessEqual(disc.activity(point), 1)
        self.assertLess(18 - (point[x] + point[y]) ** 2, 100 * quadratic.NEAR)
