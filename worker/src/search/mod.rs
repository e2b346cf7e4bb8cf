//! Branch-and-cut on one prepared model, in one thread.

mod audit;
mod branch;
mod closing;
mod cones;
mod density;
mod equations;
mod evaluate;
mod fixing;
mod help;
mod indicators;
mod isomorphs;
mod master;
mod node;
mod orbital;
mod progress;
mod pseudocost;
mod root;
mod separation;
mod sharing;
#[cfg(test)]
mod sharing_tests;
mod solutions;
#[cfg(test)]
mod tests;
mod tree;
mod trial;
mod violations;

use std::rc::Rc;

use coppice_model::{Goal, Settings};
use coppice_proto::v1;
use rand::{SeedableRng, rngs::SmallRng};
use rustc_hash::FxHashSet;

use self::{audit::Witness, fixing::RootDuals, node::Path, pseudocost::Pseudocosts};
pub use self::{
    audit::ceiling,
    help::RootLp,
    node::Node,
    root::{RootBounds, RootEnd, RootStyle},
    tree::{Budget, SAVED_DEPTHS},
};
use crate::{
    cuts::{self, Cut, CutPool},
    domain::{Change, Domain},
    heuristics::Schedule,
    host::{CutCounts, Host, named_counts},
    implications::Implications,
    lp::{Lp, LpStatus},
    prepare::Task,
    problem::Problem,
    reduction::Reduction,
    structure::DualLp,
    symmetry::{Orbitope, Symmetry},
    tolerance::INTEGRALITY,
};

/// What a search has to tell the coordinator since it last did.
pub struct News {
    pub nodes: u64,
    /// The least bound of the nodes dropped for lying within the gap, or as undecided.
    pub dropped_bound: f64,
    pub submip_seconds: f64,
    pub cuts_added: CutCounts,
    pub new_cuts: Vec<Rc<Cut>>,
    /// The columns whose global bounds have tightened.
    pub tightened: FxHashSet<usize>,
}

impl Default for News {
    fn default() -> Self {
        Self {
            nodes: 0,
            dropped_bound: f64::INFINITY,
            submip_seconds: 0.0,
            cuts_added: CutCounts::new(),
            new_cuts: Vec::new(),
            tightened: FxHashSet::default(),
        }
    }
}

impl News {
    pub fn note_dropped(&mut self, bound: f64) {
        self.dropped_bound = self.dropped_bound.min(bound);
    }

    /// A report with counts alone.
    pub fn report(self) -> v1::Report {
        v1::Report {
            dropped_bound: self.dropped_bound,
            nodes: self.nodes,
            submip_seconds: self.submip_seconds,
            cuts_added: named_counts(&self.cuts_added),
            ..Default::default()
        }
    }
}

/// Effort by purpose, in the unit of [`Lp::work`].
#[derive(Default, Debug)]
pub struct Work {
    /// The LPs of the nodes themselves. The other purposes get shares of this.
    pub nodes: u64,
    pub strong_branching: u64,
    pub separation: u64,
    pub divisibility: u64,
    /// Completing solutions in exact arithmetic.
    pub exact: u64,
    /// Effort outside the LP and the domain: separators and auxiliary searches.
    pub elsewhere: u64,
}

pub struct Search {
    pub host: Rc<dyn Host>,
    pub settings: Rc<Settings>,
    pub goal: Goal,
    pub style: RootStyle,
    pub reduction: Reduction,
    pub problem: Rc<Problem>,
    pub lp: Lp,
    /// The LP on which the nodes of a pure violation budget are evaluated.
    pub dual: Option<DualLp>,
    pub domain: Domain,
    pub pool: CutPool,
    pub pseudocosts: Pseudocosts,
    pub random: SmallRng,
    pub news: News,
    pub work: Work,
    pub schedule: Schedule,
    /// Whether a plunge goes on until its subtree is closed, which leaves few nodes open.
    pub depth_first: bool,
    /// The bounds that hold at every node: lower, then upper.
    pub global: [Vec<f64>; 2],
    /// Global changes that wait for the next jump, when the trail can be emptied.
    pending: Vec<Change>,
    /// Global reasoning has shown that no better solution exists anywhere.
    exhausted: bool,
    incumbent_value: f64,
    /// The incumbent's image in the prepared model.
    pub guide: Option<Rc<Vec<f64>>>,
    /// A bound from here on proves that a node holds nothing better than the incumbent.
    pub cutoff: f64,
    root_duals: Vec<RootDuals>,
    /// The links of the path that the domain is on, each with the trail's mark after it.
    applied: Vec<(Rc<Path>, usize)>,
    /// Counts the nodes evaluated, from 1.
    pub serial: u64,
    /// Per depth, modulo their number, the node whose factors the LP has saved.
    saved_serials: [u64; tree::SAVED_DEPTHS],
    gains: separation::TreeGains,
    cut_schedule: cuts::Schedule,
    implications: Implications,
    /// Unset until the model has been looked at, and empty if it has no symmetry.
    symmetry: Option<Option<Symmetry>>,
    /// If set, it takes the place of orbital branching.
    pub orbitope: Option<Orbitope>,
    /// The binaries of a symmetric model whose usual value is 1, in rising order.
    pub usually_set: Vec<u32>,
    /// The total work when the helpers were last shown the root's LP.
    asked_at: u64,
    witness: Option<Witness>,
}

