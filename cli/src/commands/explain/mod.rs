//! `coppice explain`.

mod description;
mod penalties;
mod relaxation;
mod search;
mod warnings;

use std::{fs, process::ExitCode};

use coppice_model::{
    Auxiliaries, Model, Settings,
    conflict::{self, Member, Verdict},
};
use coppice_proto::{SubmissionBuilder, v1::SubmitRequest};
use description::describe;
use prost::Message;
use search::{Steps, show_conflict};

use crate::{args::Explain, failure::Failure, logging::Logging, output, runner::Runner};

/// How long the root may take to show its structures.
const ROOT_SECONDS: f64 = 10.0;

pub async fn explain(options: Explain, logging: Logging) -> Result<ExitCode, Failure> {
    let settings =
        Settings::from_pairs([("time_limit", &options.time_limit)]).map_err(Failure::input)?;
    let (model, auxiliaries) = read(&options)?;
    let penalties = penalties::of(&options, &model)?;
    let mut runner = Runner::start(options.workers, logging).await?;
    let text = match penalties {
        Some(prices) => relaxation::find(&mut runner, &model, &prices, settings, &options).await,
        None => diagnose(&mut runner, &model, &auxiliaries, settings, &options).await,
    };
    runner.stop().await;
    output::print(&text?).map(|()| ExitCode::SUCCESS)
}

fn read(options: &Explain) -> Result<(Model, Auxiliaries), Failure> {
    if !options.encoded {
        return options.model.read_ranked().map(|it| (it.model, it.auxiliaries));
    }
    let bytes = fs::read(&options.model.path).map_err(Failure::input)?;
    let mut builder = SubmissionBuilder::default();
    builder.push(SubmitRequest::decode(&bytes[..]).map_err(Failure::input)?);
    Ok((builder.finish().map_err(Failure::input)?.model, Auxiliaries::default()))
}

async fn diagnose(
    runner: &mut Runner,
    model: &Model,
    auxiliaries: &Auxiliaries,
    mut settings: Settings,
    options: &Explain,
) -> Result<String, Failure> {
    let verdict = conflict::find(&mut Steps::new(runner, &settings, options.quiet), model).await?;
    let status = match verdict {
        Verdict::Infeasible(mut conflict) => {
            for member in &mut conflict.members {
                if let Member::Cone(cone) = *member {
                    *member = auxiliaries.row_of_cone(cone).map_or(*member, Member::ConeRow);
                }
            }
            let (warning, is_cut_short) = (runner.warning(), runner.is_interrupted());
            let warning = warning.as_deref();
            return Ok(show_conflict(model, &conflict, is_cut_short, warning, options.json));
        }
        Verdict::Feasible => "feasible",
        Verdict::Undecided => "unknown",
    };
    let seconds = ROOT_SECONDS.min(settings.time_limit.unwrap_or(ROOT_SECONDS));
    (settings.node_limit, settings.time_limit) = (Some(1), Some(seconds));
    let root = runner.attempt(search::job(model.clone(), &settings), true).await?;
    let structures = runner.rely_on(root)?.status.structures;
    Ok(describe(model, status, &structures, runner.warning().as_deref(), options.json))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_shows_the_warning_of_a_solve() {
        let (model, warning) = (Model::default(), Some("not proven"));
        let conflict = conflict::Conflict { members: Vec::new(), is_irreducible: true };
        for (as_json, end) in [(false, " not proven"), (true, r#""warning":"not proven"}"#)] {
            assert!(show_conflict(&model, &conflict, false, warning, as_json).ends_with(end));
            assert!(describe(&model, "feasible", &[], warning, as_json).ends_with(end));
        }
    }
}
