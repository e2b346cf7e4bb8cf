"""The Slurm script, with stand-ins for Slurm's commands that start one task here."""

import os
import subprocess

from .support import DEPLOY, EXAMPLE, Deployment, run

STAND_INS = {
    "srun": 'echo $$ >"$0.pid"; while [ "${1#--}" != "$1" ]; do shift; done; exec "$@"',
    "scancel": 'kill "$(cat "${0%/*}/srun.pid")"',
    "sinfo": "echo 127.0.0.1",
}


class Slurm(Deployment):
    def environment(self, **changes):
        for name, body in {**STAND_INS, **changes}.items():
            (self.scratch / name).write_text(f"#!/bin/sh\n{body}\n")
            (self.scratch / name).chmod(0o755)
        return {
            "PATH": os.pathsep.join(map(str, [self.scratch, self.binary.parent, os.defpath])),
            "SLURM_JOB_ID": "7",
            "SLURMD_NODENAME": "not-in-dns",
            "COPPICE_LISTEN": "127.0.0.1:0",
        }

    def test_a_requeued_job_finds_its_earlier_run(self):
        command = [DEPLOY / "slurm.sh", self.secrets, EXAMPLE, "--gap", "0"]
        first = run(*command, env=self.environment())
        self.assertIn("optimal", first)
        self.assertEqual(run(*command, env=self.environment()), first)
        run(self.binary, "check", EXAMPLE, self.secrets / "job-7" / "solution.sol")

    def test_the_job_fails_when_its_workers_are_gone(self):
        command, environment = (
            [DEPLOY / "slurm.sh", self.secrets, EXAMPLE],
            self.environment(srun=""),
        )
        ended = subprocess.run(command, env=environment, capture_output=True, text=True)
        self.assertEqual(ended.returncode, 1)
        self.assertIn("every worker has ended", ended.stderr)
