//! Units for quadratic functions. A daily variance is about the size of the LP's tolerances.

use coppice_base::prelude::*;
use coppice_model::{Cone, SparseRows};

/// A function whose squares cannot come to 1 is scaled so that they come to this in the mean. An optimum is much less.
const WANTED_SIZE: f64 = 64.0;

/// How the columns and the cones' members have been scaled, by powers of two.
pub struct Units {
    /// A column's value is this many times that of the scaled one.
    pub columns: Vec<Entry>,
    /// What each member of each cone has been multiplied by.
    pub member_factors: Vec<f64>,
}

pub fn scale_parabolas(model: &mut Model) -> Units {
    let parabolas = Parabola::all(model);
    let mut factors = Vec::from_iter(model.cones.iter().map(|it| vec![1.0; it.members.len()]));
    let (mut units, mut columns) = (vec![1.0; model.num_columns()], Vec::new());
    let domain = (!parabolas.is_empty()).then(|| Domain::implied_by(model));
    for (parabola, domain) in parabolas.iter().zip(domain.iter().cycle()) {
        let size = likely_size(&model.cones[parabola.cone], domain) * parabola.weight;
        let size = size.min(domain.upper[parabola.column] - parabola.least);
        if size > 0.0 && size < 1.0 {
            let root = power_of_two((size / WANTED_SIZE).sqrt());
            let own = &mut factors[parabola.cone];
            own[2..].fill(1.0 / root);
            (own[parabola.head], units[parabola.column]) = (1.0 / (root * root), root * root);
            columns.push((parabola.column, root * root));
        }
    }
    if !columns.is_empty() {
        apply(model, &units, &factors);
    }
    Units { columns, member_factors: factors.concat() }
}

/// The squares of all terms at their columns' bounds, per column. It is infinite if some bound is.
fn likely_size(cone: &Cone, domain: &Domain) -> f64 {
    let entries = Vec::from_iter((2..cone.members.len()).flat_map(|at| cone.members.row(at)));
    let square = |&(at, value): &Entry| (value * domain.upper[at].max(-domain.lower[at])).powi(2);
    let mut columns = Vec::from_iter(entries.iter().map(|entry| entry.0));
    columns.sort_unstable();
    columns.dedup();
    let squares = entries.iter().map(square).chain(cone.constants[2..].iter().map(|it| it * it));
    squares.sum::<f64>() / columns.len() as f64
}

fn apply(model: &mut Model, units: &[f64], factors: &[Vec<f64>]) {
    let scaled = |rows: &SparseRows, factor: &dyn Fn(usize) -> f64| {
        let mut scaled = SparseRows::default();
        for row in 0..rows.len() {
            scaled.push(rows.row(row).map(|(at, value)| (at, value * units[at] * factor(row))));
        }
        scaled
    };
    model.rows = scaled(&model.rows, &|_| 1.0);
    for (cone, factors) in model.cones.iter_mut().zip(factors) {
        cone.members = scaled(&cone.members, &|member| factors[member]);
        cone.constants.iter_mut().zip(factors).for_each(|(constant, factor)| *constant *= factor);
    }
    for (column, value) in model.indicators.iter_mut().flat_map(|it| &mut it.entries) {
        *value *= units[*column];
    }
    for (column, unit) in units.iter().enumerate() {
        model.cost[column] *= unit;
        model.lower[column] /= unit;
        model.upper[column] /= unit;
    }
}
