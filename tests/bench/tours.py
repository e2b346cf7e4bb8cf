"""Random Euclidean tours, by Coppice and by SCIP with the same separation in Python.

python -m bench.tours --cities 100,150,200 --seeds 3 [--cuts]
"""

import argparse
import json
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import coppice
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import LinearConstraint

Vector = NDArray[np.float64]
#: A set of cities as the edges within it, and the most of those that a tour can have.
Subtour = tuple[NDArray[np.intp], int]


@dataclass
class Tour:
    cities: int
    seed: int

    def __post_init__(self) -> None:
        places = np.random.default_rng(self.seed).uniform(0, 10_000, (self.cities, 2))
        self.tails, self.heads = np.triu_indices(self.cities, 1)
        self.lengths = np.rint(np.linalg.norm(places[self.tails] - places[self.heads], axis=1))

    def degrees(self) -> Any:
        ends, edges = np.r_[self.tails, self.heads], np.tile(np.arange(self.tails.size), 2)
        return sparse.csr_array((np.ones(ends.size), (ends, edges)))

    def components(self, x: Vector) -> list[Subtour]:
        used = x > 1e-6
        graph = sparse.csr_array(
            (x[used], (self.tails[used], self.heads[used])), (self.cities,) * 2
        )
        count, labels = sparse.csgraph.connected_components(graph, directed=False)
        return [self.within(labels == label) for label in range(count if count > 1 else 0)]

    def light_cuts(self, x: Vector) -> list[Subtour]:
        """The cuts below 2 that the phases of Stoer and Wagner's method meet."""
        if found := self.components(x):
            return found
        weights = np.zeros((self.cities, self.cities))
        weights[self.tails, self.heads] = weights[self.heads, self.tails] = x
        groups = np.eye(self.cities, dtype=bool)
        while len(weights) > 1:
            pull, before, last = np.zeros(len(weights)), 0, 0
            for _ in weights:
                before, last = last, int(pull.argmax())
                pull += weights[last]
                pull[last] = -np.inf
            if weights[last].sum() < 2 - 1e-3:
                found.append(self.within(groups[last]))
            groups[before] |= groups[last]
            weights[before] += weights[last]
            weights[:, before] += weights[:, last]
            weights[before, before] = 0
            kept = np.arange(len(weights)) != last
            weights, groups = weights[kept][:, kept], groups[kept]
        return found

    def within(self, is_inside: NDArray[np.bool_]) -> Subtour:
        if 2 * is_inside.sum() > self.cities:
            is_inside = ~is_inside
        edges = np.flatnonzero(is_inside[self.tails] & is_inside[self.heads])
        return edges, int(is_inside.sum()) - 1


def by_coppice(tour: Tour, client: coppice.Client, has_cuts: bool, limit: float) -> dict[str, Any]:
    def as_rows(separate: Callable[[Vector], list[Subtour]]) -> Callable[[Vector], Any]:
        def callback(x: Vector) -> Any:
            if not (found := separate(x)):
                return None
            columns = np.concatenate([edges for edges, _ in found])
            starts = np.cumsum([0] + [edges.size for edges, _ in found])
            rows = sparse.csr_array((np.ones(columns.size), columns, starts), (len(found), x.size))
            return LinearConstraint(rows, ub=[most for _, most in found])

        return callback

    model = coppice.Model(
        tour.lengths, integrality=1, bounds=(0, 1), constraints=(tour.degrees(), 2, 2)
    )
    lazy, cuts = as_rows(tour.components), as_rows(tour.light_cuts) if has_cuts else None
    started = time.monotonic()
    result = client.solve(model, lazy=lazy, cuts=cuts, gap=0, time_limit=limit)
    seconds, status = time.monotonic() - started, result.status
    if result.solution and tour.components(result.solution.array(model.size)):
        raise SystemExit(f"Coppice let a subtour through on {tour}")
    is_solved = status.status == "optimal"
    return {
        "seconds": seconds,
        "solved": is_solved,
        "value": status.objective,
        "nodes": status.nodes,
    }


