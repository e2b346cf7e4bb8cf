"""Run as `relax MODEL OUTPUT`: writes the model with every column continuous."""

import sys
from typing import Any

from .rewrite import rewrite


def drop_integrality(model: Any) -> None:
    model.integrality_ = []


def main() -> None:
    path, output = sys.argv[1:]
    rewrite(path, output, drop_integrality)


if __name__ == "__main__":
    main()
