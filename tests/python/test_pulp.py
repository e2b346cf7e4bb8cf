"""PuLP's own solver tests, through both ways of using Coppice."""

import functools
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import pulp
from coppice.pulp import COPPICE
from pulp.tests import test_pulp

from .support import BINARY


class InScratchFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)
        super().setUp()


class Example(unittest.TestCase):
    def test_shifts(self):
        printed = subprocess.check_output([sys.executable, "examples/shifts.py"], text=True)
        self.assertEqual(printed, "Optimal 23.0\n")


class CoinCmd(InScratchFolder, test_pulp.BaseSolverTest.PuLPTest):
    solveInst = staticmethod(functools.partial(pulp.COIN_CMD, path=BINARY))

    def setUp(self):
        super().setUp()
        # PuLP saves a solver without its path, so two tests then look for `cbc`.
        os.symlink(BINARY, "cbc")
        patch = mock.patch.dict(os.environ, PATH=os.getcwd() + os.pathsep + os.environ["PATH"])
        patch.start()
        self.addCleanup(patch.stop)

    @unittest.skip("it is timed: it passes only if no solution is found within a second")
    def test_time_limit_no_solution(self):
        super().test_time_limit_no_solution()


class Native(InScratchFolder, test_pulp.BaseSolverTest.PuLPTest):
    solveInst = COPPICE

    def test_duals_a_start_and_a_log(self):
        """PuLP checks these only for the solvers that it knows by name."""
        problem = pulp.LpProblem("plan", pulp.LpMaximize)
        x, y = (problem.add_variable(name, 0) for name in "xy")
        room = x + y <= 4.5
        problem += 3 * x + y
        problem += room
        problem.solve(COPPICE(msg=False, logPath="plan.log"))
        self.assertEqual((room.pi, room.slack, y.dj), (3, 0, -2))
        self.assertIn("optimal", Path("plan.log").read_text())
        x.cat, x.varValue = pulp.LpInteger, 4
        problem.solve(COPPICE(msg=False, warmStart=True))
        self.assertEqual((x.value(), y.value()), (4, 0.5))
