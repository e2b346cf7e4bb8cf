//! Pairs of tableau rows, for the two-row families.

use coppice_base::prelude::*;

use super::aggregation::Sum;

/// The pairs grow with the square of this.
const MOST_ROWS: usize = 30;
/// A fraction nearer to a whole number gives huge coefficients.
const LEAST_FRACTION: f64 = 0.02;

/// `x + Σ aⱼtⱼ = b`, with `x` integer and each `tⱼ ≥ 0` a variable's distance from its nearest bound.
struct Single {
    fraction: f64,
    entries: Vec<Entry>,
}

/// One `tⱼ` with its coefficients in both rows.
#[derive(Clone, Copy)]
pub struct Ray {
    variable: usize,
    pub is_integer: bool,
    pub entries: [f64; 2],
}

/// Two such rows, with the fractions of their right-hand sides.
pub struct Corner {
    pub fractions: [f64; 2],
    pub rays: Vec<Ray>,
}

/// Offers `cuts_of` pairs of rows that share a variable. It returns the coefficients `ψ` of cuts
/// `Σ ψⱼtⱼ ≥ 1`.
pub fn by_pairs(view: &View, cuts: &mut Vec<Inequality>, cuts_of: fn(&Corner) -> Vec<Vec<f64>>) {
    let mut sum = Sum::new(view);
    let rows = view.fractional_rows().iter().take(MOST_ROWS);
    let rows: Vec<Single> = rows.filter_map(|row| Single::new(view, row, &mut sum)).collect();
    let pairs = (1..rows.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    for (first, second) in pairs.take_while(|_| view.may_work()) {
        let corner = Corner::new(view, [&rows[first], &rows[second]]);
        if corner.rays.len() < rows[first].entries.len() + rows[second].entries.len() {
            for coefficients in cuts_of(&corner) {
                cuts.push(corner.in_columns(view, &coefficients, &mut sum));
            }
        }
    }
}

impl Single {
    fn new(view: &View, row: &TableauRow, sum: &mut Sum) -> Option<Self> {
        sum.combine(view, &row.multipliers);
        let (_, own) = sum.entries().find(|&(variable, _)| variable == row.variable)?;
        let (mut constant, mut entries) = (0.0, Vec::new());
        for (variable, value) in sum.entries().filter(|&(variable, _)| variable != row.variable) {
            let (bound, from_upper) = view.nearest_bound(variable);
            constant -= value / own * bound;
            if view.lower[variable] < view.upper[variable] {
                entries.push((variable, if from_upper { -value / own } else { value / own }));
            }
        }
        let fraction = constant - floor(constant);
        let is_safe = (LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&fraction);
        (is_safe && constant.abs() < 1e6).then_some(Self { fraction, entries })
    }
}

impl Corner {
    fn new(view: &View, rows: [&Single; 2]) -> Self {
        let mut rays = Vec::new();
        for (side, row) in rows.iter().enumerate() {
            for &(variable, value) in &row.entries {
                let entries = if side == 0 { [value, 0.0] } else { [0.0, value] };
                rays.push(Ray { variable, is_integer: view.integer[variable], entries });
            }
        }
        view.spend(60 * rays.len());
        rays.sort_by_key(|ray| ray.variable);
        rays.dedup_by(|next, kept| {
            kept.entries[1] += if next.variable == kept.variable { next.entries[1] } else { 0.0 };
            next.variable == kept.variable
        });
        Self { fractions: rows.map(|row| row.fraction), rays }
    }

    fn in_columns(&self, view: &View, coefficients: &[f64], sum: &mut Sum) -> Inequality {
        sum.clear();
        let mut upper = -1.0;
        for (ray, &coefficient) in self.rays.iter().zip(coefficients) {
            let (bound, from_upper) = view.nearest_bound(ray.variable);
            let weight = if from_upper { coefficient } else { -coefficient };
            sum.add_in_columns(view, ray.variable, weight);
            upper += weight * bound;
        }
        Inequality { entries: sum.entries().collect(), upper }
    }
}

/// The coefficient of `entry` in Gomory's cut `Σ ψⱼtⱼ ≥ 1` on a row with this fraction.
pub fn gomory_coefficient(entry: f64, fraction: f64, is_integer: bool) -> f64 {
    if is_integer {
        let part = entry - floor(entry);
        (part / fraction).min((1.0 - part) / (1.0 - fraction))
    } else {
        (entry / fraction).max(-entry / (1.0 - fraction))
    }
}

#[cfg(test)]
impl Corner {
    pub fn continuous(fractions: [f64; 2], entries: &[[f64; 2]]) -> Self {
        let ray = |&entries: &[f64; 2]| Ray { variable: 0, is_integer: false, entries };
        Self { fractions, rays: entries.iter().map(ray).collect() }
    }
}
