//! `coppice presolve`.

use std::{process::ExitCode, time::Instant};

use coppice_model::{Model, io::write_model};
use serde_json::json;

use crate::{
    args::Presolve,
    failure::Failure,
    output::{self, text},
};

pub fn presolve(options: &Presolve) -> Result<ExitCode, Failure> {
    let model = options.model.read()?;
    let before = sizes(&model);
    let started = Instant::now();
    let reduced = coppice_worker::presolve(model);
    let seconds = started.elapsed().as_secs_f64();
    let status = if reduced.is_some() { "reduced" } else { "infeasible" };
    let reduced = reduced.unwrap_or_else(contradiction);
    if let Some(path) = &options.output {
        write_model(&reduced, path)
            .map_err(|error| Failure::input(format!("cannot write {}: {error}", path.display())))?;
    }
    let text = if options.json {
        let mut object = json!({ "status": status, "seconds": seconds });
        sizes(&reduced).into_iter().for_each(|(key, count)| object[key] = json!(count));
        object.to_string()
    } else {
        let pairs = sizes(&reduced).into_iter().zip(before);
        let lines = pairs.map(|((key, left), (_, all))| [key.into(), format!("{left} of {all}")]);
        let facts = [["status".into(), status.into()], ["seconds".into(), format!("{seconds:.3}")]];
        text::table(facts.into_iter().chain(lines))
    };
    output::print(&text).map(|()| ExitCode::SUCCESS)
}

fn sizes(model: &Model) -> [(&'static str, usize); 3] {
    let Model { rows, cost, .. } = model;
    [("rows", rows.len()), ("columns", cost.len()), ("nonzeros", rows.nonzeros())]
}

/// The least model without a solution.
fn contradiction() -> Model {
    let mut model = Model::default();
    let column = model.add_column(0.0, 0.0, 0.0, false);
    model.add_row(1.0, [(column, 1.0)], f64::INFINITY);
    model
}
