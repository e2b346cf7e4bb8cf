//! Rounds of separation, at the root and in the tree.

use std::{cell::Cell, rc::Rc, time::Instant};

use coppice_base::prelude::*;
use coppice_model::Selection;
use coppice_plugins::cuts;
use rand::Rng;
use rustc_hash::FxHashSet;

use crate::{search::Search, sub_mip::solutions_below_zero};

/// The largest cosine between two cuts of one round. The cuts of a structure are often nearly
/// parallel and all needed, and so are those that lift a stalled LP off a wide optimal face.
const NARROW_COSINE: f64 = 0.4;
const WIDE_COSINE: f64 = 0.8;
/// What a column at a bound counts for in a cut's norm. The LP's point will mostly move elsewhere.
const IDLE_WEIGHT: f64 = 0.1;
/// A cut leaves the tree's LP after this many nodes in a row at which it was slack, or sooner if they
/// have taken this many pivots.
const TREE_CUT_AGE: u64 = 100;
const TREE_CUT_PIVOTS: u64 = 600;

/// At the root, this many rounds' worth of cuts of up to this length go to the pool, chosen or not.
const POOLED_ROUNDS: usize = 10;
const LONGEST_POOLED: usize = 50;
/// On a large model, a family gets this much work in a round, and a few passes over the matrix.
const MOST_FAMILY_WORK: u64 = 4_000_000;
/// In the tree, cuts count as paying until they have had this many pivots.
const SAMPLE_PIVOTS: u64 = 2000;

#[derive(Default)]
pub struct Separation {
    pub schedule: cuts::Schedule,
    /// How far each has raised the LP's value in the tree.
    pub gain_by_cuts: f64,
    pub gain_by_branching: f64,
}

impl Search {
    /// One round under the global bounds, with probing. Returns whether the LP must be solved again.
    pub fn separate_at_root(&mut self, effort: Effort, age: u32) -> Result<bool> {
        let state = &mut self.state;
        self.separation.schedule.credit(&state.lp, state.total_work());
        let probes =
            |it: &Separator| it.needs_probing && state.config.settings.cuts.allows(it.name);
        if effort.cut_length > 0 && self.plugins.separators.iter().any(probes) {
            state.probe(effort.work);
        }
        let added = self.separate(effort, age)?
            || (!effort.is_thorough
                && self.separate(Effort { is_thorough: true, ..effort }, age)?);
        Ok(added || !self.state.global.pending.is_empty())
    }

    /// One round of the pool and the structures' families. Returns whether it has added a cut.
    pub(crate) fn separate_structures(&mut self) -> Result<bool> {
        let effort = structural_effort(&mut self.state);
        self.separate(effort, u32::MAX)
    }

    /// One round at a node, if separation is within its share of the effort. The share follows what
    /// cuts have gained for their effort, against what branching has for its own.
    pub(crate) fn separate_in_tree(&mut self) -> Result<bool> {
        let Self { state, separation, .. } = self;
        state.lp.age_cuts();
        let by_cuts = separation.gain_by_cuts / state.work.separation.max(1) as f64;
        let by_branching = separation.gain_by_branching / state.work.nodes.max(1) as f64;
        let is_new = state.work.separation < SAMPLE_PIVOTS * state.lp.pivot_work();
        let payoff = if is_new { 1.0 } else { by_cuts / by_branching.max(1e-30) };
        if state.work.separation as f64 > (2.0 * payoff).clamp(0.01, 1.0) * state.work.nodes as f64
        {
            return Ok(false);
        }
        separation.schedule.leave_root();
        let (before, root, age) = (state.total_work(), root_effort(state), tree_cut_age(state));
        let effort = Effort {
            tableau_rows: 10,
            aggregations: 3,
            cut_length: root.cut_length / 3,
            work: root.work / 10,
            tier: Tier::Cheap,
            ..root
        };
        let added = self.separate(effort, age.div_ceil(4))?;
        self.state.work.separation += self.state.total_work() - before;
        Ok(added)
    }

