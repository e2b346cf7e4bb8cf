//! Joins the nearest terminal to the tree again and again (Takahashi and Matsuyama). An arc costs what the LP has not
//! yet paid for its switch.

use std::{cmp::Reverse, collections::BinaryHeap, rc::Rc};

use coppice_base::prelude::*;
use rand::Rng;

use super::{Commodity, Connectivity, SOURCE};
use crate::heuristics::{
    record::Record,
    rounding::{complete_by_lp, fix_in_order, surest_first},
};

/// The share of the effort of the nodes' own LPs.
const SHARE: f64 = 0.1;
/// This share of a switch's cost is left to pay whatever the LP says, and costs vary at random by the other.
const LEAST_SHARE: f64 = 0.02;
const NOISE: f64 = 0.1;

pub struct ShortestPaths(Rc<Connectivity>, Record);

impl ShortestPaths {
    pub fn new(found: Rc<Connectivity>) -> Self {
        Self(found, Record::default())
    }
}

impl Heuristic for ShortestPaths {
    fn root_turns(&self) -> &'static [u32] {
        &[0]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let is_due = match at {
            Timing::CutRound(_) | Timing::RootTurn(_) => {
                self.1.calls < 3 || self.1.is_due(1.0, state.lp.work)
            }
            Timing::BeforeLp => true,
            Timing::Node => self.1.is_due(SHARE, state.work.nodes),
            _ => false,
        };
        if is_due && self.0.nonzeros > 0 {
            let attempt = state.attempt("shortest_paths", |state| {
                design(state, &self.0);
                Ok(())
            })?;
            self.1.note_at_node(state, attempt);
        }
        Ok(is_due && self.0.nonzeros > 0)
    }
}

fn design(state: &mut State, found: &Connectivity) {
    let (mut point, mut opened) = (state.lp.point().to_vec(), Vec::new());
    let switches = || found.commodities.iter().flat_map(|it| &it.arcs).filter_map(|arc| arc.switch);
    let mut prices = vec![0.0; point.len()];
    for switch in switches() {
        let State { domain, problem, random, .. } = state;
        let cost = (switch.term(problem.model.cost[switch.column]).0.1).max(0.0) + ZERO;
        let unpaid =
            (1.0 - switch.value(&point)).max(LEAST_SHARE) * (1.0 + NOISE * random.random::<f64>());
        prices[switch.column] = match [&domain.lower, &domain.upper].map(|it| switch.value(it)) {
            [0.0, 0.0] => f64::INFINITY,
            [1.0, 1.0] => 0.0,
            _ => cost * unpaid,
        };
    }
    for commodity in &found.commodities {
        state.work.elsewhere += grow_tree(commodity, &mut prices, &mut opened);
    }
    let open = |it: &Literal| BoundChange::binary(it.column, !it.negated);
    if state.domain.decide_all(opened.iter().map(open)).is_err() {
        return;
    }
    // First with no further arc, and then with those that capacities call for.
    let (mark, value) = (state.domain.mark(), state.incumbent.value);
    for is_bare in [true, false] {
        state.domain.backtrack(mark);
        if !is_bare {
            if state.incumbent.value < value
                || state.solve_lp(1000 + state.lp.num_rows() as u32) != LpStatus::Optimal
            {
                return;
            }
            point = state.lp.point().to_vec();
        }
        let wishes =
            Vec::from_iter(switches().map(|it| (it, !is_bare && it.value(&point) > AT_BOUND)));
        wishes.into_iter().for_each(|(it, is_open)| point[it.column] = it.column_value(is_open));
        if fix_in_order(state, &surest_first(state, &point), &mut point, true) {
            complete_by_lp(state, &point);
        }
    }
}

/// One search of Dijkstra's, which goes on from each new path at no cost. Returns its work.
fn grow_tree(commodity: &Commodity, prices: &mut [f64], opened: &mut Vec<Literal>) -> u64 {
    let Commodity { exits, arcs, terminals, .. } = commodity;
    let (mut distances, mut entries) =
        (vec![f64::INFINITY; exits.len()], vec![None::<usize>; exits.len()]);
    let (mut is_wanted, mut left, mut work) = (vec![false; exits.len()], terminals.len(), 0);
    terminals.iter().for_each(|&terminal| is_wanted[terminal] = true);
    // The bits of numbers from 0 up are in their order.
    let mut queue = BinaryHeap::from([Reverse((0, SOURCE))]);
    distances[SOURCE] = 0.0;
    while let Some(Reverse((bits, vertex))) = queue.pop().filter(|_| left > 0) {
        if f64::from_bits(bits) > distances[vertex] {
            continue;
        } else if std::mem::take(&mut is_wanted[vertex]) {
            let mut last = vertex;
            while let Some(arc) = entries[last].take().map(|at| &arcs[at]) {
                arc.switch.iter().for_each(|switch| prices[switch.column] = 0.0);
                opened.extend(arc.switch);
                distances[last] = 0.0;
                queue.push(Reverse((0, last)));
                last = arc.tail;
            }
            left -= 1;
            continue;
        }
        work += 10 + 2 * exits[vertex].len() as u64;
        for &at in &exits[vertex] {
            let (head, price) =
                (arcs[at].head, arcs[at].switch.map_or(0.0, |it| prices[it.column]));
            if distances[vertex] + price < distances[head] {
                (distances[head], entries[head]) = (distances[vertex] + price, Some(at));
                queue.push(Reverse((distances[head].to_bits(), head)));
            }
        }
    }
    work
}
