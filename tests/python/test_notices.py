import runpy
import unittest
from pathlib import Path


class Notices(unittest.TestCase):
    def test_every_linked_crate_is_named(self):
        crates = runpy.run_path("cli/write_notices.py")["linked_crates"]([])
        words = set(Path("THIRD-PARTY-NOTICES.txt").read_text().split())
        self.assertIn("highs-sys", dict(crates))
        self.assertEqual({name for name, _ in crates} - words, set(), "run cli/write_notices.py")
