//! A quadratic row and a linear objective, exchanged.
//!
//! A node has a solution below some limit only if the least excess of the quadratic row, among the points below that
//! limit, is not positive. So the most return for a given risk is found by asking for the least risk of a given return.

use coppice_base::prelude::*;
use coppice_model::Cone;

use super::form::Ellipsoid;

/// The model whose objective is the excess of its one cone, and whose last row, without sides, has its costs.
pub fn exchange(model: &Model) -> Option<Model> {
    let [cone] = &model.cones[..] else { return None };
    let mut own = Model { cones: Vec::new(), ..model.clone() };
    if let Some(column) = idle_head(model, cone) {
        own.lower[column] = own.upper[column];
    }
    let Ellipsoid { members, limit } = Ellipsoid::of(&own, cone)?;
    // A head with a cost belongs to the objective, where this would be a detour.
    limit.0.iter().all(|entry| model.cost[entry.0] == 0.0).then_some(())?;
    let costs = model.cost.iter().copied().enumerate().filter(|entry| entry.1 != 0.0);
    own.add_row(f64::NEG_INFINITY, costs, f64::INFINITY);
    own.cost.fill(0.0);
    limit.0.iter().for_each(|&(column, value)| own.cost[column] = -value);
    own.offset = -limit.1;
    let mut parabola = Cone { rotated: true, ..Cone::default() };
    parabola.push([(own.add_column(1.0, 0.0, f64::INFINITY, false), 1.0)], 0.0);
    parabola.push([], 1.0);
    members.into_iter().for_each(|(entries, constant)| parabola.push(entries, constant));
    own.cones.push(parabola);
    Some(own)
}

/// The first head's one column, if nothing keeps that from its upper bound.
fn idle_head(model: &Model, cone: &Cone) -> Option<usize> {
    let (&[column], &[factor]) = cone.members.slices(0) else { return None };
    let column = column as usize;
    let in_cone = (1..cone.members.len()).flat_map(|member| cone.members.row(member));
    let in_rows = (0..model.num_rows()).flat_map(|row| model.rows.row(row));
    let in_indicators = model.indicators.iter().flat_map(|it| it.entries.iter().copied());
    let is_alone = in_cone.chain(in_rows).chain(in_indicators).all(|entry| entry.0 != column);
    let is_free = model.cost[column] == 0.0 && !model.integer[column];
    (factor > 0.0 && is_alone && is_free && model.upper[column].is_finite()).then_some(column)
}
