"""A persistent model that follows a modelling tool's, by what has changed between two solves."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._client import Client
from ._model import Model
from ._results import Result


class Mirror:
    def __init__(self) -> None:
        self._persistent: Any = None
        #: What the persistent model holds, and where.
        self._held: tuple[Model, Client] | None = None

    def solve(self, model: Model, client: Client, settings: Mapping[str, Any]) -> Result:
        """`model` must not be changed afterwards."""
        held, self._held = self._held, None
        if held and held[1] is client and _extends(model, held[0]):
            self._update(held[0], model)
        else:
            self.close()
            self._persistent = client.persistent(model)
        self._held = (model, client)
        result: Result = self._persistent.solve(**settings)
        return result

    def close(self) -> None:
        persistent, self._persistent, self._held = self._persistent, None, None
        if persistent is not None:
            persistent.close()

    def _update(self, old: Model, new: Model) -> None:
        (height, width), persistent = old.matrix.shape, self._persistent
        if new.cost.size > width:
            persistent.add_columns(
                new.cost[width:],
                new.matrix[:height, width:],
                bounds=(new.lower[width:], new.upper[width:]),
                integrality=new.integrality[width:],
            )
        if new.row_lower.size > height:
            persistent.add_rows(new.matrix[height:], new.row_lower[height:], new.row_upper[height:])
        for change, names in (
            (persistent.set_cost, ["cost"]),
            (persistent.set_bounds, ["lower", "upper"]),
            (persistent.set_row_bounds, ["row_lower", "row_upper"]),
        ):
            before, after = (np.array([getattr(it, name) for name in names]) for it in (old, new))
            places = np.flatnonzero((before != after[:, : before.shape[1]]).any(axis=0))
            if places.size:
                change(*after[:, places], places)


def _extends(new: Model, old: Model) -> bool:
    """Whether added rows and columns and other costs, bounds and sides make one of the other."""
    height, width = old.matrix.shape
    return (
        (new.maximize, new.offset) == (old.maximize, old.offset)
        and new.row_lower.size >= height
        and np.array_equal(new.integrality[:width], old.integrality)
        and (new.matrix[:height, :width] != old.matrix).nnz == 0
    )
