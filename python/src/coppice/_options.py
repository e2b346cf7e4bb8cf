"""Other solvers' options as our settings."""

import math
import sys
import warnings
from typing import Any

import numpy as np

#: What the settings allow. Other solvers allow more.
TOLERANCES = {"feasibility_tolerance": (1e-9, 1e-2), "integrality_tolerance": (1e-9, 0.1)}
#: From here on a number means infinity.
HUGE = 1e20
LIBRARIES = ("coppice", "cvxpy", "linopy", "pulp", "pyomo", "pypsa")
SWITCHES = {"on": True, "choose": True, "more": True, "true": True, "off": False, "false": False}


def warn(text: str) -> None:
    """Blames the first caller outside the libraries."""
    frame: Any = sys._getframe(1)
    level = 2
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, RuntimeWarning, stacklevel=level)


def as_text(value: object) -> str:
    """A setting's value as the coordinator reads it."""
    if isinstance(value, np.generic | np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, float) and value.is_integer() and abs(value) < HUGE:
        value = int(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def translate(name: str, key: str, value: Any) -> Any:
    """The value of the setting `key`, which the caller knows as `name`.

    What makes no sense passes unchanged, for the coordinator to refuse.
    """
    text = as_text(value).lower()
    if key == "presolve":
        return {**SWITCHES, "1": True, "0": False}.get(text, value)
    if key in ("cuts", "heuristics"):
        return {True: "default", False: "none", None: value}[SWITCHES.get(text)]
    try:
        number = float(text)
    except ValueError:
        return value
    if key in TOLERANCES and name != key and number >= 0:
        least, most = TOLERANCES[key]
        nearest = min(max(number, least), most)
        if nearest != number:
            warn(f"{name} {text} is out of range, so {key} is {nearest}")
        return nearest
    if number == math.inf and key in ("gap", "absolute_gap"):
        return HUGE
    is_absent = abs(number) >= HUGE if key == "cutoff" else number == math.inf
    return "none" if is_absent and key in ("cutoff", "time_limit", "node_limit") else value
