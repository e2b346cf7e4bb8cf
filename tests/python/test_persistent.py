"""Models that stay in the cluster, against SciPy on the same data."""

import unittest

import coppice
import numpy as np
import scipy.optimize
from scipy import sparse

from .servers import WithServers
from .support import endless


class Twin:
    """A persistent model, and its data."""

    def __init__(self, client, seed):
        self.random = np.random.default_rng(seed)
        self.sign, self.has_integers = [1, -1][seed % 2], seed % 3 == 0
        self.cost, self.kinds = self.draw(4), np.zeros(4)
        self.lower, self.upper = np.zeros(4), np.full(4, 5.0)
        self.matrix, self.sides = self.draw((2, 4)), np.array([[-9.0, -np.inf], [9, 7]])
        model = coppice.Model(
            self.cost,
            bounds=(self.lower, self.upper),
            constraints=(self.matrix, *self.sides),
            maximize=self.sign < 0,
            offset=3,
            names=list("abcd"),
        )
        self.model = client.persistent(model, gap=0)

    def draw(self, shape):
        return self.random.normal(0, 3, shape).round(1) * (self.random.random(shape) < 0.7)

    def change(self):
        height, width = self.matrix.shape
        column, row, count = (self.random.integers(it) for it in (width, height, 3))
        match self.random.integers(5):
            case 0:
                cost, block = self.draw(count), self.draw((height, count))
                kinds = self.has_integers & (self.random.random(count) < 0.5)
                given = sparse.csc_array(block) if count > 1 else block
                self.model.add_columns(cost, given, bounds=(-1, 2), integrality=kinds)
                self.cost, self.kinds = np.r_[self.cost, cost], np.r_[self.kinds, kinds]
                self.lower, self.upper = (
                    np.r_[self.lower, [-1] * count],
                    np.r_[self.upper, [2] * count],
                )
                self.matrix = np.hstack([self.matrix, block])
            case 1:
                block, upper = self.draw((count, width)), 4 + self.draw(count)
                self.model.add_rows(block, ub=upper)
                self.matrix = np.vstack([self.matrix, block])
                self.sides = np.hstack([self.sides, [[-np.inf] * count, upper]])
            case 2:
                self.cost = self.draw(width)
                self.model.set_cost(self.cost)
            case 3:
                self.lower[column], self.upper[column] = [(1, 1), (-3, 0), (-2, 9)][count]
                self.model.set_bounds(self.lower[column], self.upper[column], [column])
            case 4:
                self.sides[:, row] = [(-np.inf, np.inf), (1, 1), (-2, np.inf)][count]
                self.model.set_row_bounds(*self.sides[:, row], row)

    def check(self):
        result = self.model.solve()
        best = scipy.optimize.milp(
            self.sign * self.cost,
            integrality=self.kinds,
            bounds=(self.lower, self.upper),
            constraints=(self.matrix, *self.sides),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        assert result.status.status == {0: "optimal", 2: "infeasible"}[best.status]
        if best.success:
            np.testing.assert_allclose(result.status.objective, self.sign * best.fun + 3, atol=1e-4)
        if best.success and not self.kinds.any():
            duals = self.sign * result.duals.array(len(self.matrix))
            rates = self.sign * result.reduced_costs.array(self.cost.size)
            np.testing.assert_allclose(
                rates, self.sign * self.cost - duals @ self.matrix, atol=1e-7
            )
            ends = np.where(np.r_[duals, rates] > 0, *np.c_[self.sides, [self.lower, self.upper]])
            used = abs(np.r_[duals, rates]) > 1e-9
            np.testing.assert_allclose(np.r_[duals, rates][used] @ ends[used], best.fun, atol=1e-6)
        return result


class Persistent(unittest.TestCase):
    def setUp(self):
        self.client = self.enterContext(coppice.Client(workers=2))

    def test_random_changes_agree_with_scipy(self):
        ways = set()
        for seed in range(24):
            twin = Twin(self.client, seed)
            with self.subTest(seed), twin.model:
                for _ in range(20):
                    twin.change()
                    status = twin.check().status
                    ways.add((status.status, "job" if status.job else "warm"))
        self.assertEqual(ways, {("optimal", "warm"), ("optimal", "job"), ("infeasible", "job")})

    def test_a_model_of_many_messages_keeps_its_names(self):
        names = [f"item {at}" for at in range(25_000)]
        model = coppice.Model(
            np.arange(25_000, 0, -1), names=names, constraints=(np.ones(25_000), 2, 2)
        )
        with self.client.persistent(model) as kept:
            self.assertEqual(kept.solve().solution.values, {"item 24999": 2})
            self.assertEqual(kept.add_columns(np.arange(25_000) + 0.5, np.ones(25_000))[0], 25_000)
            self.assertEqual(kept.solve().solution.values, {"x25000": 2})
            kept.set_cost(-1, 7)
            kept.set_row_bounds(0, np.inf)
            self.assertEqual(kept.solve().status.status, "unbounded")

    def test_bad_input_loses_nothing(self):
        twin = Twin(self.client, 1)
        twin.check()
        for call, text in [
            (lambda: twin.model.add_columns([1, 2], np.ones((3, 2))), "shape"),
            (lambda: twin.model.add_columns(np.nan), "NaN"),
            (lambda: twin.model.add_rows([1, 2, 3]), "4 columns"),
            (lambda: twin.model.add_rows([1, 2, 3, 1e30]), "finite"),
            (lambda: twin.model.set_cost(1, [4]), "below 4"),
            (lambda: twin.model.set_bounds([0, 1], 2), "one number, or 4"),
            (lambda: twin.model.solve(gapp=1), "did you mean gap"),
        ]:
            self.assertRaisesRegex(ValueError, text, call)
            twin.check()
        twin.model.close()
        self.assertRaisesRegex(ValueError, "closed", twin.model.solve)
        self.assertRaisesRegex(
            ValueError, "only linear", self.client.persistent, coppice.Model([1], integrality=2)
        )

    def test_a_mip_starts_from_its_last_solution(self):
        cost, matrix, sides = endless()
        model = coppice.Model(cost, integrality=cost < 1, constraints=(matrix, sides, sides))
        with self.client.persistent(model) as kept:
            found = kept.solve(node_limit=300).status
            kept.add_columns(1)
            self.assertEqual(kept.solve(node_limit=0).status.objective, found.objective)


class Faults(WithServers):
    def test_a_lost_worker_or_coordinator_costs_only_the_warm_start(self):
        worker, twin = self.start_worker(), Twin(self.client, 5)
        for step in range(12):
            twin.change()
            twin.check()
            if step % 4 == 1:
                worker.kill() if step > 1 else worker.terminate()
                worker = self.start_worker()
            elif step == 7:
                self.restart_coordinator()
