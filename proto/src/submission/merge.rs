//! Putting a submission's parts together.

use std::collections::BTreeMap;

use coppice_model::{
    Assignment, MemoryGrant, QuadraticTerm, Settings, lower_quadratics, usable_memory,
};
use prost::Message;

use super::{
    InvalidSubmission, Submission,
    read::{read_assignment, read_program, take_quadratics},
};
use crate::v1;

const MAX_KEY_BYTES: usize = 256;

/// Merges the parts of a submission as they arrive.
#[derive(Debug, Default)]
pub struct SubmissionBuilder {
    model: Option<v1::Model>,
    settings: BTreeMap<String, String>,
    start: Option<v1::Assignment>,
    debug_solution: Option<v1::Assignment>,
    elapsed_seconds: f64,
    key: String,
    resumable: bool,
    scenarios: Vec<v1::Scenario>,
    forbidden: Vec<v1::Assignment>,
    bytes: u64,
    model_bytes: u64,
}

impl SubmissionBuilder {
    /// About how much memory the parts so far take, each scenario counting as a copy of the model.
    pub fn bytes(&self) -> u64 {
        self.bytes.saturating_add(self.model_bytes.saturating_mul(self.scenarios.len() as u64))
    }

    /// Adds the next part.
    pub fn push(&mut self, part: v1::SubmitRequest) {
        self.bytes += memory_of(&part) as u64;
        if !part.key.is_empty() {
            self.key = part.key;
        }
        self.resumable |= part.resumable;
        self.scenarios.extend(part.scenarios);
        self.forbidden.extend(part.forbidden);
        if let Some(model) = part.model {
            self.model_bytes += 2 * model.encoded_len() as u64;
            merge_model(self.model.get_or_insert_default(), model);
        }
        self.settings.extend(part.settings);
        merge_assignment(&mut self.start, part.start);
        merge_assignment(&mut self.debug_solution, part.debug_solution);
        if part.elapsed_seconds != 0.0 {
            self.elapsed_seconds = part.elapsed_seconds;
        }
    }

    /// Validates the whole, turns huge bounds into infinities and drops zero coefficients. Quadratic terms become
    /// cones and rows.
    pub fn finish(self) -> Result<Submission, InvalidSubmission> {
        self.finish_within(&mut |bytes| {
            let fits = bytes <= usable_memory();
            fits.then_some(())
                .ok_or_else(|| "they need more memory than this process may use".into())
        })
    }

    /// As [`Self::finish`], and asks `grant` for what quadratic terms take beyond [`Self::bytes`].
    #[doc(hidden)]
    pub fn finish_within(self, grant: MemoryGrant) -> Result<Submission, InvalidSubmission> {
        let Some(mut model) = self.model else {
            return Err(InvalidSubmission("the submission has no model".into()));
        };
        let quadratic_terms = take_quadratics(&mut model)?;
        let model = read_program(model, self.scenarios)?;
        if self.key.len() > MAX_KEY_BYTES {
            return Err(InvalidSubmission(format!("the key is longer than {MAX_KEY_BYTES} bytes")));
        }
        let elapsed_seconds = self.elapsed_seconds;
        if !(elapsed_seconds.is_finite() && elapsed_seconds >= 0.0) {
            return Err(InvalidSubmission(format!(
                "elapsed_seconds must be a finite number, 0 or more, not {elapsed_seconds}"
            )));
        }
        let read = |field, given: Option<v1::Assignment>| {
            given.map(|given| read_assignment(field, given, &model)).transpose()
        };
        let forbid = |given| {
            Ok(Assignment::from_values(&model, &read_assignment("forbidden", given, &model)?)?)
        };
        let forbidden = self.forbidden.into_iter().map(forbid);
        let mut submission = Submission {
            forbidden: forbidden.collect::<Result<_, InvalidSubmission>>()?,
            settings: Settings::from_pairs(self.settings)?,
            start: read("start", self.start)?,
            debug_solution: read("debug_solution", self.debug_solution)?,
            elapsed_seconds,
            key: self.key,
            resumable: self.resumable,
            model,
        };
        let Submission { model, settings, start, debug_solution, .. } = &mut submission;
        let auxiliaries = lower_quadratics(model, quadratic_terms, grant)?;
        start.iter_mut().for_each(|it| auxiliaries.complete_start(model, settings.check(), it));
        debug_solution.iter_mut().for_each(|values| auxiliaries.complete(model, values));
        submission.validate().map(|()| submission)
    }
}

/// An index or an empty name takes more room in memory than on the wire.
fn memory_of(part: &v1::SubmitRequest) -> usize {
    let in_model = part.model.as_ref().map_or(0, |model| {
        size_of::<String>() * (model.column_names.len() + model.row_names.len())
            + size_of::<u32>() * (model.row_lengths.len() + model.entry_columns.len())
            + size_of_val(&model.indicators[..])
            + size_of_val(&model.ordered_sets[..])
            + size_of_val(&model.products[..])
            + size_of::<usize>() * model.semi_continuous.len()
            + model.quadratics.iter().map(memory_of_quadratic).sum::<usize>()
            + model.cones.iter().map(memory_of_cone).sum::<usize>()
    });
    let assignments = part.start.iter().chain(&part.debug_solution).chain(&part.forbidden);
    let in_assignments: usize =
        assignments.map(|it| size_of_val(it) + size_of_val(&it.columns[..])).sum();
    part.encoded_len()
        + size_of_val(&part.scenarios[..])
        + in_model
        + in_assignments
        + 2 * size_of::<String>() * part.settings.len()
}

fn memory_of_quadratic(quadratic: &v1::Quadratic) -> usize {
    size_of::<v1::Quadratic>()
        + size_of::<u32>() * (quadratic.first.len() + quadratic.second.len())
        + size_of::<QuadraticTerm>() * quadratic.factors.len()
}

fn memory_of_cone(cone: &v1::Cone) -> usize {
    size_of::<v1::Cone>()
        + size_of::<u32>() * (cone.member_lengths.len() + cone.entry_columns.len())
}

fn merge_model(whole: &mut v1::Model, part: v1::Model) {
    if !part.name.is_empty() {
        whole.name = part.name;
    }
    whole.maximize |= part.maximize;
    if part.offset != 0.0 {
        whole.offset = part.offset;
    }
    whole.cost.extend(part.cost);
    whole.lower.extend(part.lower);
    whole.upper.extend(part.upper);
    whole.integer.extend(part.integer);
    whole.column_names.extend(part.column_names);
    whole.row_lower.extend(part.row_lower);
    whole.row_upper.extend(part.row_upper);
    whole.row_lengths.extend(part.row_lengths);
    whole.row_names.extend(part.row_names);
    whole.entry_columns.extend(part.entry_columns);
    whole.entry_values.extend(part.entry_values);
    whole.cones.extend(part.cones);
    whole.indicators.extend(part.indicators);
    whole.ordered_sets.extend(part.ordered_sets);
    whole.semi_continuous.extend(part.semi_continuous);
    whole.products.extend(part.products);
    whole.quadratics.extend(part.quadratics);
    for (whole, part) in [
        (&mut whole.first_stage_columns, part.first_stage_columns),
        (&mut whole.first_stage_rows, part.first_stage_rows),
    ] {
        *whole = if part == 0 { *whole } else { part };
    }
}

fn merge_assignment(whole: &mut Option<v1::Assignment>, part: Option<v1::Assignment>) {
    if let Some(part) = part {
        let whole = whole.get_or_insert_default();
        whole.columns.extend(part.columns);
        whole.values.extend(part.values);
    }
}
