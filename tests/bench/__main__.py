"""The benchmark's command line."""

import argparse
import json
import os
import shutil
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import compare, linear, presolve, roots, scaling
from .cases import find_cases, select
from .solvers import RIVALS, Limits, Solver

MODES: dict[str, Callable[..., bool]] = {
    "compare": compare.run,
    "linear": linear.run,
    "scaling": scaling.run,
    "roots": roots.run,
    "papers": roots.run,
    "presolve": presolve.run,
}


def parser() -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(
        prog="make bench MODELS=FOLDER ARGS=...",
        description="Run a folder of models and check every answer. "
        "The exit code is 1 if Coppice gave a wrong answer or failed.",
    )
    add = result.add_argument
    add("folder", type=Path, help="MPS, LP and CBF files, with or without an index.csv")
    add(
        "mode",
        nargs="?",
        choices=list(MODES),
        default="compare",
        help="time against other solvers (default); the same on the models' LPs; "
        "throughput and memory of the cluster; "
        "the gap closed at the root; that of single cut families beside their papers; "
        "or what presolve leaves",
    )
    add("--set", dest="sets", nargs="+", default=[], metavar="SET", help="only these index sets")
    add("--match", nargs="+", default=[], metavar="GLOB", help="only models with such a name")
    add("--exclude", nargs="+", default=[], metavar="GLOB", help="no models with such a name")
    names = ["coppice", *RIVALS]
    add("--solvers", nargs="+", choices=names, default=names, help="default: all")
    add("--workers", type=int, default=2, help="cores for each solver (default 2)")
    add("--time-limit", type=float, default=60.0, metavar="SECONDS", help="default 60")
    add("--gap", type=float, default=1e-4, help="relative gap (default 1e-4)")
    add(
        "--setting",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a setting for every Coppice run; may be repeated",
    )
    add(
        "--variant",
        action="append",
        nargs="+",
        default=[],
        metavar=("LABEL", "KEY=VALUE"),
        help="also run Coppice with these settings, or with workers=N on the same cores; "
        "may be repeated",
    )
    add("--shuffle", type=int, metavar="SEED", help="permute rows and columns first")
    add("--save", type=Path, metavar="FILE", help="write the raw results as JSON")
    add("--keep", type=Path, metavar="FOLDER", help="keep answers there, and reuse those that fit")
    add("--plot", type=Path, metavar="FILE", help="draw the mean primal gap over time")
    add("--coppice", default="coppice", metavar="BINARY", help="default: the one on the PATH")
    add("--baseline", metavar="BINARY", help="also run this other build of Coppice")
    return result


def chosen_solvers(options: argparse.Namespace) -> list[Solver]:
    """Coppice, its variants, then the rivals."""
    variants = [["coppice"]] if "coppice" in options.solvers else []
    solvers = [
        Solver(label, options.coppice, (*options.setting, *settings))
        for label, *settings in variants + options.variant
    ]
    if options.baseline:
        solvers.append(Solver("baseline", options.baseline, tuple(options.setting)))
    solvers += [Solver(name) for name in RIVALS if name in options.solvers]
    if options.mode == "papers":
        solvers = roots.paper_solvers(options.coppice)
    labels = [solver.label for solver in solvers]
    if len(set(labels)) < len(labels) or any("=" in label for label in labels):
        raise ValueError("each --variant starts with a label of its own")
    binaries = {solver.binary for solver in solvers if solver.binary}
    for binary in binaries:
        if shutil.which(binary) is None:
            raise ValueError(f"cannot run {binary}")
    if options.mode == "scaling" and not binaries:
        raise ValueError("scaling needs Coppice among the solvers")
    return solvers


def main() -> int:
    arguments = parser()
    options = arguments.parse_intermixed_args()
    cores = sorted(os.sched_getaffinity(0))
    try:
        if not 1 <= options.workers <= len(cores):
            raise ValueError(f"--workers must be between 1 and the {len(cores)} usable cores")
        if not (0 < options.time_limit < 1e6 and options.gap >= 0):
            raise ValueError("--time-limit must be in (0, 1e6) and --gap not negative")
        solvers = chosen_solvers(options)
        cases = select(find_cases(options.folder), options.sets, options.match, options.exclude)
        if options.mode == "papers":
            cases = [case for case in cases if case.name in roots.PUBLISHED]
        if not cases:
            raise ValueError(f"no model in {options.folder} is selected")
        if options.save:
            options.save.touch()
    except (OSError, ValueError) as error:
        arguments.error(str(error))
    limits = Limits(tuple(cores[: options.workers]), options.time_limit, options.gap)
    print(
        f"{len(cases)} models, {options.workers} cores, "
        f"limit {limits.seconds:g} s, gap {limits.gap:g}"
    )
    records: list[dict[str, object]] = []
    run = MODES[options.mode]
    if options.mode == "compare":
        run = partial(run, kept=options.keep, picture=options.plot)
    elif options.mode == "linear":
        run = partial(run, kept=options.keep)
    try:
        return 0 if run(cases, solvers, limits, options.shuffle, records) else 1
    except KeyboardInterrupt:
        return 130
    finally:
        if options.save:
            saved = {"options": vars(options), "results": records}
            options.save.write_text(json.dumps(saved, indent=1, default=str) + "\n")


if __name__ == "__main__":
    sys.exit(main())
