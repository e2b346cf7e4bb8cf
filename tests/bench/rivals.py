"""Solves one model with HiGHS or SCIP and prints the answer as JSON.

The clock starts after the imports and before the model is read.
"""

import json
import sys
import time
from dataclasses import asdict

from .answer import Answer


def finite(value: float) -> float | None:
    return value if abs(value) < 1e20 else None


def solve_with_highs(
    path: str, threads: int, limit: float, gap: float, nodes: int, method: str
) -> Answer:
    import highspy

    started = time.perf_counter()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.setOptionValue("mip_rel_gap", gap)
    if method:
        highs.setOptionValue("solver", method)
    if nodes:
        highs.setOptionValue("mip_max_nodes", nodes)
    if highs.readModel(path) == highspy.HighsStatus.kError:
        return Answer("refused", time.perf_counter() - started, message="cannot read the file")
    # A MIP gets the parallel tree search, whatever the default. For an LP, HiGHS chooses.
    has_integers = any(it != highspy.HighsVarType.kContinuous for it in highs.getLp().integrality_)
    highs.setOptionValue("parallel", "on" if has_integers else "choose")
    highs.setOptionValue("time_limit", max(0.0, limit - (time.perf_counter() - started)))
    incumbents: list[tuple[float, float]] = []
    highs.cbMipImprovingSolution.subscribe(
        lambda event: incumbents.append(
            (time.perf_counter() - started, event.data_out.objective_function_value)
        )
    )
    highs.run()
    seconds = time.perf_counter() - started
    statuses = {
        "kOptimal": "optimal",
        "kModelEmpty": "optimal",
        "kInfeasible": "infeasible",
        "kUnbounded": "unbounded",
        "kUnboundedOrInfeasible": "infeasible_or_unbounded",
        "kTimeLimit": "time_limit",
        "kSolutionLimit": "node_limit",
    }
    status = highs.getModelStatus().name
    info, model = highs.getInfo(), highs.getLp()
    answer = Answer(statuses.get(status, "failed"), seconds, nodes=max(0, info.mip_node_count))
    answer.incumbents = incumbents
    if answer.status == "failed":
        answer.message = status
    elif status == "kModelEmpty":
        answer.objective, answer.solution = model.offset_, {}
    elif answer.status in ("optimal", "time_limit", "node_limit"):
        if info.mip_node_count >= 0:
            answer.bound = finite(info.mip_dual_bound)
        if info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible):
            answer.objective = info.objective_function_value
            values = highs.getSolution().col_value
            answer.solution = dict(zip(model.col_names_, values, strict=False))
    return answer


def solve_with_scip(path: str, limit: float, gap: float, nodes: int) -> Answer:
    """SCIP's search is sequential, however many cores it is given."""
    import pyscipopt

    started = time.perf_counter()
    scip = pyscipopt.Model()
    scip.hideOutput()
    try:
        scip.readProblem(path)
    except OSError:
        return Answer("refused", time.perf_counter() - started, message="cannot read the file")
    scip.setParam("limits/gap", gap)
    scip.setParam("limits/nodes", nodes or -1)
    scip.setParam("limits/time", max(0.0, limit - (time.perf_counter() - started)))
    scip.optimize()
    seconds = time.perf_counter() - started
    statuses = {
        "optimal": "optimal",
        "gaplimit": "optimal",
        "infeasible": "infeasible",
        "unbounded": "unbounded",
        "inforunbd": "infeasible_or_unbounded",
        "timelimit": "time_limit",
        "nodelimit": "node_limit",
    }
    answer = Answer(statuses.get(scip.getStatus(), "failed"), seconds, nodes=scip.getNTotalNodes())
    if answer.status == "failed":
        answer.message = scip.getStatus()
    elif answer.status in ("optimal", "time_limit", "node_limit"):
        answer.bound = finite(scip.getDualbound())
        if scip.getNSols() > 0:
            best = scip.getBestSol()
            reading = seconds - scip.getSolvingTime()
            found = ((scip.getSolTime(it), scip.getSolObjVal(it)) for it in scip.getSols())
            answer.incumbents = sorted((reading + at, value) for at, value in found)
            answer.objective = scip.getSolObjVal(best)
            answer.solution = {var.name: scip.getSolVal(best, var) for var in scip.getVars()}
    return answer


def solve_relaxation(path: str) -> Answer:
    """The LP of the model as it is written."""
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solve_relaxation", True)
    highs.readModel(path)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return Answer("failed")
    return Answer("optimal", objective=highs.getInfo().objective_function_value)


def presolve_with_highs(path: str, limit: float) -> Answer:
    """The time leaves out reading."""
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", limit)
    highs.readModel(path)
    started = time.perf_counter()
    highs.presolve()
    seconds, left = time.perf_counter() - started, highs.getPresolvedLp()
    nonzeros = len(left.a_matrix_.value_)
    sizes = {"rows": left.num_row_, "columns": left.num_col_, "nonzeros": nonzeros}
    return Answer(highs.getModelPresolveStatus().name, seconds, details=sizes)


def main() -> None:
    name, path, *limits = sys.argv[1:]
    if name == "relaxation":
        answer = solve_relaxation(path)
    elif name == "presolve":
        answer = presolve_with_highs(path, float(limits[0]))
    else:
        threads, limit, gap, nodes = limits
        name, _, method = name.partition("-")
        if name == "highs":
            answer = solve_with_highs(
                path, int(threads), float(limit), float(gap), int(nodes), method
            )
        else:
            answer = solve_with_scip(path, float(limit), float(gap), int(nodes))
    print("\n" + json.dumps(asdict(answer)))


if __name__ == "__main__":
    main()
