"""A job under Compose, through a partition and a coordinator's death. Run by `make test-compose`.

`COPPICE_IMAGE` names the image.
"""

import json
import os
import random
import shutil
import subprocess

from .support import DEPLOY, PATIENCE_SECONDS, Deployment, run, wait_for

COMPOSE = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]


def market_split(rows, items):
    """A small model with a large tree."""
    draw = random.Random(1)
    names = [f"x{item}" for item in range(items)]
    prices = " + ".join(f"{draw.randrange(1, 16) / 16} {name}" for name in names)
    lines = ["Minimize", prices, *(f"+ short{row} + over{row}" for row in range(rows)), "st"]
    for row in range(rows):
        weights = [draw.randrange(1, 100) for _ in names]
        terms = " + ".join(f"{weight} {name}" for weight, name in zip(weights, names, strict=True))
        lines.append(f"{terms} + short{row} - over{row} = {sum(weights) // 2}")
    return "\n".join([*lines, "Binary", *names, "End", ""])


class Compose(Deployment):
    def compose(self, *arguments):
        environment = os.environ | {
            "COPPICE_SECRETS": str(self.secrets),
            "COPPICE_PUBLISH": self.address,
        }
        options = ["-f", DEPLOY / "compose.yaml", "-p", self.project]
        return run(*COMPOSE, *options, *arguments, env=environment)

    def status(self):
        """The job's status, or nothing while the coordinator is down."""
        command = self.client_command(self.address, "status", self.job, "--json")
        ended = subprocess.run(command, capture_output=True, timeout=PATIENCE_SECONDS)
        return json.loads(ended.stdout) if ended.returncode == 0 else {}

    def wait_for_searchers(self, count):
        """Waits until so many connections have processed nodes since the coordinator started."""

        def status_if_searching():
            status = self.status()
            self.assertIn(status.get("status"), (None, "queued", "running"), "it ended too soon")
            searchers = [share for share in status.get("workers", []) if share["nodes"] > 1]
            return len(searchers) >= count and status

        return wait_for(f"{count} searchers", status_if_searching)

    def test_a_job_survives_a_partition_and_a_restart(self):
        self.project, self.address = f"coppicetest{os.getpid()}", "127.0.0.1:17411"
        model = self.scratch / "split.lp"
        model.write_text(market_split(5, 33))
        optimum = self.optimum(model)
        self.addCleanup(self.compose, "down", "--volumes", "--timeout", "1")
        self.compose("up", "--detach")
        workers = self.compose("ps", "-q", "worker").split()
        self.assertEqual(len(workers), 3)
        self.assertEqual(self.compose("exec", "-T", "coordinator", "id", "-u").strip(), "65532")
        wait_for("the workers", lambda: self.compose("logs").count("worker joined") == 3)
        self.job = run(*self.client_command(self.address, "submit", model, "--detach")).strip()
        self.wait_for_searchers(3)
        wait = self.client_command(self.address, "result", self.job, "--wait", "--json")
        waiter = subprocess.Popen(wait, stdout=subprocess.PIPE)
        self.addCleanup(waiter.kill)

        # Every worker is cut off with nodes in hand, and no side sees its connection close.
        network = f"{self.project}_default"
        for worker in workers:
            run("docker", "network", "disconnect", network, worker)
        wait_for("their expulsion", lambda: self.compose("logs").count("gone silent") == 3)
        for worker in workers:
            run("docker", "network", "connect", network, worker)
        before = self.wait_for_searchers(4)

        self.compose("kill", "coordinator")
        self.compose("start", "coordinator")
        after = wait_for("the coordinator", self.status)
        self.assertEqual(after["status"], "running")
        self.assertLessEqual(after["objective"], before["objective"])
        self.assert_optimal(json.loads(waiter.communicate(timeout=PATIENCE_SECONDS)[0]), optimum)
