//! A presolved model with its way back, so that no other worker repeats the presolve.

use coppice_base::prelude::*;
use coppice_model::SparseRows;
use coppice_presolve::{Fit, Postsolve, Reduction, Split, Undo};
use prost::Message;

#[derive(Clone, PartialEq, Message)]
pub struct PresolvedMessage {
    /// Of the model that the first presolve began with.
    #[prost(fixed64, tag = "1")]
    source: u64,
    #[prost(message, repeated, tag = "2")]
    postsolves: Vec<PostsolveMessage>,
    #[prost(double, tag = "3")]
    offset: f64,
    /// The cost and the two bounds of each.
    #[prost(double, repeated, tag = "4")]
    columns: Vec<f64>,
    #[prost(bool, repeated, tag = "5")]
    integer: Vec<bool>,
    /// Two for each row.
    #[prost(double, repeated, tag = "6")]
    sides: Vec<f64>,
    #[prost(uint32, repeated, tag = "7")]
    lengths: Vec<u32>,
    #[prost(uint32, repeated, tag = "8")]
    indices: Vec<u32>,
    /// The bits of each with its bytes swapped, which makes a round number a short one.
    #[prost(uint64, repeated, tag = "9")]
    values: Vec<u64>,
    /// Two literals for each: twice the column, plus 1 if it is negated.
    #[prost(uint32, repeated, tag = "10")]
    conflicts: Vec<u32>,
    #[prost(uint32, tag = "11")]
    lazy_rows: u32,
}

/// Each record takes its kind and its whole numbers from `indices`, and the others from `numbers`.
#[derive(Clone, PartialEq, Message)]
struct PostsolveMessage {
    #[prost(uint64, tag = "1")]
    width: u64,
    #[prost(uint32, repeated, tag = "2")]
    columns: Vec<u32>,
    #[prost(uint32, repeated, tag = "3")]
    indices: Vec<u32>,
    #[prost(double, repeated, tag = "4")]
    numbers: Vec<f64>,
}

const FIX: usize = 0;
const SHIFT: usize = 1;
const FIT: usize = 2;
const SPLIT: usize = 3;

impl PresolvedMessage {
    pub fn of(reduction: &Reduction) -> Option<Self> {
        let (model, postsolves) = (reduction.model(), reduction.postsolves()?);
        let (columns, rows) = (0..model.num_columns(), 0..model.num_rows());
        let entries = rows.clone().flat_map(|row| model.rows.row(row));
        let literals = reduction.conflicts.iter().flatten();
        reduction.has_steps().then(|| Self {
            source: fingerprint(&reduction.formulation.model),
            postsolves: postsolves.into_iter().map(PostsolveMessage::of).collect(),
            offset: model.offset,
            columns: columns
                .flat_map(|at| [model.cost[at], model.lower[at], model.upper[at]])
                .collect(),
            integer: model.integer.clone(),
            sides: rows.clone().flat_map(|at| [model.row_lower[at], model.row_upper[at]]).collect(),
            lengths: rows.map(|row| model.rows.row_len(row) as u32).collect(),
            indices: entries.clone().map(|it| it.0 as u32).collect(),
            values: entries.map(|it| it.1.to_bits().swap_bytes()).collect(),
            conflicts: literals.map(|it| 2 * it.column as u32 + u32::from(it.negated)).collect(),
            lazy_rows: reduction.lazy_rows as u32,
        })
    }

