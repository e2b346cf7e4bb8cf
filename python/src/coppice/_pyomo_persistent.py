"""Pyomo's persistent interface. Linear and mixed-integer models re-solve from their last basis."""

import contextlib
import math
from collections.abc import Iterable
from importlib import metadata
from typing import Any

from pyomo.common.collections import Bunch, ComponentMap, ComponentSet
from pyomo.common.tempfiles import TempfileManager
from pyomo.core import Suffix, maximize, minimize, value
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from ._mirror import Mirror
from ._pyomo_arrays import Arrays, Terms, column_of, interval, terms_of
from ._results import Result
from ._solve import Options, finish

_VERDICTS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "node_limit": (SolverStatus.aborted, TerminationCondition.maxEvaluations),
    "cancelled": (SolverStatus.aborted, TerminationCondition.userInterrupt),
}


class CoppicePersistent(PersistentSolver):  # type: ignore[misc]
    """Options are Coppice's settings, or the options of `coppice.milp`."""

    #: All that the cluster said of the last solve.
    result: Result | None = None
    _vars_referenced_by_obj: Any

    def __init__(self, model: Any = None, **keywords: Any) -> None:
        super().__init__(**{**keywords, "type": "coppice_persistent"})
        self._python_api_exists = True
        with contextlib.suppress(metadata.PackageNotFoundError, ValueError):
            self._version = tuple(map(int, metadata.version("coppice-mip").split(".")))
        abilities = "linear integer quadratic_objective quadratic_constraint sos1 sos2"
        self._capabilities.update(dict.fromkeys(abilities.split(), True))
        self._mirror = Mirror()
        self._start: dict[int, float] | None = None
        if model is not None:
            self.set_instance(model)

    def close(self) -> None:
        """Frees the cluster's copy of the model. A later solve sends it again."""
        self._mirror.close()

    def _set_instance(self, model: Any, kwds: Any = None) -> None:
        super()._set_instance(model, {} if kwds is None else kwds)
        self._solver_model, self.result = Arrays(), None
        #: For each variable, the constraints that were read while it was fixed.
        self._folded = ComponentMap()
        self._add_block(model)

    def _add_var(self, var: Any) -> None:
        if var not in self._pyomo_var_to_solver_var_map:
            self._solver_model.columns.append(column_of(var))
            column = len(self._solver_model.columns) - 1
            self._symbol_map.getSymbol(var, self._labeler)
            self._pyomo_var_to_solver_var_map[var] = column
            self._solver_var_to_pyomo_var_map[column] = var
            self._referenced_variables[var] = 0

    def _column(self, var: Any) -> int:
        self._add_var(var)
        return int(self._pyomo_var_to_solver_var_map[var])

    def _refer(self, old: Iterable[Any], new: Iterable[Any]) -> Any:
        variables = ComponentSet(new)
        for var in variables:
            self._add_var(var)
            self._referenced_variables[var] += 1
        for var in old:
            self._referenced_variables[var] -= 1
        return variables

    def _read_constraint(self, con: Any, row: int) -> None:
        arrays, body = self._solver_model, con.body
        arrays.rows[row] = terms_of(body, con, self._column)
        arrays.sides[row] = interval(con.lb, con.ub)
        variables = self._refer(self._vars_referenced_by_con.get(con, ()), identify_variables(body))
        self._vars_referenced_by_con[con] = variables
        for var in variables:
            if var.fixed:
                self._folded.setdefault(var, ComponentSet()).add(con)

    def _add_constraint(self, con: Any) -> None:
        if not con.active:
            return
        arrays = self._solver_model
        row = self._pyomo_con_to_solver_con_map.get(con, len(arrays.rows))
        if row == len(arrays.rows):
            arrays.rows.append(Terms())
            arrays.sides.append((-math.inf, math.inf))
        self._read_constraint(con, row)
        self._register(con, row)

    def _register(self, con: Any, key: object) -> None:
        self._symbol_map.getSymbol(con, self._labeler)
        self._pyomo_con_to_solver_con_map[con], self._solver_con_to_pyomo_con_map[key] = key, con

    def _add_sos_constraint(self, con: Any) -> None:
        if not con.active:
            return
        if con.level not in (1, 2):
            raise ValueError(f"{con.name} is an ordered set of type {con.level}, not 1 or 2")
        items = con.get_items() if hasattr(con, "get_items") else con.items()
        members, key = [it[0] for it in sorted(items, key=lambda it: value(it[1]))], object()
        self._vars_referenced_by_con[con] = self._refer((), members)
        self._solver_model.ordered_sets[key] = (con.level, list(map(self._column, members)))
        self._register(con, key)

    def _set_objective(self, obj: Any) -> None:
        if not obj.active:
            raise ValueError(f"the objective {obj.name} is not active")
        self._solver_model.set_objective(terms_of(obj.expr, obj, self._column), obj.sense)
        variables = identify_variables(obj.expr)
        self._vars_referenced_by_obj = self._refer(self._vars_referenced_by_obj, variables)
        self._objective = obj

    def _add_column(self, var: Any, cost: float, rows: list[int], values: list[float]) -> None:
        column, arrays = self._column(var), self._solver_model
        entries = {row: 0.0 for row in rows}
        for row, entry in zip(rows, values, strict=True):
            entries[row] += entry
        targets = [(arrays.rows[row], entry) for row, entry in entries.items()]
        if var in self._vars_referenced_by_obj:
            targets.append((arrays.objective, cost))
        for terms, entry in targets:
            terms.columns.append(column)
            terms.values.append(entry)
        self._referenced_variables[var] = len(targets)

    def update_var(self, var: Any) -> None:
        """Takes over the variable's bounds and domain, and whether it is fixed."""
        if var not in self._pyomo_var_to_solver_var_map:
            raise ValueError(f"the variable {var.name} must be added before it is updated")
        column, arrays = self._column(var), self._solver_model
        arrays.columns[column] = column_of(var)
        for con in self._folded.pop(var, ()):
            if con in self._pyomo_con_to_solver_con_map:
                self._read_constraint(con, self._pyomo_con_to_solver_con_map[con])
        if var in self._vars_referenced_by_obj and column not in arrays.objective.columns:
            self._set_objective(self._objective)

    def _remove_constraint(self, row: int) -> None:
        self._solver_model.sides[row] = (-math.inf, math.inf)
        self._solver_model.rows[row].products = []

    def _remove_sos_constraint(self, key: object) -> None:
        del self._solver_model.ordered_sets[key]

    def _remove_var(self, column: int) -> None:
        self._solver_model.columns[column] = (0.0, 0.0, False)

    def warm_start_capable(self) -> bool:
        return True

    def _warm_start(self) -> None:
        known = self._solver_var_to_pyomo_var_map.items()
        self._start = {at: var.value for at, var in known if var.value is not None}

    def _apply_solver(self) -> Any:
        StaleFlagManager.mark_all_as_stale()
        start, self._start, self.result = self._start, None, None
        try:
            limit = {"time_limit": self._timelimit} if self._timelimit else {}
            options, model = Options.read({**self.options, **limit}), self._solver_model.model()
            client = options.client()
            if start or model.hessians or model.ordered_sets:
                result = client.solve(model, start=start, progress=self._tee, **options.settings)
            else:
                result = self._mirror.solve(model, client, options.settings)
                if self._tee:
                    print(result.status)
            self.result = finish(model, options, client, result)
        finally:
            TempfileManager.pop(remove=not self._keepfiles)
        return Bunch(rc=None, log=None)

    def _postsolve(self) -> Any:
        assert self.result
        status, self.results = self.result.status, SolverResults()
        solver, problem = self.results.solver, self.results.problem
        failure = (SolverStatus.error, TerminationCondition.error)
        solver.status, solver.termination_condition = _VERDICTS.get(status.status, failure)
        solver.name, solver.wallclock_time = "Coppice", status.seconds
        solver.message = status.message or str(status)
        problem.number_of_variables = len(self._pyomo_var_to_solver_var_map)
        problem.number_of_constraints = len(self._pyomo_con_to_solver_con_map)
        set_bounds(problem, self._solver_model.maximize, status.objective, status.bound)
        if self.result.solution:
            found = {"Value": self._values(None)}
            if self.result.duals and "rc" in self._suffixes:
                found["Rc"] = self._per_variable(self.result.reduced_costs, None)
            if self.result.duals and "dual" in self._suffixes:
                found["Dual"] = self._duals(None)
            if "slack" in self._suffixes:
                found["Slack"] = self._slacks(None)
            if self._save_results:
                self.results.solution.insert(self._solution(found, status.status == "optimal"))
            elif self._load_solutions:
                self.load_vars()
                for name in found.keys() - {"Value"}:
                    self._load_suffix(name.lower(), found[name])
        return super()._postsolve()

    def _solution(self, found: dict[str, list[tuple[Any, float]]], is_optimal: bool) -> Any:
        solution = Solution()
        solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.stoppedByLimit
        for name, pairs in found.items():
            entries = solution.variable if name in ("Value", "Rc") else solution.constraint
            for component, number in pairs:
                entries.setdefault(self._symbol_map.getSymbol(component), {})[name] = number
        return solution

    def _per_variable(self, values: Any, variables: Any) -> list[tuple[Any, float]]:
        if values is None:
            raise RuntimeError("the last solve gave no such values")
        places = self._pyomo_var_to_solver_var_map
        chosen = places if variables is None else variables
        used = (var for var in chosen if self._referenced_variables[var] and not var.fixed)
        return [(var, values.by_index.get(places[var], 0.0)) for var in used]

    def _values(self, variables: Any) -> list[tuple[Any, float]]:
        return self._per_variable(self.result and self.result.solution, variables)

    def _rows(self, constraints: Any) -> list[tuple[Any, int]]:
        places = self._pyomo_con_to_solver_con_map
        chosen = places if constraints is None else constraints
        return [(con, places[con]) for con in chosen if isinstance(places[con], int)]

    def _duals(self, constraints: Any) -> list[tuple[Any, float]]:
        if not (self.result and self.result.duals):
            raise RuntimeError("the last solve gave no duals; with integers, set fixed_duals")
        duals = self.result.duals.by_index
        return [(con, duals.get(row, 0.0)) for con, row in self._rows(constraints)]

    def _slacks(self, constraints: Any) -> list[tuple[Any, float]]:
        """The side less the body. Of a range, that of the farther side, as for Gurobi."""
        if not (self.result and self.result.solution):
            raise RuntimeError("the last solve gave no solution")
        arrays, slacks = self._solver_model, []
        point = self.result.solution.array(len(arrays.columns))
        for con, row in self._rows(constraints):
            body = arrays.rows[row].at(point)
            gaps = [side - body for side in arrays.sides[row] if math.isfinite(side)]
            slacks.append((con, max(gaps, key=abs, default=math.inf)))
        return slacks

    def _load_vars(self, vars_to_load: Any = None) -> None:
        for var, number in self._values(vars_to_load):
            var.set_value(number, skip_validation=True)

    def _load_suffix(self, name: str, pairs: list[tuple[Any, float]]) -> None:
        if not hasattr(self._pyomo_model, name):
            setattr(self._pyomo_model, name, Suffix(direction=Suffix.IMPORT))
        getattr(self._pyomo_model, name).update(pairs)

    def load_duals(self, cons_to_load: Any = None) -> None:
        self._load_suffix("dual", self._duals(cons_to_load))

    def load_rc(self, vars_to_load: Any = None) -> None:
        rates = self.result and self.result.reduced_costs
        self._load_suffix("rc", self._per_variable(rates, vars_to_load))

    def load_slacks(self, cons_to_load: Any = None) -> None:
        self._load_suffix("slack", self._slacks(cons_to_load))


def set_bounds(
    problem: Any, is_maximum: bool, objective: float | None, bound: float | None
) -> None:
    problem.sense = maximize if is_maximum else minimize
    ends = (objective, bound) if is_maximum else (bound, objective)
    problem.lower_bound, problem.upper_bound = interval(*ends)
