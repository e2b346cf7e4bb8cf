//! Nodes of a pure violation budget, evaluated on its dual form. Where much of a subtree is left, the
//! big-M values are strengthened again, for that subtree alone.

use std::rc::Rc;

use super::{Node, SAVED_DEPTHS, Search, branch::Branching, evaluate::Current};
use crate::{
    domain::Change,
    host::Halt,
    structure::{DualLp, Literal, State},
    tolerance::cuts::ZERO,
};

/// A pass costs as much as dozens of nodes. It pays where the budget has this many scenarios' worth of
/// slack left, and that slack has shrunk to this share since the last pass.
const LEAST_SLACK: f64 = 3.5;
const SHRINKAGE: f64 = 0.7;

/// Local big-M values, each in 65,535ths of the root's.
#[derive(Clone)]
pub struct LocalBigM {
    pub shares: Vec<u16>,
    /// What was left of the budget after they were computed.
    pub slack: f32,
}

/// The end of a node's evaluation on the dual form.
pub enum Verdict {
    Closed,
    Branch(Branching),
    /// The node is for the usual LP to decide.
    Undecided,
}

/// The dual form with a node's decisions on it.
struct Loaded {
    /// The open scenarios, each with its big-M.
    open: Vec<(usize, f64)>,
    /// The weight that may still fail.
    room: f64,
}

impl Search {
    /// Evaluates the node on the dual form, if the model has one and there is an incumbent.
    pub(super) fn evaluate_violations(
        &mut self,
        current: &mut Current,
        last_serial: u64,
    ) -> Result<Verdict, Halt> {
        let Some(mut dual) = self.dual.take_if(|_| self.cutoff.is_finite()) else {
            return Ok(Verdict::Undecided);
        };
        let slot = (current.node.depth as usize).wrapping_sub(1) % SAVED_DEPTHS;
        let parent = current.node.parent_serial;
        if parent != last_serial && self.saved_serials[slot] == parent {
            dual.lp.restore(slot);
        }
        let verdict = self.tighten_violations(&mut dual, current);
        self.work.elsewhere += std::mem::take(&mut dual.lp.work);
        self.dual = Some(dual);
        verdict
    }

    fn tighten_violations(
        &mut self,
        dual: &mut DualLp,
        current: &mut Current,
    ) -> Result<Verdict, Halt> {
        let form = dual.form.clone();
        let mut strengthened = false;
        loop {
            dual.set_cutoff(self.cutoff);
            let loaded = self.load_violations(dual, &current.node);
            let Some(least) = dual.least_failures([&self.domain.lower, &self.domain.upper]) else {
                return self.host.check_stop().map(|()| Verdict::Undecided);
            };
            let slack = loaded.room - least;
            if slack < 0.0 {
                return self.audit_pruning("the dual form").map(|()| Verdict::Closed);
            }
            current.node.bound = current.node.bound.max(dual.objective_bound(slack));
            self.audit_bound("the dual form", current.node.bound)?;
            if self.leaves(current.node.bound) {
                return Ok(Verdict::Closed);
            }

            let mut violated = loaded.open.clone();
            violated.retain(|&(index, _)| dual.surplus(index) < -ZERO);
            let weights = violated.iter().map(|&(index, _)| form.scenarios[index].weight);
            if weights.sum::<f64>() <= loaded.room {
                if self.offer_failures(dual, &loaded, &violated) {
                    continue;
                }
                return Ok(Verdict::Undecided);
            }
            if !self.hold_costly_scenarios(dual, &loaded, slack, current)? {
                return Ok(Verdict::Closed);
            }
            violated.retain(|&(at, _)| !self.domain.is_fixed(form.scenarios[at].literal.column));
            let depth = |&(index, big_m): &(usize, f64)| -dual.surplus(index) / big_m.max(ZERO);
            let Some(&(index, _)) = violated.iter().max_by(|a, b| depth(a).total_cmp(&depth(b)))
            else {
                continue;
            };

            let local = &mut current.node.big_m;
            if strengthened {
                local.iter_mut().for_each(|local| Rc::make_mut(local).slack = slack as f32);
            } else if self.settings.reformulations.allows("local_strengthening")
                && slack >= LEAST_SLACK * form.scenarios[index].weight
                && local.as_ref().is_none_or(|it| slack <= SHRINKAGE * f64::from(it.slack))
            {
                let shares = self.strengthen_locally(
                    dual,
                    local.as_deref(),
                    &violated,
                    [loaded.room, slack],
                );
                (*local, strengthened) = (Some(Rc::new(LocalBigM { shares, slack: 0.0 })), true);
                continue;
            }
            let slot = current.node.depth as usize % SAVED_DEPTHS;
            dual.lp.save(slot);
            self.saved_serials[slot] = self.serial;
            let Literal { column, negated } = form.scenarios[index].literal;
            let (below, fraction, objective) = (0.0, 0.5, None);
            return Ok(Verdict::Branch(Branching {
                column,
                below,
                fraction,
                up_first: !negated,
                objective,
                estimates: [f64::INFINITY; 2],
            }));
        }
    }

