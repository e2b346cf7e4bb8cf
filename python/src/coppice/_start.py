"""Telling the user that a start cannot be used as it is."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._model import Model
from ._options import warn

#: The default of both tolerances, and the share of a row's terms that is put down to rounding.
TOLERANCE = 1e-6
ROUNDING = 1e-9


def warn_if_infeasible(model: Model, start: Any, settings: Mapping[str, str]) -> None:
    """The coordinator must have accepted the start and the settings."""
    if fault := fault_of(model, start, settings):
        warn(f"the start is infeasible, so it is repaired or dropped: {fault}")


def fault_of(model: Model, start: Any, settings: Mapping[str, str]) -> str | None:
    """What plainly rules a start out, by its bounds, its integers and the linear rows."""
    given = start if isinstance(start, Mapping) else dict(enumerate(np.asarray(start, dtype=float)))
    columns, values = np.array(list(given), dtype=int), np.array(list(given.values()), dtype=float)
    if (columns >= model.cost.size).any() or model.scenarios:
        return None
    slack = float(settings.get("feasibility_tolerance", TOLERANCE))
    is_semi = model.integrality >= 2
    lower = np.where(is_semi, np.minimum(model.lower, 0), model.lower)
    upper = np.where(is_semi, np.maximum(model.upper, 0), model.upper)
    is_outside = np.maximum(lower[columns] - values, values - upper[columns]) > slack
    is_integer = model.integrality[columns] % 2 == 1
    fractions = np.where(is_integer, np.abs(values - np.round(values)), 0)
    is_fractional = fractions > float(settings.get("integrality_tolerance", TOLERANCE))
    lower[columns] = upper[columns] = np.where(is_integer, np.round(values), values)
    lower, upper = lower - ROUNDING * np.abs(lower), upper + ROUNDING * np.abs(upper)
    positive, negative = model.matrix.maximum(0), model.matrix.minimum(0)
    least, most = positive @ lower + negative @ upper, positive @ upper + negative @ lower
    is_missed = (least > model.row_upper + slack) | (most < model.row_lower - slack)
    is_missed[[row for row in model.hessians if row is not None]] = False
    for places, cause in (
        (columns[is_outside], "variable {} is outside its bounds"),
        (columns[is_fractional], "integer variable {} is not whole"),
        (np.flatnonzero(is_missed), "it cannot meet row {}"),
    ):
        if places.size:
            return cause.format(places[0])
    return None
