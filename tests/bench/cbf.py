"""Reads a CBF file for the solution check. Neither rival reads one."""

import gzip
import math
from pathlib import Path

from .problem import Column, Cone, Problem, Row

LINEAR = {"F": (-math.inf, math.inf), "L+": (0, math.inf), "L-": (-math.inf, 0), "L=": (0, 0)}
SINGLE_LINE = ("VER", "OBJSENSE", "OBJBCOORD")


def sections(path: str) -> dict[str, list[list[str]]]:
    """The fields of each section's lines, without its count."""
    data = Path(path).read_bytes()
    text = (gzip.decompress(data) if path.endswith(".gz") else data).decode("utf-8-sig")
    lines = (fields for fields in map(str.split, text.splitlines()) if fields)
    lines = (fields for fields in lines if not fields[0].startswith("#"))
    result = {}
    for keyword, *_ in lines:
        length = 1 if keyword in SINGLE_LINE else int(next(lines)[-1])
        result[keyword] = [next(lines) for _ in range(length)]
    return result


def read_cbf(path: str) -> Problem:
    parts = sections(path)
    blocks = [(kind, int(size)) for kind, size in parts["VAR"] + parts.get("CON", [])]
    width = sum(int(size) for _, size in parts["VAR"])
    columns = {f"x{j}": Column(0.0, -math.inf, math.inf, False) for j in range(width)}
    for (j,) in parts.get("INT", []):
        columns[f"x{j}"].integer = True
    for j, cost in parts.get("OBJACOORD", []):
        columns[f"x{j}"].cost += float(cost)
    # The variables themselves, then the rows.
    terms = [{name: 1.0} for name in columns]
    terms += [{} for _ in range(sum(size for _, size in blocks) - width)]
    constants = [0.0] * len(terms)
    for i, j, value in parts.get("ACOORD", []):
        entries = terms[width + int(i)]
        entries[f"x{j}"] = entries.get(f"x{j}", 0.0) + float(value)
    for i, value in parts.get("BCOORD", []):
        constants[width + int(i)] += float(value)
    offset = float(parts.get("OBJBCOORD", [["0"]])[0][0])
    problem = Problem(parts["OBJSENSE"] == [["MAX"]], offset, columns, [])
    members = iter(enumerate(zip(terms, constants, strict=True)))
    for kind, size in blocks:
        block = [next(members) for _ in range(size)]
        if kind in LINEAR:
            lower, upper = LINEAR[kind]
            problem.rows += [Row(str(i), lower - b, upper - b, a) for i, (a, b) in block]
        else:
            problem.cones.append(Cone({"Q": False, "QR": True}[kind], [it for _, it in block]))
    return problem
