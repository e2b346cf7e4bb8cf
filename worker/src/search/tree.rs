//! The order in which a worker visits the nodes of a lease: it plunges below the best one for as
//! long as the bounds there stay promising.

use std::{collections::BinaryHeap, rc::Rc, time::Instant};

use rand::Rng;

use super::{Node, Search};
use crate::{domain::Infeasible, host::Halt};

/// How many depths of a plunge keep their LP factors, for the siblings left there.
pub const SAVED_DEPTHS: usize = 16;

/// How often a plunge may go back to a sibling, with an incumbent and without one.
const MOST_BACKTRACKS: u32 = 200;
const MOST_BLIND_BACKTRACKS: u32 = 20;
/// Among more nodes, finding the best estimate takes too long.
const MOST_ESTIMATED: usize = 20_000;

/// When to stop and hand back the open nodes.
#[derive(Clone, Copy)]
pub struct Budget {
    pub until: Option<Instant>,
    pub nodes: u64,
    /// A limit on [`Search::total_work`].
    pub work: u64,
}

impl Budget {
    pub const UNLIMITED: Self = Self { until: None, nodes: u64::MAX, work: u64::MAX };
}

impl Search {
    /// Searches below `nodes`, and returns the nodes that are still open.
    pub fn explore(&mut self, nodes: Vec<Node>, budget: Budget) -> Result<Vec<Node>, Halt> {
        let mut waiting = BinaryHeap::from(nodes);
        // The open nodes of the current plunge, deepest last.
        let mut plunge: Vec<Node> = Vec::new();
        let (mut evaluated, mut plunge_steps, mut plunge_bound) = (0, 0, f64::NEG_INFINITY);
        while evaluated < budget.nodes && !self.host.wants_nodes_back() {
            let late = || budget.until.is_some_and(|until| Instant::now() >= until);
            if evaluated > 0 && (self.total_work() >= budget.work || late()) {
                break;
            }
            self.host.check_stop()?;
            self.refresh_incumbent();
            let node = match plunge.pop() {
                Some(node) if self.leaves(node.bound) => continue,
                Some(node) if self.keeps_plunging(&node, plunge_bound, plunge_steps) => node,
                left => {
                    waiting.extend(plunge.drain(..).chain(left));
                    let Some(best) = self.next_start(&mut waiting) else { break };
                    if self.leaves(best.bound) {
                        continue;
                    }
                    (plunge_steps, plunge_bound) = (0, best.bound);
                    best
                }
            };
            evaluated += 1;
            plunge_steps += u32::from(node.parent_serial != self.serial);
            plunge.extend(self.evaluate(node)?.into_iter().flatten());
        }
        plunge.extend(waiting.into_vec());
        plunge.retain(|node| !self.leaves(node.bound));
        Ok(plunge)
    }

    /// Where the next plunge starts: at the best bound, or while there is no solution mostly at the best
    /// estimate.
    fn next_start(&mut self, waiting: &mut BinaryHeap<Node>) -> Option<Node> {
        if self.cutoff.is_finite()
            || waiting.len() > MOST_ESTIMATED
            || self.random.random_ratio(1, 5)
        {
            return waiting.pop();
        }
        let mut nodes = std::mem::take(waiting).into_vec();
        let best =
            (0..nodes.len()).min_by(|&a, &b| nodes[a].estimate.total_cmp(&nodes[b].estimate));
        let best = best.map(|place| nodes.swap_remove(place));
        *waiting = nodes.into();
        best
    }

    /// `backtracks` counts the times that the plunge has gone on with something other than a child.
    fn keeps_plunging(&self, node: &Node, best_bound: f64, backtracks: u32) -> bool {
        if node.parent_serial == self.serial || self.depth_first {
            true
        } else if self.cutoff.is_infinite() {
            backtracks < MOST_BLIND_BACKTRACKS
        } else {
            backtracks < MOST_BACKTRACKS && node.bound <= (best_bound + self.cutoff) / 2.0
        }
    }

    /// Moves the domain to a node, reusing the part of the path that it shares with the last one.
    pub(super) fn enter(&mut self, node: &Node) -> Result<Result<(), Infeasible>, Halt> {
        self.pending.extend(self.domain.take_units());
        self.audit_conflicts()?;
        if !self.pending.is_empty() && node.parent_serial != self.serial {
            self.apply_global_changes()?;
        }
        self.audit_node(node);
        let mut missing = Vec::new();
        let mut link = node.path.as_ref();
        while let Some(path) = link {
            if self.applied.get(path.level).is_some_and(|(known, _)| Rc::ptr_eq(known, path)) {
                break;
            }
            missing.push(path);
            link = path.parent.as_ref();
        }
        self.applied.truncate(link.map_or(0, |shared| shared.level + 1));
        self.domain.backtrack(self.applied.last().map_or(0, |&(_, mark)| mark));
        self.domain.set_cutoff(self.cutoff);
        let only_the_branching = missing.len() == 1;
        for path in missing.into_iter().rev() {
            let mark = self.domain.mark();
            let outcome = path.changes.iter().try_for_each(|&change| self.domain.tighten(change));
            if self.exhausted || outcome.and_then(|()| self.domain.propagate()).is_err() {
                return Ok(Err(Infeasible));
            }
            if let Some(origin) = node.origin.filter(|_| only_the_branching) {
                let count = self.domain.mark() - mark;
                self.pseudocosts.record_inferences(origin.column, origin.up, count);
            }
            self.applied.push((path.clone(), self.domain.mark()));
        }
        Ok(Ok(()))
    }

    /// Gives the LP the basis of a node's parent, by the cheapest way that is open.
    pub(super) fn warm_start(&mut self, node: &Node, last_serial: u64) {
        if node.parent_serial != 0 {
            let slot = (node.depth as usize).wrapping_sub(1) % SAVED_DEPTHS;
            if node.parent_serial == last_serial
                || (self.saved_serials[slot] == node.parent_serial && self.lp.restore(slot))
            {
                return;
            }
        }
        self.drop_aged_cuts();
        if let Some(basis) = &node.basis {
            self.lp.set_basis(basis);
        }
    }

    /// Saves the factors of the node being evaluated, and returns their slot.
    pub(super) fn save_factors(&mut self, depth: u32) -> usize {
        let slot = depth as usize % SAVED_DEPTHS;
        self.saved_serials[slot] = self.serial;
        self.lp.save(slot);
        slot
    }
}
