"""Coppice as a Pyomo solver: after `import coppice.pyomo`, `SolverFactory("coppice")`.

It is `asl:coppice`, but gives the bounds, tells the limits apart and shows warnings. After
`set_instance` it is `coppice_persistent`.
"""

import re
from collections import Counter
from importlib import import_module
from typing import Any

from ._binary import binary
from ._options import warn
from ._pyomo_persistent import CoppicePersistent, set_bounds

# Pyomo is optional, and has no types. Its `environ` registers the writers and readers.
_environ: Any = import_module("pyomo.environ")
_ASL: Any = import_module("pyomo.solvers.plugins.solvers.ASL").ASL

#: AMPL's result codes that Pyomo takes all for `maxIterations`.
_STOPS = {
    code: condition
    for codes, condition in (
        ((401, 471), _environ.TerminationCondition.userInterrupt),
        ((402, 472), _environ.TerminationCondition.maxTimeLimit),
        ((404, 474), _environ.TerminationCondition.maxEvaluations),
    )
    for code in codes
}


class Coppice(_ASL):  # type: ignore[misc]
    _persistent: CoppicePersistent | None = None

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.options.solver = "coppice"

    def set_instance(self, model: Any, **keywords: Any) -> None:
        """From here on, the solver must be told of each change to this model."""
        self._persistent = self._persistent or CoppicePersistent()
        self._persistent.set_instance(model, **keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(CoppicePersistent, name):
            raise AttributeError(f"the solver coppice has no attribute {name!r}")
        if self._persistent is None:
            raise AttributeError(f"call set_instance before {name}")
        return getattr(self._persistent, name)

    def solve(self, *models: Any, **keywords: Any) -> Any:
        solver = self._persistent
        options = {**self.options, **(keywords.get("options") or {})}
        if solver is None or (models and models[0] is not solver._pyomo_model):
            if not options.get("fixed_duals"):
                return super().solve(*models, **keywords)
            solver = CoppicePersistent(*models)
        options.pop("solver", None)
        # An instance was given its labels by `set_instance`.
        keywords.pop("symbolic_solver_labels", None)
        return solver.solve(**{**keywords, "options": options})

    def _default_executable(self) -> str:
        return binary()

    def _presolve(self, *arguments: Any, **keywords: Any) -> None:
        self._senses = []
        if isinstance(arguments[0], _environ.Block):
            _refuse_shared_members(arguments[0])
        if hasattr(arguments[0], "component_data_objects"):
            objectives = arguments[0].component_data_objects(_environ.Objective, active=True)
            self._senses = [it.sense for it in objectives]
        keywords["suffixes"] = [*keywords.get("suffixes", ()), "bestbound"]
        # Initial values always go along.
        keywords.pop("warmstart", None)
        super()._presolve(*arguments, **keywords)

    def warm_start_capable(self) -> bool:
        return True

    def create_command_line(self, executable: str, problem_files: Any) -> Any:
        command = super().create_command_line(executable, problem_files)
        # Pyomo would only kill the process, and lose its solution.
        if self._timelimit:
            command.cmd.append(f"time_limit={self._timelimit}")
        return command

    def _postsolve(self) -> Any:
        results = super()._postsolve()
        solver = results.solver
        solver.termination_condition = _STOPS.get(solver.id, solver.termination_condition)
        if self._senses and len(results.solution):
            stated = re.search(r"; objective (\S+?)(;|\s|$)", str(solver.message))
            bound = results.solution(0).problem.get("bestbound")
            is_maximum = self._senses[0] == _environ.maximize
            set_bounds(results.problem, is_maximum, stated and float(stated[1]), bound)
        # Pyomo joins the message's lines and escapes its colons.
        for warning in str(solver.message).replace("\\x3a", ":").split("; warning: ")[1:]:
            warn(warning)
        return results


def _refuse_shared_members(model: Any) -> None:
    """Pyomo's NL writer would keep only one of a variable's ordered sets."""
    sets = model.component_data_objects(_environ.SOSConstraint, active=True)
    members = [member for it in sets for member in it.get_variables()]
    counts = Counter(map(id, members))
    for member in members:
        if counts[id(member)] > 1:
            raise ValueError(f"{member.name} is in two ordered sets, which an NL file cannot state")


_environ.SolverFactory.register("coppice", doc="The Coppice MIP solver")(Coppice)
_environ.SolverFactory.register("coppice_persistent", doc="Coppice, for re-solves")(
    CoppicePersistent
)
