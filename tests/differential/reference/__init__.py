"""The exact answer to a small model. Nothing here rounds, and nothing is shared with Coppice."""

from ..model import Model
from . import quadratic, tree
from .simplex import TooHard
from .tree import Answer

__all__ = ["Answer", "TooHard", "solve"]


def solve(model: Model, most_effort: int = tree.MOST_EFFORT) -> Answer:
    """Raises `TooHard` rather than guess."""
    return quadratic.solve(model) if model.is_quadratic() else tree.solve(model, most_effort)
