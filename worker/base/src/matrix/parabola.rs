//! The cones that stand for convex quadratic functions.

use coppice_model::{Model, Sum};

use super::constant_member;

/// `x[column] ≥ least + ½·weight·‖tail‖²`: a rotated cone with one column for one head, and a constant for the other.
#[derive(Clone, Copy, Debug)]
pub struct Parabola {
    /// Its place among the model's cones, and that of the column's member in the cone.
    pub cone: usize,
    pub head: usize,
    pub column: usize,
    pub weight: f64,
    pub least: f64,
}

impl Parabola {
    /// Those whose column is continuous, and in no other member of any cone.
    pub fn all(model: &Model) -> Vec<Self> {
        if !model.cones.iter().any(|cone| cone.rotated) {
            return Vec::new();
        }
        let mut uses = vec![0; model.num_columns()];
        for cone in &model.cones {
            let entries = (0..cone.members.len()).flat_map(|member| cone.members.row(member));
            entries.for_each(|(column, _)| uses[column] += 1);
        }
        let with_head = |at: usize, head: usize| {
            let cone = Some(&model.cones[at]).filter(|cone| cone.rotated)?;
            let constant = constant_member(model, cone, 1 - head).filter(|&it| it > 0.0)?;
            let (&[column], &[factor]) = cone.members.slices(head) else { return None };
            let (column, least) = (column as usize, -cone.constants[head] / factor + 0.0);
            let is_own = uses[column] == 1 && model.lower[column] < model.upper[column];
            let weight = 1.0 / (factor * constant);
            (factor > 0.0 && is_own && !model.integer[column]).then_some(Self {
                cone: at,
                head,
                column,
                weight,
                least,
            })
        };
        (0..model.cones.len()).filter_map(|at| with_head(at, 0).or(with_head(at, 1))).collect()
    }

    /// Those that are a part of the objective and nothing else, so that an optimum lies on them.
    pub fn in_objective(model: &Model) -> Vec<Self> {
        let mut all = Self::all(model);
        let mut is_tied = vec![false; model.num_columns()];
        let entries = (0..model.num_rows()).flat_map(|row| model.rows.row(row));
        let in_indicators = model.indicators.iter().flat_map(|it| it.entries.iter().copied());
        entries.chain(in_indicators).for_each(|(column, _)| is_tied[column] = true);
        all.retain(|&Self { column, least, .. }| {
            let is_open = model.lower[column] <= least && model.upper[column] == f64::INFINITY;
            is_open && model.cost[column] > 0.0 && !is_tied[column]
        });
        all
    }

    /// The least value of the column that the other columns of `point` allow.
    pub fn height(&self, model: &Model, point: &[f64]) -> f64 {
        let cone = &model.cones[self.cone];
        let square = |member: usize| {
            let terms = cone.members.row(member).map(|(column, value)| (value, point[column]));
            Sum::of(cone.constants[member], terms).value().powi(2)
        };
        self.least + self.weight * (2..cone.members.len()).map(square).sum::<f64>() / 2.0
    }
}

/// Puts a point's columns on or above their parabolas. The check would let them sink by its tolerance, which may be
/// much of a small variance.
pub fn lift_onto_parabolas(model: &Model, point: &mut [f64]) {
    let all = Parabola::all(model);
    for it in &all {
        point[it.column] = point[it.column].max(it.height(model, point));
    }
    if !all.is_empty() {
        Parabola::in_objective(model)
            .iter()
            .for_each(|it| point[it.column] = it.height(model, point));
    }
}
