"""Tim Roughgarden and Mukund Sundararajan, "Optimal Efficiency Guarantees for Network Design
Mechanisms".

Shares the cost of metric facility location by the prices of Pál and Tardos, and checks that they
only rise as clients leave, and recover between a third and all of the optimal cost. It then drops
the clients who bid less than their price, until none does. By Corollary 1 the social cost, of
service and of the bids left out, is then within H_k + 3 times the least possible for k clients.
"""

import sys
from itertools import combinations, product

import coppice
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

TOLERANCE = 1e-6
FACILITIES, CLIENTS = 5, 8


def prices(opening: Array, distances: Array) -> Array:
    """`distances` has a row for each facility, and a column for each client who is served."""
    # A facility is paid for at the time t at which the sum of max(t - distance, 0) is its cost.
    nearest = np.sort(distances).cumsum(axis=1)
    times = ((opening[:, None] + nearest) / np.arange(1, distances.shape[1] + 1)).min(axis=1)
    return np.array(np.maximum(times[:, None], distances).min(axis=0))


def least_cost(
    client: coppice.Client, opening: Array, distances: Array, bids: Array | None = None
) -> float:
    """Serves everyone, or with `bids` may leave a client out at the cost of its bid."""
    count, pairs = distances.shape[1], distances.size
    # The columns open a facility, assign a client to one, and leave a client out.
    cost = np.r_[opening, distances.ravel(), np.zeros(count) if bids is None else bids]
    opened, assigned, left_out = np.split(np.eye(cost.size), [FACILITIES, FACILITIES + pairs])
    served = assigned.reshape(FACILITIES, count, -1).sum(axis=0)
    rows = [
        (served if bids is None else served + left_out, 1, 1),
        (assigned - opened.repeat(count, axis=0), -np.inf, 0),
    ]
    model = coppice.Model(cost, integrality=1, bounds=(0, 1), constraints=rows)
    status = client.solve(model, gap=0).status
    if status.status != "optimal" or status.objective is None:
        sys.exit(f"not solved: {status}")
    return status.objective


def check_prices_rise(opening: Array, distances: Array) -> None:
    for size in range(2, CLIENTS + 1):
        for group, leaver in product(combinations(range(CLIENTS), size), range(size)):
            before = np.delete(prices(opening, distances[:, group]), leaver)
            after = prices(opening, distances[:, np.delete(group, leaver)])
            if (after < before - TOLERANCE).any():
                sys.exit(f"a price falls when client {group[leaver]} leaves {group}")


def auction(client: coppice.Client, opening: Array, distances: Array, bids: Array) -> float:
    """The social cost of the outcome, if its winners are served optimally."""
    winners = np.ones(CLIENTS, dtype=bool)
    while winners.any():
        asked = prices(opening, distances[:, winners])
        cost = least_cost(client, opening, distances[:, winners])
        print(f"  prices for {winners.sum()} recover {asked.sum():.1f} of {cost:.1f}")
        if not cost / 3 - TOLERANCE <= asked.sum() <= cost + TOLERANCE:
            sys.exit("the prices are not between a third and all of the cost")
        if (asked <= bids[winners]).all():
            return cost + float(bids[~winners].sum())
        winners[winners] = asked <= bids[winners]
    return float(bids.sum())


def main() -> None:
    guarantee = 3 + sum(1 / k for k in range(1, CLIENTS + 1))
    with coppice.Client() as client:
        for seed in range(4):
            print(f"seed {seed}:")
            rng = np.random.default_rng(seed)
            sites, homes = (
                rng.uniform(0, 100, (FACILITIES, 1, 2)),
                rng.uniform(0, 100, (CLIENTS, 2)),
            )
            distances = np.linalg.norm(sites - homes, axis=2)
            opening, bids = rng.uniform(20, 100, FACILITIES), rng.uniform(20, 90, CLIENTS)
            check_prices_rise(opening, distances)
            social = auction(client, opening, distances, bids)
            best = least_cost(client, opening, distances, bids)
            print(f"  social cost {social:.1f}, least possible {best:.1f}")
            if not best - TOLERANCE <= social <= guarantee * best:
                sys.exit(f"the social cost is not between 1 and {guarantee:.2f} times the least")


if __name__ == "__main__":
    main()
