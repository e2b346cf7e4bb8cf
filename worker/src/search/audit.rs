//! `debug_solution`: checks each cut, fixing and pruning against a known optimum.

use std::{
    rc::Rc,
    sync::{Arc, atomic::AtomicBool},
};

use coppice_model::{Check, Model, check};

use super::Search;
use crate::{
    completion::complete_precisely,
    cones,
    cuts::Cut,
    host::Halt,
    problem::nearest,
    reduction::Reduction,
    tolerance::{DEBUG_SOLUTION as TOLERANCE, RESOLUTION},
};

pub struct Witness {
    /// The point of the base model, and its image in the searched one.
    pub given: Rc<Vec<f64>>,
    point: Vec<f64>,
    ceiling: f64,
    /// Whether the current node holds the point.
    present: bool,
}

/// A value safely above a witness's objective.
pub fn ceiling(model: &Model, point: &[f64]) -> f64 {
    let objective = model.objective(point);
    let terms: f64 = model.cost.iter().zip(point).map(|(cost, value)| (cost * value).abs()).sum();
    objective + TOLERANCE * objective.abs().max(1.0) + RESOLUTION * terms
}

/// The image in the rewritten model. An LP finds values for any columns that were added.
fn rewritten(reduction: &Reduction, given: &[f64], stop: &Arc<AtomicBool>) -> Vec<f64> {
    let (base, model) = (&reduction.base, &reduction.formulation.model);
    let mut point =
        if base.cones.is_empty() { given.to_vec() } else { cones::extend_point(base, given) };
    point.resize(model.num_columns(), 0.0);
    let chained = reduction.formulation.fill_chains(&mut point);
    let is_known = |column: usize| column < given.len() || chained.contains(&column);
    if base.cones.is_empty() && !(0..point.len()).all(is_known) {
        complete_precisely(model, &mut point, is_known, Check::default(), stop);
    }
    point
}

/// A solution of a presolved model that is near to `point`, and no worse than `limit`.
fn repaired(
    model: &Model,
    mut point: Vec<f64>,
    limit: f64,
    stop: &Arc<AtomicBool>,
) -> Option<Vec<f64>> {
    for (at, value) in point.iter_mut().enumerate() {
        let whole = if model.integer[at] { nearest(*value) } else { *value };
        *value = whole.min(model.upper[at]).max(model.lower[at]);
    }
    let fits = |point: &[f64]| check(model, point).is_ok_and(|value| value <= limit);
    if !fits(&point) {
        complete_precisely(model, &mut point, |at| model.integer[at], Check::default(), stop);
    }
    fits(&point).then_some(point)
}

impl Witness {
    /// There is none if presolve has removed the point, as it may while an optimum is left. The coordinator
    /// still holds the job's last bound against it.
    pub fn new(reduction: &Reduction, given: Rc<Vec<f64>>, stop: &Arc<AtomicBool>) -> Option<Self> {
        let (model, mut point) = (reduction.model(), rewritten(reduction, &given, stop));
        let ceiling = ceiling(&reduction.formulation.model, &point);
        if reduction.has_steps() {
            point = repaired(model, reduction.project(&point), ceiling, stop)?;
        }
        Some(Self { ceiling, point, given, present: true })
    }

    /// The cutoff stays above this, or finding an optimum would excuse every later deduction.
    pub fn ceiling(&self) -> f64 {
        self.ceiling
    }
}

impl Search {
    /// Notes whether the point satisfies all the decisions that define a node.
    pub(super) fn audit_node(&mut self, node: &super::Node) {
        let Some(witness) = &mut self.witness else { return };
        witness.present = node
            .links()
            .flat_map(|link| &link.changes)
            .all(|it| it.admits(&witness.point, TOLERANCE));
    }

    /// From now on, deductions are global.
    pub(super) fn audit_globally(&mut self) {
        if let Some(witness) = &mut self.witness {
            witness.present = true;
        }
    }

    fn present_witness(&self) -> Option<&Witness> {
        self.witness.as_ref().filter(|witness| witness.present)
    }

    pub(super) fn audit_pruning(&self, who: &str) -> Result<(), Halt> {
        self.present_witness().map_or(Ok(()), |_| offence(&format!("{who} pruned its node")))
    }

    pub(super) fn audit_domain(&self, who: &str) -> Result<(), Halt> {
        let Some(witness) = self.present_witness() else { return Ok(()) };
        match self.domain.first_outside(&witness.point, TOLERANCE) {
            Some(column) => offence(&format!("{who} removed its value of column {column}")),
            None => Ok(()),
        }
    }

    pub(super) fn audit_conflicts(&self) -> Result<(), Halt> {
        let Some(Witness { point, .. }) = &self.witness else { return Ok(()) };
        let mut conflicts = self.domain.conflicts();
        if conflicts.any(|bounds| bounds.iter().all(|bound| bound.admits(point, TOLERANCE))) {
            return offence("a learnt conflict holds at it");
        }
        Ok(())
    }

    pub(super) fn audit_bound(&self, who: &str, bound: f64) -> Result<(), Halt> {
        match self.present_witness() {
            Some(witness) if bound > witness.ceiling() => {
                offence(&format!("{who} gave its node the bound {bound}"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn audit_cut(&self, cut: &Cut) -> Result<(), Halt> {
        let scope = cut.scope.as_deref().unwrap_or_default();
        let is_within =
            |it: &&Witness| scope.iter().all(|bound| bound.admits(&it.point, TOLERANCE));
        match self.witness.as_ref().filter(is_within).map(|witness| cut.violation(&witness.point)) {
            Some(violation) if violation > TOLERANCE * cut.norm.max(1.0) => {
                offence(&format!("a {} cut is violated by {violation}", cut.family))
            }
            _ => Ok(()),
        }
    }
}

fn offence(what: &str) -> Result<(), Halt> {
    Err(Halt::Fatal(format!("debug_solution was cut off: {what}")))
}
