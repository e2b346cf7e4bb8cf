//! Propagators. Rows and learnt conflicts need none: the domain propagates those itself.

use std::any::Any;

use crate::{domain::*, state::*};

/// One belongs to the model, and may serve several trees of it in turn.
pub trait Propagator: Any {
    /// May extend the path of a node that the domain has just entered. Returns whether it has.
    fn enter(&mut self, _state: &mut State, _node: &mut Node) -> bool {
        false
    }

    /// Runs before each LP of a node. Returns whether the node survives.
    fn before_lp(&mut self, _state: &mut State, _focus: &mut FocusNode) -> Result<bool> {
        Ok(true)
    }

    /// Runs after each LP with a fractional point. Returns whether the node survives.
    fn after_lp(&mut self, _state: &mut State, _focus: &mut FocusNode) -> Result<bool> {
        Ok(true)
    }

    /// Settles what holds for the whole tree.
    fn end_root(&mut self, _state: &State) {}

    fn allows_restart(&mut self, _state: &State) -> bool {
        true
    }
}

impl FocusNode {
    /// Applies the bounds that `who` has deduced, and keeps them for the children. Returns whether the node
    /// survives.
    pub fn deduce(&mut self, state: &mut State, bounds: &[BoundChange], who: &str) -> Result<bool> {
        self.deduced.extend_from_slice(bounds);
        match state.domain.decide_all(bounds.iter().copied()) {
            Ok(()) => state.debug.check_domain(&state.domain, who).map(|()| true),
            Err(Infeasible) => state.debug.check_pruning(who).map(|()| false),
        }
    }
}
