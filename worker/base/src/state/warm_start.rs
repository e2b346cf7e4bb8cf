//! Moving the domain and the LP to a node, with what is left of the nodes before it.

use std::rc::Rc;

use super::{FocusNode, Node, Path, Result, State};

/// How many depths of a plunge keep their LP factors, for the siblings left there.
const SAVED_DEPTHS: usize = 16;
/// The LP slot that no node uses.
pub const SPARE_SLOT: usize = SAVED_DEPTHS;

#[derive(Default)]
pub(super) struct WarmStart {
    /// The links of the path that the domain is on, each with the trail's mark after it.
    pub path: Vec<(Rc<Path>, usize)>,
    /// Per depth, modulo their number, the node whose factors are saved.
    saved_serials: [u64; SAVED_DEPTHS],
}

impl State {
    /// Moves the domain to a node, reusing the part of the path that it shares with the last one. Returns
    /// whether propagation leaves the node open.
    pub fn enter(&mut self, node: &Node) -> Result<bool> {
        self.global.pending.extend(self.domain.take_units());
        self.debug.check_conflicts(&self.domain)?;
        if !self.global.pending.is_empty() && node.parent_serial != self.serial {
            self.apply_global_changes()?;
        }
        self.debug.enter(node);
        let applied = &mut self.warm_start.path;
        let is_applied =
            |link: &Rc<Path>| applied.get(link.level).is_some_and(|it| Rc::ptr_eq(&it.0, link));
        let missing = Vec::from_iter(node.links().take_while(|link| !is_applied(link)));
        applied.truncate(node.path.as_ref().map_or(0, |last| last.level + 1) - missing.len());
        self.domain.backtrack(applied.last().map_or(0, |&(_, mark)| mark));
        self.domain.set_cutoff(self.incumbent.cutoff);
        for &link in missing.iter().rev() {
            let mark = self.domain.mark();
            let outcome = link.changes.iter().try_for_each(|&change| self.domain.tighten(change));
            if self.global.exhausted || outcome.and_then(|()| self.domain.propagate()).is_err() {
                return Ok(false);
            }
            if let Some(origin) = node.origin.filter(|_| missing.len() == 1) {
                let count = self.domain.mark() - mark;
                self.pseudocosts.record_inferences(origin.column, origin.up, count);
            }
            applied.push((link.clone(), self.domain.mark()));
        }
        Ok(true)
    }

    /// Makes the bounds deduced at the entered node a link of its path.
    pub fn keep_deductions(&mut self, FocusNode { mut node, deduced }: FocusNode) -> Node {
        if !deduced.is_empty() {
            let link = Path::extend(node.path.take(), deduced, true);
            self.warm_start.path.push((link.clone(), self.domain.mark()));
            node.path = Some(link);
        }
        node
    }

    /// Whether the node's parent was the last one evaluated, so that its factors are in place.
    pub fn follows_parent(&self, node: &Node) -> bool {
        node.parent_serial != 0 && node.parent_serial + 1 == self.serial
    }

    /// The LP slot in which the node's parent has saved its factors, unless they are lost.
    pub fn parent_slot(&self, node: &Node) -> Option<usize> {
        let slot = (node.depth as usize).wrapping_sub(1) % SAVED_DEPTHS;
        let is_kept = self.warm_start.saved_serials[slot] == node.parent_serial;
        (node.parent_serial != 0 && is_kept).then_some(slot)
    }

    /// The LP slot in which the node being evaluated is to save its factors.
    pub fn claim_slot(&mut self, depth: u32) -> usize {
        let slot = depth as usize % SAVED_DEPTHS;
        self.warm_start.saved_serials[slot] = self.serial;
        slot
    }
}
