"""Coordinators and workers that a test starts and kills one by one."""

import subprocess
import tempfile
import unittest

import coppice

from .support import BINARY


class WithServers(unittest.TestCase):
    def setUp(self):
        self.state = self.enterContext(tempfile.TemporaryDirectory())
        self.address = "127.0.0.1:0"
        self.start_coordinator()
        self.client = self.enterContext(coppice.Client(self.address))

    def start(self, *arguments):
        quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        process = self.enterContext(subprocess.Popen([BINARY, *arguments], **quiet))
        self.addCleanup(process.kill)
        return process

    def start_coordinator(self):
        self.coordinator = self.start(
            "coordinator", "--listen", self.address, "--state", self.state
        )
        self.address = self.coordinator.stdout.readline().strip().rpartition("/")[2]

    def start_worker(self):
        return self.start("worker", "--coordinator", self.address)

    def restart_coordinator(self):
        self.coordinator.kill()
        self.coordinator.wait()
        self.start_coordinator()
