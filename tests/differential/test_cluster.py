"""The ways to the binary in COPPICE_BINARY: a cluster, and saved files."""

import json
import os
import shlex
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path
from unittest import mock

from . import cluster
from .case import case_of
from .files import save
from .kinds import KINDS


class Binary(unittest.TestCase):
    def test_a_hung_or_crashed_cluster_is_replaced(self):
        it, case = cluster.Cluster(workers=1, time_limit=1), case_of(0)
        self.addCleanup(it.stop)
        for blow in (signal.SIGSTOP, signal.SIGKILL):
            os.kill(it._process.pid, blow)
            with mock.patch.object(cluster, "PATIENCE", 0):
                self.assertEqual(it.solve(case).status, "failed")
            self.assertEqual(it.solve(case).status, case.answer.status)

    def test_a_saved_file_gives_its_expected_answer_with_its_options(self):
        names = ("plain", "indicators", "ordered_sets", "semi_continuous")
        for seed in (seed for seed, kind in enumerate(KINDS) if kind.name in names):
            with tempfile.TemporaryDirectory() as folder:
                path = save(case_of(seed), Path(folder), "--workers 1 --gap 0")
                expected, options = (it.split(": ")[1] for it in path.read_text().splitlines()[:2])
                command = [os.path.abspath(os.environ["COPPICE_BINARY"]), "solve", "--json", path]
                ended = subprocess.run(
                    command + shlex.split(options), cwd=folder, capture_output=True
                )
                result = json.loads(ended.stdout)
                if result["status"] == "optimal":
                    self.assertAlmostEqual(result["objective"], float(expected), places=6)
                else:
                    self.assertEqual(result["status"], expected)
