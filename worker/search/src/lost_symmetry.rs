//! Doing the root again without presolve, if that has broken a wide symmetry.

use std::mem::take;

use coppice_base::prelude::*;
use coppice_plugins::symmetry::Symmetry;

use crate::{Opened, Root, RootBounds, RootEnd, Search};

/// A presolve that leaves this share of a model is worth less than its symmetry.
const KEPT_SHARE: f64 = 0.7;
/// The share of the gap that a wide symmetry is worth.
const SYMMETRY_WORTH: f64 = 0.2;

impl Search {
    pub fn symmetry(&mut self) -> Option<(&mut Symmetry, &State)> {
        Some((self.plugins.propagator()?, &self.state))
    }

    fn is_widely_symmetric(&mut self) -> bool {
        self.symmetry().is_some_and(|(symmetry, state)| symmetry.is_wide(state))
    }

    /// A search without presolve, if that has left most of the model but not its wide symmetry.
    fn with_lost_symmetry(&mut self, config: &Config) -> Option<Self> {
        let (plain, after) = (self.reduction.without_steps(), &self.state.problem);
        let integers = plain.model().integer.iter().filter(|&&is_integer| is_integer).count();
        let is_alike = after.integers.len() as f64 >= KEPT_SHARE * integers as f64
            && after.full.rows.nonzeros() as f64
                >= KEPT_SHARE * plain.model().rows.nonzeros() as f64;
        let may_be_lost = is_alike
            && config.options.is_root_worker()
            && Symmetry::is_wanted(config, plain.model())
            && self.reduction.has_steps()
            && !self.is_widely_symmetric();
        let mut search = may_be_lost.then(|| Self::new(plain, config))?;
        let options = &mut search.state.config.options;
        (options.restarts, options.early_tree) = (false, false);
        search.is_widely_symmetric().then_some(search)
    }
}

impl Root {
    /// The symmetric root is taken unless its bound is much weaker.
    pub fn regain_symmetry(&mut self, config: &Config, mut reduced: Search, node: Node) -> Opened {
        let Some(mut plain) = reduced.with_lost_symmetry(config) else {
            return Ok(Some((reduced, node)));
        };
        let tightened = take(&mut reduced.state.unreported.tightened);
        plain.state.unreported = take(&mut reduced.state.unreported);
        plain.helpers = self.helpers.clone().map(|helpers| (helpers, 0));
        let end = plain.process_root(&mut RootBounds { best: f64::NEG_INFINITY, ..self.bounds });
        self.unreported = take(&mut plain.state.unreported);
        let gap = Some(plain.state.incumbent.cutoff - node.bound).filter(|gap| gap.is_finite());
        let least = node.bound - SYMMETRY_WORTH * gap.unwrap_or(node.bound - self.bounds.lp);
        let least = least - plain.state.lp.resolution();
        let (mut search, node) = match end? {
            RootEnd::Closed => return Ok(None),
            RootEnd::Open(own) if own.bound >= least && !plain.allows_restart() => {
                self.work += reduced.state.total_work();
                (plain, Node { bound: own.bound.max(node.bound), ..own })
            }
            _ => {
                self.work += plain.state.total_work();
                self.unreported.tightened = tightened;
                (reduced, node)
            }
        };
        search.state.unreported = take(&mut self.unreported);
        Ok(Some((search, node)))
    }
}