    /// Adds violated cuts to the LP, from the separators and the pool. Cuts that have been slack for
    /// `age` solves leave. Returns whether the LP must be solved again.
    fn separate(&mut self, effort: Effort, age: u32) -> Result<bool> {
        // A local cut is not shared, and makes all cuts below it local, so it is the last resort.
        let inherited = local_scope(&self.state, false);
        let mut candidates = self.find_cuts(effort, &inherited);
        if candidates.is_empty() {
            let own = local_scope(&self.state, true);
            if own != inherited {
                candidates = self.find_cuts(effort, &own);
            }
        }
        let Self { state, plugins, separation, .. } = self;
        candidates.iter().try_for_each(|cut| state.debug.check_cut(cut))?;
        let standing_in = plugins.separators.iter().filter(|it| it.implies_lazy_rows);
        let implies_lazy_rows = |cut: &Rc<Cut>| standing_in.clone().any(|it| it.name == cut.family);
        if !candidates.iter().any(implies_lazy_rows) {
            let (pooled, work) = state.pool.violated(state.lp.point());
            state.work.elsewhere += work;
            candidates.extend(pooled);
        }
        let mut known: FxHashSet<u64> = state.lp.cuts().map(|cut| cut.id).collect();
        candidates.retain(|cut| known.insert(cut.id));
        if candidates.is_empty() {
            return Ok(false);
        }
        let model = &state.problem.full;
        let (most, entries) = match state.serial {
            0 => (200 + model.num_rows() / 4, 3000 + model.rows.nonzeros()),
            _ => (20 + model.num_rows() / 50, 500 + model.rows.nonzeros() / 10),
        };
        if state.serial == 0 && effort.cut_length > 0 {
            let short = candidates.iter().filter(|cut| cut.columns.len() <= LONGEST_POOLED);
            short.take(POOLED_ROUNDS * most).for_each(|cut| _ = state.pool.insert(cut));
        }
        let (mut chosen, candidates): (Vec<_>, Vec<_>) = candidates
            .into_iter()
            .partition(|cut| cut.family == LAZY_ROW || implies_lazy_rows(cut));
        let is_parallel = effort.cut_length == 0 || effort.has_stalled;
        let cosine = if is_parallel { WIDE_COSINE } else { NARROW_COSINE };
        let weights = column_weights(state, effort);
        chosen.extend(cuts::select(candidates, state.lp.point(), &weights, most, entries, cosine));
        for cut in chosen.iter().filter(|cut| !cut.is_constraint()) {
            state.unreported.count_cuts(cut.family, 1);
            state.remember_cut(cut);
        }
        separation.schedule.note_added(&chosen, &state.lp);
        state.lp.replace_cuts(age, chosen);
        Ok(true)
    }

    /// Runs the families on the solved LP. With a `scope`, they use its bounds and their cuts are local.
    fn find_cuts(&mut self, effort: Effort, scope: &[BoundChange]) -> Vec<Rc<Cut>> {
        let (state, seconds) = (&mut self.state, Cell::new(0.0));
        let Config { settings, options, .. } = &state.config;
        let solve_mip = |model, effort| {
            let started = Instant::now();
            let found = solutions_below_zero(&state.config, model, effort);
            seconds.set(seconds.get() + started.elapsed().as_secs_f64());
            found
        };
        // Helpers spread over the three variants.
        let turn = if effort.tier == Tier::Spare { options.racing_index } else { 0 };
        let lift_and_project = ((u32::from(settings.lift_and_project) + 2 + turn) % 3 + 1) as u8;
        let implications = &state.global.implications;
        let aids = Aids { implications, solve_mip: &solve_mip, lift_and_project };
        let mut bounds = [state.global.lower.clone(), state.global.upper.clone()];
        for change in scope {
            let bound = &mut bounds[usize::from(change.is_upper)][change.column as usize];
            *bound =
                if change.is_upper { bound.min(change.value) } else { bound.max(change.value) };
        }
        let view = View::new(&state.problem, &state.lp, bounds, effort, aids);
        let (families, schedule) = (&self.plugins.separators, &mut self.separation.schedule);
        let found = cuts::separate(&view, families, &settings.cuts, schedule);
        state.work.elsewhere += view.work();
        state.unreported.submip_seconds += seconds.get();
        let scope: Rc<[BoundChange]> = scope.into();
        let scoped = |cut: Cut| if scope.is_empty() { cut } else { cut.within(scope.clone()) };
        found.into_iter().map(scoped).map(Rc::new).collect()
    }
}

