//! The rows that a job's client has added.

use coppice_model::{INFINITE_BOUND, SparseRows};
use coppice_proto::{Submission, v1};
use prost::Message;
use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_128;

use crate::budget::{Budget, Charge};

/// What a row takes in memory beside its entries, and each of those. A checkpoint holds a second copy.
const ROW_BYTES: (u64, u64) = (256, 24);

#[derive(Debug)]
pub struct ClientRows {
    rows: Vec<v1::Cut>,
    hashes: FxHashSet<u128>,
    bytes: u64,
    charge: Charge,
}

impl ClientRows {
    pub fn new(budget: &Budget) -> Self {
        let (rows, hashes) = Default::default();
        Self { rows, hashes, bytes: 0, charge: budget.overdraw(0) }
    }

    pub fn all(&self) -> &[v1::Cut] {
        &self.rows
    }

    /// Passes over those that are known.
    pub fn add(&mut self, rows: Vec<v1::Cut>) -> Result<(), String> {
        for row in rows {
            if self.hashes.insert(xxh3_128(&row.encode_to_vec())) {
                self.bytes += ROW_BYTES.0 + ROW_BYTES.1 * row.columns.len() as u64;
                self.rows.push(row);
            }
        }
        self.charge.resize(self.bytes).map_err(|cause| format!("the client's rows: {cause}"))
    }

    /// Whether a point violates one from the `first` on.
    pub fn reject(&self, first: usize, submission: &Submission, point: &[f64]) -> bool {
        let (check, model) = (submission.settings.check(), &submission.model);
        self.rows[first..].iter().any(|row| row.is_violated(check, model, point))
    }
}

/// A client's rows for a model of so many columns, each side as an inequality of its own.
pub fn read(given: v1::Rows, width: usize) -> Result<Vec<v1::Cut>, String> {
    let v1::Rows { lower, upper, lengths, columns, values } = given;
    let matrix = SparseRows::from_lengths(&lengths, columns, values)
        .filter(|matrix| [lower.len(), upper.len()] == [matrix.len(); 2])
        .ok_or("lists whose lengths do not fit together")?;
    let mut rows = Vec::new();
    for row in 0..matrix.len() {
        let mut entries = Vec::from_iter(matrix.row(row));
        entries.sort_unstable_by_key(|entry| entry.0);
        if let Some((column, _)) = entries.last().filter(|entry| entry.0 >= width) {
            return Err(format!("the column index {column}, out of range for {width} columns"));
        } else if let Some(pair) = entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(format!("the column index {} twice in one row", pair[0].0));
        }
        let is_bad = |value: &f64| value.is_nan() || value.abs() >= INFINITE_BOUND;
        if let Some(value) = entries.iter().map(|entry| entry.1).find(is_bad) {
            return Err(format!("the coefficient {value:e}"));
        }
        entries.retain(|entry| entry.1 != 0.0);
        for (sign, side) in [(-1.0, lower[row]), (1.0, upper[row])] {
            if side.is_nan() || sign * side <= -INFINITE_BOUND {
                return Err(format!("the bounds [{}, {}]", lower[row], upper[row]));
            } else if sign * side < INFINITE_BOUND {
                rows.push(inequality(&entries, sign, side));
            }
        }
    }
    Ok(rows)
}

/// Small coefficients are scaled up by a power of two, or the tolerance would hide any violation.
fn inequality(entries: &[(usize, f64)], sign: f64, side: f64) -> v1::Cut {
    let largest = entries.iter().map(|entry| entry.1.abs()).reduce(f64::max).unwrap_or(1.0);
    let most = INFINITE_BOUND / side.abs().max(1.0);
    let factor = sign * (1.0 / largest).clamp(1.0, most).log2().floor().exp2();
    let (columns, values) = entries.iter().map(|&(at, value)| (at as u32, factor * value)).unzip();
    v1::Cut { columns, values, upper: factor * side + 0.0, ..v1::Cut::default() }
}
