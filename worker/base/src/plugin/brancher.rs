//! Branching rules, and relaxations that branch by themselves.

use crate::{domain::BoundChange, numerics::floor, state::*};

pub trait Brancher {
    /// Narrows the fractional columns of the solved LP, before any rule chooses. One must be left.
    fn restrict(&self, _state: &State, _node: &Node, _columns: &mut Vec<usize>) {}

    /// The first rule that chooses wins. It leaves the LP's basis as it was.
    fn choose(&mut self, _state: &mut State, _node: &Node, _columns: &[usize]) -> Option<Choice> {
        None
    }

    /// May add to the bounds that make a child, of which the branching is the first.
    fn extend(&self, _state: &State, _child: &mut Node, _bounds: &mut Vec<BoundChange>) {}
}

/// Evaluates nodes in the LP's place.
pub trait Relaxator {
    fn evaluate(&mut self, state: &mut State, focus: &mut FocusNode) -> Result<Verdict>;
}

pub enum Verdict {
    Closed,
    Branch(Branching),
    /// The node is for the LP to decide.
    Undecided,
}

pub enum Choice {
    Branch(Branching),
    /// One side of a split holds nothing, so the other holds at this node.
    Deduce(BoundChange),
}

/// The split `x ≤ below` or `x ≥ below + 1`.
#[derive(Clone, Copy)]
pub struct Branching {
    pub column: usize,
    pub below: f64,
    pub fraction: f64,
    pub up_first: bool,
    /// The node's LP value, if the children's LPs will say something about the column.
    pub objective: Option<f64>,
    /// The value of the best solution to expect below each child, down and up.
    pub estimates: [f64; 2],
}

impl Branching {
    /// A split of which nothing is expected.
    pub fn new(column: usize, below: f64, up_first: bool) -> Self {
        let estimates = [f64::INFINITY; 2];
        Self { column, below, fraction: 0.5, up_first, objective: None, estimates }
    }

    /// A split of an unfixed integer column at the LP's value.
    pub fn at_lp_value(state: &State, column: usize) -> Self {
        let (lower, upper) = (state.domain.lower[column], state.domain.upper[column]);
        let value = Some(state.lp.point()[column]).filter(|value| value.is_finite());
        Self::new(column, floor(value.unwrap_or(0.0)).min(upper - 1.0).max(lower), false)
    }
}
