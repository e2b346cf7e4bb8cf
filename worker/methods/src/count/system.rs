//! A model in whole numbers, with exact propagation.

use coppice_base::prelude::*;
use coppice_plugins::narrow::{WholeRow, whole_row};

/// Propagation stops after so many passes, since two rows may push each other on by one unit at a time.
const MOST_PASSES: usize = 20;

/// Per column, its least and its largest value.
pub type Bounds = Vec<[i64; 2]>;

pub struct System {
    pub rows: Vec<WholeRow>,
    /// They cross if the model's do.
    pub bounds: Bounds,
    /// The columns that the model fixes. They need not be whole, and are 0 here.
    pub is_fixed: Vec<bool>,
}

impl System {
    /// The model's integers have whole bounds.
    pub fn new(model: &Model, tolerance: f64) -> Result<Self, String> {
        let is_fixed =
            Vec::from_iter((0..model.num_columns()).map(|at| model.lower[at] == model.upper[at]));
        if has_crossed_bounds(model) {
            return Ok(Self {
                rows: Vec::new(),
                bounds: vec![[1, 0]; is_fixed.len().max(1)],
                is_fixed,
            });
        }
        let (lower, upper) = implied_bounds(model, tolerance);
        if let Some(at) = (0..lower.len()).find(|&at| {
            lower[at] <= upper[at] && lower[at].abs().max(upper[at].abs()) > EXACT_INTEGERS
        }) {
            return Err(format!(
                "cannot count: neither its bounds nor a row keep column {:?} below 2^52",
                model.column_name(at)
            ));
        }
        let bounds = Vec::from_iter((0..lower.len()).map(|at| match lower[at] <= upper[at] {
            true if is_fixed[at] => [0, 0],
            true => [lower[at] as i64, upper[at] as i64],
            false => [1, 0],
        }));
        // Only the model's own fixings leave the rows, so that the formula still sees every column.
        let wide = Vec::from_iter(
            (0..upper.len()).map(|at| upper[at].max(lower[at] + f64::from(!is_fixed[at]))),
        );
        let row = |row| {
            whole_row(model, row, [&lower, &wide], tolerance).ok_or_else(|| {
                format!("cannot count: row {:?} has sums beyond 2^60", model.row_name(row))
            })
        };
        let rows = (0..model.num_rows())
            .filter(|_| bounds.iter().all(|it| it[0] <= it[1]))
            .map(row)
            .collect::<Result<_, _>>()?;
        Ok(Self { rows, bounds, is_fixed })
    }

    /// Returns false if the box has no solution.
    pub fn propagate(&self, bounds: &mut Bounds) -> bool {
        let mut has_changed = bounds.iter().all(|it| it[0] <= it[1]);
        if !has_changed {
            return false;
        }
        for pass in 0..=MOST_PASSES {
            if !std::mem::take(&mut has_changed) {
                break;
            }
            for row in &self.rows {
                let [least, most] = row.range(bounds);
                let rooms = [row.upper - least, most - row.lower];
                if rooms.iter().any(|&room| room < 0) {
                    return false;
                }
                // The last pass only checks.
                for &(column, value) in row.entries.iter().filter(|_| pass < MOST_PASSES) {
                    let [up, down] =
                        [value < 0, value > 0].map(|side| rooms[usize::from(side)] / value.abs());
                    let [lower, upper] = bounds[column];
                    bounds[column] = [
                        lower.max(upper.saturating_sub(down)),
                        upper.min(lower.saturating_add(up)),
                    ];
                    has_changed |= bounds[column] != [lower, upper];
                    if bounds[column][0] > bounds[column][1] {
                        return false;
                    }
                }
            }
        }
        true
    }

    /// Those of the open columns and the rows that can still be missed, in a propagated box.
    pub fn components(&self, bounds: &Bounds) -> Vec<(Vec<usize>, Vec<WholeRow>)> {
        let (mut linked, mut rows) = (UnionFind::new(bounds.len()), Vec::new());
        for row in self.rows.iter().filter(|row| !row.is_redundant(bounds)) {
            let (entries, fixed): (Vec<_>, Vec<_>) =
                row.entries.iter().partition(|it| bounds[it.0][0] < bounds[it.0][1]);
            let sum: i64 =
                fixed.iter().map(|&(column, value): &(usize, i64)| value * bounds[column][0]).sum();
            entries.windows(2).for_each(|pair: &[(usize, i64)]| linked.unite(pair[0].0, pair[1].0));
            rows.push(WholeRow { entries, lower: row.lower - sum, upper: row.upper - sum });
        }
        let mut parts = vec![(Vec::new(), Vec::new()); bounds.len()];
        (0..bounds.len()).for_each(|column| parts[linked.find(column)].0.push(column));
        rows.into_iter().for_each(|row| parts[linked.find(row.entries[0].0)].1.push(row));
        parts.retain(|part| !part.1.is_empty());
        parts
    }
}

/// Halves the column that weighs most in short rows. A narrow one goes first, since it is soon fixed.
pub fn split(bounds: Bounds, columns: &[usize], rows: &[WholeRow]) -> [Bounds; 2] {
    let mut scores = vec![0.0; bounds.len()];
    for row in rows {
        let mass: f64 = row.entries.iter().map(|it| it.1.abs() as f64).sum();
        row.entries.iter().for_each(|&(column, value)| scores[column] += value.abs() as f64 / mass);
    }
    let score = |&at: &usize| scores[at] / (bounds[at][1] - bounds[at][0]) as f64;
    let column = columns.iter().copied().max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(0);
    let ([lower, upper], mut halves) = (bounds[column], [bounds.clone(), bounds]);
    let middle = lower + (upper - lower) / 2;
    (halves[0][column][1], halves[1][column][0]) = (middle, middle + 1);
    halves
}

/// Finite bounds for the columns that lack one, safely outside what the rows allow.
fn implied_bounds(model: &Model, tolerance: f64) -> (Vec<f64>, Vec<f64>) {
    let mut ends = [model.lower.clone(), model.upper.clone()];
    let is_far = |bound: f64| bound.abs() > EXACT_INTEGERS;
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for (row, (sign, side)) in
            (0..model.num_rows()).flat_map(|row| sides(model, row).map(move |it| (row, it)))
        {
            let terms = Vec::from_iter(
                signed(&model.rows, row, sign)
                    .map(|(at, it)| (at, it, it * ends[usize::from(it < 0.0)][at])),
            );
            let finite = || terms.iter().map(|it| it.2).filter(|it| it.is_finite());
            let room = side + tolerance - finite().sum::<f64>()
                + SUM_ROUNDING * finite().fold(side.abs(), |sum, it| sum + it.abs());
            let open = terms.len() - finite().count();
            for &(column, value, own) in
                terms.iter().filter(|it| open == usize::from(it.2.is_infinite()))
            {
                let reach = ((room + if own.is_finite() { own } else { 0.0 }) / value.abs())
                    .floor()
                    * value.signum();
                let end = &mut ends[usize::from(value > 0.0)][column];
                if is_far(*end) && !is_far(reach) {
                    (*end, has_changed) = (reach, true);
                }
            }
        }
    }
    ends.into()
}
