"""The Slurm script, with a stand-in for `srun` that starts one task here."""

import os

from .support import DEPLOY, EXAMPLE, Deployment, run

SRUN = """#!/bin/sh
while [ "${1#--}" != "$1" ]; do shift; done
exec "$@"
"""


class Slurm(Deployment):
    def test_a_requeued_job_finds_its_earlier_run(self):
        srun = self.scratch / "srun"
        srun.write_text(SRUN)
        srun.chmod(0o755)
        environment = {
            "PATH": os.pathsep.join(map(str, [self.scratch, self.binary.parent, os.defpath])),
            "SLURM_JOB_ID": "7",
            "SLURMD_NODENAME": "127.0.0.1",
            "COPPICE_LISTEN": "127.0.0.1:0",
        }
        command = [DEPLOY / "slurm.sh", self.secrets, EXAMPLE, "--gap", "0"]
        first = run(*command, env=environment)
        self.assertIn("optimal", first)
        self.assertEqual(run(*command, env=environment), first)
        run(self.binary, "check", EXAMPLE, self.secrets / "job-7" / "solution.sol")
