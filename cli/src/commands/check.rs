//! `coppice check`.

use std::{path::Path, process::ExitCode};

use coppice_model::io::{Reading, read_solution};

use crate::{
    args::ModelFile,
    failure::Failure,
    output::{self, text},
};

pub fn check(model: &ModelFile, solution: &Path) -> Result<ExitCode, Failure> {
    let Reading { model, auxiliaries, .. } = model.read_all()?;
    if model.first_stage_columns > 0 {
        return Err(Failure::input(
            "checking a first stage means solving its scenarios: use `solve --start`",
        ));
    }
    let values = read_solution(solution, &model).map_err(Failure::input)?;
    match coppice_model::check(&model, &auxiliaries.point(&model, &values)) {
        Ok(objective) => {
            output::print(&format!("feasible, objective {}", text::number(objective)))?;
            Ok(ExitCode::SUCCESS)
        }
        Err(violation) => {
            let cause = auxiliaries.describe(&model, &violation);
            output::print(&format!("infeasible: {}", text::escape(&cause)))?;
            Ok(ExitCode::FAILURE)
        }
    }
}
