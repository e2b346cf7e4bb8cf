"""Coppice, a mixed-integer programming solver that runs as a cluster.

Everything here uses the cluster that `COPPICE_COORDINATOR` names, or else one on this machine.
"""

from pkgutil import extend_path

from ._arrays import ChanceConstraint, Scenarios, chance_constraint, scenarios
from ._client import Client, Job
from ._errors import CoppiceError
from ._milp import milp
from ._model import Model
from ._results import Result, Solution, Status, Worker

# Stubs that a user generates from the API are `coppice.v1`, in another folder.
__path__ = extend_path(__path__, __name__)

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
