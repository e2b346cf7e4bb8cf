//! Constraint handlers, for what the LP's rows do not say.

use crate::state::{Result, State};

pub trait Handler {
    /// `round` counts the calls since the search came to this node, or last resumed its root.
    fn enforce(&mut self, state: &mut State, at: Candidate, round: u32) -> Result<Enforced>;
}

/// What there is to look at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Candidate {
    /// The bounds alone, before the first LP.
    Bounds,
    /// An LP without a limit.
    Unbounded,
    /// The solved LP's point.
    Fractional,
    Integral,
}

impl Candidate {
    pub fn of_solved_lp(state: &State) -> Self {
        let first = state.problem.fractional(state.lp.point()).next();
        first.map_or(Self::Integral, |_| Self::Fractional)
    }
}

/// The first handler that objects decides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Enforced {
    Holds,
    /// The LP has changed, and must be solved again.
    Resolve,
    /// The pool or a structure's separator has the rows that cut the point off.
    Separate,
    /// Only branching on this unfixed column helps.
    Branch(usize),
    /// The job's client has yet to say whether the point is a solution.
    Postpone,
    Closed,
}
