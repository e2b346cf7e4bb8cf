"""Child processes that are pinned to cores and cannot outlive their deadline."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SAMPLE_SECONDS = 0.1


@dataclass
class Process:
    pid: int
    # The rest is filled in when the process has ended.
    code: int | None = None
    seconds: float = 0.0
    output: str = ""
    errors: str = ""
    timed_out: bool = False
    # The most of this process or of any one child, as last sampled.
    peak_bytes: int = 0

    def last_json(self) -> dict[str, Any] | None:
        """The object that ends the output; solver libraries may print before it."""
        start = self.output.rfind("\n{") + 1
        try:
            value = json.loads(self.output[start:])
        except ValueError:
            return None
        return value if isinstance(value, dict) else None

    def complaint(self) -> str:
        if self.timed_out:
            return f"killed after {self.seconds:.0f} s"
        lines = self.errors.strip().splitlines()
        return lines[-1] if lines else f"exit code {self.code}"


def peak_bytes(pid: int) -> int:
    """Of a process or any descendant. `ru_maxrss` would be at least the benchmark's own peak."""
    try:
        peak = re.search(rb"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_bytes())
        lists = [file.read_text() for file in Path(f"/proc/{pid}/task").glob("*/children")]
    except OSError:
        return 0
    children = (peak_bytes(int(child)) for text in lists for child in text.split())
    return max([1024 * int(peak[1]) if peak else 0, *children])


@contextlib.contextmanager
def running(command: Sequence[str], cores: Sequence[int], deadline: float) -> Iterator[Process]:
    """Starts a command; leaving the block waits for it, for at most `deadline` seconds in all."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        own_cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, cores)
        try:
            started = time.perf_counter()
            child = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                start_new_session=True,
            )
        finally:
            os.sched_setaffinity(0, own_cores)
        process = Process(child.pid)

        def wait() -> None:
            # A wait with a timeout polls, which would blur short times.
            process.code = child.wait()
            process.seconds = time.perf_counter() - started

        waiter = threading.Thread(target=wait)
        waiter.start()
        try:
            yield process
            while waiter.is_alive() and (left := started + deadline - time.perf_counter()) > 0:
                process.peak_bytes = max(process.peak_bytes, peak_bytes(child.pid))
                waiter.join(min(left, SAMPLE_SECONDS))
        finally:
            if process.code is None:
                process.timed_out = True
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(child.pid, signal.SIGKILL)
            waiter.join()
        output.seek(0)
        errors.seek(0)
        process.output = output.read().decode(errors="replace")
        process.errors = errors.read().decode(errors="replace")


def run(command: Sequence[str], cores: Sequence[int], deadline: float) -> Process:
    with running(command, cores, deadline) as process:
        return process


def module_command(module: str, *arguments: str | float | Path) -> list[str]:
    """The command that runs a module of this package, whose native code may crash or hang."""
    return [sys.executable, "-m", f"{__package__}.{module}", *map(str, arguments)]
