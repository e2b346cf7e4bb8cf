"""What the deployment tests share."""

import json
import os
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DEPLOY = ROOT / "deploy"
EXAMPLE = ROOT / "examples" / "production.lp"
PATIENCE_SECONDS = 300


def run(*command, env=None):
    """The standard output of a command that must succeed."""
    words = [str(word) for word in command]
    ended = subprocess.run(words, env=env, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
    assert ended.returncode == 0, f"{words}: {ended.stdout}{ended.stderr}"
    return ended.stdout


def wait_for(what, probe):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (answer := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return answer


class Deployment(unittest.TestCase):
    """A test with a scratch folder and fresh secrets."""

    def setUp(self):
        self.binary = Path(os.environ["COPPICE_BINARY"]).resolve()
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.scratch = Path(scratch.name)
        self.secrets = self.scratch / "secrets"
        run(DEPLOY / "make-secrets", self.secrets)

    def client_command(self, url, *arguments):
        credentials = ["--tls-ca", self.secrets / "ca.crt"]
        credentials += ["--token-file", self.secrets / "client.token"]
        return [self.binary, *arguments, "--coordinator", url, *credentials]

    def optimum(self, model):
        result = json.loads(run(self.binary, "solve", model, "--json"))
        self.assertEqual(result["status"], "optimal")
        return result["objective"]

    def assert_optimal(self, result, optimum):
        self.assertEqual(result["status"], "optimal")
        self.assertAlmostEqual(result["objective"], optimum, delta=1e-4 * abs(optimum) + 1e-6)
