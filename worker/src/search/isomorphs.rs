//! Orbital fixing against the subtrees beside a node's path (Ostrowski, Linderoth, Rossi and Smriglio).
//!
//! Each binary has a usual value. Order the tree so that the child with the other value comes first, and
//! keep only the first optimum. Take the symmetry that is left if a node's decisions for usual values are
//! dropped. A solution of the node whose image breaks one of the node's bounds has an equally good one in
//! an earlier subtree. So a fixing holds for its whole orbit under that symmetry, which is often far
//! larger than the node's own.

use std::rc::Rc;

use super::{Node, Search, node::Path};
use crate::{domain::Change, symmetry::Orbits};

impl Search {
    /// Settles the usual values for the whole tree: those that most of an orbit has in the best point at
    /// hand. The binaries outside the orbits count as one more.
    pub(super) fn choose_usual_values(&mut self, orbits: &Orbits) {
        let point = self.guide.as_ref().map_or(self.lp.point(), |guide| guide);
        let mut is_left = vec![true; point.len()];
        orbits.0.iter().flatten().for_each(|&column| is_left[column] = false);
        let mut others = self.problem.integers.clone();
        others.retain(|&column| is_left[column] && self.problem.model.is_binary(column));
        let has_most_set = |class: &&Vec<usize>| {
            2.0 * class.iter().map(|&column| point[column]).sum::<f64>() > class.len() as f64
        };
        let classes = orbits.0.iter().chain([&others]).filter(has_most_set);
        self.usually_set = classes.flatten().map(|&column| column as u32).collect();
        self.usually_set.sort_unstable();
    }

    pub(super) fn is_usually_set(&self, column: usize) -> bool {
        self.usually_set.binary_search(&(column as u32)).is_ok()
    }

    /// Whether the change gives a binary its usual value.
    pub(super) fn is_usual(&self, change: &Change) -> bool {
        let column = change.column as usize;
        self.problem.model.is_binary(column) && change.is_upper != self.is_usually_set(column)
    }

    /// Extends the path of the entered node by the orbits of its fixed columns. Returns whether it has.
    /// They count as decisions, so that the node's own symmetry includes the wide one.
    pub(super) fn exclude_isomorphs(&mut self, node: &mut Node) -> bool {
        let is_fresh = node.wide_orbits.is_none();
        if is_fresh && self.looks_for_orbits(node) {
            let mut decisions: Vec<Change> = node.decisions().collect();
            let count = decisions.len();
            decisions.retain(|change| !self.is_usual(change));
            node.wide_orbits =
                (decisions.len() < count).then(|| Rc::new(self.orbits_under(decisions)));
        }
        let mut changes = Vec::new();
        for orbit in node.wide_orbits.iter().flat_map(|orbits| &orbits.0) {
            let fixings = self.fixed_alike(orbit);
            if is_fresh || fixings.clone().any(|change| !self.domain.implies(&change)) {
                changes.extend(fixings);
            }
        }
        if changes.is_empty() {
            return false;
        }
        // The LP's gain is no longer that of one column.
        node.origin.take_if(|_| changes.iter().any(|change| !self.domain.implies(change)));
        node.path = Some(Path::extend(node.path.take(), changes, false));
        true
    }
}
