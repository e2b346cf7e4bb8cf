"""PuLP's own solver tests, through both ways of using Coppice."""

import os
import tempfile
import unittest

import pulp
from pulp.tests import test_pulp

from coppice.pulp import COPPICE

from .support import BINARY


class InCbcsPlace(pulp.COIN_CMD):
    def defaultPath(self):
        return BINARY


class InScratchFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)
        super().setUp()


class CoinCmd(InScratchFolder, test_pulp.BaseSolverTest.PuLPTest):
    solveInst = InCbcsPlace


class Native(InScratchFolder, test_pulp.BaseSolverTest.PuLPTest):
    solveInst = COPPICE
