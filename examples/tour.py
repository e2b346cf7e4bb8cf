"""Lazy constraints: the shortest tour through 60 cities. Subtours are forbidden as they come."""

import coppice
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import LinearConstraint

CITIES = 60

places = np.random.default_rng(0).uniform(0, 1000, (CITIES, 2))
tails, heads = np.triu_indices(CITIES, 1)
lengths = np.rint(np.linalg.norm(places[tails] - places[heads], axis=1))
degrees = [(tails == city) | (heads == city) for city in range(CITIES)]


def subtours(x: NDArray[np.float64]) -> list[LinearConstraint] | None:
    """A tour has fewer edges than cities within any part of the cities."""
    used = x > 0.5
    graph = sparse.coo_array((x[used], (tails[used], heads[used])), shape=(CITIES, CITIES))
    count, labels = sparse.csgraph.connected_components(graph, directed=False)
    if count == 1:
        return None
    parts = [labels == label for label in range(count)]
    return [LinearConstraint(part[tails] & part[heads], ub=part.sum() - 1) for part in parts]


result = coppice.milp(
    lengths,
    integrality=1,
    bounds=(0, 1),
    constraints=LinearConstraint(degrees, 2, 2),
    lazy=subtours,
)
print(f"a tour of length {result.fun:.0f}")
