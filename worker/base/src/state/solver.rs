//! What a plug-in may ask of the search above it.

use coppice_model::Model;

use super::{Result, State, config::Config};

pub trait Solver {
    /// Makes a solution of a nearly integral point, and submits it if it improves on the incumbent. Also
    /// returns a bound on the solutions that have the point's integers.
    fn offer(&self, state: &mut State, point: &[f64], care: Care) -> (Offer, f64);

    /// The image of a point of the base model. It need not be feasible in the prepared one.
    fn crush(&self, point: &[f64]) -> Vec<f64>;

    /// The point of the base model that one of the prepared model stands for.
    fn postsolve(&self, point: &[f64]) -> Vec<f64>;

    /// For the prepared model's first columns, which of the base model's each was. Any others have been added.
    fn base_columns(&self) -> Vec<usize>;

    /// Searches a minimisation for about `effort`, with a small tree of its own.
    fn sub_mip(&self, outer: &Config, model: Model, kind: SubMip, effort: u64) -> SubMipResult;
}

/// What became of a candidate solution.
#[derive(Clone, Debug, PartialEq)]
pub enum Offer {
    /// It is a solution, which may be no improvement.
    Feasible,
    /// No solution has these integer values.
    Infeasible,
    /// The LP for its continuous columns gave no answer that passes the check.
    Undecided,
    /// It solves the prepared model, but its image does not solve the base model as well.
    Lost(String),
}

/// What is done for a candidate's continuous columns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Care {
    /// They get their best values only if the point needs repair.
    Repaired,
    Polished,
    /// Polished in exact arithmetic.
    Exact,
}

/// What is wanted of a sub-MIP.
#[derive(Clone, Copy, PartialEq)]
pub enum SubMip {
    /// Solutions that beat the outer incumbent, in a part of the outer model.
    Neighbourhood,
    /// Solutions below this value, as for a neighbourhood but with an objective of its own.
    Below(f64),
    /// Solutions below zero, each of which stands for a violated cut.
    Separation,
    /// The optimum, if it lies below this value. The search ignores gaps and recalls.
    Exact(f64),
}

/// It fails only if the work is no longer wanted.
pub type SubMipResult = Result<SubMipOutcome>;

pub struct SubMipOutcome {
    /// Each is better than the last.
    pub solutions: Vec<Vec<f64>>,
    pub work: u64,
    /// Whether no node was left, open or undecided.
    pub is_complete: bool,
}
