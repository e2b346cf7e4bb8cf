"""Coppice, a mixed-integer programming solver that runs as a cluster.

Everything here uses the cluster that `COPPICE_COORDINATOR` names, or else one on this machine.
"""

from ._arrays import ChanceConstraint, Scenarios, chance_constraint, scenarios
from ._client import Client, Job
from ._errors import CoppiceError
from ._milp import milp
from ._model import Model
from ._results import Result, Solution, Status, Worker

__all__ = [
    "ChanceConstraint",
    "Client",
    "CoppiceError",
    "Job",
    "Model",
    "Result",
    "Scenarios",
    "Solution",
    "Status",
    "Worker",
    "chance_constraint",
    "milp",
    "scenarios",
]
