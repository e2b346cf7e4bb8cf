"""Each script in `examples/papers` passes its own checks, and prints the known values."""

import subprocess
import sys
import unittest
from pathlib import Path

from . import support  # noqa: F401 (it keeps the scripts on a local cluster)

PAPERS = Path(__file__).parents[2] / "examples" / "papers"
EXPECTED = {
    "cost_sharing.py": ["social cost 355.1, least possible 350.5"],
    "distinct_triangle_areas.py": ["n = 8, areas 3:"],
    "polytope_from_graph.py": ["packs 6 of 28 cycles", "packs 7 of 52 cycles"],
    "sign_solvable_lcp.py": ["support {5}", "support {3, 4, 5}"],
    "total_dual_integrality.py": ["5-cycle: LP 2.5, optimum 3, stable set 2"],
    "triangle_free_matchings.py": [
        "one tooth: LP 5.5, with tri-combs 5, optimum 5",
        "triangle tooth: LP 6.5, with tri-combs 6, optimum 6",
    ],
}


class Papers(unittest.TestCase):
    def test_each_script_is_tested_and_listed(self):
        self.assertEqual({it.name for it in PAPERS.glob("*.py")}, set(EXPECTED))
        table = (PAPERS / "README.md").read_text(encoding="utf-8")
        for name in EXPECTED:
            self.assertIn(f"| `{name}` |", table)

    def test_scripts_pass(self):
        for name, lines in EXPECTED.items():
            with self.subTest(name):
                command = [sys.executable, PAPERS / name]
                ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
                self.assertEqual(ended.returncode, 0, ended.stdout + ended.stderr)
                for line in lines:
                    self.assertIn(line, ended.stdout)
