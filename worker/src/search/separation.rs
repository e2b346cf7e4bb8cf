//! Rounds of separation, at the root and in the tree.

use std::{cell::Cell, rc::Rc, time::Instant};

use coppice_model::Selection;
use rand::Rng;
use rustc_hash::FxHashSet;

use super::Search;
use crate::{
    auxiliary::solutions_below_zero,
    cuts::{self, Aids, Cut, Effort, LAZY_ROW, TANGENT, Tier, View},
    domain::Change,
    host::Halt,
    lp::LpStatus,
    tolerance::cuts::AT_BOUND,
};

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

/// How far cuts and branchings have raised the LP's value in the tree.
#[derive(Default)]
pub struct TreeGains {
    pub cuts: f64,
    pub branchings: f64,
}

impl Search {
    /// Runs the families on the solved LP. With a `scope`, they use its bounds and their cuts are local.
    fn find_cuts(&mut self, effort: Effort, scope: &[Change]) -> Vec<Rc<Cut>> {
        let (task, seconds) = (self.subtask(), Cell::new(0.0));
        let solve_mip = |model, effort| {
            let started = Instant::now();
            let found = solutions_below_zero(&task, model, effort);
            seconds.set(seconds.get() + started.elapsed().as_secs_f64());
            found
        };
        // Helpers spread over the three variants.
        let turn = if effort.tier == Tier::Spare { self.style.variant } else { 0 };
        let aids = Aids {
            implications: &self.implications,
            solve_mip: &solve_mip,
            lift_and_project: ((u32::from(self.settings.lift_and_project) + 2 + turn) % 3 + 1)
                as u8,
        };
        let mut bounds = self.global.clone();
        for change in scope {
            let bound = &mut bounds[usize::from(change.is_upper)][change.column as usize];
            *bound =
                if change.is_upper { bound.min(change.value) } else { bound.max(change.value) };
        }
        let view = View::new(&self.problem, &self.lp, bounds, effort, aids);
        let found = cuts::separate(&view, &self.settings.cuts, &mut self.cut_schedule);
        self.work.elsewhere += view.work();
        self.news.submip_seconds += seconds.get();
        let scope: Option<Rc<[Change]>> = (!scope.is_empty()).then(|| scope.into());
        let scoped = |cut: Cut| match &scope {
            Some(scope) => cut.within(scope.clone()),
            None => cut,
        };
        found.into_iter().map(scoped).map(Rc::new).collect()
    }

    /// The node's bounds that a cut made here would rest on: those of the local cuts in the LP, and
    /// those inside a general integer's range on which the point lies. A binary needs none, since its
    /// local bounds are global ones.
    fn local_scope(&self, uses_own_bounds: bool) -> Vec<Change> {
        let inherited = self.lp.cuts().filter_map(|cut| cut.scope.as_deref()).flatten();
        let own = self.domain.changes_since(0).filter(|change| {
            let column = change.column as usize;
            self.problem.model.integer[column]
                && uses_own_bounds
                && self.global[0][column] < change.value
                && change.value < self.global[1][column]
                && (self.lp.point()[column] - change.value).abs() < AT_BOUND
        });
        let mut scope: Vec<Change> = inherited.copied().chain(own).collect();
        let tightness = |it: &Change| if it.is_upper { it.value } else { -it.value };
        let key = |it: &Change| (it.column, it.is_upper);
        scope.sort_by(|a, b| key(a).cmp(&key(b)).then(tightness(a).total_cmp(&tightness(b))));
        scope.dedup_by_key(|change| key(change));
        scope
    }

    /// Takes out of the LP the local cuts of other subtrees.
    pub(super) fn drop_foreign_cuts(&mut self) {
        let holds = |scope: &[Change]| scope.iter().all(|bound| self.domain.implies(bound));
        self.lp.drop_cuts(|cut| !cut.scope.as_deref().is_none_or(holds));
    }

