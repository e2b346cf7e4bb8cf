"""`deploy/slurm.sh` under a real Slurm."""

import os
import re
import signal
from pathlib import Path

from ..support import DEPLOY, run, wait_for
from .support import Disturbed


def processes(command):
    """Those of one command. This PID namespace has no others than the test's."""
    return [int(it) for it in run("pgrep", "--full", f"^[^ ]*coppice {command}").split()]


class Slurm(Disturbed):
    def submit(self):
        self.log = self.scratch / "log"
        options = [
            "--parsable",
            "--nodes=2",
            "--ntasks=2",
            "--open-mode=append",
            f"--output={self.log}",
        ]
        options.append(f"--export=PATH={self.binary.parent}:{os.environ['PATH']},SLURM_CONF")
        self.batch = run("sbatch", *options, DEPLOY / "slurm.sh", self.secrets, self.model).strip()
        self.work = self.secrets / f"job-{self.batch}"
        listing = wait_for("the job", lambda: self.ask(self.url(), "jobs").splitlines()[1:])
        self.job = listing[0].split()[0]
        return self.wait_for_search(self.url, self.job, 2)

    def url(self):
        try:
            return Path(self.work, "url").read_text().strip() or "127.0.0.1:1"
        except FileNotFoundError:
            return "127.0.0.1:1"

    def state(self):
        return re.search(r"JobState=(\w+)", run("scontrol", "show", "job", self.batch))[1]

    def ending(self):
        wait_for("the end", lambda: self.state() not in ("PENDING", "RUNNING", "COMPLETING"))
        return self.state()

    def test_a_job_outlives_a_requeue_its_coordinator_and_a_worker(self):
        optimum, status = self.optimum(self.model), self.submit()
        run("scontrol", "requeue", self.batch)
        wait_for("the requeue", lambda: self.state() == "PENDING")
        run("scontrol", "update", f"job={self.batch}", "StartTime=now")
        self.wait_for_search(self.url, self.job, 2, status["nodes"])
        self.log.write_text("")
        (coordinator,) = processes("coordinator")
        os.kill(coordinator, signal.SIGKILL)
        self.wait_for_search(self.url, self.job, 2)
        os.kill(processes("worker")[0], signal.SIGKILL)
        self.assertEqual(self.ending(), "COMPLETED", self.log.read_text())
        log = self.log.read_text()
        self.assertNotIn("CANCELLED", log)
        found = dict(re.findall(r"(?m)^(status|objective) +(\S+)$", log))
        self.assert_optimal({**found, "objective": float(found["objective"])}, optimum)
        run(self.binary, "check", self.model, self.work / "solution.sol")

    def test_a_cancelled_job_leaves_its_best_solution(self):
        self.submit()
        run("scancel", self.batch)
        self.assertEqual(self.ending(), "CANCELLED")
        run(self.binary, "check", self.model, self.work / "solution.sol")

    def test_a_job_without_workers_fails(self):
        self.submit()
        for worker in processes("worker"):
            os.kill(worker, signal.SIGKILL)
        self.assertEqual(self.ending(), "FAILED")
        run(self.binary, "check", self.model, self.work / "solution.sol")
