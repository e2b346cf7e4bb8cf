"""Samples the processor time and memory of a running `coppice solve` from /proc."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from .process import Process

INTERVAL_SECONDS = 0.25


@dataclass(frozen=True)
class Usage:
    parent: int
    cpu_seconds: float
    resident_bytes: int


@dataclass(frozen=True)
class Sample:
    seconds: float
    coordinator: Usage
    # The resident memory of each worker.
    worker_bytes: list[int]


def usage(pid: int) -> Usage | None:
    """None once the process has ended."""
    try:
        stat = Path(f"/proc/{pid}/stat").read_text(errors="replace")
    except OSError:
        return None
    # The fields after the command's name, which may hold spaces; see proc(5).
    fields = stat.rpartition(")")[2].split()
    if len(fields) < 22 or int(fields[21]) == 0:
        return None
    cpu_seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return Usage(int(fields[1]), cpu_seconds, int(fields[21]) * os.sysconf("SC_PAGE_SIZE"))


def children(pid: int) -> list[int]:
    pids = (int(name) for name in os.listdir("/proc") if name.isdigit())
    return [other for other in pids if (found := usage(other)) and found.parent == pid]


def watch(process: Process, workers: int, seconds: float) -> list[Sample]:
    """Samples for `seconds`, or until the end. The parent process is the coordinator."""
    started = time.perf_counter()
    samples = []
    pids: list[int] = []
    while process.code is None and time.perf_counter() - started + INTERVAL_SECONDS < seconds:
        time.sleep(INTERVAL_SECONDS)
        if len(pids) < workers:
            pids = children(process.pid)
        memory = [found.resident_bytes for pid in pids if (found := usage(pid))]
        if memory and (coordinator := usage(process.pid)):
            samples.append(Sample(time.perf_counter() - started, coordinator, memory))
    return samples
