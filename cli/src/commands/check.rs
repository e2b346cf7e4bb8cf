//! `coppice check`.

use std::{path::Path, process::ExitCode};

use coppice_model::io::{Reading, read_solution};

use crate::{
    args::ModelFile,
    failure::Failure,
    output::{self, text},
};

pub fn check(model: &ModelFile, solution: &Path) -> Result<ExitCode, Failure> {
    let Reading { model, auxiliaries, objectives, .. } = model.read_ranked()?;
    if model.first_stage_columns > 0 {
        return Err(Failure::input(
            "checking a first stage means solving its scenarios: use `solve --start`",
        ));
    }
    let values = read_solution(solution, &model).map_err(Failure::input)?;
    let point = auxiliaries.point(&model, &values);
    match coppice_model::check(&model, &point) {
        Ok(objective) => {
            output::print(&format!("feasible, objective {}", text::number(objective)))?;
            for objective in objectives {
                let value = text::number(objective.value(&point));
                output::print(&format!("objective {}: {value}", text::escape(&objective.name)))?;
            }
            Ok(ExitCode::SUCCESS)
        }
        Err(violation) => {
            let cause = auxiliaries.describe(&model, &violation);
            output::print(&format!("infeasible: {}", text::escape(&cause)))?;
            Ok(ExitCode::FAILURE)
        }
    }
}
