"""Reads a linear model with HiGHS, and writes a changed copy of it."""

import sys
from collections.abc import Callable
from typing import Any

import highspy


def rewrite(path: str, output: str, change: Callable[[Any], None]) -> None:
    """`change` edits the `HighsLp` in place. A failure ends the process, naming its cause."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(path) == highspy.HighsStatus.kError or highs.getHessianNumNz() > 0:
        sys.exit("HiGHS cannot read it as a linear model")
    model = highs.getLp()
    change(model)
    if highspy.HighsStatus.kError in (highs.passModel(model), highs.writeModel(output)):
        sys.exit("HiGHS cannot write it")
