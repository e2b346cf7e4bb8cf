"""Checks solutions against a model file as HiGHS, and if need be SCIP, reads it.

Run as `audit MODEL CLAIMS`, where CLAIMS is a JSON file of label to [solution, objective]. Prints
the model's sense and each label's fault, or neither if no reader gives a linear model.
"""

import json
import sys
from pathlib import Path

from .cbf import read_cbf
from .problem import Column, Problem, Row


def read_with_highs(path: str) -> Problem | None:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.readModel(path) == highspy.HighsStatus.kError or highs.getHessianNumNz() > 0:
        return None
    model = highs.getLp()
    names = model.col_names_
    kinds = [kind.name for kind in model.integrality_] or ["kContinuous"] * model.num_col_
    if len(set(names)) != model.num_col_ or any("Semi" in kind for kind in kinds):
        return None
    columns = {
        name: Column(float(cost), lower, upper, kind == "kInteger")
        for name, cost, lower, upper, kind in zip(
            names, model.col_cost_, model.col_lower_, model.col_upper_, kinds, strict=True
        )
    }
    row_names = model.row_names_ or map(str, range(model.num_row_))
    sides = zip(row_names, model.row_lower_, model.row_upper_, strict=True)
    rows = [Row(name, lower, upper, {}) for name, lower, upper in sides]
    matrix = model.a_matrix_
    starts, indices, values = matrix.start_, matrix.index_, matrix.value_
    for column, name in enumerate(names):
        for entry in range(starts[column], starts[column + 1]):
            rows[indices[entry]].terms[name] = values[entry]
    return Problem(model.sense_ == highspy.ObjSense.kMaximize, model.offset_, columns, rows)


def read_with_scip(path: str) -> Problem | None:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    try:
        scip.readProblem(path)
    except OSError:
        return None
    if not all(row.isLinear() for row in scip.getConss()):
        return None
    columns = {
        var.name: Column(
            var.getObj(), var.getLbOriginal(), var.getUbOriginal(), var.vtype() != "CONTINUOUS"
        )
        for var in scip.getVars()
    }
    rows = []
    for row in scip.getConss():
        terms: dict[str, float] = {}
        for var, value in zip(scip.getConsVars(row), scip.getConsVals(row), strict=True):
            terms[var.name] = terms.get(var.name, 0.0) + value
        rows.append(Row(row.name, scip.getLhs(row), scip.getRhs(row), terms))
    return Problem(scip.getObjectiveSense() == "maximize", scip.getObjoffset(), columns, rows)


def main() -> None:
    path, claims_file = sys.argv[1:]
    claims = json.loads(Path(claims_file).read_text())
    maximize = None
    faults: dict[str, str] = {}
    # Each reader misreads some ordinary files, so a solution is faulty only if both say so.
    is_conic = path.lower().removesuffix(".gz").endswith(".cbf")
    for read in (read_cbf,) if is_conic else (read_with_highs, read_with_scip):
        problem = read(path)
        if problem is None:
            continue
        maximize = problem.maximize if maximize is None else maximize
        for label, (solution, objective) in claims.items():
            fault = problem.fault(solution, objective)
            faults[label] = faults.get(label, fault) if fault else ""
        if not any(faults.values()):
            break
    print("\n" + json.dumps({"maximize": maximize, "faults": faults}))


if __name__ == "__main__":
    main()
