//! `debug_solution`: checks each cut, fixing and pruning against a known optimum.

use coppice_model::Model;

use super::{Result, host::Abort, node::Node};
use crate::{
    domain::{BoundChange, Domain},
    lp::Cut,
    numerics::tolerance::{DEBUG_SOLUTION as TOLERANCE, RESOLUTION},
};

/// By default there is none, and every check passes.
#[derive(Clone, Default)]
pub struct DebugSolution {
    /// A point of the searched model, and its [`ceiling`].
    known: Option<(Vec<f64>, f64)>,
    /// Whether the node at hand holds the point.
    is_present: bool,
}

/// A value safely above a point's objective.
pub fn ceiling(model: &Model, point: &[f64]) -> f64 {
    let objective = model.objective(point);
    let terms: f64 = model.cost.iter().zip(point).map(|(cost, value)| (cost * value).abs()).sum();
    objective + TOLERANCE * objective.abs().max(1.0) + RESOLUTION * terms
}

impl DebugSolution {
    pub fn new(point: Vec<f64>, ceiling: f64) -> Self {
        Self { known: Some((point, ceiling)), is_present: true }
    }

    pub fn point(&self) -> Option<&[f64]> {
        self.known.as_ref().map(|it| &it.0[..])
    }

    /// The cutoff stays above this, or finding an optimum would excuse every later deduction.
    pub fn ceiling(&self) -> f64 {
        self.known.as_ref().map_or(f64::NEG_INFINITY, |it| it.1)
    }

    fn lies_within<'a>(&self, mut bounds: impl Iterator<Item = &'a BoundChange>) -> bool {
        self.point().is_some_and(|point| bounds.all(|bound| bound.admits(point, TOLERANCE)))
    }

    pub fn enter(&mut self, node: &Node) {
        self.is_present = self.lies_within(node.links().flat_map(|link| &link.changes));
    }

    pub fn check_pruning(&self, who: &str) -> Result<()> {
        verdict(self.is_present.then(|| format!("{who} pruned its node")))
    }

    pub fn check_domain(&self, domain: &Domain, who: &str) -> Result<()> {
        let point = self.point().filter(|_| self.is_present);
        let column = point.and_then(|point| domain.first_outside(point, TOLERANCE));
        verdict(column.map(|column| format!("{who} removed its value of column {column}")))
    }

    pub fn check_conflicts(&self, domain: &Domain) -> Result<()> {
        let holds =
            self.known.is_some() && domain.conflicts().any(|it| self.lies_within(it.iter()));
        verdict(holds.then(|| "a learnt conflict holds at it".into()))
    }

    pub fn check_bound(&self, who: &str, bound: f64) -> Result<()> {
        let is_beyond = self.is_present && bound > self.ceiling();
        verdict(is_beyond.then(|| format!("{who} gave its node the bound {bound}")))
    }

    pub fn check_cut(&self, cut: &Cut) -> Result<()> {
        let scope = cut.scope.as_deref().unwrap_or_default();
        let point = self.point().filter(|_| self.lies_within(scope.iter()));
        let miss =
            point.map(|it| cut.violation(it)).filter(|&it| it > TOLERANCE * cut.norm.max(1.0));
        verdict(miss.map(|miss| format!("a {} cut is violated by {miss}", cut.family)))
    }
}

fn verdict(offence: Option<String>) -> Result<()> {
    offence.map_or(Ok(()), |what| Err(Abort::Fatal(format!("debug_solution was cut off: {what}"))))
}
