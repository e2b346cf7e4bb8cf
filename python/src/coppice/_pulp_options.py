"""What a PuLP solver was given, as our settings."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ._options import translate, warn

#: PuLP's names for our settings.
SETTINGS = {"gapRel": "gap", "gapAbs": "absolute_gap", "maxNodes": "node_limit"}
#: Cbc's, each by its shortest and its longest form.
CBC_SETTINGS = {
    ("sec", "seconds"): "time_limit",
    ("ratio", "ratiogap"): "gap",
    ("allow", "allowablegap"): "absolute_gap",
    ("cuto", "cutoff"): "cutoff",
    ("maxn", "maxnodes"): "node_limit",
    ("randoms", "randomseed"): "seed",
    ("randomc", "randomcbcseed"): "seed",
    ("primalt", "primaltolerance"): "feasibility_tolerance",
    ("integert", "integertolerance"): "integrality_tolerance",
    ("cuts", "cutsonoff"): "cuts",
    ("heur", "heuristicsonoff"): "heuristics",
    ("thread", "threads"): "threads",
}
#: The solver class uses these itself.
NO_SETTINGS = {"warmStart", "logPath"}
#: These only steer other solvers. Each has the value that asks for nothing new.
IGNORED = {"timeMode": "elapsed", "keepFiles": False, "maxMemory": None, "strong": None}


def settings_of(keywords: Mapping[str, Any], options: Iterable[Any]) -> dict[str, Any]:
    """`threads` is among the result, although it is no setting."""
    settings = {}
    for name, value in (*keywords.items(), *map(_pair, options)):
        if name in IGNORED and value != IGNORED[name]:
            warn(f"the option {name} {value} is ignored")
        elif name not in IGNORED and name not in NO_SETTINGS and value is not None:
            key = _key(name)
            settings[key] = translate(name, key, value)
    return settings


def _pair(option: Any) -> tuple[str, Any]:
    words = (
        re.split(r"\s*=\s*|\s+", option.strip(), maxsplit=1) if isinstance(option, str) else option
    )
    if not isinstance(words, list | tuple) or len(words) != 2:
        raise ValueError(f"the option {option!r} must be a name and a value, as 'seed=7'")
    return str(words[0]).lstrip("-"), words[1]


def _key(name: str) -> str:
    for (shortest, longest), key in CBC_SETTINGS.items():
        if name.lower().startswith(shortest) and longest.startswith(name.lower()):
            return key
    return SETTINGS.get(name, name)