def by_scip(tour: Tour, has_cuts: bool, limit: float) -> dict[str, Any]:
    import pyscipopt as scip

    model, results = scip.Model(), scip.SCIP_RESULT
    edges = [model.addVar(vtype="B", obj=length) for length in tour.lengths]
    for row in tour.degrees().tolil().rows:
        model.addCons(scip.quicksum(edges[at] for at in row) == 2)

    def point(solution: Any) -> Vector:
        return np.array([model.getSolVal(solution, edge) for edge in edges])

    def add(found: list[Subtour], otherwise: Any) -> dict[str, Any]:
        for inside, most in found:
            model.addCons(scip.quicksum(edges[at] for at in inside) <= most, removable=True)
        return {"result": results.CONSADDED if found else otherwise}

    class Subtours(scip.Conshdlr):  # type: ignore[misc]
        def conscheck(self, _: Any, solution: Any, *__: Any) -> dict[str, Any]:
            is_tour = not tour.components(point(solution))
            return {"result": results.FEASIBLE if is_tour else results.INFEASIBLE}

        def consenfolp(self, *_: Any) -> dict[str, Any]:
            return add(tour.components(point(None)), results.FEASIBLE)

        consenfops = consenfolp

        def conssepalp(self, *_: Any) -> dict[str, Any]:
            return add(tour.light_cuts(point(None)), results.DIDNOTFIND)

        def conslock(self, _: Any, kind: Any, up: int, down: int) -> None:
            for edge in edges:
                model.addVarLocksType(model.getTransformedVar(edge), kind, up + down, up + down)

    order = {"enfopriority": -1, "chckpriority": -5_000_000, "sepafreq": 0 if has_cuts else -1}
    model.includeConshdlr(Subtours(), "subtours", "", needscons=False, **order)
    model.hideOutput()
    model.setParams(
        {"limits/time": limit, "misc/usesymmetry": 0, "constraints/components/maxprerounds": 0}
    )
    started = time.monotonic()
    model.optimize()
    seconds, value = time.monotonic() - started, model.getObjVal() if model.getNSols() else None
    is_solved = model.getStatus() == "optimal"
    return {
        "seconds": seconds,
        "solved": is_solved,
        "value": value,
        "nodes": model.getNTotalNodes(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cities", default="100,150,200")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--cuts", action="store_true", help="separate the root's points too")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--store", type=Path, help="a file that keeps SCIP's results")
    parser.add_argument("--without-scip", action="store_true")
    options = parser.parse_args()
    kept = json.loads(options.store.read_text()) if options.store and options.store.exists() else {}
    ratios = []
    with coppice.Client(workers=2) as client:
        for cities in map(int, options.cities.split(",")):
            for seed in range(options.seeds):
                tour, key = (
                    Tour(cities, seed),
                    f"{cities} {seed} {options.cuts} {options.time_limit}",
                )
                ours = by_coppice(tour, client, options.cuts, options.time_limit)
                if key not in kept and not options.without_scip:
                    kept[key] = by_scip(tour, options.cuts, options.time_limit)
                    if options.store:
                        options.store.write_text(json.dumps(kept))
                both = [ours, kept[key]] if key in kept else [ours]
                form = "{seconds:7.2f} s {nodes:6} nodes  {value}  solved: {solved}"
                print(tour, *(form.format(**it) for it in both), sep=" | ", flush=True)
                values = [it["value"] for it in both if it["value"] is not None]
                if any(it["solved"] and it["value"] > min(values) + 0.5 for it in both):
                    raise SystemExit("an optimum is wrong")
                ratios += [ours["seconds"] / it["seconds"] for it in both[1:]]
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"time against SCIP: {mean:.3f} in the geometric mean, {max(ratios):.3f} at worst")


if __name__ == "__main__":
    main()
