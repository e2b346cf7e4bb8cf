//! Units for the columns, the rows and the objective. They are powers of two, which change no digit.
//!
//! Rows are only scaled up, so that a tolerance on a scaled row also holds on the user's.

use coppice_base::prelude::*;
use coppice_model::SparseRows;

use super::units::{column_units, reach};

/// A row is scaled if its largest coefficient is below this, and so is the objective.
const SMALL: f64 = 1.0 / 16.0;
/// The objective is also scaled if its least cost is below this, but not beyond the other.
const TINY_COST: f64 = 4e-6;
const LARGEST_COST: f64 = 1e12;
/// From these ratios on a row and the costs are strained, and so is a column below this range.
const STRAINED_ROW: f64 = 1e5;
const STRAINED_COSTS: f64 = 1e7;
const TINY_RANGE: f64 = 1e-3;

#[derive(Clone, Debug)]
pub struct Scaling {
    /// A column's value is this many times that of the scaled one.
    pub units: Vec<f64>,
    /// What each row is multiplied by, and the objective.
    pub row_factors: Vec<f64>,
    pub objective: f64,
}

impl Scaling {
    /// Columns get units only where that takes away at least half of the model's strain, and leaves a tame
    /// model tame.
    pub fn of(model: &Model) -> Self {
        let plain = Self::with_units(model, vec![1.0; model.num_columns()]);
        let before = strain(model, &plain.units);
        let units = (before > 0).then(|| column_units(model));
        let scaled = units
            .filter(|units| 2 * strain(model, units) <= before)
            .map(|it| Self::with_units(model, it));
        let stays_tame =
            |scaled: &Self| !is_tame(model) || scaled.apply(model).is_none_or(|it| is_tame(&it));
        scaled.filter(stays_tame).unwrap_or(plain)
    }

    fn with_units(model: &Model, units: Vec<f64>) -> Self {
        let row_factor = |row: usize| {
            let most = Sizes::of(model.rows.row(row).map(|(at, value)| value * units[at])).most;
            if most < SMALL { power_of_two(1.0 / most) } else { 1.0 }
        };
        let costs = Sizes::of(model.cost.iter().zip(&units).map(|(cost, unit)| cost * unit));
        let objective = match costs.most < SMALL || costs.least < TINY_COST {
            true => power_of_two((1.0 / costs.least).min(LARGEST_COST / costs.most)).max(1.0),
            false => 1.0,
        };
        Self { row_factors: (0..model.num_rows()).map(row_factor).collect(), objective, units }
    }

    /// The scaled model, unless it would be the same.
    pub fn apply(&self, model: &Model) -> Option<Model> {
        let Self { units, row_factors, objective } = self;
        units.iter().chain(row_factors).chain([objective]).any(|&it| it != 1.0).then_some(())?;
        let mut scaled = Model { offset: model.offset * objective, ..model.clone() };
        for (column, unit) in units.iter().enumerate() {
            scaled.cost[column] *= unit * objective;
            scaled.lower[column] /= unit;
            scaled.upper[column] /= unit;
        }
        scaled.rows = SparseRows::default();
        for (row, factor) in row_factors.iter().enumerate() {
            scaled
                .rows
                .push(model.rows.row(row).map(|(at, value)| (at, value * units[at] * factor)));
            scaled.row_lower[row] *= factor;
            scaled.row_upper[row] *= factor;
        }
        Some(scaled)
    }

    /// Turns the first columns of a point into those of the scaled model.
    pub fn scale(&self, point: &mut [f64]) {
        point.iter_mut().zip(&self.units).for_each(|(value, unit)| *value /= unit);
    }

    pub fn unscale(&self, point: &mut [f64]) {
        point.iter_mut().zip(&self.units).for_each(|(value, unit)| *value *= unit);
    }
}

/// How many rows have numbers that lie far apart under some units, the objective counted, and how many
/// columns have a range near the tolerance.
fn strain(model: &Model, units: &[f64]) -> usize {
    let sizes = |entries: &mut dyn Iterator<Item = Entry>| {
        Sizes::of(entries.map(|(column, value)| value * units[column]))
    };
    let is_strained = |&row: &usize| {
        let sides =
            [model.row_lower[row], model.row_upper[row]].into_iter().filter(|it| it.is_finite());
        sides.fold(sizes(&mut model.rows.row(row)), Sizes::with).spread() > STRAINED_ROW
    };
    let is_tiny = |&at: &usize| {
        !model.integer[at]
            && (f64::MIN_POSITIVE..TINY_RANGE).contains(&(reach(model, at) / units[at]))
    };
    (0..model.num_rows()).filter(is_strained).count()
        + (0..model.num_columns()).filter(is_tiny).count() * 2
        + usize::from(sizes(&mut model.cost.iter().copied().enumerate()).spread() > STRAINED_COSTS)
}
