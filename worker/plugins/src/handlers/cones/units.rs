//! Better numbers for quadratic functions. A daily variance is about the size of the LP's tolerances.

use coppice_base::prelude::*;
use coppice_model::{Cone, SparseRows};

/// A function whose squares cannot come to 1 is scaled so that they come to this in the mean. An optimum is much less.
const WANTED_SIZE: f64 = 64.0;

/// How the columns and the cones' members have been scaled, by powers of two.
pub struct Units {
    /// A column's value is this many times that of the scaled one.
    pub columns: Vec<Entry>,
    /// What the dual of each member of each cone counts for, on that member's entries as they were.
    pub member_factors: Vec<f64>,
}

pub fn normalise_parabolas(model: &mut Model) -> Units {
    // Members keep their places in a model that gets duals.
    let reach = if model.integer.contains(&true) { usize::MAX } else { 1 };
    let is_turned = Vec::from_iter(model.cones.iter_mut().map(|cone| turn(cone, reach)));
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
    factors.iter_mut().zip(is_turned).filter(|it| it.1).for_each(|it| it.0[1] = 0.0);
    Units { columns, member_factors: factors.concat() }
}

/// Modelling tools write `‖y‖² ≤ 4t` as `‖(t − 1, y)‖ ≤ t + 1`, in which most digits cancel. Makes a rotated cone of
/// that, if the head's twin is among the first `reach` members. Returns whether it has.
fn turn(cone: &mut Cone, reach: usize) -> bool {
    let entries = |member: usize, sign: f64| combine_members(cone, [(member, sign)]).0;
    let (head, members) = (entries(0, 1.0), (1..cone.members.len()).take(reach));
    let mut twins = members.flat_map(|member| [(member, 1.0), (member, -1.0)]);
    let is_twin = |&(member, sign): &Entry| {
        cone.constants[0] > sign * cone.constants[member] && entries(member, sign) == head
    };
    let Some((twin, sign)) =
        (!cone.rotated && !head.is_empty()).then(|| twins.find(is_twin)).flatten()
    else {
        return false;
    };
    let mut turned = Cone { rotated: true, ..Cone::default() };
    turned.push(head, (cone.constants[0] + sign * cone.constants[twin]) / 2.0);
    turned.push([], cone.constants[0] - sign * cone.constants[twin]);
    for member in (1..cone.members.len()).filter(|&member| member != twin) {
        turned.push(cone.members.row(member), cone.constants[member]);
    }
    *cone = turned;
    true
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
