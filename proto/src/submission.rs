//! A submission, split into messages and put together again.

use std::collections::BTreeMap;

use coppice_model::{Cone, Model, ModelError, Sense, SettingError, Settings, SparseRows};
use prost::Message;

use crate::v1;

const MAX_KEY_BYTES: usize = 256;

/// The size of one part: a quarter of gRPC's default message limit.
const PART_BYTES: usize = 1 << 20;

/// The most bytes that an item of each type takes on the wire.
const DOUBLE_BYTES: usize = 8;
const INDEX_BYTES: usize = 5;
const STRING_OVERHEAD: usize = 6;

/// All that a client says about a job.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Submission {
    pub model: Model,
    pub settings: Settings,
    /// A full or partial solution to start from, as `(column, value)`.
    pub start: Option<Vec<(usize, f64)>>,
    /// An optimal solution that no cut, fixing or pruning may remove.
    pub debug_solution: Option<Vec<(usize, f64)>>,
    /// Time that the client has already spent on the job.
    pub elapsed_seconds: f64,
    /// Makes submitting safe to repeat; empty for none.
    pub key: String,
    /// Whether the job goes on from an earlier run, and keeps its tree for a later one.
    pub resumable: bool,
}

/// Why a submission was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidSubmission(String);

impl From<ModelError> for InvalidSubmission {
    fn from(error: ModelError) -> Self {
        Self(error.0)
    }
}

impl From<SettingError> for InvalidSubmission {
    fn from(error: SettingError) -> Self {
        Self(error.0)
    }
}

impl Submission {
    /// The messages that [`SubmissionBuilder`] reads back, each of about 1 MB, or one cone.
    pub fn parts(&self) -> Vec<v1::SubmitRequest> {
        let model = &self.model;
        let mut parts = Splitter::new(v1::SubmitRequest {
            model: Some(v1::Model {
                name: model.name.clone(),
                maximize: model.sense == Sense::Maximize,
                offset: model.offset,
                ..Default::default()
            }),
            settings: self.settings.to_pairs(),
            // Present from the first part on, since an empty assignment differs from none.
            start: self.start.as_ref().map(|_| Default::default()),
            debug_solution: self.debug_solution.as_ref().map(|_| Default::default()),
            elapsed_seconds: self.elapsed_seconds,
            key: self.key.clone(),
            resumable: self.resumable,
        });
        parts.doubles(&model.cost, |part| &mut part.cost);
        parts.doubles(&model.lower, |part| &mut part.lower);
        parts.doubles(&model.upper, |part| &mut part.upper);
        for &integer in &model.integer {
            parts.model(1).integer.push(integer);
        }
        parts.names(&model.column_names, |part| &mut part.column_names);
        parts.doubles(&model.row_lower, |part| &mut part.row_lower);
        parts.doubles(&model.row_upper, |part| &mut part.row_upper);
        parts.names(&model.row_names, |part| &mut part.row_names);
        for row in 0..model.num_rows() {
            parts.model(INDEX_BYTES).row_lengths.push(model.rows.row_len(row) as u32);
            for (column, value) in model.rows.row(row) {
                let part = parts.model(INDEX_BYTES + DOUBLE_BYTES);
                part.entry_columns.push(column as u32);
                part.entry_values.push(value);
            }
        }
        for cone in model.cones.iter().map(write_cone) {
            parts.model(cone.encoded_len() + STRING_OVERHEAD).cones.push(cone);
        }
        parts.assignment(&self.start, |part| &mut part.start);
        parts.assignment(&self.debug_solution, |part| &mut part.debug_solution);
        parts.finish()
    }
}

/// Fills one part after another.
struct Splitter {
    full: Vec<v1::SubmitRequest>,
    current: v1::SubmitRequest,
    used_bytes: usize,
}

impl Splitter {
    fn new(first: v1::SubmitRequest) -> Self {
        Self { full: Vec::new(), current: first, used_bytes: 0 }
    }

    /// The part that takes the next `bytes`.
    fn part(&mut self, bytes: usize) -> &mut v1::SubmitRequest {
        if self.used_bytes + bytes > PART_BYTES {
            self.full.push(std::mem::take(&mut self.current));
            self.used_bytes = 0;
        }
        self.used_bytes += bytes;
        &mut self.current
    }

    fn model(&mut self, bytes: usize) -> &mut v1::Model {
        self.part(bytes).model.get_or_insert_default()
    }

    fn doubles(&mut self, values: &[f64], list: impl Fn(&mut v1::Model) -> &mut Vec<f64>) {
        for &value in values {
            list(self.model(DOUBLE_BYTES)).push(value);
        }
    }

    fn names(&mut self, names: &[String], list: impl Fn(&mut v1::Model) -> &mut Vec<String>) {
        for name in names {
            list(self.model(name.len() + STRING_OVERHEAD)).push(name.clone());
        }
    }

    fn assignment(
        &mut self,
        entries: &Option<Vec<(usize, f64)>>,
        field: impl Fn(&mut v1::SubmitRequest) -> &mut Option<v1::Assignment>,
    ) {
        for &(column, value) in entries.iter().flatten() {
            let assignment = field(self.part(INDEX_BYTES + DOUBLE_BYTES)).get_or_insert_default();
            // An index too large for the wire stays out of range, and is refused there.
            assignment.columns.push(u32::try_from(column).unwrap_or(u32::MAX));
            assignment.values.push(value);
        }
    }

    fn finish(mut self) -> Vec<v1::SubmitRequest> {
        self.full.push(self.current);
        self.full
    }
}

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
    bytes: u64,
}