/// The node's bounds that a cut made here would rest on: those of the local cuts in the LP, and
/// those inside a general integer's range on which the point lies. A binary needs none, since its
/// local bounds are global ones.
fn local_scope(state: &State, uses_own_bounds: bool) -> Vec<BoundChange> {
    let inherited = state.lp.cuts().filter_map(|cut| cut.scope.as_deref()).flatten();
    let own = state.domain.changes_since(0).filter(|change| {
        let column = change.column as usize;
        state.problem.model.integer[column]
            && uses_own_bounds
            && state.global.lower[column] < change.value
            && change.value < state.global.upper[column]
            && (state.lp.point()[column] - change.value).abs() < AT_BOUND
    });
    BoundChange::tightest(inherited.copied().chain(own).collect())
}

fn column_weights(state: &State, effort: Effort) -> Vec<f64> {
    let (point, lower, upper) = (state.lp.point(), &state.global.lower, &state.global.upper);
    let is_idle = |at: usize| (point[at] - lower[at]).min(upper[at] - point[at]) < AT_BOUND;
    let idle = if effort.tier > Tier::Cheap && effort.cut_length > 0 { IDLE_WEIGHT } else { 1.0 };
    (0..point.len()).map(|at| if is_idle(at) { idle } else { 1.0 }).collect()
}

/// The effort of a round in which only the families of recognised structures run.
pub fn structural_effort(state: &mut State) -> Effort {
    Effort { tableau_rows: 0, cut_length: 0, ..root_effort(state) }
}

pub fn root_effort(state: &mut State) -> Effort {
    let (model, nonzeros) = (&state.problem.full, state.problem.full.rows.nonzeros() as u64);
    let (options, is_root_worker) = (state.config.options, state.config.options.is_root_worker());
    Effort {
        tableau_rows: 200,
        aggregations: if is_root_worker { 10 } else { 6 },
        // Where the model's own rows are dense, a dense cut costs little more.
        cut_length: (100 + model.num_columns() * 15 / 100)
            .max(2 * model.rows.nonzeros() / model.num_rows().max(1)),
        work: 1_000_000 + (100 * nonzeros).min(MOST_FAMILY_WORK + 5 * nonzeros),
        rotation: state.random.random::<u32>() as usize,
        // Racing workers and sub-MIPs are after solutions.
        tier: if is_root_worker && !options.early_tree { Tier::Costly } else { Tier::Cheap },
        has_stalled: false,
        is_thorough: false,
        may_search: state.config.settings.cuts != Selection::Default && state.serial == 0,
    }
}

/// Takes long-slack cuts out of the LP, once they are enough to pay for new factors.
pub fn drop_aged_cuts(state: &mut State) {
    let age = tree_cut_age(state);
    if state.lp.cuts_aged(age) > 3 + state.lp.num_rows() / 20 {
        state.lp.replace_cuts(age.div_ceil(2), Vec::new());
    }
}

fn tree_cut_age(state: &State) -> u32 {
    (TREE_CUT_PIVOTS / state.pivots_per_node().max(1)).clamp(1, TREE_CUT_AGE) as u32
}
