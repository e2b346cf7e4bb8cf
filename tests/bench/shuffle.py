"""Run as `shuffle MODEL SEED OUTPUT`: writes the model with its rows and columns permuted."""

import random
import sys
from typing import Any

from .rewrite import rewrite


def permute(model: Any, generator: random.Random) -> None:
    columns = generator.sample(range(model.num_col_), model.num_col_)
    rows = generator.sample(range(model.num_row_), model.num_row_)
    for order, fields in (
        (columns, ("col_cost_", "col_lower_", "col_upper_", "col_names_", "integrality_")),
        (rows, ("row_lower_", "row_upper_", "row_names_")),
    ):
        for field in fields:
            if items := list(getattr(model, field)):
                setattr(model, field, [items[old] for old in order])
    new_row = {old: new for new, old in enumerate(rows)}
    matrix = model.a_matrix_
    starts, indices, values = matrix.start_, matrix.index_, matrix.value_
    new_starts = [0]
    entries: list[tuple[int, float]] = []
    for column in columns:
        span = range(starts[column], starts[column + 1])
        entries += sorted((new_row[indices[entry]], values[entry]) for entry in span)
        new_starts.append(len(entries))
    matrix.start_ = new_starts
    matrix.index_ = [row for row, _ in entries]
    matrix.value_ = [value for _, value in entries]


def main() -> None:
    path, seed, output = sys.argv[1:]
    rewrite(path, output, lambda model: permute(model, random.Random(int(seed))))


if __name__ == "__main__":
    main()