impl SubmissionBuilder {
    /// About how much memory the parts so far take.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Adds the next part.
    pub fn push(&mut self, part: v1::SubmitRequest) {
        self.bytes += memory_of(&part) as u64;
        if !part.key.is_empty() {
            self.key = part.key;
        }
        self.resumable |= part.resumable;
        if let Some(model) = part.model {
            merge_model(self.model.get_or_insert_default(), model);
        }
        self.settings.extend(part.settings);
        merge_assignment(&mut self.start, part.start);
        merge_assignment(&mut self.debug_solution, part.debug_solution);
        if part.elapsed_seconds != 0.0 {
            self.elapsed_seconds = part.elapsed_seconds;
        }
    }

    /// Validates the whole, turns huge bounds into infinities and drops zero coefficients.
    pub fn finish(self) -> Result<Submission, InvalidSubmission> {
        let Some(model) = self.model else {
            return Err(InvalidSubmission("the submission has no model".into()));
        };
        let model = read_model(model)?;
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
        Ok(Submission {
            settings: Settings::from_pairs(self.settings)?,
            start: read("start", self.start)?,
            debug_solution: read("debug_solution", self.debug_solution)?,
            elapsed_seconds,
            key: self.key,
            resumable: self.resumable,
            model,
        })
    }
}

/// An index or an empty name takes more room in memory than on the wire.
fn memory_of(part: &v1::SubmitRequest) -> usize {
    let in_model = part.model.as_ref().map_or(0, |model| {
        size_of::<String>() * (model.column_names.len() + model.row_names.len())
            + size_of::<u32>() * (model.row_lengths.len() + model.entry_columns.len())
            + model.cones.iter().map(memory_of_cone).sum::<usize>()
    });
    let assignments = part.start.iter().chain(&part.debug_solution);
    let in_assignments: usize = assignments.map(|it| size_of_val(&it.columns[..])).sum();
    part.encoded_len() + in_model + in_assignments + 2 * size_of::<String>() * part.settings.len()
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
}

fn merge_assignment(whole: &mut Option<v1::Assignment>, part: Option<v1::Assignment>) {
    if let Some(part) = part {
        let whole = whole.get_or_insert_default();
        whole.columns.extend(part.columns);
        whole.values.extend(part.values);
    }
}

fn read_model(wire: v1::Model) -> Result<Model, InvalidSubmission> {
    let (columns, values) = (wire.entry_columns.len(), wire.entry_values.len());
    let has_zeros = wire.entry_values.contains(&0.0);
    let rows = SparseRows::from_lengths(&wire.row_lengths, wire.entry_columns, wire.entry_values)
        .ok_or_else(|| {
        let total: u64 = wire.row_lengths.iter().copied().map(u64::from).sum();
        InvalidSubmission(format!(
            "row_lengths add up to {total}, but there are {columns} entry_columns \
             and {values} entry_values"
        ))
    })?;
    let mut model = Model {
        name: wire.name,
        sense: if wire.maximize { Sense::Maximize } else { Sense::Minimize },
        offset: wire.offset,
        cost: wire.cost,
        lower: wire.lower,
        upper: wire.upper,
        integer: wire.integer,
        column_names: wire.column_names,
        rows,
        row_lower: wire.row_lower,
        row_upper: wire.row_upper,
        row_names: wire.row_names,
        cones: wire.cones.into_iter().enumerate().map(read_cone).collect::<Result<_, _>>()?,
    };
    // First, so that a zero entry with a bad index is refused like any other.
    model.validate()?;
    model.widen_huge_bounds();
    if has_zeros {
        model.rows = without_zeros(&model.rows);
    }
    model.cones.iter_mut().for_each(|cone| cone.members = without_zeros(&cone.members));
    Ok(model)
}

fn write_cone(cone: &Cone) -> v1::Cone {
    let members = 0..cone.members.len();
    let entries = members.clone().flat_map(|member| cone.members.row(member));
    let (entry_columns, entry_values) = entries.map(|(at, value)| (at as u32, value)).unzip();
    v1::Cone {
        rotated: cone.rotated,
        member_lengths: members.map(|member| cone.members.row_len(member) as u32).collect(),
        constants: cone.constants.clone(),
        entry_columns,
        entry_values,
    }
}

fn read_cone((index, wire): (usize, v1::Cone)) -> Result<Cone, InvalidSubmission> {
    let members =
        SparseRows::from_lengths(&wire.member_lengths, wire.entry_columns, wire.entry_values);
    let members = members.ok_or_else(|| {
        InvalidSubmission(format!("cone {index} has other entries than its member_lengths say"))
    })?;
    Ok(Cone { rotated: wire.rotated, members, constants: wire.constants })
}

fn without_zeros(rows: &SparseRows) -> SparseRows {
    let mut kept = SparseRows::default();
    for row in 0..rows.len() {
        kept.push(rows.row(row).filter(|&(_, value)| value != 0.0));
    }
    kept
}

fn read_assignment(
    field: &str,
    wire: v1::Assignment,
    model: &Model,
) -> Result<Vec<(usize, f64)>, InvalidSubmission> {
    let fail = |what: String| Err(InvalidSubmission(format!("{field} has {what}")));
    if wire.columns.len() != wire.values.len() {
        return fail(format!("{} values for {} columns", wire.values.len(), wire.columns.len()));
    }
    let entries: Vec<_> =
        wire.columns.into_iter().map(|column| column as usize).zip(wire.values).collect();
    let columns = model.num_columns();
    let mut seen = vec![false; columns];
    for &(column, value) in &entries {
        if column >= columns {
            return fail(format!("column index {column}, out of range for {columns} columns"));
        }
        if std::mem::replace(&mut seen[column], true) {
            return fail(format!("column {:?} twice", model.column_name(column)));
        }
        if !value.is_finite() {
            return fail(format!("the value {value} for column {:?}", model.column_name(column)));
        }
    }
    Ok(entries)
}
