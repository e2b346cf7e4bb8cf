"""A job that lasts for long enough to be disturbed."""

import json
import random
import subprocess

from ..support import Deployment, wait_for


class Disturbed(Deployment):
    def setUp(self):
        super().setUp()
        self.model = self.scratch / "split.lp"
        self.model.write_text(market_split(5, 31))

    def ask(self, url, *arguments):
        """The output of a client's command, or nothing if it fails."""
        command = self.client_command(url, *arguments, "--tls-name", "coordinator")
        ended = subprocess.run(command, capture_output=True, text=True)
        return ended.stdout.strip() if ended.returncode == 0 else ""

    def wait_for_search(self, url, job, workers, beyond=0):
        """Waits until so many workers have had nodes, and the job has had more than `beyond`."""

        def searching():
            status = json.loads(self.ask(url(), "status", job, "--json") or "null")
            if status:
                self.assertIn(status["status"], ["queued", "running"])
                busy = sum(worker["nodes"] > 100 for worker in status["workers"])
                return busy >= workers and status["nodes"] > beyond and status

        return wait_for("the search", searching)


def market_split(rows, items):
    draw = random.Random(1).randrange
    prices = " + ".join(f"{draw(1, 16) / 16} x{item}" for item in range(items))
    lines = [
        "Minimize",
        prices,
        *(f" + over{row} + under{row}" for row in range(rows)),
        "Subject To",
    ]
    for row in range(rows):
        weights = [draw(1, 1000) for _ in range(items)]
        terms = " + ".join(f"{weight} x{item}" for item, weight in enumerate(weights))
        lines.append(f" {terms} - over{row} + under{row} = {sum(weights) // 2}")
    return "\n".join([*lines, "Binary", *(f" x{item}" for item in range(items)), "End", ""])
