"""Seeds, their variations and the cache."""

import tempfile
import unittest
from pathlib import Path

from . import variations
from .cache import Cache
from .case import case_of
from .kinds import KINDS, general, logic
from .kinds.draw import Draw
from .reference import solve


class Cases(unittest.TestCase):
    def test_a_seed_gives_one_case_with_a_cache_or_without(self):
        with tempfile.TemporaryDirectory() as folder:
            for seed in range(len(KINDS)):
                case = case_of(seed)
                self.assertEqual(case.kind, KINDS[seed])
                for _ in ("stored", "read"):
                    self.assertEqual(case_of(seed, Cache(Path(folder)).solve), case)

    def test_restatements_keep_the_optimum(self):
        for seed in range(60):
            draw = Draw(str(seed))
            [general.plain, logic.indicators, logic.ordered_sets][seed % 3](draw)
            draw.model.offset += 1
            expected = relative_optimum(draw.model)
            for restate, _ in variations.RESTATEMENTS:
                restate(draw)
                self.assertEqual(relative_optimum(draw.model), expected, (seed, restate))


def relative_optimum(model):
    """The offset shows by what the objective has been multiplied."""
    answer = solve(model)
    return (
        model.objective(answer.point) / model.offset
        if answer.status == "optimal"
        else answer.status
    )