    /// Offers the solution in which just the `violated` open scenarios fail. Returns whether it was better.
    fn offer_failures(
        &mut self,
        dual: &DualLp,
        loaded: &Loaded,
        violated: &[(usize, f64)],
    ) -> bool {
        let (cutoff, mut point) = (self.cutoff, self.domain.lower.clone());
        for (scenarios, fails) in [(&loaded.open[..], false), (violated, true)] {
            for literal in scenarios.iter().map(|&(index, _)| dual.form.scenarios[index].literal) {
                point[literal.column] = literal.column_value(fails);
            }
        }
        self.offer_polished(&point);
        self.cutoff < cutoff
    }

    /// Failing a scenario costs its weight, of which the proof has counted only a part: holds those
    /// for which the rest exceeds `slack`. Returns whether the node survives.
    fn hold_costly_scenarios(
        &mut self,
        dual: &DualLp,
        loaded: &Loaded,
        slack: f64,
        current: &mut Current,
    ) -> Result<bool, Halt> {
        let known = current.deduced.len();
        for &(index, big_m) in &loaded.open {
            let scenario = &dual.form.scenarios[index];
            let needless =
                big_m == 0.0 && self.problem.reversals.contains_key(&scenario.literal.column);
            if needless || scenario.weight - dual.multiplier(index) * big_m > slack {
                current.deduced.push(held(scenario.literal));
            }
        }
        self.deduce(&current.deduced[known..], "fixing by the dual form")
    }

    fn load_violations(&self, dual: &mut DualLp, node: &Node) -> Loaded {
        let form = dual.form.clone();
        let mut loaded =
            Loaded { open: Vec::with_capacity(form.scenarios.len()), room: form.limit };
        for (index, scenario) in form.scenarios.iter().enumerate() {
            let column = scenario.literal.column;
            let state = if !self.domain.is_fixed(column) {
                let share = node.big_m.as_ref().and_then(|local| local.shares.get(index));
                let big_m =
                    scenario.big_m * share.map_or(1.0, |&it| f64::from(it) / f64::from(u16::MAX));
                loaded.open.push((index, big_m));
                State::Open(big_m)
            } else if scenario.literal.value(&self.domain.lower) == 1.0 {
                loaded.room -= scenario.weight;
                State::Failed { reversed: self.problem.reversals.contains_key(&column) }
            } else {
                State::Held
            };
            dual.set_state(index, state);
        }
        loaded
    }

    /// The shares after one pass over the `violated` scenarios, which are those that the bound rests on.
    fn strengthen_locally(
        &self,
        dual: &mut DualLp,
        inherited: Option<&LocalBigM>,
        violated: &[(usize, f64)],
        budget: [f64; 2],
    ) -> Vec<u16> {
        let form = dual.form.clone();
        let mut shares = inherited.map(|local| local.shares.clone()).unwrap_or_default();
        shares.resize(form.scenarios.len(), u16::MAX);
        dual.lp.save(SAVED_DEPTHS);
        for &(index, big_m) in violated.iter().filter(|&&(_, big_m)| big_m > 0.0) {
            let big_m =
                dual.strengthen(index, big_m, budget, [&self.domain.lower, &self.domain.upper]);
            shares[index] =
                (big_m / form.scenarios[index].big_m * f64::from(u16::MAX)).ceil() as u16;
            dual.lp.restore(SAVED_DEPTHS);
        }
        shares
    }
}

fn held(literal: Literal) -> Change {
    if literal.negated {
        Change::lower(literal.column, 1.0)
    } else {
        Change::upper(literal.column, 0.0)
    }
}
