//! The lines of Cbc's log from which Pyomo takes a version, sizes, a sense and bounds.

use coppice_model::{JobStatus, Model, Sense, Status};

use super::BANNER;

/// Pyomo takes the first number for Cbc's version. It sends no start to one before 2.8, and negates
/// the results of one before 2.10.2.
pub fn version() -> String {
    format!("Coppice, with the command line of Cbc\nVersion: 2.10.3\n{BANNER}")
}

pub fn sizes(model: &Model) -> String {
    let (rows, columns, entries) = (model.num_rows(), model.num_columns(), model.rows.nonzeros());
    let costs = model.cost.iter().filter(|&&cost| cost != 0.0).count();
    format!(
        "Problem has {rows} rows, {columns} columns ({costs} with objective) and {entries} elements"
    )
}

pub fn result(sense: Sense, status: &JobStatus) -> String {
    let mut lines = vec![String::new()];
    if sense == Sense::Maximize {
        lines.push("CoinLpIO::readLp(): Maximization problem reformulated as minimization".into());
    }
    let worst = sense.sign() * f64::INFINITY;
    let (objective, bound) = (status.objective.unwrap_or(worst), status.bound.unwrap_or(-worst));
    let JobStatus { nodes, seconds, .. } = status;
    // Iterations are not counted, but Pyomo finds the other numbers by their places.
    let effort = format!("took 0 iterations and {nodes} nodes ({seconds:.2} seconds)");
    if status.status == Status::Optimal && objective == bound {
        lines.push(format!("Cbc0001I Search completed - best objective {objective}, {effort}"));
    } else if status.status == Status::Optimal || status.status.is_stop() {
        lines.push(format!(
            "Cbc0005I Partial search - best objective {objective} (best possible {bound}), {effort}"
        ));
        lines.extend(status.gap.map(|gap| format!("Gap: {gap}")));
    }
    let verdict = match status.status {
        Status::Optimal => "Optimal solution found",
        Status::Infeasible => "Problem proven infeasible",
        Status::Unbounded => "Linear relaxation unbounded",
        Status::TimeLimit => "Stopped on time limit",
        Status::NodeLimit => "Stopped on node limit",
        _ => "User ctrl-c",
    };
    let remark = if status.warning.is_empty() { "" } else { " (see the warning above)" };
    lines.push(format!("Result - {verdict}{remark}"));
    lines.push(format!("Time (Wallclock Seconds): {seconds:.2}"));
    lines.join("\n")
}
