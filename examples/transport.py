"""A Pyomo model: the cheapest shipments from plants to markets, with duals and a re-solve."""

from typing import Any

import coppice.pyomo  # noqa: F401
import pyomo.environ as pyo

SUPPLY = {"north": 350, "south": 600}
DEMAND = {"east": 325, "middle": 300, "west": 275}
COST = {"north": [2.1, 1.7, 1.9], "south": [2.5, 1.8, 1.4]}


def transport() -> Any:
    model = pyo.ConcreteModel()
    model.ship = ship = pyo.Var(list(SUPPLY), list(DEMAND), domain=pyo.NonNegativeReals)
    model.supply = pyo.Constraint(list(SUPPLY), rule=lambda _, at: sum(ship[at, :]) <= SUPPLY[at])
    model.demand = pyo.Constraint(list(DEMAND), rule=lambda _, at: sum(ship[:, at]) >= DEMAND[at])
    terms = (COST[plant][at] * ship[plant, to] for plant in SUPPLY for at, to in enumerate(DEMAND))
    model.cost = pyo.Objective(expr=sum(terms))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


if __name__ == "__main__":
    model, solver = transport(), pyo.SolverFactory("coppice")
    solver.set_instance(model)
    solver.solve()
    print(f"cost {model.cost():g}; one more in the east costs {model.dual[model.demand['east']]:g}")
    model.ship["north", "east"].fix(0)
    solver.update_var(model.ship["north", "east"])
    solver.solve()
    print(f"cost {model.cost():g} without the route from north to east")
