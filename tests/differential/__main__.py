"""Solves seeded models with the binary in COPPICE_BINARY, and judges them by exact arithmetic."""

import argparse
import fnmatch
import functools
import itertools
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from .kinds import KINDS, kind_of
from .report import Report
from .trial import run


def parse() -> argparse.Namespace:
    names = [kind.name for kind in KINDS]
    parser = argparse.ArgumentParser(
        "differential", description=__doc__, epilog=f"The kinds: {', '.join(names)}."
    )
    add = parser.add_argument
    add("count", type=int, help="how many models to solve")
    add("--first", type=int, default=0, metavar="SEED", help="the seed to begin with")
    add("--kinds", nargs="+", default=["*"], help="skip the seeds of other kinds; * is a wildcard")
    add("--workers", type=int, default=2, metavar="N", help="the size of a cluster (2)")
    add("--jobs", type=int, default=1, metavar="N", help="solves at once, each on its own cluster")
    add("--time-limit", type=float, default=10, metavar="SECONDS", help="for each model (10)")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting for every model")
    add("--proof", action="store_true", help="prove and verify each model that allows it")
    add("--save", type=Path, metavar="DIR", help="write each model with a fault or a warning here")
    add("--cache", type=Path, metavar="DIR", help="keep the exact answers here")
    options = parser.parse_args()
    if not os.path.isfile(os.environ.get("COPPICE_BINARY", "")):
        parser.error("COPPICE_BINARY must name the binary to test")
    if min(options.count, options.workers, options.jobs) < 1:
        parser.error("the count, the workers and the jobs must be 1 or more")
    patterns, options.kinds = ",".join(options.kinds).split(","), set()
    for pattern in patterns:
        options.kinds.update(
            fnmatch.filter(names, pattern) or parser.error(f"no kind is {pattern}")
        )
    return options


def main() -> int:
    options, report = parse(), Report()
    seeds = (seed for seed in itertools.count(options.first) if kind_of(seed).name in options.kinds)
    # gRPC does not survive a fork.
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        for record in pool.map(
            functools.partial(run, options), itertools.islice(seeds, options.count)
        ):
            report.add(record)
            if record.line:
                print(record.line, flush=True)
    failures = report.failures()
    print(report.table())
    print(f"FAILED: {', '.join(failures)}" if failures else "passed")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())
