"""The client against coordinators that go away, and its choice of TLS."""

import os
import signal
import subprocess
import tempfile
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import coppice
import grpc
from coppice import _channel, _client
from coppice._api import message

from .support import BINARY

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "examples" / "production.lp"


class Connection(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.pool = ThreadPoolExecutor()
        self.addCleanup(self.pool.shutdown, wait=False)

    def start(self, *arguments):
        process = self.enterContext(
            subprocess.Popen(
                [BINARY, *arguments], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
            )
        )
        self.addCleanup(process.kill)
        return process

    def coordinator(self, address="127.0.0.1:0", *options):
        state = self.folder / "state"
        process = self.start("coordinator", "--listen", address, "--state", state, *options)
        return process, process.stdout.readline().strip().rpartition("/")[2]

    def client(self, *arguments, **options):
        return self.enterContext(coppice.Client(*arguments, **options))

    @mock.patch.object(_client, "RECONNECT_SECONDS", 5)
    def test_each_outage_has_its_own_patience(self):
        process, address = self.coordinator()
        job = self.client(address).submit(EXAMPLE)
        waiting = self.pool.submit(job.wait)
        for pause in (1, 6):
            time.sleep(pause)
            process.kill()
            process.wait()
            process, _ = self.coordinator(address)
        self.start("worker", "--coordinator", address)
        self.assertEqual(waiting.result(300).status.status, "optimal")

    @mock.patch.object(_client, "RECONNECT_SECONDS", 0.1)
    @mock.patch.object(_channel, "PINGS", [(key, value // 10) for key, value in _channel.PINGS])
    def test_a_wait_notices_a_coordinator_that_has_gone_silent(self):
        process, address = self.coordinator()
        waiting = self.pool.submit(self.client(address).submit(EXAMPLE).wait)
        time.sleep(2)
        process.send_signal(signal.SIGSTOP)
        self.assertIsInstance(waiting.exception(300), coppice.CoppiceError)

    def test_the_scheme_decides_on_tls_and_https_trusts_the_system(self):
        secrets = self.folder / "secrets"
        subprocess.run([ROOT / "deploy" / "make-secrets", secrets], check=True)
        plain, address = self.coordinator()
        self.assertEqual(self.client(f"http://{address}", tls_ca=secrets / "ca.crt").jobs(), [])
        plain.kill()
        tls = ["--tls-cert", secrets / "tls.crt", "--tls-key", secrets / "tls.key"]
        _, address = self.coordinator("127.0.0.1:0", *tls)
        self.assertRaises(coppice.CoppiceError, self.client(f"https://{address}").jobs)
        with mock.patch.dict(os.environ, SSL_CERT_FILE=str(secrets / "ca.crt")):
            self.assertEqual(self.client(f"https://{address}").jobs(), [])

    def test_jobs_are_filtered_and_a_stock_client_may_compress(self):
        _, address = self.coordinator()
        client = self.client(address)
        first, second = client.submit(EXAMPLE), client.submit(EXAMPLE)
        first.cancel()
        queued = [(it.job, it.file_name) for it in client.jobs(status="queued")]
        self.assertEqual(queued, [(second.id, "production.lp")])
        call = client._method("unary_unary", "ListPage", "Page")
        page = call(message("PageRequest")(owner="x" * 999), compression=grpc.Compression.Gzip)
        self.assertEqual(len(page.jobs), 0)
