//! Whether a model's numbers are *tame*: so near to each other that arithmetic which nothing checks is safe.

use coppice_model::{Check, Model};

use super::spread;

/// The check that allows for rounding alone.
pub const EXACTLY: Check = Check { feasibility: 0.0, integrality: 0.0, is_strict: false };

/// The least and the largest size among some numbers, zeros left out.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub least: f64,
    pub most: f64,
}

impl Sizes {
    pub const NONE: Self = Self { least: f64::INFINITY, most: 0.0 };

    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().fold(Self::NONE, Self::with)
    }

    pub fn of_row(model: &Model, row: usize) -> Self {
        Self::of(model.rows.slices(row).1.iter().copied())
    }

    #[inline]
    pub fn with(self, value: f64) -> Self {
        let size = value.abs();
        let least = if size > 0.0 && size < self.least { size } else { self.least };
        Self { least, most: if size > self.most { size } else { self.most } }
    }

    /// The ratio of the two, or 0 without any number.
    pub fn spread(self) -> f64 {
        self.most / self.least
    }

    pub fn geometric_mean(self) -> f64 {
        if self.most > 0.0 { (self.least * self.most).sqrt() } else { 1.0 }
    }
}

pub fn is_tame_row(model: &Model, row: usize) -> bool {
    let sizes = Sizes::of_row(model, row);
    let is_near = |side: f64| side.is_infinite() || side.abs() <= spread::SIDE * sizes.most;
    sizes.most == 0.0
        || (sizes.spread() <= spread::ROW
            && is_near(model.row_lower[row])
            && is_near(model.row_upper[row]))
}

pub fn cost_sizes(model: &Model) -> Sizes {
    Sizes::of(model.cost.iter().copied())
}

/// A bound that lies far out is mostly a placeholder. One that keeps its column far out is not.
fn is_tame_column(model: &Model, column: usize) -> bool {
    model.lower[column] <= spread::SIDE && model.upper[column] >= -spread::SIDE
}

pub fn has_tame_costs(model: &Model) -> bool {
    let costs = cost_sizes(model);
    costs.spread() <= spread::COST && costs.most <= spread::LARGEST_COST
}

pub fn is_tame(model: &Model) -> bool {
    has_tame_costs(model)
        && (0..model.num_columns()).all(|column| is_tame_column(model, column))
        && (0..model.num_rows()).all(|row| is_tame_row(model, row))
}

/// Whether a point misses, by however little, a row with a continuous column that is a big-M elsewhere. Such a
/// column turns a miss within the tolerance into a large gain.
pub fn has_amplified_miss(model: &Model, point: &[f64]) -> bool {
    let mut is_amplified = vec![false; model.num_columns()];
    for row in 0..model.num_rows() {
        for (column, _) in outliers(model, row, spread::ROW) {
            is_amplified[column] = !model.integer[column];
        }
    }
    let misses = |row: usize| {
        let (lower, entries, upper) =
            (model.row_lower[row], model.rows.row(row), model.row_upper[row]);
        entries.clone().any(|(column, _)| is_amplified[column])
            && EXACTLY.miss(model, lower, entries, upper, point).is_some()
    };
    is_amplified.contains(&true) && (0..model.num_rows()).any(misses)
}

/// The entries of a row that are alike in size, and at least `ratio` times as large as all its others.
pub fn outliers(model: &Model, row: usize, ratio: f64) -> Vec<(usize, f64)> {
    const ALIKE: f64 = 1e3;
    let sizes = Sizes::of_row(model, row);
    if sizes.spread() <= spread::ROW {
        return Vec::new();
    }
    let (large, rest): (Vec<_>, Vec<_>) =
        model.rows.row(row).partition(|it| ALIKE * it.1.abs() >= sizes.most);
    let stand_out = sizes.most >= ratio * Sizes::of(rest.iter().map(|entry| entry.1)).most;
    if stand_out { large } else { Vec::new() }
}
