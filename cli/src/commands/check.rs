//! `coppice check`.

use std::{path::Path, process::ExitCode};

use coppice_model::io::read_solution;

use crate::{
    args::ModelFile,
    failure::Failure,
    output::{self, text},
};

pub fn check(model: &ModelFile, solution: &Path) -> Result<ExitCode, Failure> {
    let model = model.read()?;
    if model.first_stage_columns > 0 {
        return Err(Failure::input(
            "checking a first stage means solving its scenarios: use `solve --start`",
        ));
    }
    let mut point = vec![0.0; model.num_columns()];
    for (column, value) in read_solution(solution, &model).map_err(Failure::input)? {
        point[column] = value;
    }
    match coppice_model::check(&model, &point) {
        Ok(objective) => {
            output::print(&format!("feasible, objective {}", text::number(objective)))?;
            Ok(ExitCode::SUCCESS)
        }
        Err(violation) => {
            output::print(&format!("infeasible: {}", text::escape(&violation.to_string())))?;
            Ok(ExitCode::FAILURE)
        }
    }
}
