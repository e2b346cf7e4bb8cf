"""Coppice as a Pyomo solver: after `import coppice.pyomo`, `SolverFactory("coppice")`.

It is `asl:coppice`, but tells the limits apart and shows warnings.
"""

from collections import Counter
from importlib import import_module
from typing import Any

from ._binary import binary
from ._options import warn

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
    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self.options.solver = "coppice"

    def _default_executable(self) -> str:
        return binary()

    def _presolve(self, *arguments: Any, **keywords: Any) -> None:
        if isinstance(arguments[0], _environ.Block):
            _refuse_shared_members(arguments[0])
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
