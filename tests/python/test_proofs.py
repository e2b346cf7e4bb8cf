"""Certificates from Python."""

import subprocess
import tempfile
import unittest
from pathlib import Path

import coppice
from coppice._binary import binary

TEXT = "Maximize\n x0 + x1\nSubject To\n 0.1 x0 + 0.1 x1 <= 0.3\nGeneral\n x0 x1\nEnd\n"


class Proofs(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.client = self.enterContext(coppice.Client(workers=1))
        self.file, self.proof = self.folder / "model.lp", self.folder / "-proof.vipr.gz"
        self.file.write_text(TEXT)

    def verify(self, *options):
        command = [binary(), "verify", self.file, self.proof, *options]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()

    def test_a_file_has_its_decimals_and_arrays_have_their_doubles(self):
        self.assertEqual(self.client.solve(self.file, proof=self.proof).status.objective, 3)
        self.assertEqual(self.verify(), "proved: the optimum is 3")
        rows = ([[0.1, 0.1]], -float("inf"), 0.3)
        model = coppice.Model([1, 1], integrality=1, constraints=rows, maximize=True)
        job = self.client.submit(model, proof=True)
        # Three times the double 0.1 exceeds the double 0.3.
        self.assertEqual(job.wait().status.objective, 2)
        job.write_proof(self.proof)
        self.assertEqual(self.verify("--doubles"), "proved: the optimum is 2")
        self.assertIn("no such constraint", self.verify())

    def test_what_cannot_be_proved_is_named(self):
        with self.assertRaisesRegex(ValueError, "quadratic"):
            self.client.solve(coppice.Model([1], Q=[[1]]), proof=self.proof)
        with self.assertRaisesRegex(TypeError, "name a file"):
            self.client.solve(self.file, proof=True)
        unbounded = self.client.solve(coppice.Model([-1]), proof=self.proof).status
        self.assertIn("unbounded", unbounded.message)
        self.assertFalse(self.proof.exists())
