//! The way back from a presolved model, as plain data.

use coppice_base::prelude::*;
use coppice_model::Sum;

/// Indices are those of the model before presolve.
#[derive(Clone, Default, PartialEq)]
pub struct Postsolve {
    pub width: usize,
    pub height: usize,
    /// Those that are left.
    pub columns: Vec<u32>,
    pub rows: Vec<u32>,
    /// In the order of the reductions.
    pub undo: Vec<Undo>,
}

#[derive(Clone, PartialEq)]
pub enum Undo {
    Fix { column: usize, value: f64 },
    Shift { column: usize, by: f64 },
    Fit(Fit),
    Split(Split),
    Dual(Dual),
}

/// Moves a column as little as it must for `value · x + rest` to lie within the sides.
#[derive(Clone, PartialEq)]
pub struct Fit {
    pub column: usize,
    pub value: f64,
    pub rest: Vec<Entry>,
    pub sides: [f64; 2],
    pub bounds: [f64; 2],
    pub is_integer: bool,
}

/// `kept` has stood for `kept + ratio · gone`.
#[derive(Clone, PartialEq)]
pub struct Split {
    pub kept: usize,
    pub kept_bounds: [f64; 2],
    pub gone: usize,
    pub gone_bounds: [f64; 2],
    pub ratio: f64,
    /// Whether `gone` is.
    pub is_integer: bool,
}

/// What only the duals need.
#[derive(Clone, PartialEq)]
pub enum Dual {
    /// A column has left with these nonzeros.
    Column {
        column: usize,
        cost: f64,
        entries: Vec<Entry>,
    },
    /// One nonzero has left.
    Entry {
        column: usize,
        row: usize,
        value: f64,
    },
    AddRow {
        target: usize,
        source: usize,
        factor: f64,
    },
    /// A multiple of an equation has been taken from the objective.
    Price {
        row: usize,
        price: f64,
    },
    /// `sign · row ≤ side` has given each of its columns the bound that keeps its term from rising.
    Bounds {
        row: usize,
        sign: f64,
        entries: Vec<Entry>,
    },
    /// The side of `kept` with this sign has come from `gone`, which is `ratio` times that row.
    Side {
        kept: usize,
        sign: f64,
        gone: usize,
        ratio: f64,
    },
}

impl Postsolve {
    /// The point that one of the reduced model stands for.
    pub fn postsolve(&self, reduced: &[f64]) -> Vec<f64> {
        let mut point = spread_out(&self.columns, reduced, self.width);
        for undo in self.undo.iter().rev() {
            match undo {
                Undo::Fix { column, value } => point[*column] = *value,
                Undo::Shift { column, by } => point[*column] += by,
                Undo::Fit(fit) => point[fit.column] = fit.value_at(&point),
                Undo::Split(split) => split.apply(&mut point),
                Undo::Dual(_) => {}
            }
        }
        point
    }

    /// The image of a point, which need not be feasible in the reduced model.
    pub fn crush(&self, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        for undo in &self.undo {
            match undo {
                Undo::Shift { column, by } => point[*column] -= by,
                Undo::Split(split) => point[split.kept] += split.ratio * point[split.gone],
                _ => {}
            }
        }
        self.columns.iter().map(|&column| point[column as usize]).collect()
    }

    /// The rows' duals, from the reduced LP's duals and reduced costs. Presolve must have kept duals.
    pub fn duals(&self, duals: &[f64], reduced_costs: &[f64]) -> Vec<f64> {
        let mut duals = spread_out(&self.rows, duals, self.height);
        let mut rates = spread_out(&self.columns, reduced_costs, self.width);
        for undo in self.undo.iter().rev() {
            match undo {
                Undo::Dual(dual) => dual.apply(&mut duals, &mut rates),
                Undo::Split(split) => rates[split.gone] = split.ratio * rates[split.kept],
                _ => {}
            }
        }
        duals
    }

    /// Whether it leads back to a model of `width` columns, with no index beyond that.
    pub fn fits(&self, width: usize) -> bool {
        let fits = |undo: &Undo| match undo {
            Undo::Fix { column, .. } | Undo::Shift { column, .. } => *column < width,
            Undo::Fit(fit) => fit.column < width && fit.rest.iter().all(|it| it.0 < width),
            Undo::Split(split) => split.kept.max(split.gone) < width,
            Undo::Dual(_) => false,
        };
        self.width == width
            && self.columns.iter().all(|&column| (column as usize) < width)
            && self.undo.iter().all(fits)
    }
}

fn spread_out(places: &[u32], values: &[f64], length: usize) -> Vec<f64> {
    let mut all = vec![0.0; length];
    places.iter().zip(values).for_each(|(&place, &value)| all[place as usize] = value);
    all
}

/// The value nearest to `value` between two ends, which may come in either order, and then within `bounds`.
fn nearest_between(value: f64, [a, b]: [f64; 2], bounds: [f64; 2], is_integer: bool) -> f64 {
    let (mut least, mut most) = (a.min(b), a.max(b));
    if is_integer {
        (least, most) = ((least - INTEGRALITY).ceil(), (most + INTEGRALITY).floor());
    }
    value.max(least).min(most).max(bounds[0]).min(bounds[1]) + 0.0
}

impl Fit {
    fn value_at(&self, point: &[f64]) -> f64 {
        let terms = self.rest.iter().map(|&(column, value)| (-value, point[column]));
        let end =
            |side: f64| if side.is_finite() { Sum::of(side, terms.clone()).value() } else { side };
        let ends = self.sides.map(|side| end(side) / self.value);
        nearest_between(point[self.column], ends, self.bounds, self.is_integer)
    }
}

impl Split {
    fn apply(&self, point: &mut [f64]) {
        let (sum, bounds) = (point[self.kept], self.gone_bounds);
        let ends = self.kept_bounds.map(|bound| (sum - bound) / self.ratio);
        point[self.gone] = nearest_between(0.0, ends, bounds, self.is_integer);
        point[self.kept] = sum - self.ratio * point[self.gone];
    }
}

impl Dual {
    /// A reduced cost is the cost less the duals times the column. A row's upper side has a dual below 0.
    fn apply(&self, duals: &mut [f64], rates: &mut [f64]) {
        match *self {
            Self::Column { column, cost, ref entries } => {
                rates[column] = cost - entries.iter().map(|it| it.1 * duals[it.0]).sum::<f64>();
            }
            Self::Entry { column, row, value } => rates[column] -= value * duals[row],
            Self::AddRow { target, source, factor } => duals[source] += factor * duals[target],
            Self::Price { row, price } => duals[row] += price,
            Self::Bounds { row, sign, ref entries } => {
                let needed = entries.iter().map(|&(column, value)| sign * rates[column] / value);
                let change = sign * needed.fold(0.0, f64::min);
                duals[row] += change;
                entries.iter().for_each(|&(column, value)| rates[column] -= value * change);
            }
            Self::Side { kept, sign, gone, ratio } => {
                if sign * duals[kept] < 0.0 {
                    duals[gone] += std::mem::take(&mut duals[kept]) / ratio;
                }
            }
        }
    }
}
