"""Prints THIRD-PARTY-NOTICES.txt, from the sources of the crates that the binary links.

Run it after a change of dependencies: python3 cli/write_notices.py > THIRD-PARTY-NOTICES.txt
"""

import json
import re
import subprocess
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
TARGETS = [
    f"{processor}-{system}"
    for processor in ("x86_64", "aarch64")
    for system in ("unknown-linux-gnu", "apple-darwin")
]
#: Code that a crate bundles: its name, its licence, the crate, and its notice within that crate.
BUNDLED = [
    ("HiGHS", "MIT", "highs-sys", "HiGHS/LICENSE.txt"),
    ("pdqsort, in HiGHS", "Zlib", "highs-sys", "HiGHS/extern/pdqsort/license.txt"),
    ("nauty and Traces", "Apache-2.0", "nauty-Traces-sys", "src/nauty*/COPYRIGHT"),
    ("mimalloc, the C library", "MIT", "libmimalloc-sys", "c_src/mimalloc/v*/LICENSE"),
    ("fiat-crypto, in ring", "Apache-2.0", "ring", "third_party/fiat/LICENSE"),
    ("once_cell, in ring", "MIT", "ring", "src/polyfill/once_cell/LICENSE-MIT"),
]
PREFACE = """\
Third-party notices

The `coppice` binary contains the software below. Where a licence offers a choice, Coppice takes
MIT. It also contains SQLite, which is in the public domain, and Rust's standard library, which is
under the MIT licence, copyright The Rust Project Contributors. The dense simplex steps in
worker/highs/src follow HiGHS's code. The source of each crate is published under its name on Rust's
package registry; that of faer includes the parts that derive from Eigen, under the MPL 2.0.

cli/write_notices.py writes this file."""
NOTICE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
#: The files of the licences that MIT is chosen over.
OTHER_CHOICE = re.compile(r"-(apache|0?bsd|zlib|isc)|unlicense", re.IGNORECASE)


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=ROOT, text=True)


def linked_crates(targets: list[str]) -> set[tuple[str, str]]:
    """The name and version of each, without our own."""
    options = ["--package=coppice-mip", "--edges=normal,no-proc-macro", "--prefix=none"]
    tree = cargo("tree", *options, *(f"--target={target}" for target in targets))
    found = re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE)
    return {(name, version) for name, version in found if not name.startswith("coppice-")}


def packages() -> list[Any]:
    linked = linked_crates(TARGETS)
    platforms = (f"--filter-platform={target}" for target in TARGETS)
    every = json.loads(cargo("metadata", "--format-version=1", *platforms))["packages"]
    return [package for package in every if (package["name"], package["version"]) in linked]


def notices(crates: list[Any]) -> Iterator[tuple[str, str]]:
    """Each holder with a text that is due to it."""
    folders = {crate["name"]: Path(crate["manifest_path"]).parent for crate in crates}
    for name, licence, crate, pattern in BUNDLED:
        yield f"{name} ({licence})", max(folders[crate].glob(pattern)).read_text()
    mit = (ROOT / "LICENSE").read_text().partition("Permission is")
    for crate in crates:
        name, licence = crate["name"], crate["license"]
        files = sorted(Path(crate["manifest_path"]).parent.iterdir())
        files = [file for file in files if file.is_file() and NOTICE_FILE.match(file.name)]
        if "MIT" in licence and " AND " not in licence:
            licence, files = "MIT", [file for file in files if not OTHER_CHOICE.search(file.name)]
        # faer's files of this kind belong to the code that it was ported from.
        for file in (it for it in files if it.name.startswith("COPYING.")):
            yield f"{name} (parts under {file.name})", file.read_text()
        texts = [file.read_text() for file in files if not file.name.startswith("COPYING.")]
        if "MIT" in licence and not any("hereby granted" in text for text in texts):
            # The crate names its licence, but does not carry the text.
            authors = ", ".join(it.partition(" <")[0] for it in crate["authors"])
            texts.append(
                f"Copyright (c) {authors or f'the authors of {name}'}\n\n{''.join(mit[1:])}"
            )
        if not texts:
            raise SystemExit(f"{name} has no text for its licence, {licence}")
        yield from ((f"{name} ({licence})", text) for text in texts)


def main() -> None:
    # Many crates share a text, but for its spacing.
    groups: dict[str, tuple[str, dict[str, None]]] = {}
    for holder, text in notices(packages()):
        groups.setdefault(" ".join(text.split()), (text, {}))[1][holder] = None
    print(PREFACE)
    for text, holders in groups.values():
        heading = textwrap.fill(", ".join(holders), 100, break_on_hyphens=False)
        lines = (line.rstrip() for line in text.strip("\n").splitlines())
        print("", "=" * 100, heading, "=" * 100, "", *lines, sep="\n")


if __name__ == "__main__":
    main()
