//! Nodes of a pure violation budget, evaluated on its dual form. Where much of a subtree is left, the
//! big-M values are strengthened again, for that subtree alone.

use std::rc::Rc;

use super::{Node, SAVED_DEPTHS, Search, branch::Branching, evaluate::Current};
use crate::{
    domain::Change,
    host::Halt,
    structure::{DualLp, Literal, State},
    tune,
};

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
        let mut passes = 0;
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

            let violated = || loaded.open.iter().filter(|&&(index, _)| dual.surplus(index) < -1e-9);
            if violated().map(|&(index, _)| form.scenarios[index].weight).sum::<f64>()
                <= loaded.room
            {
                let (cutoff, mut point) = (self.cutoff, self.domain.lower.clone());
                for &(index, _) in &loaded.open {
                    let literal = form.scenarios[index].literal;
                    point[literal.column] = literal.column_value(dual.surplus(index) < -1e-9);
                }
                self.offer_polished(&point);
                if self.cutoff < cutoff {
                    continue;
                }
                return Ok(Verdict::Undecided);
            }

            // Failing a scenario costs its weight, of which the proof has counted only a part.
            let known = current.deduced.len();
            for &(index, big_m) in &loaded.open {
                let scenario = &form.scenarios[index];
                let needless =
                    big_m == 0.0 && self.problem.reversals.contains_key(&scenario.literal.column);
                if needless || scenario.weight - dual.multiplier(index) * big_m > slack {
                    current.deduced.push(held(scenario.literal));
                }
            }
            if !self.deduce(&current.deduced[known..], "fixing by the dual form")? {
                return Ok(Verdict::Closed);
            }

            let is_open = |&&(index, _): &&(usize, f64)| {
                !self.domain.is_fixed(form.scenarios[index].literal.column)
            };
            let share = |&(index, big_m): &(usize, f64)| {
                -dual.surplus(index) / big_m.powf(tune("brpow", 1.0)).max(1e-12)
            };
            let Some(&(index, _)) =
                violated().filter(is_open).max_by(|a, b| share(a).total_cmp(&share(b)))
            else {
                continue;
            };
            let unit = form.scenarios[index].weight;
            let last =
                current.node.big_m.as_ref().map_or(self.root_slack, |local| local.slack.into());
            if current.node.depth == 0 {
                self.root_slack = slack;
            }
            let is_due = slack >= tune("smin", 3.5) * unit && slack <= tune("rho", 0.7) * last;
            if (is_due || passes > 0) && passes < tune("passes", 1.0) as u32 && self.may_strengthen
            {
                passes += 1;
                current.node.big_m =
                    Some(Rc::new(self.strengthen_locally(dual, &current.node, &loaded, slack)));
                continue;
            }
            if let Some(local) = current.node.big_m.as_mut().filter(|_| passes > 0) {
                Rc::make_mut(local).slack = slack as f32;
            }
            let slot = current.node.depth as usize % SAVED_DEPTHS;
            dual.lp.save(slot);
            self.saved_serials[slot] = self.serial;
            let Literal { column, negated } = form.scenarios[index].literal;
            return Ok(Verdict::Branch(Branching {
                column,
                below: 0.0,
                fraction: 0.5,
                up_first: !negated,
                objective: None,
            }));
        }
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

    /// One pass over the open scenarios whose rows the solved point violates or nearly does.
    fn strengthen_locally(
        &self,
        dual: &mut DualLp,
        node: &Node,
        loaded: &Loaded,
        slack: f64,
    ) -> LocalBigM {
        let form = dual.form.clone();
        let inherited =
            node.big_m.as_ref().filter(|local| local.shares.len() == form.scenarios.len());
        let mut shares =
            inherited.map_or(vec![u16::MAX; form.scenarios.len()], |it| it.shares.clone());
        let is_near = |&&(index, big_m): &&(usize, f64)| {
            big_m > 0.0 && dual.surplus(index) < tune("near", 0.0) * big_m
        };
        let near: Vec<(usize, f64)> = loaded.open.iter().filter(is_near).copied().collect();
        dual.lp.save(SAVED_DEPTHS);
        for (index, big_m) in near {
            let box_ = [&self.domain.lower[..], &self.domain.upper[..]];
            let big_m = dual.strengthen(index, big_m, [loaded.room, slack], box_);
            shares[index] =
                (big_m / form.scenarios[index].big_m * f64::from(u16::MAX)).ceil() as u16;
            dual.lp.restore(SAVED_DEPTHS);
        }
        LocalBigM { shares, slack: slack as f32 }
    }
}

fn held(literal: Literal) -> Change {
    if literal.negated {
        Change::lower(literal.column, 1.0)
    } else {
        Change::upper(literal.column, 0.0)
    }
}
