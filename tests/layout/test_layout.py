import re
import tempfile
import unittest
from pathlib import Path

from layout.imports import circles, product_code

ROOT = Path(__file__).parents[2]
CRATES = ["model", "proto", "coordinator", "verify", "cli", "worker"]
SOURCES = [ROOT / it / "src" for it in CRATES] + sorted(ROOT.glob("worker/*/src"))


def circles_in(files):
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(text)
        return circles(Path(folder))


class LayoutTest(unittest.TestCase):
    def test_no_folder_is_in_a_circle_of_imports(self):
        for source in SOURCES:
            with self.subTest(str(source.relative_to(ROOT))):
                self.assertEqual(circles(source), [])

    def test_a_circle_is_found_however_it_is_spelt(self):
        crate = {"lib.rs": "", "a/mod.rs": "use self::inner::X;", "a/inner.rs": "", "b.rs": ""}
        crate["b.rs"] = "use crate::{a::{X, Y}, Z};"
        self.assertEqual(circles_in(crate), [])
        for back in ["use crate::{Z, b::B};", "use super::super::b;", "fn f() { crate::b::g() }"]:
            self.assertEqual(circles_in({**crate, "a/inner.rs": back}), ["a::inner uses b"])
        nested = {"lib.rs": "fn f() { a::g() }", "a/mod.rs": "use crate::F;", "a/inner.rs": ""}
        self.assertEqual(circles_in(nested), ["a uses crate"])

    def test_only_the_outermost_crate_of_the_worker_knows_the_wire(self):
        manifests = list(ROOT.glob("worker/*/Cargo.toml"))
        self.assertGreater(len(manifests), 5)
        for manifest in manifests:
            self.assertNotRegex(manifest.read_text(), "coppice-proto|tokio|tonic", manifest)

    def test_the_node_loop_and_the_root_name_no_technique(self):
        for name in ["node_loop", "root", "tree", "early_tree", "closing"]:
            code = product_code(ROOT / f"worker/search/src/{name}.rs")
            self.assertNotRegex(code, r"coppice_plugins|(?i:cone|indicator|symmetr|orbit)", name)

    def test_no_type_of_the_worker_has_more_than_fifteen_fields(self):
        sizes = {}
        for source in SOURCES[len(CRATES) - 1 :]:
            for file in source.rglob("*.rs"):
                for name, body in re.findall(r"struct (\w+)[^{;]*{([^}]*)}", product_code(file)):
                    sizes[file, name] = len(re.findall(r"(?m)^ +(?:pub\S* )?\w+:", body))
        self.assertGreater(max(sizes.values()), 10)
        self.assertEqual([key for key, size in sizes.items() if size > 15], [])