    /// Fails if the message is malformed, or meant for another formulation.
    pub fn parse(&self, unreduced: &Reduction) -> Option<Reduction> {
        (self.source == fingerprint(&unreduced.formulation.model)).then_some(())?;
        let every =
            |all: &[f64], first, step| all.iter().copied().skip(first).step_by(step).collect();
        let values = self.values.iter().map(|bits| f64::from_bits(bits.swap_bytes())).collect();
        let model = Model {
            offset: self.offset,
            cost: every(&self.columns, 0, 3),
            lower: every(&self.columns, 1, 3),
            upper: every(&self.columns, 2, 3),
            integer: self.integer.clone(),
            row_lower: every(&self.sides, 0, 2),
            row_upper: every(&self.sides, 1, 2),
            rows: SparseRows::from_lengths(&self.lengths, self.indices.clone(), values)?,
            ..Model::default()
        };
        model.validate().ok()?;
        let literal = |code: u32| {
            let (column, negated) = (code as usize / 2, code % 2 == 1);
            (column < model.num_columns()).then_some(Literal { column, negated })
        };
        let pair = |codes: &[u32]| Some([literal(codes[0])?, literal(codes[1])?]);
        let conflicts = self.conflicts.chunks_exact(2).map(pair).collect::<Option<_>>()?;
        let postsolves =
            self.postsolves.iter().map(PostsolveMessage::parse).collect::<Option<_>>()?;
        let mut reduction = unreduced.with_presolves(postsolves, model)?;
        (reduction.conflicts, reduction.lazy_rows) = (conflicts, self.lazy_rows as usize);
        (reduction.lazy_rows < reduction.model().num_rows()).then_some(reduction)
    }
}

impl PostsolveMessage {
    fn of(postsolve: &Postsolve) -> Self {
        let (mut indices, mut numbers) = (Vec::new(), Vec::new());
        let mut put = |whole: &[usize], others: &[f64]| {
            indices.extend(whole.iter().map(|&index| index as u32));
            numbers.extend_from_slice(others);
        };
        for undo in &postsolve.undo {
            match undo {
                Undo::Fix { column, value } => put(&[FIX, *column], &[*value]),
                Undo::Shift { column, by } => put(&[SHIFT, *column], &[*by]),
                Undo::Fit(Fit { column, value, rest, sides, bounds, is_integer }) => {
                    let whole = [FIT, *column, usize::from(*is_integer), rest.len()];
                    put(&whole, &[*value, sides[0], sides[1], bounds[0], bounds[1]]);
                    rest.iter().for_each(|&(column, value)| put(&[column], &[value]));
                }
                Undo::Split(it) => {
                    put(&[SPLIT, it.kept, usize::from(it.is_integer), it.gone], &[it.ratio]);
                    put(&[], [it.kept_bounds, it.gone_bounds].as_flattened());
                }
                Undo::Dual(_) => {}
            }
        }
        Self { width: postsolve.width as u64, columns: postsolve.columns.clone(), indices, numbers }
    }

    fn parse(&self) -> Option<Postsolve> {
        let mut indices = self.indices.iter().map(|&index| index as usize);
        let (mut numbers, mut undo) = (self.numbers.iter().copied(), Vec::new());
        while let Some(kind) = indices.next() {
            let (column, value) = (indices.next()?, numbers.next()?);
            undo.push(match kind {
                FIX => Undo::Fix { column, value },
                SHIFT => Undo::Shift { column, by: value },
                FIT | SPLIT => {
                    let (is_integer, last) = (indices.next()? == 1, indices.next()?);
                    let mut pair = || Some([numbers.next()?, numbers.next()?]);
                    let (first, second) = (pair()?, pair()?);
                    if kind == FIT {
                        let rest = (0..last).map(|_| Some((indices.next()?, numbers.next()?)));
                        let rest = rest.collect::<Option<_>>()?;
                        Undo::Fit(Fit {
                            column,
                            value,
                            rest,
                            sides: first,
                            bounds: second,
                            is_integer,
                        })
                    } else {
                        let (kept, gone, kept_bounds, gone_bounds) = (column, last, first, second);
                        Undo::Split(Split {
                            kept,
                            kept_bounds,
                            gone,
                            gone_bounds,
                            ratio: value,
                            is_integer,
                        })
                    }
                }
                _ => return None,
            });
        }
        let (width, columns) = (self.width as usize, self.columns.clone());
        Some(Postsolve { width, columns, undo, ..Postsolve::default() })
    }
}