impl Search {
    pub fn new(reduction: Reduction, task: Task) -> Self {
        let Task { host, settings, goal, style, witness, .. } = task;
        let mut problem = reduction.problem(settings.structure);
        // Rows that the master lacks stop its columns too.
        problem.lattice.take_if(|_| host.oracle().is_some());
        let problem = Rc::new(problem);
        let model = problem.model.clone();
        let seed = settings.seed.wrapping_mul(1009).wrapping_add(style.variant.into());
        let mut domain = Domain::new(&problem);
        domain.start_learning();
        let feasibility = settings.feasibility_tolerance;
        domain.feasibility = domain.feasibility.max(feasibility);
        problem.reversals.keys().for_each(|&column| domain.touch(column));
        let mut search = Self {
            lp: Lp::build(model.clone(), false, feasibility, seed, host.stop_flag().clone()),
            dual: reduction
                .dual_form()
                .map(|form| DualLp::new(form, seed, host.stop_flag().clone())),
            domain,
            pool: CutPool::new(&problem),
            pseudocosts: Pseudocosts::new(model.num_columns()),
            random: SmallRng::seed_from_u64(seed),
            news: News::default(),
            work: Work::default(),
            schedule: Schedule::default(),
            depth_first: false,
            global: [model.lower.clone(), model.upper.clone()],
            pending: Vec::new(),
            exhausted: false,
            incumbent_value: f64::INFINITY,
            guide: None,
            cutoff: f64::INFINITY,
            root_duals: Vec::new(),
            applied: Vec::new(),
            serial: 0,
            saved_serials: [0; tree::SAVED_DEPTHS],
            gains: separation::TreeGains::default(),
            cut_schedule: cuts::Schedule::default(),
            implications: Implications::default(),
            symmetry: None,
            orbitope: None,
            usually_set: Vec::new(),
            asked_at: 0,
            witness: witness.and_then(|point| Witness::new(&reduction, point, host.stop_flag())),
            host,
            settings,
            goal,
            style,
            reduction,
            problem,
        };
        search.lower_cutoff(goal.limit());
        search
    }

    /// The task of a search that this one starts.
    pub fn subtask(&self) -> Task {
        let (host, settings) = (self.host.clone(), self.settings.clone());
        Task { host, settings, goal: self.goal, style: self.style, presolve: true, witness: None }
    }

    /// All effort so far, in the unit of [`Lp::work`].
    pub fn total_work(&self) -> u64 {
        self.lp.work + self.domain.work + self.work.elsewhere
    }

    /// Gives the LP the domain's integer bounds. Continuous columns keep the model's: their deduced
    /// bounds follow from the rows, and would only make the LP degenerate.
    pub fn sync_lp(&mut self) {
        self.domain.drain_touched(|column, lower, upper| {
            self.lp.set_bounds(column, lower, upper);
            for reversal in self.problem.reversals.get(&column).into_iter().flatten() {
                let fails = lower == upper && lower == reversal.literal.column_value(true);
                self.lp.set_row_upper(
                    reversal.row,
                    if fails { reversal.upper } else { f64::INFINITY },
                );
            }
        });
    }

    /// Solves the LP on the current domain, up to the cutoff.
    pub fn solve_lp(&mut self, pivot_limit: u32) -> LpStatus {
        self.sync_lp();
        let status = self.lp.solve(self.cutoff, pivot_limit);
        if matches!(status, LpStatus::Infeasible | LpStatus::Cutoff) {
            self.learn_from_lp();
        }
        status
    }

    /// Analyses the proof by which the LP has just refuted the domain's bounds.
    fn learn_from_lp(&mut self) {
        // A reversed row holds only in its subtree.
        if let Some(margin) = self.lp.proof_margin().filter(|_| self.problem.reversals.is_empty()) {
            let rates = self.lp.reduced_costs();
            let entries = self.problem.integers.iter().map(|&column| (column, rates[column]));
            self.domain.learn_from_proof(entries, margin);
        }
    }

    /// Whether the LP's point is still within the domain's integer bounds.
    pub fn point_survives(&self, mark: usize) -> bool {
        self.domain.changed_since(mark).all(|column| {
            let (lower, upper) = (self.domain.lower[column], self.domain.upper[column]);
            let range = lower - INTEGRALITY..=upper + INTEGRALITY;
            !self.problem.model.integer[column] || range.contains(&self.lp.point()[column])
        })
    }

    /// Whether a node with this bound can be left. One within the gap is noted in the news.
    pub fn leaves(&mut self, bound: f64) -> bool {
        if bound >= self.cutoff || self.exhausted {
            return true;
        }
        let within_gap = bound >= self.goal.enough(self.incumbent_value);
        if within_gap {
            self.news.note_dropped(bound);
        }
        within_gap
    }
}
