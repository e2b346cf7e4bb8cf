"""`linprog`, quadratic parts and cones, several objectives, and fixed integers."""

import itertools
import unittest

import coppice
import numpy as np
from numpy.testing import assert_allclose
from scipy import optimize, sparse

from . import support  # noqa: F401


def grid(size, most):
    return np.array(list(itertools.product(range(most + 1), repeat=size)), dtype=float)


class Linprog(unittest.TestCase):
    def test_agrees_with_scipy(self):
        seen = set()
        for seed in range(100):
            random = np.random.default_rng(seed)
            c, bounds = random.normal(size=5), [(0, None), (None, 3), (-1, 2), (0, 4), (1, 1)]
            arguments = {"bounds": bounds if seed % 4 else (0, None)}
            if seed % 5:
                arguments.update(A_ub=random.normal(size=(4, 5)), b_ub=random.normal(1, size=4))
            if seed % 3:
                arguments.update(A_eq=sparse.csr_array(random.normal(size=(1, 5))), b_eq=0.5)
            ours, theirs = coppice.linprog(c, **arguments), optimize.linprog(c, **arguments)
            seen.add(ours.status)
            with self.subTest(seed=seed):
                self.assertLessEqual(theirs.keys(), ours.keys())
                self.assertEqual(ours.status, theirs.status)
                for key in ("x", "fun", "slack", "con") if theirs.success else ():
                    assert_allclose(ours[key], theirs[key], atol=1e-6)
                for key in ("ineqlin", "eqlin", "lower", "upper") if theirs.success else ():
                    assert_allclose(ours[key].residual, theirs[key].residual, atol=1e-6)
                    assert_allclose(ours[key].marginals, theirs[key].marginals, atol=1e-6)
        self.assertEqual(seen, {0, 2, 3})

    def test_integers_and_bad_arguments(self):
        result = coppice.linprog([-1, -3], [[1, 2]], [5.5], integrality=[0, 1], x0=[0, 1])
        self.assertEqual((result.fun, result.ineqlin.marginals), (-7.5, None))
        for name, bad in (("A_ub", [[1]]), ("b_eq", [1]), ("bounds", [(0, 1, 2)])):
            with self.assertRaisesRegex(ValueError, name):
                coppice.linprog([1, 1], **{name: bad})


class Convex(unittest.TestCase):
    def test_integer_models_agree_with_enumeration(self):
        points = grid(3, 4) - 2
        for seed in range(20):
            random = np.random.default_rng(seed)
            F, G, A, skew = random.normal(size=(4, 3, 3))
            c, a, b, head = random.normal(size=(4, 3))
            Q = F.T @ F + skew - skew.T
            rows = [
                coppice.quadratic_constraint(sparse.csr_array(-G.T @ G), a, lb=-4),
                (np.ones(3), -2, 2),
                coppice.cone_constraint(A, b, head, 4),
            ]
            fits = (-((points @ G.T) ** 2).sum(axis=1) / 2 + points @ a >= -4) & (
                np.linalg.norm(points @ A.T + b, axis=1) <= points @ head + 4
            )
            fits &= abs(points.sum(axis=1)) <= 2
            values = points @ (3 * c) + ((points @ Q) * points).sum(axis=1) / 2
            result = coppice.milp(3 * c, Q=Q, integrality=1, bounds=(-2, 2), constraints=rows)
            with self.subTest(seed=seed):
                assert_allclose(result.fun, values[fits].min(), rtol=1e-4, atol=1e-6)

    def test_a_cone_alone(self):
        result = coppice.milp([-3, -4], constraints=coppice.cone_constraint(np.eye(2), d=1))
        assert_allclose(result.fun, -5, rtol=1e-4)

    def test_bad_parts_are_named(self):
        with self.assertRaisesRegex(ValueError, "convex"):
            coppice.milp([0, 0], Q=[[1, 2], [2, 1]], bounds=(-1, 1))
        for Q in (np.eye(3), np.ones((2, 3)), [[np.nan, 0], [0, 1]]):
            with self.assertRaisesRegex(ValueError, "`Q`"):
                coppice.milp([0, 0], Q=Q)
        with self.assertRaisesRegex(ValueError, "columns"):
            coppice.milp([0, 0], constraints=coppice.cone_constraint(np.eye(3)))


class Objectives(unittest.TestCase):
    def test_agree_with_enumeration(self):
        for seed in range(30):
            random, points = np.random.default_rng(seed), grid(4, 2)
            costs, row = random.integers(-2, 3, (3, 4)) / 4, random.integers(1, 5, 4)
            priorities, weights = random.integers(0, 3, 3), random.integers(1, 4, 3)
            absolute, relative, sign = seed % 3 * 0.3, seed % 5 * 0.11, 1 - seed % 2 * 2
            model = coppice.Model(
                np.ones(4), integrality=1, bounds=(0, 2), constraints=(row, 3, 9), maximize=sign < 0
            )
            result = coppice.solve_objectives(
                model, costs, priorities=priorities, weights=weights, absolute=absolute,
                relative=relative, gap=0, time_limit=600,
            )  # fmt: skip
            points = points[(points @ row >= 3) & (points @ row <= 9)]
            for rank in sorted(set(priorities), reverse=True):
                values = sign * points @ (weights * (priorities == rank) @ costs)
                best = values.min()
                points = points[values <= best + max(absolute, relative * abs(best)) + 1e-9]
            with self.subTest(seed=seed):
                self.assertAlmostEqual(result.status.objective, sign * best)
                self.assertIn(result.solution.array(4).tolist(), points.tolist())

    def test_by_default_the_first_comes_first(self):
        model = coppice.Model([0, 0], bounds=(0, 3), constraints=([1, 1], 4, np.inf))
        assert_allclose(coppice.solve_objectives(model, np.eye(2)).solution.array(2), [1, 3])
        model.upper[:] = 1
        self.assertEqual(coppice.solve_objectives(model, np.eye(2)).status.status, "infeasible")


class Fixed(unittest.TestCase):
    def test_milp_gives_duals_on_request(self):
        arguments = {"integrality": [0, 1], "constraints": ([1, 2], 0, 5.5)}
        result = coppice.milp([-1, -3], **arguments, options={"fixed_duals": True})
        assert_allclose([result.fun, *result.duals, *result.reduced_costs], [-7.5, -1, 0, -1])

    def test_every_discrete_choice_is_kept(self):
        chance = coppice.chance_constraint([[1, 0, 0, 0, 0]], [1, 2, 9], 0.4)
        model = coppice.Model(
            [1, 1, -1, -3, -2],
            integrality=[0, 2, 0, 0, 0],
            bounds=([0, 2, 0, 0, 0], 9),
            constraints=chance,
        )
        model.ordered_sets.append((2, [2, 3, 4]))
        with coppice.Client(workers=1) as client:
            found = client.solve(model).solution
            priced = client.solve(model.fixed(found.array(model.cost.size)))
        self.assertEqual((found.objective, priced.status.objective), (-43, -43))
        self.assertEqual(priced.duals.by_index[0], 1)
