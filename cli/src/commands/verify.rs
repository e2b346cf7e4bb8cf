//! `coppice verify`.

use std::process::ExitCode;

use coppice_model::{check_provable, io::open_stream};
use coppice_verify::{Numbers, Proved};
use indicatif::ProgressBar;

use crate::{
    args::Verify,
    failure::Failure,
    output::{self, text},
};

/// Where no bar can be shown, a line tells of so many derivations.
const STRIDE: u64 = 100_000;

pub fn verify(options: &Verify) -> Result<ExitCode, Failure> {
    let (model, path) = (options.model.read()?, &options.proof);
    check_provable(&model).map_err(Failure::input)?;
    let proof = open_stream(path)
        .map_err(|error| Failure::Input(format!("{}: {error}", path.display())))?;
    let numbers = if options.doubles { Numbers::Doubles } else { Numbers::Decimals };
    let bar = if options.quiet { ProgressBar::hidden() } else { ProgressBar::no_length() };
    let is_logged = bar.is_hidden() && !options.quiet;
    let verdict = coppice_verify::verify(&model, numbers, proof, |done, total| {
        if done.is_multiple_of(if is_logged { STRIDE } else { 64 }) {
            bar.set_length(total);
            bar.set_position(done);
            is_logged.then(|| output::note(&format!("checked {done} of {total} derivations")));
        }
    });
    bar.finish_and_clear();
    let proved = match verdict {
        Ok(Proved::Infeasible) => "the model is infeasible".into(),
        Ok(Proved::Range(None, None)) => {
            return output::print("not proved: the proof is valid, but claims nothing")
                .map(|()| ExitCode::FAILURE);
        }
        Ok(Proved::Range(lower, upper)) => {
            let is_exact = lower == upper;
            let [lower, upper] =
                [lower, upper].map(|end| end.map(|it| text::number(it.to_f64().value())));
            match (lower, upper) {
                (Some(value), _) if is_exact => format!("the optimum is {value}"),
                (Some(lower), Some(upper)) => {
                    format!("the optimum lies between {lower} and {upper}")
                }
                (Some(lower), None) => format!("the optimum, if there is one, is at least {lower}"),
                (_, upper) => format!(
                    "the optimum, if there is one, is at most {}",
                    upper.unwrap_or_default()
                ),
            }
        }
        Err(rejection) => {
            let shown = format!("not proved: {}: {rejection}", path.display());
            return output::print(&text::escape(&shown)).map(|()| ExitCode::FAILURE);
        }
    };
    output::print(&format!("proved: {proved}")).map(|()| ExitCode::SUCCESS)
}
