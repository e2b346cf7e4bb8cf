//! Rounds of separation, at the root and in the tree.

use rand::Rng;
use rustc_hash::FxHashSet;

use super::Search;
use crate::{
    cuts::{self, Effort, LAZY_ROW, View},
    host::Halt,
    lp::LpStatus,
};

/// The largest cosine between two cuts of one round. The cuts of a structure are often nearly
/// parallel, and all needed.
const GENERAL_COSINE: f64 = 0.4;
const STRUCTURAL_COSINE: f64 = 0.8;
/// A cut leaves the tree's LP after this many nodes in a row at which it was slack.
const TREE_CUT_AGE: u32 = 100;

/// How far cuts and branchings have raised the LP's value in the tree.
#[derive(Default)]
pub struct TreeGains {
    pub cuts: f64,
    pub branchings: f64,
}

impl Search {
    /// Adds violated cuts to the LP, from the separators and the pool. Cuts that have been slack for
    /// `age` solves leave. Returns whether the LP must be solved again.
    pub(super) fn separate(&mut self, mut effort: Effort, age: u32) -> Result<bool, Halt> {
        if !self.settings.cuts.allows("gomory") {
            effort.tableau_rows = 0;
        }
        let [lower, upper] = &self.global;
        let view = View::new(&self.problem, &mut self.lp, [lower, upper], effort);
        let mut candidates = cuts::separate(&view, &self.settings.cuts);
        self.work.elsewhere += view.work();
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
        let cosine = if effort.cut_length == 0 { STRUCTURAL_COSINE } else { GENERAL_COSINE };
        chosen.extend(cuts::select(candidates, self.lp.point(), most, entries, cosine));
        for cut in chosen.iter().filter(|cut| cut.family != LAZY_ROW) {
            *self.news.cuts_added.entry(cut.family).or_default() += 1;
            if self.pool.insert(cut) && self.serial > 0 {
                self.news.new_cuts.push(cut.clone());
            }
        }
        self.lp.replace_cuts(age, chosen);
        Ok(true)
    }

    /// Puts into the LP the lazy rows that its point violates, or the cuts that imply them. Returns
    /// whether there were any.
    pub(super) fn enforce_lazy_rows(&mut self) -> Result<bool, Halt> {
        if !self.pool.lazy_rows().iter().any(|row| row.cuts_off(self.lp.point())) {
            return Ok(false);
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
        Effort {
            tableau_rows: 200,
            aggregations: 6,
            cut_length: 100 + model.num_columns() * 15 / 100,
            work: 1_000_000 + 100 * model.rows.nonzeros() as u64,
            rotation: self.random.random::<u32>() as usize,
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
        let root = self.root_effort();
        let effort = Effort {
            tableau_rows: 10,
            aggregations: 3,
            cut_length: root.cut_length / 3,
            work: root.work / 10,
            ..root
        };
        let added = self.separate(effort, TREE_CUT_AGE / 4)?;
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
        if self.lp.cuts_aged(TREE_CUT_AGE) > 3 + self.lp.num_rows() / 20 {
            self.lp.replace_cuts(TREE_CUT_AGE / 2, Vec::new());
        }
    }
}
