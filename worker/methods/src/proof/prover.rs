//! What one worker keeps of a proof's search, and what it keeps while it writes one part.

use std::{collections::VecDeque, rc::Rc};

use coppice_base::prelude::{FixedHash, Limits, Result, Stop, Unreported};
use dashu_ratio::RBig;

use super::{
    branching::Pseudocosts,
    conflicts::LearntConflict,
    deriving::Deriver,
    domain::Decision,
    fixing::Fixing,
    numbers::{below, exact, near},
    part::{Bound, Conclusion, Line, Step},
    relaxation::Relaxation,
    solutions::Solution,
    statement::Statement,
};

/// An LP's value must pass a multiple of the objective's step by this share of it, or its exact bound may not.
const STEP_MARGIN: f64 = 1e-4;

/// What a proof needs from the cluster. Values are to be minimised, and include the constant.
pub trait ProofHost {
    /// The bound at which a node is closed.
    fn enough(&self) -> f64;

    fn offer(&self, solution: Solution);

    /// Takes the part that proves a node. That of the root is number 0.
    fn deliver(&self, node: u64, lines: Vec<Line>, steps: Vec<Step>);

    fn check_stop(&self) -> Result<()>;

    fn wants_nodes_back(&self) -> bool;
}

#[derive(Clone)]
pub struct Node {
    pub path: Vec<Decision>,
    pub bound: f64,
}

pub struct Prover {
    pub(super) deriver: Deriver,
    pub(super) relaxation: Relaxation,
    pub(super) pseudocosts: Pseudocosts,
    /// Tells the trees of different roots apart.
    pub(super) root_id: u64,
}

pub struct Visit<'a> {
    pub host: &'a dyn ProofHost,
    pub limits: Limits,
    pub unreported: Unreported,
    /// The nodes that are left to other parts.
    pub open: Vec<Node>,
    /// From the root to the current node, and the lines of those decisions that lie within the part.
    pub(super) path: Vec<Decision>,
    pub(super) assumptions: Vec<u32>,
    /// Those on the way to the current node.
    pub(super) fixings: Vec<Fixing>,
    pub(super) conflicts: VecDeque<LearntConflict>,
    /// What earlier parts have proved of this one's node.
    pub(super) inherited: f64,
    /// Whether the LP in doubles has failed at the current node, and a split from the exact one.
    pub(super) is_exact: bool,
    pub(super) exact_split: Option<(usize, f64)>,
}

impl Node {
    pub fn id(&self, root_id: u64) -> u64 {
        let mut hasher = FixedHash::default();
        hasher.word(root_id);
        for Decision { column, is_upper, value } in &self.path {
            hasher.word(2 * *column as u64 + u64::from(*is_upper));
            hasher.word(value.to_bits());
        }
        hasher.finish().max(1)
    }
}

impl<'a> Visit<'a> {
    pub fn new(host: &'a dyn ProofHost, limits: Limits) -> Self {
        let (unreported, open, path, assumptions, fixings, conflicts, is_exact, exact_split) =
            Default::default();
        let inherited = f64::NEG_INFINITY;
        Self {
            host,
            limits,
            unreported,
            open,
            path,
            assumptions,
            fixings,
            conflicts,
            inherited,
            is_exact,
            exact_split,
        }
    }

    pub(super) fn is_over(&self, work: u64) -> bool {
        self.limits.are_reached(self.unreported.nodes, work) || self.host.wants_nodes_back()
    }
}

impl Prover {
    pub fn new(statement: Rc<Statement>, seed: u64, stop: Stop) -> Self {
        Self {
            relaxation: Relaxation::new(&statement, seed, stop.clone()),
            pseudocosts: Pseudocosts::new(statement.bounds.len()),
            deriver: Deriver::new(statement, stop),
            root_id: 0,
        }
    }

    pub fn work(&self) -> u64 {
        self.relaxation.lp.work + self.deriver.domain.work
    }

    /// The bound that closes a node, without the constant.
    pub(super) fn wanted(&self, visit: &Visit) -> f64 {
        let (enough, offset) = (visit.host.enough(), self.deriver.statement.offset);
        if enough.is_finite() { -below(&(exact(offset) - exact(enough))) } else { enough }
    }

    /// The LP's value from which on that bound can be derived.
    pub(super) fn cutoff(&self, visit: &Visit) -> f64 {
        let wanted = self.wanted(visit);
        match self.deriver.statement.step.as_ref().filter(|_| wanted.is_finite()) {
            Some(step) => {
                let last_open = (RBig::from((exact(wanted) / step).ceil()) - RBig::ONE) * step;
                wanted.min(near(&last_open) + STEP_MARGIN * near(step))
            }
            None => wanted,
        }
    }

    /// With the constant, and rounded down.
    pub(super) fn value_of(&self, conclusion: Option<&Conclusion>) -> f64 {
        match conclusion.map(|it| &it.bound) {
            None => f64::NEG_INFINITY,
            Some(Bound::Finite(bound)) => below(&(bound + exact(self.deriver.statement.offset))),
            Some(Bound::Absurd) => f64::INFINITY,
        }
    }
}
