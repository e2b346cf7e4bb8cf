//! Runs the jobs in the order in which the LP has done a share of each.

use std::rc::Rc;

use coppice_base::prelude::*;
use rand::Rng;

use super::Sequencing;
use crate::heuristics::{
    record::Record,
    rounding::{complete_by_lp, fix_in_order, surest_first},
};

/// The share of the effort of the nodes' own LPs.
const SHARE: f64 = 0.1;

pub struct ListScheduling(Rc<Sequencing>, Record);

impl ListScheduling {
    pub fn new(found: Rc<Sequencing>) -> Self {
        Self(found, Record::default())
    }
}

impl Heuristic for ListScheduling {
    fn root_turns(&self) -> &'static [u32] {
        &[0, 1]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let share = match at {
            Timing::CutRound(0) | Timing::RootTurn(0) => 0.5,
            Timing::RootTurn(_) => 1.0,
            Timing::Node if self.1.is_due(SHARE, state.work.nodes) => state.random.random(),
            _ => return Ok(false),
        };
        let attempt = state.attempt("list_scheduling", |state| {
            schedule(state, &self.0, share);
            Ok(())
        })?;
        self.1.note_at_node(state, attempt);
        Ok(true)
    }
}

fn schedule(state: &mut State, found: &Sequencing, share: f64) {
    let mut point = state.lp.point().to_vec();
    let (order, mut ranks) = (surest_first(state, &point), point.clone());
    for job in found.machines.iter().flat_map(|machine| &machine.jobs) {
        ranks[job.column] = job.start(&point) + share * job.length;
    }
    // From the front of the schedule on, since propagation may overrule a choice for those after it.
    let mut choices = found.choices.clone();
    let rank = |columns: [usize; 2]| ranks[columns[0]].min(ranks[columns[1]]);
    choices.sort_by(|a, b| rank(a.columns).total_cmp(&rank(b.columns)));
    let wishes = Vec::from_iter(choices.iter().flat_map(|choice| choice.following(&ranks)));
    wishes.iter().for_each(|&(column, value)| point[column] = value);
    let order = Vec::from_iter(wishes.into_iter().map(|wish| wish.0).chain(order));
    if fix_in_order(state, &order, &mut point, true) {
        complete_by_lp(state, &point);
    }
}
