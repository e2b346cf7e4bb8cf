//! The search for a conflict: its solves, its progress and its result.

use std::time::Instant;

use coppice_model::{
    Model, Settings, Status,
    conflict::{self, Conflict, Member},
};
use coppice_proto::Submission;
use serde_json::{Value, json};

use crate::{
    failure::Failure,
    output::{self, json, text},
    runner::Runner,
};

pub struct Steps<'a> {
    runner: &'a mut Runner,
    settings: &'a Settings,
    started: Instant,
    /// When the next line of progress is due, in seconds.
    due: f64,
    /// Until the model is known to be infeasible, the solves show their own progress.
    are_solves_quiet: bool,
}

pub fn job(model: Model, settings: &Settings) -> Submission {
    Submission { model, settings: settings.clone(), ..Submission::default() }
}

impl<'a> Steps<'a> {
    pub fn new(runner: &'a mut Runner, settings: &'a Settings, is_quiet: bool) -> Self {
        let due = if is_quiet { f64::INFINITY } else { 0.0 };
        Self { runner, settings, started: Instant::now(), due, are_solves_quiet: is_quiet }
    }
}

impl conflict::Solver for Steps<'_> {
    type Error = Failure;

    async fn status(&mut self, part: Model) -> Result<Status, Failure> {
        let outcome = self.runner.attempt(job(part, self.settings), self.are_solves_quiet).await?;
        Ok(self.runner.rely_on(outcome)?.status.status)
    }

    async fn optimum(&mut self, lp: Model) -> Result<Option<Vec<f64>>, Failure> {
        let columns = lp.num_columns();
        Ok(self.runner.attempt(job(lp, self.settings), true).await?.point(columns))
    }

    fn progress(&mut self, members: usize, needed: usize) {
        self.are_solves_quiet = true;
        let seconds = self.started.elapsed().as_secs_f64();
        if seconds >= self.due {
            output::note(&format!(
                "{seconds:.1}s infeasible  candidates {members}  needed {needed}"
            ));
            self.due = seconds + (seconds / 5.0).clamp(1.0, 60.0);
        }
    }
}

/// A member for programs: its kind, its index among those of its kind, its name and what it says.
pub fn member_json(model: &Model, member: Member) -> Value {
    let (kind, index) = match member {
        Member::Row(at) | Member::ConeRow(at) => ("row", at),
        Member::Lower(at) => ("lower", at),
        Member::Upper(at) => ("upper", at),
        Member::Indicator(at) => ("indicator", at),
        Member::OrderedSet(at) => ("sos", at),
        Member::Cone(at) => ("cone", at),
    };
    let [_, name, statement] = member.columns(model, text::number);
    json!({ "kind": kind, "index": index, "name": name, "statement": statement })
}

pub fn show_conflict(
    model: &Model,
    Conflict { members, is_irreducible }: &Conflict,
    is_interrupted: bool,
    warning: Option<&str>,
    as_json: bool,
) -> String {
    if as_json {
        let rows = members.iter().filter(|it| it.bound(model).is_none()).map(|it| it.name(model));
        let bound = |it: &Member| {
            let (side, value) = it.bound(model)?;
            Some(json!({ "variable": it.name(model), "side": side, "value": value }))
        };
        let object = json!({
            "status": "infeasible",
            "irreducible": is_irreducible,
            "rows": Vec::from_iter(rows),
            "bounds": Vec::from_iter(members.iter().filter_map(bound)),
            "members": Vec::from_iter(members.iter().map(|&it| member_json(model, it))),
        });
        return json::with_warning(object, warning);
    }
    let proof = match (is_irreducible, is_interrupted) {
        (true, _) => "Without any one of them, the rest can.",
        (false, true) => "Some may not be needed: the search was interrupted.",
        (false, false) => "Some may not be needed: a solve reached its time limit.",
    };
    let lines = text::table(members.iter().map(|member| member.columns(model, text::number)));
    let text =
        format!("The model is infeasible. These cannot hold together:\n\n{lines}\n\n{proof}");
    text::with_warning(text, warning)
}
