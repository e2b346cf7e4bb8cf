//! Nodes of a pure violation budget, evaluated on its dual form. Where much of a subtree is left, the
//! big-M values are strengthened again, for that subtree alone.

use coppice_base::prelude::*;

use super::dual_form::{DualLp, ScenarioState};

/// A pass costs as much as dozens of nodes. It pays where the budget has this many scenarios' worth of
/// slack left, and that slack has shrunk to this share since the last pass.
const LEAST_SLACK: f64 = 2.0;
const SHRINKAGE: f64 = 0.6;
/// A pass takes the scenarios that the bound rests on: those violated, or held by less than this share of their big-M.
const NEAR: f64 = 0.02;

/// A node's slot: its local big-M values, each in 65,535ths of the root's.
#[derive(Clone)]
pub struct LocalBigM {
    pub shares: Vec<u16>,
    /// What was left of the budget after they were computed.
    pub slack: f32,
}

/// An undecided scenario, with its big-M.
type Open = (usize, f64);

/// The dual form with a node's decisions on it.
struct Loaded {
    open: Vec<Open>,
    /// The weight that may still fail.
    room: f64,
}

impl Relaxator for DualLp {
    fn evaluate(&mut self, state: &mut State, focus: &mut FocusNode) -> Result<Verdict> {
        if state.incumbent.cutoff.is_infinite() {
            return Ok(Verdict::Undecided);
        }
        if let Some(slot) =
            state.parent_slot(&focus.node).filter(|_| !state.follows_parent(&focus.node))
        {
            self.lp.restore(slot);
        }
        let verdict = self.tighten(state, focus);
        state.work.elsewhere += std::mem::take(&mut self.lp.work);
        verdict
    }
}

impl DualLp {
    fn tighten(&mut self, state: &mut State, focus: &mut FocusNode) -> Result<Verdict> {
        let (form, mut strengthened) = (self.form.clone(), false);
        loop {
            self.set_cutoff(state.incumbent.cutoff);
            let loaded = self.load(state, &focus.node);
            let Some(least) = self.least_failures([&state.domain.lower, &state.domain.upper])
            else {
                return state.check_stop().map(|()| Verdict::Undecided);
            };
            let slack = loaded.room - least;
            if slack < 0.0 {
                return state.debug.check_pruning("the dual form").map(|()| Verdict::Closed);
            }
            focus.node.bound = focus.node.bound.max(self.objective_bound(slack));
            state.debug.check_bound("the dual form", focus.node.bound)?;
            if state.can_prune(focus.node.bound) {
                return Ok(Verdict::Closed);
            }

            let mut violated = loaded.open.clone();
            violated.retain(|&(index, _)| self.surplus(index) < -ZERO);
            let weights = violated.iter().map(|&(index, _)| form.scenarios[index].weight);
            if weights.sum::<f64>() <= loaded.room {
                if self.offer_failures(state, &loaded, &violated) {
                    continue;
                }
                return Ok(Verdict::Undecided);
            } else if !self.hold_costly_scenarios(state, &loaded, slack, focus)? {
                return Ok(Verdict::Closed);
            }
            violated.retain(|&(at, _)| !state.domain.is_fixed(form.scenarios[at].literal.column));
            // Against its local big-M alone, a scenario would look the deeper for having been strengthened.
            let depth = |&(index, big_m): &Open| {
                -self.surplus(index) / (big_m * form.scenarios[index].big_m).sqrt().max(ZERO)
            };
            let Some(&(index, _)) = violated.iter().max_by(|a, b| depth(a).total_cmp(&depth(b)))
            else {
                continue;
            };

            let local = focus.node.slots.get::<LocalBigM>();
            if let Some(local) = local.filter(|_| strengthened) {
                focus.node.slots.set(LocalBigM { slack: slack as f32, ..local.clone() });
            } else if state.config.settings.reformulations.allows("local_strengthening")
                && slack >= LEAST_SLACK * form.scenarios[index].weight
                && local.is_none_or(|it| slack <= SHRINKAGE * f64::from(it.slack))
            {
                let mut near = loaded.open;
                near.retain(|&(at, big_m)| {
                    self.surplus(at) < NEAR * big_m
                        && !state.domain.is_fixed(form.scenarios[at].literal.column)
                });
                let shares = self.strengthen_locally(state, local, &near, [loaded.room, slack]);
                focus.node.slots.set(LocalBigM { shares, slack: 0.0 });
                strengthened = true;
                continue;
            }
            self.lp.save(state.claim_slot(focus.node.depth));
            let Literal { column, negated } = form.scenarios[index].literal;
            return Ok(Verdict::Branch(Branching::new(column, 0.0, !negated)));
        }
    }