    /// Keeps a global cut that enters the LP, for this worker and for the others.
    pub(super) fn remember_cut(&mut self, cut: &Rc<Cut>) {
        if cut.scope.is_none() && self.pool.insert(cut) && self.serial > 0 {
            self.news.new_cuts.push(cut.clone());
        }
    }

    /// One round under the global bounds, with probing. Returns whether the LP must be solved again.
    pub(super) fn separate_at_root(&mut self, effort: Effort, age: u32) -> Result<bool, Halt> {
        let total_work = self.total_work();
        self.cut_schedule.credit(&self.lp, total_work);
        let is_wanted = ["clique", "implied_bound"].iter().any(|it| self.settings.cuts.allows(it));
        if is_wanted && effort.cut_length > 0 {
            self.probe(effort.work);
        }
        let added = self.separate(effort, age)?
            || (!effort.is_thorough
                && self.separate(Effort { is_thorough: true, ..effort }, age)?);
        Ok(added || !self.pending.is_empty())
    }

    /// Adds violated cuts to the LP, from the separators and the pool. Cuts that have been slack for
    /// `age` solves leave. Returns whether the LP must be solved again.
    fn separate(&mut self, effort: Effort, age: u32) -> Result<bool, Halt> {
        // A local cut is not shared, and makes all cuts below it local, so it is the last resort.
        let inherited = self.local_scope(false);
        let mut candidates = self.find_cuts(effort, &inherited);
        if candidates.is_empty() {
            let own = self.local_scope(true);
            if own != inherited {
                candidates = self.find_cuts(effort, &own);
            }
        }
        candidates.iter().try_for_each(|cut| self.audit_cut(cut))?;
        // A star inequality implies the lazy rows of its chance constraint.
        if !candidates.iter().any(|cut| cut.family == "star") {
            let (pooled, work) = self.pool.violated(self.lp.point());
            self.work.elsewhere += work;
            candidates.extend(pooled);
        }
        let mut known: FxHashSet<u64> = self.lp.cuts().map(|cut| cut.id).collect();
        candidates.retain(|cut| known.insert(cut.id));
        if candidates.is_empty() {
            return Ok(false);
        }
        let model = &self.problem.full;
        let (most, entries) = match self.serial {
            0 => (200 + model.num_rows() / 4, 3000 + model.rows.nonzeros()),
            _ => (20 + model.num_rows() / 50, 500 + model.rows.nonzeros() / 10),
        };
        if self.serial == 0 && effort.cut_length > 0 {
            let short = candidates.iter().filter(|cut| cut.columns.len() <= 50).take(10 * most);
            short.for_each(|cut| _ = self.pool.insert(cut));
        }
        let (mut chosen, candidates): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(|cut| [LAZY_ROW, "star"].contains(&cut.family));
        let is_parallel = effort.cut_length == 0 || effort.has_stalled;
        let cosine = if is_parallel { WIDE_COSINE } else { NARROW_COSINE };
        let weights = self.column_weights(effort);
        chosen.extend(cuts::select(candidates, self.lp.point(), &weights, most, entries, cosine));
        for cut in chosen.iter().filter(|cut| ![LAZY_ROW, TANGENT].contains(&cut.family)) {
            *self.news.cuts_added.entry(cut.family).or_default() += 1;
            self.remember_cut(cut);
        }
        self.cut_schedule.note_added(&chosen, &self.lp);
        self.lp.replace_cuts(age, chosen);
        Ok(true)
    }

    fn column_weights(&self, effort: Effort) -> Vec<f64> {
        let (point, [lower, upper]) = (self.lp.point(), &self.global);
        let is_idle = |at: usize| (point[at] - lower[at]).min(upper[at] - point[at]) < AT_BOUND;
        let idle =
            if effort.tier > Tier::Cheap && effort.cut_length > 0 { IDLE_WEIGHT } else { 1.0 };
        (0..point.len()).map(|at| if is_idle(at) { idle } else { 1.0 }).collect()
    }

