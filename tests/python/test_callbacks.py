"""Lazy constraints, cuts and observers, also across faults."""

import itertools
import os
import subprocess
import sys
import time
import unittest
import warnings
from pathlib import Path

import coppice
import numpy as np
import scipy.optimize
from scipy import sparse
from scipy.optimize import LinearConstraint

from .servers import WithServers

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "production.lp"


class Tour:
    def __init__(self, cities, seed):
        places = np.random.default_rng(seed).uniform(0, 1000, (cities, 2))
        self.ends = np.array(np.triu_indices(cities, 1))
        lengths = np.rint(np.linalg.norm(places[self.ends[0]] - places[self.ends[1]], axis=1))
        self.degrees = LinearConstraint([(self.ends == it).any(0) for it in range(cities)], 2, 2)
        self.model = coppice.Model(lengths, integrality=1, bounds=(0, 1), constraints=self.degrees)

    def subtours(self, x):
        size = self.ends.max() + 1
        graph = sparse.coo_array((x[x > 1e-6], self.ends[:, x > 1e-6]), (size, size))
        count, labels = sparse.csgraph.connected_components(graph, directed=False)
        parts = [labels == label for label in range(count if count > 1 else 0)]
        return [LinearConstraint(it[self.ends].all(0), ub=it.sum() - 1) for it in parts]

    def optimum(self):
        rows, options = [self.degrees], {"integrality": 1, "options": {"mip_rel_gap": 0}}
        while True:
            found = scipy.optimize.milp(self.model.cost, bounds=(0, 1), constraints=rows, **options)
            if not (violated := self.subtours(found.x.round())):
                return round(found.fun)
            rows += violated

    def check(self, result):
        assert result.status.status == "optimal" and not result.status.warning, result.status
        assert not self.subtours(result.solution.array(self.model.size))
        assert result.status.objective == self.optimum()


