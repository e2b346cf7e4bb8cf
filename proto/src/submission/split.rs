//! A submission as a stream of messages.

use coppice_model::{Cone, Indicator, OrderedSet, Product, Sense};
use prost::Message;

use super::Submission;
use crate::v1;

/// The size of one part: a quarter of gRPC's default message limit.
const PART_BYTES: usize = 1 << 20;

/// The most bytes that an item of each type takes on the wire.
const DOUBLE_BYTES: usize = 8;
const INDEX_BYTES: usize = 5;
const STRING_OVERHEAD: usize = 6;

impl Submission {
    /// The messages that [`super::SubmissionBuilder`] reads back, each of about 1 MB, or one cone.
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
            ..Default::default()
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
        parts.assignment(&self.start, |part| &mut part.start);
        parts.assignment(&self.debug_solution, |part| &mut part.debug_solution);
        self.add_special(&mut parts);
        parts.finish()
    }

    /// The encoded form of what goes beyond a linear model; mostly nothing.
    pub fn special_parts(&self) -> Vec<Vec<u8>> {
        let mut parts = Splitter::new(v1::SubmitRequest::default());
        self.add_special(&mut parts);
        parts.finish().iter().map(Message::encode_to_vec).collect()
    }

    fn add_special(&self, parts: &mut Splitter) {
        let model = &self.model;
        if model.first_stage_columns > 0 {
            parts.model(INDEX_BYTES).first_stage_columns = model.first_stage_columns as u32;
        }
        for cone in model.cones.iter().map(write_cone) {
            parts.model(cone.encoded_len() + STRING_OVERHEAD).cones.push(cone);
        }
        for Indicator { name, column, value, entries, lower, upper } in
            model.indicators.iter().cloned()
        {
            let (column, entries) = (column as u32, Some(entries.into_iter().collect()));
            let indicator = v1::Indicator { name, column, value, entries, lower, upper };
            parts.model(indicator.encoded_len() + STRING_OVERHEAD).indicators.push(indicator);
        }
        for OrderedSet { name, is_type_2, columns } in model.ordered_sets.iter().cloned() {
            let set = v1::OrderedSet {
                name,
                is_type_2,
                columns: columns.into_iter().map(|at| at as u32).collect(),
            };
            parts.model(set.encoded_len() + STRING_OVERHEAD).ordered_sets.push(set);
        }
        for &column in &model.semi_continuous {
            parts.model(INDEX_BYTES).semi_continuous.push(column as u32);
        }
        for &Product { columns, factor } in &model.products {
            let [first, second] = columns.map(|column| column as u32);
            parts.model(4 * DOUBLE_BYTES).products.push(v1::Product { first, second, factor });
        }
        for assignment in &self.forbidden {
            let assignment: v1::Assignment = assignment.values().collect();
            parts.part(assignment.encoded_len() + STRING_OVERHEAD).forbidden.push(assignment);
        }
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
