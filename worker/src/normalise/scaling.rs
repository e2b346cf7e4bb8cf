//! Units for the columns, the rows and the objective. They are powers of two, which change no digit.
//!
//! Rows are only scaled up, so that a tolerance on a scaled row also holds on the user's.

use coppice_model::{Model, SparseRows};

use crate::{
    conditioning::{Sizes, cost_sizes, is_tame},
    lp::power_of_two,
};

/// A row is scaled if its largest coefficient is below this, and so is the objective.
const SMALL: f64 = 1.0 / 16.0;
/// The objective is also scaled if its least cost is below this, but not beyond the other.
const TINY_COST: f64 = 4e-6;
const LARGEST_COST: f64 = 1e12;
/// A column's unit is a power of this, so that like columns stay alike.
const UNIT_STEP: f64 = 1024.0;

#[derive(Clone, Debug)]
pub struct Scaling {
    /// A column's value is this many times that of the scaled one.
    pub units: Vec<f64>,
    /// What each row is multiplied by, and the objective.
    pub row_factors: Vec<f64>,
    pub objective: f64,
}

impl Scaling {
    /// Columns get units only where that makes the model tame.
    pub fn of(model: &Model) -> Self {
        let plain = Self::with_units(model, vec![1.0; model.num_columns()]);
        if is_tame(model) && !(0..model.num_columns()).any(|column| is_tiny(model, column)) {
            return plain;
        }
        let scaled = Self::with_units(model, column_units(model));
        if scaled.apply(model).is_some_and(|model| is_tame(&model)) { scaled } else { plain }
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

/// The largest value that a column's bounds allow.
fn reach(model: &Model, column: usize) -> f64 {
    model.lower[column].abs().max(model.upper[column].abs())
}

fn is_tiny(model: &Model, column: usize) -> bool {
    !model.integer[column] && (f64::MIN_POSITIVE..1.0 / UNIT_STEP).contains(&reach(model, column))
}

/// A continuous column gets another unit if its bounds ask for that, or if every row and the objective agree
/// that its terms would be out of place without. They are compared with sides and integers at first, and then
/// also with the continuous columns that have kept their unit.
fn column_units(model: &Model) -> Vec<f64> {
    let mut is_kept = model.integer.clone();
    let in_cones =
        model.cones.iter().flat_map(|it| (0..it.members.len()).flat_map(|at| it.members.row(at)));
    let in_indicators = model.indicators.iter().flat_map(|it| it.entries.iter().copied());
    in_cones.chain(in_indicators).for_each(|(column, _)| is_kept[column] = true);
    let first = units_beside(model, &is_kept);
    units_beside(model, &Vec::from_iter(first.iter().map(|&unit| unit == 1.0)))
}

fn units_beside(model: &Model, is_kept: &[bool]) -> Vec<f64> {
    // Per column, the values at which one of its terms is as large as one of the others.
    let mut suggested = vec![Sizes::NONE; model.num_columns()];
    let mut compare = |entries: &[(usize, f64)], sides: [f64; 2]| {
        let kept = entries.iter().filter(|entry| is_kept[entry.0]).map(|entry| entry.1);
        let others = Sizes::of(kept.chain(sides.into_iter().filter(|side| side.is_finite())));
        for &(column, value) in entries.iter().filter(|it| others.most > 0.0 && it.1 != 0.0) {
            suggested[column] =
                suggested[column].with(others.least / value).with(others.most / value);
        }
    };
    for row in 0..model.num_rows() {
        compare(&Vec::from_iter(model.rows.row(row)), [model.row_lower[row], model.row_upper[row]]);
    }
    if cost_sizes(model).most > 0.0 {
        compare(&Vec::from_iter(model.cost.iter().copied().enumerate()), [0.0; 2]);
    }
    let unit = |(column, Sizes { least, most }): (usize, Sizes)| {
        let nearest_to_one = if most > 0.0 { 1f64.clamp(least, most) } else { 1.0 };
        let size = Some(nearest_to_one.min(reach(model, column))).filter(|_| !is_kept[column]);
        let steps =
            size.filter(|size| size.is_normal()).map_or(0.0, |size| size.log(UNIT_STEP).round());
        power_of_two(UNIT_STEP.powi(steps as i32))
    };
    suggested.into_iter().enumerate().map(unit).collect()
}
