"""Mean-variance portfolios with a limit on the assets held: Coppice against SCIP."""

import argparse
import hashlib
import itertools
import json
import math
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import process

GAP = 1e-4
COVARIANCES = ("factor", "sample", "short_sample")
FORMS = (
    "return_row",
    "return_term",
    "buy_in",
    "indicators",
    "semi_continuous",
    "risk_row",
    "epigraph",
)
#: Yearly returns, daily returns, and returns in percent.
VARIANCES = {"unit": 0.1, "tiny": 1e-4, "large": 1e3}
#: A solver that has not ended this many seconds after its limit is given up.
PATIENCE = 20


@dataclass(frozen=True)
class Portfolio:
    assets: int
    seed: int
    covariance: str
    form: str
    variance: str

    @property
    def name(self) -> str:
        return f"{self.assets}-{self.covariance}-{self.form}-{self.variance}-{self.seed}"

    @property
    def held(self) -> int:
        return max(5, min(self.assets // 5, 15))

    def risk_limit(self) -> float:
        """It is below the risk of the best returns in equal shares."""
        means, matrix = self.data()
        best = np.argsort(-means)[: self.held]
        return float(0.7 * matrix[np.ix_(best, best)].mean())

    def data(self) -> tuple[np.ndarray, np.ndarray]:
        """The expected returns and their covariance: a market, sectors, and each asset's own."""
        random, size = np.random.default_rng([self.assets, self.seed]), self.assets
        loadings = random.normal(0, 0.3, (size, max(3, size // 10)))
        loadings[:, 0] = random.normal(0.7, 0.25, size)
        matrix = loadings @ loadings.T + np.diag(random.uniform(0.2, 1.5, size))
        if self.covariance != "factor":
            # With fewer periods than assets, the matrix is singular.
            periods = 3 * size if self.covariance == "sample" else 3 * size // 4
            returns = random.normal(size=(periods, size)) @ np.linalg.cholesky(matrix).T
            matrix = np.cov(returns, rowvar=False)
        matrix *= VARIANCES[self.variance] / matrix.diagonal().mean()
        return random.uniform(0.1, 0.6, size) * np.sqrt(matrix.diagonal()), matrix

    def text(self) -> str:
        """The model as an LP file."""
        (means, matrix), assets = self.data(), range(self.assets)
        held, target = self.held, float(np.quantile(means, 0.6))
        most, least = 3 / held, 0.5 / held

        def linear(factors: Any, letter: str = "x") -> str:
            return " ".join(f"{factor:+.17g} {letter}{at}" for at, factor in enumerate(factors))

        def risk(factor: float) -> str:
            square = (f"{factor * matrix[i, i]:+.17g} x{i} ^2" for i in assets)
            pairs = itertools.combinations(assets, 2)
            mixed = (f"{2 * factor * matrix[i, j]:+.17g} x{i} * x{j}" for i, j in pairs)
            return "[ " + "\n ".join([*square, *mixed]) + " ]"

        ones, objective = np.ones(self.assets), f"{risk(2)} / 2"
        rows = [f"{linear(ones)} = 1", f"{linear(ones, 'z')} <= {held}"]
        if self.form == "return_term":
            objective = (
                f"{linear(-0.5 * math.sqrt(VARIANCES[self.variance]) * means)} + {objective}"
            )
        elif self.form == "risk_row":
            objective = linear(-means)
            rows.append(f"{risk(1)} <= {self.risk_limit():.17g}")
        else:
            rows.append(f"{linear(means)} >= {target:.17g}")
        if self.form == "epigraph":
            objective = "variance"
            rows.append(f"{risk(1)} - variance <= 0")
        for at in assets:
            off = f"z{at} = 0 -> x{at} <= 0"
            rows.append(off if self.form == "indicators" else f"x{at} - {most!r} z{at} <= 0")
            rows += [f"x{at} - {least!r} z{at} >= 0"] if self.form == "buy_in" else []
        lower = least if self.form == "semi_continuous" else 0
        lines = ["Minimize", f" risk: {objective}", "Subject To"]
        lines += [f" r{at}: {row}" for at, row in enumerate(rows)]
        lines += ["Bounds", *(f" {lower!r} <= x{at} <= {most!r}" for at in assets)]
        lines += ["Binaries", *(f" z{at}" for at in assets)]
        lines += ["Semi-Continuous", *(f" x{at}" for at in assets)] if lower else []
        return "\n".join([*lines, "End", ""])

    def value(self, solution: dict[str, float]) -> float | None:
        """The objective from the data, which no solver's tolerance flatters."""
        means, matrix = self.data()
        weights = np.array([solution.get(f"x{at}", 0.0) for at in range(self.assets)])
        if self.form == "risk_row":
            is_within = weights @ matrix @ weights <= (1 + GAP) * self.risk_limit()
            return float(-means @ weights) if is_within else None
        reward = 0.5 * math.sqrt(VARIANCES[self.variance]) if self.form == "return_term" else 0
        return float(weights @ matrix @ weights - reward * means @ weights)


@dataclass
class Run:
    status: str
    seconds: float
    nodes: int = 0
    value: float | None = None
    bound: float | None = None

    @property
    def gap(self) -> float:
        if self.value is None or self.bound is None:
            return math.inf
        return max(0.0, self.value - self.bound) / abs(self.value)

    def cells(self) -> str:
        value = math.nan if self.value is None else self.value
        return f"{self.status:>10} {self.seconds:6.2f} {self.nodes:8} {value:13.7g} {self.gap:7.2%}"


def run_of(portfolio: Portfolio, answer: dict[str, Any] | None, seconds: float) -> Run:
    if answer is None:
        return Run("failed", seconds)
    value = portfolio.value(answer["solution"]) if answer.get("solution") else None
    return Run(answer["status"], seconds, answer.get("nodes") or 0, value, answer.get("bound"))


def run_coppice(portfolio: Portfolio, path: Path, options: argparse.Namespace) -> Run:
    """Its time is that of the whole command."""
    command = [options.binary, "solve", str(path), "--json", "--workers", str(options.workers)]
    command += ["--time-limit", str(options.time_limit), "--gap", str(GAP)]
    command += [word for setting in options.set for word in ("--set", setting)]
    ended = process.run(command, sorted(os.sched_getaffinity(0)), options.time_limit + PATIENCE)
    answer = ended.last_json()
    return run_of(portfolio, answer, ended.seconds)


def run_scip(portfolio: Portfolio, path: Path, limit: float) -> Run:
    """Its time leaves out starting Python. The answer is kept beside the model."""
    digest = hashlib.sha256(path.read_bytes()).hexdigest()[:12]
    kept = path.with_suffix(f".scip-{limit:g}-{digest}.json")
    if not kept.exists():
        command = process.module_command("rivals", "scip", path, 1, limit, GAP, 0)
        answer = process.run(command, sorted(os.sched_getaffinity(0)), limit + PATIENCE).last_json()
        if answer is None:
            return Run("failed", limit)
        kept.write_text(json.dumps(answer))
    answer = json.loads(kept.read_text())
    return run_of(portfolio, answer, answer["seconds"])


def verdict(own: Run, rival: Run) -> tuple[str, bool]:
    """How the two compare, and whether Coppice is twice as fast or has the smaller gap."""
    for one, other in ((own, rival), (rival, own)):
        bound, value = one.bound, other.value
        if bound is not None and value is not None and bound > value + GAP * abs(value):
            return "a bound is beyond the other's solution", False
    if rival.status == "optimal":
        ratio = rival.seconds / own.seconds
        return f"{ratio:.1f}x", own.status == "optimal" and ratio >= 2
    return ("smaller gap", True) if own.gap < rival.gap else ("no smaller gap", False)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("bench.portfolios", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="for the models, and for SCIP's answers, which are reused")
    add("--binary", default=os.environ.get("COPPICE_BINARY", "target/release/coppice"))
    add("--sizes", type=int, nargs="+", default=[25, 50, 100, 200], metavar="ASSETS")
    add("--seeds", type=int, nargs="+", default=[0, 1, 2], metavar="SEED")
    add("--covariances", nargs="+", choices=COVARIANCES, default=COVARIANCES[:2])
    add("--forms", nargs="+", choices=FORMS, default=FORMS[:5])
    add("--variances", nargs="+", choices=VARIANCES, default=list(VARIANCES))
    add("--all", action="store_true", help="every combination; otherwise the models take turns")
    add("--time-limit", type=float, default=60, metavar="SECONDS")
    add("--workers", type=int, default=1, metavar="N", help="Coppice's; SCIP has one thread")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting for Coppice")
    add("--without-scip", action="store_true")
    return parser.parse_args()


def portfolios(options: argparse.Namespace) -> list[Portfolio]:
    kinds = [options.covariances, options.forms, options.variances]
    pairs = itertools.product(options.sizes, options.seeds)
    if options.all:
        return [Portfolio(*pair, *kind) for pair in pairs for kind in itertools.product(*kinds)]
    # A model's turn does not depend on which others are asked for.
    return [
        Portfolio(size, seed, *(it[(size // 25 + seed) % len(it)] for it in kinds))
        for size, seed in pairs
    ]


def main() -> int:
    options, misses = parse(), 0
    options.folder.mkdir(parents=True, exist_ok=True)
    heads = f"{'seconds':>7} {'nodes':>7} {'objective':>13} {'gap':>7}"
    print(f"{'model':40} {'Coppice':>10} {heads} {'SCIP':>10} {heads}")
    for portfolio in portfolios(options):
        path = options.folder / f"{portfolio.name}.lp"
        path.write_text(portfolio.text())
        own = run_coppice(portfolio, path, options)
        line = f"{portfolio.name:40} {own.cells()}"
        if not options.without_scip:
            rival = run_scip(portfolio, path, options.time_limit)
            words, is_met = verdict(own, rival)
            line += f" {rival.cells()}  {words}{'' if is_met else '  MISSED'}"
            misses += not is_met
        print(line, flush=True)
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