    /// Offers the solution in which just the `violated` open scenarios fail. Returns whether it was better.
    fn offer_failures(&self, state: &mut State, loaded: &Loaded, violated: &[Open]) -> bool {
        let (cutoff, mut point) = (state.incumbent.cutoff, state.domain.lower.clone());
        for (scenarios, fails) in [(&loaded.open[..], false), (violated, true)] {
            for literal in scenarios.iter().map(|&(index, _)| self.form.scenarios[index].literal) {
                point[literal.column] = literal.column_value(fails);
            }
        }
        state.offer_with(&point, Care::Polished);
        state.incumbent.cutoff < cutoff
    }

    /// Failing a scenario costs its weight, of which the proof has counted only a part: holds those
    /// for which the rest exceeds `slack`. Returns whether the node survives.
    fn hold_costly_scenarios(
        &self,
        state: &mut State,
        loaded: &Loaded,
        slack: f64,
        focus: &mut FocusNode,
    ) -> Result<bool> {
        let mut held = Vec::new();
        for &(index, big_m) in &loaded.open {
            let scenario = &self.form.scenarios[index];
            let needless = big_m == 0.0
                && state.problem.conditional_rows.contains_key(&scenario.literal.column);
            if needless || scenario.weight - self.multiplier(index) * big_m > slack {
                held.push(BoundChange::binary(scenario.literal.column, scenario.literal.negated));
            }
        }
        focus.deduce(state, &held, "fixing by the dual form")
    }

    fn load(&mut self, state: &State, node: &Node) -> Loaded {
        let form = self.form.clone();
        let mut loaded =
            Loaded { open: Vec::with_capacity(form.scenarios.len()), room: form.limit };
        for (index, scenario) in form.scenarios.iter().enumerate() {
            let column = scenario.literal.column;
            let decided = if !state.domain.is_fixed(column) {
                let share = node.slots.get::<LocalBigM>().and_then(|local| local.shares.get(index));
                let big_m =
                    scenario.big_m * share.map_or(1.0, |&it| f64::from(it) / f64::from(u16::MAX));
                loaded.open.push((index, big_m));
                ScenarioState::Open(big_m)
            } else if scenario.literal.value(&state.domain.lower) == 1.0 {
                loaded.room -= scenario.weight;
                ScenarioState::Failed {
                    reversed: state.problem.conditional_rows.contains_key(&column),
                }
            } else {
                ScenarioState::Held
            };
            self.set_state(index, decided);
        }
        loaded
    }

    /// The shares after one pass over some open scenarios.
    fn strengthen_locally(
        &mut self,
        state: &State,
        inherited: Option<&LocalBigM>,
        scenarios: &[Open],
        budget: [f64; 2],
    ) -> Vec<u16> {
        let form = self.form.clone();
        let mut shares = inherited.map(|local| local.shares.clone()).unwrap_or_default();
        shares.resize(form.scenarios.len(), u16::MAX);
        self.lp.save(SPARE_SLOT);
        for &(index, big_m) in scenarios.iter().filter(|&&(_, big_m)| big_m > 0.0) {
            let big_m =
                self.strengthen(index, big_m, budget, [&state.domain.lower, &state.domain.upper]);
            shares[index] =
                (big_m / form.scenarios[index].big_m * f64::from(u16::MAX)).ceil() as u16;
            self.lp.restore(SPARE_SLOT);
        }
        shares
    }
}