class Callbacks(unittest.TestCase):
    def setUp(self):
        self.client = self.enterContext(coppice.Client(workers=2))

    def test_hidden_rows_give_the_optimum_of_the_whole_model(self):
        verdicts = set()
        for seed in range(150):
            random = np.random.default_rng(seed)
            cost, matrix = (
                random.normal(size=9).round(2),
                random.normal(size=(8, 9)).round(seed % 3),
            )
            sides, kinds = random.normal(1, 2, 8).round(1), random.random(9) < [0, 0.6, 1][seed % 3]
            given = {"integrality": kinds, "bounds": (random.integers(-2, 2, 9), 2)}
            scales = 10.0 ** random.choice([-9, 0, 0, 5], 8)
            hidden = LinearConstraint(matrix * scales[:, None], ub=sides * scales)

            def lazy(x, matrix=matrix, sides=sides, hidden=hidden):
                rows = np.flatnonzero(matrix @ x > sides + 1e-9)[:2]
                return hidden.A[rows], -np.inf, hidden.ub[rows]

            visible = (matrix[:2], -np.inf, sides[:2])
            model = coppice.Model(cost, constraints=visible, maximize=seed % 2 == 0, **given)
            cuts, start = lazy if seed % 4 == 0 else None, np.full(9, 2) if seed % 5 == 0 else None
            with self.subTest(seed), warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*start")
                status = self.client.solve(model, lazy=lazy, cuts=cuts, start=start, gap=0).status
                sign, whole = -1 if model.maximize else 1, (matrix, -np.inf, sides)
                options = {"mip_rel_gap": 0, "presolve": False}
                best = scipy.optimize.milp(sign * cost, constraints=whole, options=options, **given)
                expected = {0: "optimal", 2: "infeasible"}[best.status]
                self.assertEqual((status.status, status.warning), (expected, ""))
                if best.success:
                    self.assertAlmostEqual(status.objective, sign * best.fun, delta=1e-4)
                verdicts.add(expected)
        self.assertEqual(len(verdicts), 2)

    def test_a_quadratic_model_keeps_the_rows_in_its_continuous_columns(self):
        for seed in range(30):
            random = np.random.default_rng(seed)
            root, matrix = random.normal(size=(6, 6)), random.normal(size=(8, 6))
            cost, sides = 5 * random.normal(size=6), random.uniform(0.2, 1, 8)
            given = {"integrality": np.arange(6) < seed % 4, "bounds": (-3, 3)}
            given["Q"] = root @ root.T

            def lazy(x, matrix=matrix, sides=sides):
                rows = np.flatnonzero(matrix @ x > sides + 1e-6)[:1]
                return matrix[rows], -np.inf, sides[rows]

            with self.subTest(seed):
                whole = coppice.Model(cost, constraints=(matrix, -np.inf, sides), **given)
                best = self.client.solve(whole).status.objective
                status = self.client.solve(coppice.Model(cost, **given), lazy=lazy).status
                self.assertEqual((status.status, status.warning), ("optimal", ""))
                self.assertAlmostEqual(status.objective, best, delta=2e-4 * abs(best))

    def test_observers_see_only_what_the_callback_has_passed(self):
        tour, passed, seen, statuses, points = Tour(40, 1), [], [], [], []

        def lazy(x):
            self.assertTrue((x == x.round()).all())
            return tour.subtours(x) or passed.append(tour.model.cost @ x)

        def incumbent(x, objective):
            self.assertEqual(tour.model.cost @ x, objective)
            seen.append(objective)

        callbacks = {"lazy": lazy, "incumbent": incumbent, "progress": statuses.append}
        result = self.client.solve(tour.model, cuts=points.append, gap=0, **callbacks)
        tour.check(result)
        self.assertEqual(seen, sorted(set(seen) & set(passed), reverse=True))
        self.assertEqual((seen[-1], statuses[-1].status), (result.status.objective, "optimal"))
        self.assertTrue(points and all((x != x.round()).any() for x in points))
        seen.clear()
        relaxed = self.client.solve(tour.model, incumbent=incumbent, cuts="none")
        self.assertEqual(seen[-1], relaxed.status.objective)

    def test_a_slow_callback_is_waited_for(self):
        tour = Tour(30, 5)

        def lazy(x):
            time.sleep(0.03)
            return tour.subtours(x)

        tour.check(self.client.solve(tour.model, lazy=lazy, gap=0, heuristics="none", cuts="none"))

    def test_an_error_ends_the_job_and_is_raised(self):
        model = coppice.Model([1, 1], integrality=1, bounds=(0, 1))
        for lazy, kind, text in [
            (lambda x: 1 // 0, ZeroDivisionError, "by zero"),
            (lambda x: ([[1, 1, 1]], 1, 2), ValueError, "of 2 columns"),
            (lambda x: ([[1, np.nan]], 1, 2), ValueError, "NaN"),
            (lambda x: False, ValueError, "constraint"),
        ]:
            job = self.client.submit(model, lazy=lazy)
            self.assertRaisesRegex(kind, text, job.wait)
            status = job.status()
            self.assertEqual((status.status, status.objective), ("failed", None))
            self.assertRegex(status.message, f"{kind.__name__}: .*{text}")

    def test_what_cannot_be_done_is_named(self):
        free = coppice.Model([1, 1], integrality=[1, 0], bounds=(-np.inf, np.inf))
        status = self.client.solve(free, lazy=lambda x: (np.eye(2), 0, 1)).status
        self.assertEqual(status.status, "failed")
        self.assertIn("give its variables bounds", status.message)
        with self.assertRaisesRegex(ValueError, "deterministic"):
            self.client.solve(free, lazy=print, deterministic=True)
        with self.assertRaisesRegex(TypeError, "lazy"):
            self.client.solve(free, lazy=True)
        job = self.client.job(self.client.submit(free, lazy=print).id)
        with self.assertRaisesRegex(ValueError, "needs a lazy callback"):
            job.wait(cuts=print)

    def test_a_file_takes_callbacks_and_an_empty_row_rejects_everything(self):
        result = self.client.solve(EXAMPLE, lazy=lambda x: (0 * x, 1, np.inf))
        self.assertEqual((result.status.status, result.status.warning), ("infeasible", ""))


class Faults(WithServers):
    def test_killed_workers_and_coordinators_let_no_subtour_through(self):
        tour, calls, told = Tour(50, 3), itertools.count(), set()
        workers = [self.start_worker() for _ in range(2)]

        def lazy(x):
            call = next(calls)
            if call in (1, 4):
                workers.pop(0).kill()
                workers.append(self.start_worker())
            elif call in (2, 6):
                self.restart_coordinator()
            # It never repeats a row, and so relies on their survival.
            rows = [it for it in tour.subtours(x) if it.A.tobytes() not in told]
            told.update(it.A.tobytes() for it in rows)
            return rows

        tour.check(self.client.solve(tour.model, lazy=lazy, gap=0))
        self.assertGreater(next(calls), 7)

    def test_a_job_waits_for_another_client_and_lets_others_work(self):
        self.start_worker()
        script = f"""
import os, coppice
from python.test_callbacks import Tour
tour, calls = Tour(40, 2), []
def lazy(x):
    calls.append(x)
    return os._exit(9) if len(calls) == 3 else tour.subtours(x)
coppice.Client({self.address!r}).solve(tour.model, lazy=lazy, gap=0)
"""
        folder = Path(__file__).parents[1]
        paths = os.pathsep.join([str(Path(coppice.__file__).parents[1]), str(folder)])
        ended = subprocess.run(
            [sys.executable, "-c", script], env={**os.environ, "PYTHONPATH": paths}
        )
        self.assertEqual(ended.returncode, 9)
        self.assertEqual(self.client.solve(EXAMPLE).status.status, "optimal")
        (waiting,), tour = self.client.jobs(status="running"), Tour(40, 2)
        tour.check(self.client.job(waiting.job).wait(lazy=tour.subtours))
