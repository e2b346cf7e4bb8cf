"""A PyPSA network: what to build and how to run it for two days, and the prices that follow."""

from typing import Any

import coppice.linopy  # noqa: F401
import numpy as np
import pypsa

HOURS = np.arange(48)


def network() -> Any:
    random, grid = np.random.default_rng(0), pypsa.Network()
    grid.set_snapshots(HOURS)
    grid.add("Carrier", "AC")
    grid.add("Bus", ["coast", "city", "plain"])
    for one, other in (("coast", "city"), ("city", "plain"), ("plain", "coast")):
        grid.add("Line", f"{one}-{other}", bus0=one, bus1=other, x=0.1, r=0.01, s_nom=250)
    for bus, size in (("coast", 100), ("city", 500), ("plain", 150)):
        grid.add("Load", bus, bus=bus, p_set=size * random.uniform(0.7, 1.2, HOURS.size))
    daylight = np.maximum(np.sin((HOURS - 6) * np.pi / 12), 0)
    for name, bus, investment, fuel, available in (
        ("wind", "coast", 700, 0.5, random.uniform(0.05, 0.9, HOURS.size)),
        ("solar", "plain", 300, 0.1, daylight * random.uniform(0.6, 1, HOURS.size)),
        ("gas", "city", 400, 70, 1.0),
    ):
        costs = {"capital_cost": investment, "marginal_cost": fuel}
        grid.add("Generator", name, bus=bus, p_nom_extendable=True, p_max_pu=available, **costs)
    losses = {"efficiency_store": 0.95, "efficiency_dispatch": 0.95, "standing_loss": 0.001}
    grid.add("StorageUnit", "battery", bus="city", p_nom=100, max_hours=4, **losses)
    return grid


if __name__ == "__main__":
    grid = network()
    grid.optimize(solver_name="coppice", include_objective_constant=False)
    print(f"cost {grid.objective:.0f}")
    print("built:", grid.generators.p_nom_opt.round().to_dict())
    print("mean prices:", grid.buses_t.marginal_price.mean().round(2).to_dict())
