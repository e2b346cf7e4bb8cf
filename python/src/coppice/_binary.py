"""The `coppice` command that came with the package, and a cluster of it on this machine."""

import functools
import os
import secrets
import shutil
import subprocess
from importlib import metadata
from pathlib import Path

from ._errors import CoppiceError


@functools.cache
def binary() -> str:
    """`COPPICE_BINARY`, or the wheel's own, which need not be on the PATH."""
    try:
        files = metadata.files("coppice-mip") or []
    except metadata.PackageNotFoundError:
        files = []
    own = [Path(str(file.locate())).resolve() for file in files if file.name == "coppice"]
    for candidate in (os.environ.get("COPPICE_BINARY"), *own, shutil.which("coppice")):
        if candidate and Path(candidate).is_file():
            return str(candidate)
    raise CoppiceError("the coppice command is missing: install coppice-mip again")


class LocalCluster:
    """It ends with this process, however that ends, and other users cannot reach it."""

    def __init__(self, workers: int | None) -> None:
        self.token = secrets.token_hex(16)
        command = [binary(), "cluster", "--supervised", "--listen", "127.0.0.1:0"]
        command += ["--keep-jobs", "1000", *(["--workers", str(workers)] if workers else [])]
        environment = {key: value for key, value in os.environ.items() if "COPPICE_TLS" not in key}
        environment.setdefault("COPPICE_LOG", "error")
        environment["COPPICE_CLIENT_TOKEN"] = self.token
        environment["COPPICE_WORKER_TOKEN"] = secrets.token_hex(16)
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, text=True
        )
        self.url = self._process.stdout.readline().strip() if self._process.stdout else ""
        if not self.url:
            self.stop()
            raise CoppiceError("the local cluster did not start; see its message above")

    def is_running(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        self._process.terminate()
        self._process.communicate()
