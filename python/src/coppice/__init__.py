"""Coppice, a mixed-integer programming solver that runs as a cluster.

Everything here uses the cluster that `COPPICE_COORDINATOR` names, or else one on this machine.
"""

from importlib import import_module
from pkgutil import extend_path
from types import ModuleType

from ._arrays import ChanceConstraint, Scenarios, chance_constraint, scenarios
from ._client import Client, Job
from ._convex import ConeConstraint, QuadraticConstraint, cone_constraint, quadratic_constraint
from ._errors import CoppiceError
from ._explain import Explanation, explain, relax
from ._linprog import linprog
from ._milp import milp
from ._model import Model
from ._objectives import solve_objectives
from ._persistent import PersistentModel
from ._results import Result, Solution, Status, Worker

# Stubs that a user generates from the API are `coppice.v1`, in another folder.
__path__ = extend_path(__path__, __name__)

__all__ = [
    "ChanceConstraint",
    "Client",
    "ConeConstraint",
    "CoppiceError",
    "Explanation",
    "Job",
    "Model",
    "PersistentModel",
    "QuadraticConstraint",
    "Result",
    "Scenarios",
    "Solution",
    "Status",
    "Worker",
    "chance_constraint",
    "cone_constraint",
    "explain",
    "linprog",
    "milp",
    "quadratic_constraint",
    "relax",
    "scenarios",
    "solve_objectives",
]


def __getattr__(name: str) -> ModuleType:
    """A modelling tool is imported only when its module is asked for."""
    if name in ("cvxpy", "linopy", "pulp", "pyomo"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
