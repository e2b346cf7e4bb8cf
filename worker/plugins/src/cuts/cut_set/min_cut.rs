//! Sets around one demand into which less than a whole arc is open, by augmenting paths.

use coppice_base::prelude::*;

use super::network::{Network, OUTSIDE};

pub struct MinCut<'a> {
    network: &'a Network,
    sink: usize,
    /// The share of the sink's need that reaches it, and that which each arc carries.
    reached: f64,
    carried: Vec<f64>,
    /// The arcs of earlier cuts count as wholly open.
    is_widened: Vec<bool>,
    touched: Vec<usize>,
    /// Per node of the last search, the arc by which it leads towards the sink.
    exits: Vec<Option<usize>>,
    found: Vec<usize>,
}

impl<'a> MinCut<'a> {
    pub fn new(network: &'a Network) -> Self {
        let (arcs, exits) = (network.arcs.len(), vec![None; network.nodes.len()]);
        let (carried, is_widened) = (vec![0.0; arcs], vec![false; arcs]);
        let (sink, reached, touched, found) = Default::default();
        Self { network, sink, reached, carried, is_widened, touched, exits, found }
    }

    pub fn start(&mut self, sink: usize) {
        for arc in self.touched.drain(..) {
            (self.carried[arc], self.is_widened[arc]) = (0.0, false);
        }
        (self.sink, self.reached) = (sink, 0.0);
    }

    /// The smallest such set whose arcs are not those of an earlier one.
    pub fn next_set(&mut self, view: &View) -> Option<Vec<usize>> {
        while let Some((node, arc)) = self.search(view) {
            self.augment(node, arc);
            (self.reached < 1.0 - CLEAR_VIOLATION && view.may_work()).then_some(())?;
        }
        let Network { nodes, arcs, .. } = self.network;
        let known = self.touched.len();
        for &node in &self.found {
            for &index in nodes[node].arcs.iter().filter(|&&arc| arcs[arc].head == node) {
                let tail = arcs[index].tail;
                if tail == OUTSIDE || (tail != self.sink && self.exits[tail].is_none()) {
                    self.is_widened[index] = true;
                    self.touched.push(index);
                }
            }
        }
        (self.touched.len() > known).then(|| self.found.clone())
    }

    /// What more an arc can bring to this one of its ends.
    fn room(&self, index: usize, towards: usize) -> f64 {
        let arc = &self.network.arcs[index];
        if arc.head != towards {
            return if arc.tail == towards { self.carried[index] } else { 0.0 };
        }
        let width = arc.open.min(arc.flow / self.network.nodes[self.sink].need);
        (if self.is_widened[index] { 1.0 } else { width }) - self.carried[index]
    }

    /// Searches backwards from the sink, for a node and an arc with room that leads to it from a supply.
    fn search(&mut self, view: &View) -> Option<(usize, usize)> {
        self.found.drain(..).for_each(|node| self.exits[node] = None);
        self.found.push(self.sink);
        let mut next = 0;
        while let Some(&node) = self.found.get(next) {
            next += 1;
            view.spend(self.network.nodes[node].arcs.len());
            for &arc in &self.network.nodes[node].arcs {
                let other = self.network.arcs[arc].other_end(node);
                if self.room(arc, node) <= AT_BOUND || other == self.sink {
                    continue;
                } else if self.network.is_supply(other) {
                    return Some((node, arc));
                } else if self.exits[other].is_none() {
                    self.exits[other] = Some(arc);
                    self.found.push(other);
                }
            }
        }
        None
    }

    /// Sends all that fits along `arc` into `node`, and on to the sink.
    fn augment(&mut self, node: usize, arc: usize) {
        let onward = |&(node, _): &(usize, usize)| {
            self.exits[node].map(|arc| (self.network.arcs[arc].other_end(node), arc))
        };
        let path = Vec::from_iter(std::iter::successors(Some((node, arc)), onward));
        let amount = path.iter().fold(1.0, |least, &(node, arc)| self.room(arc, node).min(least));
        for (node, arc) in path {
            self.carried[arc] += if self.network.arcs[arc].head == node { amount } else { -amount };
            self.touched.push(arc);
        }
        self.reached += amount;
    }
}
