//! `coppice probability-bounds`.

use std::process::ExitCode;

use coppice_model::{JointProbabilities, Sense, Settings, Status, io::read_probabilities};
use serde_json::json;

use crate::{
    args::ProbabilityBounds,
    failure::Failure,
    logging::Logging,
    output::{self, json, text},
    runner::Runner,
};

pub async fn bound(options: ProbabilityBounds, logging: Logging) -> Result<ExitCode, Failure> {
    let (known, k) =
        (read_probabilities(&options.file).map_err(Failure::input)?, options.k as usize);
    if k > known.events() {
        return Err(Failure::input(format!(
            "-k is {k}, and the file has {} events",
            known.events()
        )));
    }
    let mut runner = Runner::start(Some(1), logging).await?;
    let found = solve_all(&mut runner, &known, k).await;
    let warning = runner.warning();
    runner.stop().await;
    let [pam, spam] = found?;
    output::print(&if options.json {
        let range = |[lower, upper]: [f64; 2]| json!({ "lower": lower, "upper": upper });
        json::with_warning(
            json!({ "events": known.events(), "order": known.order(), "k": k, "lower": spam[0], "upper": spam[1], "pam": range(pam), "spam": range(spam) }),
            warning.as_deref(),
        )
    } else {
        let row = |name: &str, [lower, upper]: [f64; 2]| {
            [name.into(), format!("{lower:.7}"), format!("{upper:.7}")]
        };
        let table = text::table(
            [["model", "lower", "upper"].map(String::from), row("PAM", pam), row("SPAM", spam)]
                .into_iter(),
        );
        text::with_warning(table, warning.as_deref())
    })?;
    Ok(ExitCode::SUCCESS)
}

/// The lower and upper bound of PAM, and then those of SPAM.
async fn solve_all(
    runner: &mut Runner,
    known: &JointProbabilities,
    k: usize,
) -> Result<[[f64; 2]; 2], Failure> {
    let mut ranges = [[0.0; 2]; 2];
    for (range, strengthened) in ranges.iter_mut().zip([false, true]) {
        for (bound, sense) in range.iter_mut().zip([Sense::Minimize, Sense::Maximize]) {
            let status = runner
                .step(known.bounding_model(k, strengthened, sense), Settings::default())
                .await?
                .status;
            let value = status.objective.filter(|_| status.status == Status::Optimal);
            *bound = value
                .ok_or_else(|| {
                    let cause = "inconsistent probabilities: no events can have them all";
                    let warning = runner.warning().map(|it| format!("; warning: {it}"));
                    Failure::Input(format!("{cause}{}", warning.unwrap_or_default()))
                })?
                .clamp(0.0, 1.0);
        }
    }
    Ok(ranges)
}