    /// Puts into the LP the lazy rows that its point violates, or the cuts that imply them. Returns
    /// whether there were any.
    pub(super) fn enforce_lazy_rows(&mut self) -> Result<bool, Halt> {
        if !self.pool.lazy_rows().iter().any(|row| row.cuts_off(self.lp.point())) {
            return self.consult_oracle();
        }
        let effort = self.structural_effort();
        self.separate(effort, u32::MAX)
    }

    /// The effort of a round in which only the families of recognised structures run.
    pub(super) fn structural_effort(&mut self) -> Effort {
        Effort { tableau_rows: 0, cut_length: 0, ..self.root_effort() }
    }

    pub(super) fn root_effort(&mut self) -> Effort {
        let model = &self.problem.full;
        let is_leader = self.style.is_leader();
        Effort {
            tableau_rows: 200,
            aggregations: if is_leader { 10 } else { 6 },
            // Where the model's own rows are dense, a dense cut costs little more.
            cut_length: (100 + model.num_columns() * 15 / 100)
                .max(2 * model.rows.nonzeros() / model.num_rows().max(1)),
            work: 1_000_000 + 100 * model.rows.nonzeros() as u64,
            rotation: self.random.random::<u32>() as usize,
            // Racers and auxiliary searches are after solutions.
            tier: if is_leader && !self.style.tries_tree { Tier::Costly } else { Tier::Cheap },
            has_stalled: false,
            is_thorough: false,
            may_search: self.settings.cuts != Selection::Default && self.serial == 0,
        }
    }

    /// One round at a node, if separation is within its share of the effort. The share follows what
    /// cuts have gained for their effort, against what branching has for its own.
    pub(super) fn separate_in_tree(&mut self) -> Result<bool, Halt> {
        let trial = 2000 * self.lp.pivot_work();
        let by_cuts = self.gains.cuts / self.work.separation.max(1) as f64;
        let by_branching = self.gains.branchings / self.work.nodes.max(1) as f64;
        let payoff =
            if self.work.separation < trial { 1.0 } else { by_cuts / by_branching.max(1e-30) };
        let share = (2.0 * payoff).clamp(0.01, 1.0);
        if self.work.separation as f64 > share * self.work.nodes as f64 {
            return Ok(false);
        }
        let before = self.total_work();
        self.cut_schedule.leave_root();
        let root = self.root_effort();
        let effort = Effort {
            tableau_rows: 10,
            aggregations: 3,
            cut_length: root.cut_length / 3,
            work: root.work / 10,
            tier: Tier::Cheap,
            ..root
        };
        let added = self.separate(effort, self.tree_cut_age().div_ceil(4))?;
        self.work.separation += self.total_work() - before;
        Ok(added)
    }

    /// How far the last solve raised the LP's value from `before`, up to the cutoff.
    pub(super) fn gain_since(&self, before: f64, status: LpStatus) -> f64 {
        let reached = if status == LpStatus::Optimal { self.lp.objective() } else { self.cutoff };
        if reached.is_finite() { (reached - before).max(0.0) } else { 0.0 }
    }

    /// Takes long-slack cuts out of the LP, once they are enough to pay for reloading it.
    pub(super) fn drop_aged_cuts(&mut self) {
        let age = self.tree_cut_age();
        if self.lp.cuts_aged(age) > 3 + self.lp.num_rows() / 20 {
            self.lp.replace_cuts(age.div_ceil(2), Vec::new());
        }
    }

    fn tree_cut_age(&self) -> u32 {
        (TREE_CUT_PIVOTS / self.pivots_per_node().max(1)).clamp(1, TREE_CUT_AGE) as u32
    }

    pub(super) fn pivots_per_node(&self) -> u64 {
        self.work.nodes / self.lp.pivot_work() / self.serial.max(1)
    }
}
