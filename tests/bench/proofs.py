"""Proves and verifies a set of models, and times exact SCIP with its certificate on the same."""

import argparse
import csv
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

#: With these, SCIP writes complete certificates.
SCIP_SETTINGS = """exact/enable = TRUE
certificate/filename = "{proof}"
separating/maxrounds = 0
separating/maxroundsroot = 0
conflict/enable = FALSE
limits/gap = 0.0001
limits/time = {limit}
"""
SENSES = {"E": "=", "L": "<=", "G": ">="}


def timed(*command: object, limit: float) -> tuple[float, str]:
    started = time.perf_counter()
    try:
        text = subprocess.run(
            list(map(str, command)), capture_output=True, text=True, timeout=2 * limit
        ).stdout
    except subprocess.TimeoutExpired:
        text = ""
    return time.perf_counter() - started, text.strip()


def decimal(text: str) -> str:
    """Raises `ValueError` for a fraction that no model file can state."""
    number = Fraction(text)
    if Fraction(Decimal(repr(float(number)))) != number:
        raise ValueError(text)
    return f"{float(number):+}"


def own_model(proof: Path) -> str:
    """The problem that a certificate states, as an LP file. SCIP's is the presolved one."""
    with proof.open() as lines:
        words: Iterator[str] = (it for line in lines if line[0] != "%" for it in line.split())

        def counted(section: str) -> list[str]:
            while next(words) != section:
                pass
            return [next(words) for _ in range(int(next(words)))]

        def terms() -> dict[int, str]:
            return {int(next(words)): decimal(next(words)) for _ in range(int(next(words)))}

        def text(entries: dict[int, str]) -> str:
            return " ".join(f"{value} x{at}" for at, value in entries.items()) or "0 x0"

        columns, integers = range(len(counted("VAR"))), counted("INT")
        _, sense, costs = next(words), next(words), terms()
        _, count, _ = next(words), int(next(words)), next(words)
        model = [sense, text({at: costs.get(at, "+0") for at in columns}), "Subject To"]
        for _ in range(count):
            _, relation, side = next(words), SENSES[next(words)], decimal(next(words))
            model.append(f" {text(terms())} {relation} {side}")
    model += ["Bounds", *(f" x{at} free" for at in columns)]
    return "\n".join([*model, "General", *(f" x{at}" for at in integers), "End", ""])


def run_coppice(options: argparse.Namespace, model: Path, proof: Path) -> tuple[float | None, str]:
    """The time until the proof is written, if it is verified too within the limit."""
    limit, flags = options.time_limit, ["--workers", 2, "--json", "--proof", proof]
    solving, text = timed(
        options.binary, "solve", model, "--time-limit", limit, *flags, limit=limit
    )
    checking, said = timed(options.binary, "verify", model, proof, limit=limit)
    is_closed = text and json.loads(text)["status"] in ("optimal", "infeasible")
    is_proved = is_closed and said.startswith("proved") and solving + checking <= limit
    size = proof.stat().st_size / 1e6 if proof.exists() else 0
    shown = f"{solving:6.2f} s {checking:6.2f} s {size:7.1f} MB  {said:72}"
    return solving if is_proved else None, shown


def run_scip(options: argparse.Namespace, model: Path, proof: Path) -> tuple[float | None, str]:
    limit, settings = options.time_limit, proof.with_suffix(".set")
    settings.write_text(SCIP_SETTINGS.format(proof=proof, limit=limit))
    solving, log = timed(options.scip, "-s", settings, "-f", model, limit=limit)
    if "problem is solved" not in log and "gap limit reached" not in log:
        return None, "unsolved"
    try:
        proof.with_suffix(".lp").write_text(own_model(proof))
        _, said = timed(options.binary, "verify", proof.with_suffix(".lp"), proof, limit=10 * limit)
    except (ValueError, OSError, StopIteration) as error:
        said = f"its model has no file: {error!r:.40}"
    return solving, f"{solving:6.2f} s  {said}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with an index.csv")
    parser.add_argument("--set", default="starter")
    parser.add_argument("--time-limit", type=float, default=30, metavar="SECONDS")
    parser.add_argument("--binary", default="coppice")
    parser.add_argument("--scip", help="a binary with the exact mode, such as conda-forge's")
    options = parser.parse_args()
    with (options.folder / "index.csv").open() as index:
        names = [row["name"] for row in csv.DictReader(index) if row["set"] == options.set]
    solvers = {"Coppice": run_coppice, **({"SCIP": run_scip} if options.scip else {})}
    times: dict[str, list[float | None]] = {solver: [] for solver in solvers}
    for name in names:
        model, cells = next(options.folder.rglob(f"{name}.*")), []
        for solver, run in solvers.items():
            with tempfile.TemporaryDirectory() as folder:
                seconds, shown = run(options, model, Path(folder, "proof.vipr"))
            times[solver].append(seconds)
            cells.append(shown)
        print(f"{name:12}", " | ".join(cells), flush=True)
    for solver, own in times.items():
        mean = statistics.geometric_mean(1 + (it or options.time_limit) for it in own) - 1
        print(f"{solver}: {len(own) - own.count(None)}/{len(own)}, {mean:.2f} s")


if __name__ == "__main__":
    main()
