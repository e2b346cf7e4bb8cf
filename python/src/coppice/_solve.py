"""One solve on behalf of SciPy's functions or a modelling tool."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ._client import Client, shared_client
from ._model import Model
from ._options import translate, warn
from ._results import Result

#: SciPy's and HiGHS's options as our settings. Of two for one setting, the later counts.
SETTINGS = [
    ("mip_rel_gap", "gap"),
    ("mip_abs_gap", "absolute_gap"),
    ("objective_bound", "cutoff"),
    ("mip_max_nodes", "node_limit"),
    ("random_seed", "seed"),
    ("mip_feasibility_tolerance", "integrality_tolerance"),
    ("mip_feasibility_tolerance", "feasibility_tolerance"),
    ("primal_feasibility_tolerance", "feasibility_tolerance"),
    ("presolve", "presolve"),
    ("time_limit", "time_limit"),
    ("node_limit", "node_limit"),
    ("absolute_gap", "absolute_gap"),
    ("cutoff", "cutoff"),
    ("feasibility_tolerance", "feasibility_tolerance"),
    ("integrality_tolerance", "integrality_tolerance"),
]

#: These steer the call, and are no settings.
OWN_OPTIONS = ("threads", "fixed_duals", "settings")


@dataclass
class Options:
    settings: dict[str, Any]
    threads: int
    #: Whether a model with integers gets the duals that it has once they are fixed.
    fixed_duals: bool

    @classmethod
    def read(cls, options: Mapping[str, Any]) -> "Options":
        """What is not known under SciPy's or HiGHS's name is taken for a setting."""
        known = {*dict(SETTINGS), *OWN_OPTIONS}
        settings = {key: value for key, value in options.items() if key not in known}
        settings.update(options.get("settings") or {})
        for name, key in SETTINGS:
            if options.get(name) is not None:
                settings[key] = translate(name, key, options[name])
        return cls(settings, int(options.get("threads") or 0), bool(options.get("fixed_duals")))

    def client(self) -> Client:
        return shared_client(self.threads or None)


def solve(model: Model, options: Options, **arguments: Any) -> Result:
    """`arguments` are those of `Client.solve`."""
    client = options.client()
    return finish(model, options, client, client.solve(model, **{**options.settings, **arguments}))


def finish(model: Model, options: Options, client: Client, result: Result) -> Result:
    """Shows the result's warning, and adds the duals that were asked for."""
    if result.status.warning:
        warn(result.status.warning)
    if not (options.fixed_duals and result.solution and model._is_discrete()):
        return result
    tolerance = options.settings.get("feasibility_tolerance")
    fixed = model.fixed(result.solution.array(model.cost.size))
    priced = client.solve(fixed, feasibility_tolerance=tolerance)
    if priced.duals is None:
        warn(f"the model with its integers fixed has no duals; it is {priced.status.status}")
        return result
    # Duals belong to their own point, which may be better within the gap.
    return replace(priced, status=replace(result.status, objective=priced.status.objective))
