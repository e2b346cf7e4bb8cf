import itertools
import os
import unittest
from unittest import mock

import coppice
import numpy as np
from scipy import optimize, sparse

from . import support


def random_problem(seed):
    random = np.random.default_rng(seed)
    rows, columns = random.integers(1, 6), random.integers(1, 8)
    matrix = random.integers(-5, 9, (rows, columns)) * (random.random((rows, columns)) < 0.7)
    matrix = matrix + (seed % 2) * np.round(random.random((rows, columns)), 2) * (matrix != 0)
    kinds = random.choice(4, columns, p=[0.4, 0.5, 0.05, 0.05]) * (seed % 7 > 0)
    upper = np.where(
        (random.random(columns) < 0.2) & (kinds == 0), np.inf, random.integers(2, 9, columns)
    )
    lower = np.where(kinds > 1, 2, -random.integers(0, 3, columns))
    high = np.where(random.random(rows) < 0.8, random.integers(0, 20, rows), np.inf)
    low = np.where(
        random.random(rows) < 0.4, np.minimum(high, 20) - random.integers(0, 9, rows), -np.inf
    )
    constraint = optimize.LinearConstraint(
        sparse.csr_array(matrix) if seed % 3 else matrix, low, high
    )
    arguments = {"integrality": kinds, "bounds": (lower, upper), "constraints": constraint}
    return random.integers(-9, 9, columns), arguments


class Milp(unittest.TestCase):
    def test_agrees_with_scipy(self):
        seen = set()
        for seed in range(500):
            c, arguments = random_problem(seed)
            ours = coppice.milp(c, **arguments, options={"mip_rel_gap": 0})
            theirs = optimize.milp(c, **arguments, options={"mip_rel_gap": 0})
            with self.subTest(seed=seed):
                self.assertEqual(ours.keys(), theirs.keys())
                if theirs.status == 4:
                    # SciPy says "unbounded or infeasible". Without costs it can tell which.
                    theirs.status = 3 if optimize.milp(0 * c, **arguments).success else 2
                self.assertEqual(ours.status, theirs.status)
                if ours.success:
                    self.assertAlmostEqual(ours.fun, theirs.fun, delta=1e-5 * (1 + abs(theirs.fun)))
                    self.assertAlmostEqual(ours.fun, c @ ours.x)
            seen.add(ours.status)
        self.assertEqual(seen, {0, 2, 3})

    def test_bad_arguments_are_named(self):
        with self.assertRaisesRegex(ValueError, "`c`"):
            coppice.milp([np.nan])
        with self.assertRaisesRegex(ValueError, "columns"):
            coppice.milp([1, 2], constraints=([[1, 2, 3]], 0, 1))
        with self.assertRaisesRegex(ValueError, "time_limit"):
            coppice.milp([1], options={"settings": {"timelimit": 1}})

    def test_a_chance_constraint_gives_up_the_dearest_scenarios(self):
        demands = np.random.default_rng(0).integers(1, 50, (12, 2))
        best = min(
            demands[list(kept)].max(axis=0) @ [1, 2]
            for kept in itertools.combinations(range(12), 9)
        )
        for matrix in (np.eye(2), [np.eye(2)] * 12):
            result = coppice.milp(
                [1, 2], constraints=coppice.chance_constraint(matrix, demands, 0.25)
            )
            self.assertAlmostEqual(result.fun, best)
            self.assertEqual(result.x.shape, (2,))

    def test_scenarios_make_a_newsvendor(self):
        # Buy at 1, and sell at 3 what was bought and is wanted.
        cases = coppice.scenarios(1, ub=[[0, demand] for demand in (10, 20, 30, 40)])
        result = coppice.milp([1, -3], constraints=([[-1, 1], [0, 1]], -np.inf, 0), scenarios=cases)
        self.assertAlmostEqual(result.fun, 30 - 3 * 22.5)
        np.testing.assert_allclose(result.x, [30])


class Client(unittest.TestCase):
    def test_a_job_is_watched_cancelled_and_fetched(self):
        c, matrix, sides = support.endless()
        binary = np.arange(86) < 70
        model = coppice.Model(
            c,
            integrality=binary,
            bounds=(0, np.where(binary, 1, np.inf)),
            constraints=(matrix, sides, sides),
        )
        tokens = {"COPPICE_CLIENT_TOKEN": "c" * 32, "COPPICE_WORKER_TOKEN": "w" * 32}
        with support.cluster(**tokens) as (url, _), coppice.Client(url, token="c" * 32) as client:
            job = client.submit(model)
            next(status for status in job.watch() if status.objective is not None)
            self.assertEqual(job.cancel().status, "cancelled")
            np.testing.assert_allclose(matrix @ job.result().solution.array(86), sides)
            with mock.patch.dict(os.environ, {"COPPICE_COORDINATOR": url, **tokens}):
                self.assertEqual(coppice.milp([1], bounds=(2, 3)).fun, 2)
            self.assertEqual(len(client.jobs()), 2)
            with (
                coppice.Client(url) as stranger,
                self.assertRaisesRegex(coppice.CoppiceError, "token"),
            ):
                stranger.jobs()

    def test_a_file_is_solved_and_solutions_are_listed(self):
        with coppice.Client(workers=1) as client:
            self.assertEqual(client.solve("examples/production.lp", gap=0).status.objective, 11_620)
            model = coppice.Model([1, 2], integrality=1, bounds=(0, 1))
            listed = client.solve(model, solutions=3, forbid=[[1, 0]])
            self.assertEqual([it.objective for it in listed.solutions], [0, 2, 3])
