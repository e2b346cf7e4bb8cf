"""One seed, from its draw to its record."""

import argparse
import dataclasses
import functools

from . import reference
from .cache import Cache
from .case import case_of
from .cluster import Cluster
from .files import save
from .judge import judge
from .report import Record, record_of


@functools.cache
def own_cluster(workers: int, time_limit: float) -> Cluster:
    """It ends with this process."""
    return Cluster(workers, time_limit)


def run(options: argparse.Namespace, seed: int) -> Record:
    case = case_of(seed, Cache(options.cache).solve if options.cache else reference.solve)
    case.settings.update(setting.split("=", 1) for setting in options.set)
    outcome = own_cluster(options.workers, options.time_limit).solve(case, options.proof)
    record = record_of(case, outcome, judge(case, outcome))
    if options.proof:
        # A proof names no structure.
        record = dataclasses.replace(record, is_detected=None)
    if record.line and options.save:
        save(case, options.save, f"--workers {options.workers}")
    return record
