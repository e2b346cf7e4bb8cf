//! The ways to an LP's first basis. None proves anything: [`Lp::solve`] goes on from what they leave.

use std::mem::replace;

use coppice_highs::{Method, Outcome};
use coppice_model::Model;

use super::{Basis, Lp, Stop};

/// By the interior-point method and crossover. `goes_on` is asked often, and may do work of its own.
pub fn interior_basis(model: &Model, goes_on: &mut dyn FnMut() -> bool) -> Option<Basis> {
    let statuses = coppice_highs::interior_basis(model, goes_on)?;
    Some(Basis { statuses, binding: Vec::new() })
}

impl Lp {
    /// Makes dual pivots for about `work`, or until `pause` is raised. Returns whether none is left to make.
    pub fn advance(&mut self, work: u64, pause: Option<&Stop>) -> bool {
        let method = replace(&mut self.next_method, Method::Warm);
        self.run_within(method, work, pause) != Outcome::Interrupted
    }

    /// By the primal simplex method from the slack basis, unless `pause` is raised first.
    pub fn primal_basis(&mut self, pause: Option<&Stop>) -> Option<Basis> {
        (self.run_within(Method::Restart, u64::MAX, pause) == Outcome::Optimal)
            .then(|| self.basis())
    }

    /// Whether all solves together have taken as many pivots as one that goes round in circles.
    pub fn is_stalling(&self) -> bool {
        self.pivots >= u64::from(self.stalling_pivots())
    }

    fn run_within(&mut self, method: Method, work: u64, pause: Option<&Stop>) -> Outcome {
        self.simplex.limit(work, pause.cloned());
        let outcome = self.run(method, f64::INFINITY, u32::MAX);
        self.simplex.limit(u64::MAX, None);
        outcome
    }

    /// What the duals of an unfinished solve prove of the points within these bounds.
    pub fn interim_bound(&mut self, lower: &[f64], upper: &[f64]) -> f64 {
        self.read_point();
        let own_lower = replace(&mut self.local.lower, lower.to_vec());
        let own_upper = replace(&mut self.local.upper, upper.to_vec());
        let bound = self.prove_bound(false);
        (self.local.lower, self.local.upper) = (own_lower, own_upper);
        bound
    }
}
