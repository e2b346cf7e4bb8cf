"""A persistent model: column generation for the fewest rolls that give the ordered pieces."""

import coppice
import numpy as np

ROLL = 100
WIDTHS = np.array([45, 36, 31, 14, 22, 53, 9])
ORDERS = np.array([97, 610, 395, 211, 140, 88, 300])

# At first, each pattern cuts pieces of one width.
patterns = np.diag(ROLL // WIDTHS)
master = coppice.Model(np.ones(WIDTHS.size), constraints=(patterns, ORDERS, np.inf))
knapsack = coppice.Model(WIDTHS, integrality=1, constraints=(WIDTHS, 0, ROLL), maximize=True)

with (
    coppice.Client() as client,
    client.persistent(master) as rolls,
    client.persistent(knapsack, gap=0) as pricing,
):
    while True:
        relaxed = rolls.solve()
        assert relaxed.duals
        pricing.set_cost(relaxed.duals.array(WIDTHS.size))
        best = pricing.solve().solution
        assert best and best.objective
        if best.objective <= 1 + 1e-9:
            break
        pattern = best.array(WIDTHS.size)
        rolls.add_columns(1, pattern)
        patterns = np.column_stack([patterns, pattern])

    ones = np.ones(patterns.shape[1])
    whole = client.solve(coppice.Model(ones, integrality=1, constraints=(patterns, ORDERS, np.inf)))

print(f"{whole.status.objective:.0f} rolls; at least {relaxed.status.objective:.2f} are needed")
