//! The order in which a worker visits the nodes of a lease: it plunges below the best one for as
//! long as the bounds there stay promising.

use std::collections::BinaryHeap;

use coppice_base::prelude::*;
use rand::Rng;

use crate::{node_loop::Evaluated, search::Search};

/// How often a plunge may go back to a sibling, with an incumbent and without one.
const MOST_BACKTRACKS: u32 = 200;
const MOST_BLIND_BACKTRACKS: u32 = 20;
/// Among more nodes, finding the best estimate takes too long.
const MOST_ESTIMATED: usize = 20_000;
/// Without a solution, one plunge in so many still starts at the best bound, so that this rises.
const BEST_BOUND_ODDS: u32 = 5;
/// With more nodes that wait for the client, searching on would only find more of their kind.
const MOST_POSTPONED: usize = 8;

impl Search {
    /// Searches below `nodes`, and returns the nodes that are still open.
    pub fn explore(&mut self, nodes: Vec<Node>, limits: Limits) -> Result<Vec<Node>> {
        let mut waiting = BinaryHeap::from(nodes);
        // The open nodes of the current plunge, deepest last.
        let mut plunge: Vec<Node> = Vec::new();
        let (mut postponed, host) = (Vec::new(), self.state.config.host.clone());
        let (mut evaluated, mut plunge_steps, mut plunge_bound) = (0, 0, f64::NEG_INFINITY);
        while !limits.are_reached(evaluated, self.state.total_work()) && !host.wants_nodes_back() {
            self.state.check_stop()?;
            if let Some(client) = host.callbacks().filter(|_| !postponed.is_empty()) {
                let is_idle = plunge.is_empty() && waiting.is_empty();
                if client.has_answered() {
                    waiting.extend(postponed.drain(..));
                } else if is_idle || postponed.len() >= MOST_POSTPONED {
                    client.await_answers();
                    continue;
                }
            }
            self.state.refresh_incumbent();
            let node = match plunge.pop() {
                Some(node) if self.state.can_prune(node.bound) => continue,
                Some(node) if self.keeps_plunging(&node, plunge_bound, plunge_steps) => node,
                left => {
                    waiting.extend(plunge.drain(..).chain(left));
                    let Some(best) = self.next_start(&mut waiting) else { break };
                    if self.state.can_prune(best.bound) {
                        continue;
                    }
                    (plunge_steps, plunge_bound) = (0, best.bound);
                    best
                }
            };
            evaluated += 1;
            plunge_steps += u32::from(node.parent_serial != self.state.serial);
            match self.evaluate(node)? {
                Evaluated::Closed => {}
                Evaluated::Children(children) => plunge.extend(children),
                Evaluated::Postponed(node) => postponed.push(node),
            }
        }
        plunge.extend(waiting.into_vec().into_iter().chain(postponed));
        plunge.retain(|node| !self.state.can_prune(node.bound));
        Ok(plunge)
    }

    /// Where the next plunge starts: at the best bound, or while there is no solution mostly at the best
    /// estimate.
    fn next_start(&mut self, waiting: &mut BinaryHeap<Node>) -> Option<Node> {
        if self.state.incumbent.cutoff.is_finite()
            || waiting.len() > MOST_ESTIMATED
            || self.state.random.random_ratio(1, BEST_BOUND_ODDS)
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
        if node.parent_serial == self.state.serial || self.depth_first {
            true
        } else if self.state.incumbent.cutoff.is_infinite() {
            backtracks < MOST_BLIND_BACKTRACKS
        } else {
            backtracks < MOST_BACKTRACKS
                && node.bound <= (best_bound + self.state.incumbent.cutoff) / 2.0
        }
    }
}
