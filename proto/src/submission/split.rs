//! A submission as a stream of messages.

use std::collections::VecDeque;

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

/// The lists that may be split anywhere.
const LISTS: usize = 12;

/// How far a submission has been split. Only the part in hand takes memory.
#[derive(Default)]
pub struct PartCursor {
    list: usize,
    /// The next item of that list.
    at: usize,
    /// The row whose entries that counts.
    row: usize,
    /// The bytes that the part in hand may still take.
    room: usize,
    has_begun: bool,
    special: VecDeque<v1::SubmitRequest>,
}

impl PartCursor {
    /// The next part. It must be asked of the same submission each time.
    pub fn next(&mut self, submission: &Submission) -> Option<v1::SubmitRequest> {
        if self.list == LISTS {
            return self.special.pop_front();
        }
        let has_begun = std::mem::replace(&mut self.has_begun, true);
        let mut part = if has_begun { v1::SubmitRequest::default() } else { submission.head() };
        self.room = PART_BYTES;
        while self.list < LISTS && self.fill(submission, &mut part) {
            self.list += 1;
        }
        if self.list == LISTS {
            self.special = submission.special().into();
            // So that a small model takes one part.
            let first = self.special.front().filter(|it| it.encoded_len() <= self.room);
            if first.is_some_and(|it| part.merge(&it.encode_to_vec()[..]).is_ok()) {
                self.special.pop_front();
            }
        }
        Some(part)
    }

    /// Returns whether the current list has ended.
    fn fill(&mut self, submission: &Submission, part: &mut v1::SubmitRequest) -> bool {
        let (model, wire) = (&submission.model, part.model.get_or_insert_default());
        let (double, name) = (|_: &f64| DOUBLE_BYTES, |it: &String| it.len() + STRING_OVERHEAD);
        match self.list {
            0 => self.copy(&model.cost, &mut wire.cost, double),
            1 => self.copy(&model.lower, &mut wire.lower, double),
            2 => self.copy(&model.upper, &mut wire.upper, double),
            3 => self.copy(&model.integer, &mut wire.integer, |_| 1),
            4 => self.copy(&model.column_names, &mut wire.column_names, name),
            5 => self.copy(&model.row_lower, &mut wire.row_lower, double),
            6 => self.copy(&model.row_upper, &mut wire.row_upper, double),
            7 => self.copy(&model.row_names, &mut wire.row_names, name),
            8 => self.take(model.num_rows(), |row| {
                wire.row_lengths.push(model.rows.row_len(row) as u32);
                INDEX_BYTES
            }),
            9 => (self.row..model.num_rows()).all(|row| {
                let (columns, values) = model.rows.slices(row);
                self.row = row;
                self.take(columns.len(), |at| {
                    wire.entry_columns.push(columns[at]);
                    wire.entry_values.push(values[at]);
                    INDEX_BYTES + DOUBLE_BYTES
                })
            }),
            10 => self.assignment(&submission.start, &mut part.start),
            _ => self.assignment(&submission.debug_solution, &mut part.debug_solution),
        }
    }

    /// Has `add` take items for as long as there is room for the bytes that it returns.
    fn take(&mut self, items: usize, mut add: impl FnMut(usize) -> usize) -> bool {
        while self.at < items {
            if self.room == 0 {
                return false;
            }
            self.room = self.room.saturating_sub(add(self.at));
            self.at += 1;
        }
        self.at = 0;
        true
    }

    fn copy<T: Clone>(&mut self, from: &[T], to: &mut Vec<T>, bytes: impl Fn(&T) -> usize) -> bool {
        self.take(from.len(), |at| {
            to.push(from[at].clone());
            bytes(&from[at])
        })
    }

    fn assignment(
        &mut self,
        entries: &Option<Vec<(usize, f64)>>,
        field: &mut Option<v1::Assignment>,
    ) -> bool {
        let entries = entries.as_deref().unwrap_or_default();
        self.take(entries.len(), |at| {
            let ((column, value), assignment) = (entries[at], field.get_or_insert_default());
            // An index too large for the wire stays out of range, and is refused there.
            assignment.columns.push(u32::try_from(column).unwrap_or(u32::MAX));
            assignment.values.push(value);
            INDEX_BYTES + DOUBLE_BYTES
        })
    }
}

impl Submission {
    /// The messages that [`super::SubmissionBuilder`] reads back, each of about 1 MB, or one cone.
    pub fn parts(&self) -> Vec<v1::SubmitRequest> {
        let mut cursor = PartCursor::default();
        std::iter::from_fn(|| cursor.next(self)).collect()
    }

    fn head(&self) -> v1::SubmitRequest {
        v1::SubmitRequest {
            model: Some(v1::Model {
                name: self.model.name.clone(),
                maximize: self.model.sense == Sense::Maximize,
                offset: self.model.offset,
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
        }
    }

    /// The encoded form of what goes beyond a linear model; mostly nothing.
    pub fn special_parts(&self) -> Vec<Vec<u8>> {
        self.special().iter().map(Message::encode_to_vec).collect()
    }

    fn special(&self) -> Vec<v1::SubmitRequest> {
        let (model, mut parts) = (&self.model, Splitter::default());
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
        parts.finish()
    }
}

/// Fills one part after another.
#[derive(Default)]
struct Splitter {
    full: Vec<v1::SubmitRequest>,
    current: v1::SubmitRequest,
    used_bytes: usize,
}

impl Splitter {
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
