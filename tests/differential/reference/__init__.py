"""The exact answer to a small model. Nothing here rounds, and nothing is shared with Coppice."""

from .simplex import TooHard
from .tree import Answer, solve

__all__ = ["Answer", "TooHard", "solve"]
