"""What the tests share. `COPPICE_BINARY` names the binary."""

import contextlib
import os
import re
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

BINARY = os.path.abspath(os.environ["COPPICE_BINARY"])
os.environ["COPPICE_BINARY"] = BINARY
os.environ.pop("COPPICE_COORDINATOR", None)


@contextlib.contextmanager
def cluster(*options, **environment):
    """The address of a standing cluster, and that of its web page."""
    command = [BINARY, "cluster", "--workers=2", "--listen=127.0.0.1:0", "--web=127.0.0.1:0"]
    command += options
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "w") as log:
        settings = {**os.environ, "COPPICE_LOG": "info", **environment}
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=log, text=True, env=settings
        ) as server:
            try:
                url = server.stdout.readline().strip()
                while not (
                    page := re.search(r"web page.*(http://[\d.:]+)", Path(log.name).read_text())
                ):
                    assert server.poll() is None
                    time.sleep(0.02)
                yield url, page[1]
            finally:
                server.terminate()


@contextlib.contextmanager
def warns(pattern):
    """Expects a warning. `assertWarns` would trip over the modules that Pyomo imports lazily."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RuntimeWarning)
        yield caught
    texts = [str(it.message) for it in caught]
    assert any(re.search(pattern, text) for text in texts), f"{pattern} is not in {texts}"


def endless():
    """A market split, which has solutions at once and no proof. Returns c, A and b."""
    weights = np.random.default_rng(1).integers(1, 100, (8, 70))
    matrix = np.hstack([weights, np.eye(8), -np.eye(8)])
    return np.r_[np.full(70, 0.01), np.ones(16)], matrix, weights.sum(axis=1) // 2
