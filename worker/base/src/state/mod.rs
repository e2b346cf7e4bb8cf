//! All that a search knows, which its plug-ins read and change.

mod config;
mod debug_solution;
mod global;
mod host;
mod incumbent;
mod node;
mod pseudocosts;
mod solver;
mod statistics;
mod warm_start;

use std::rc::Rc;

use rand::{SeedableRng, rngs::SmallRng};

pub use self::{config::*, debug_solution::*, host::*, node::*, pseudocosts::*, solver::*};
use self::{global::GlobalBounds, incumbent::Incumbent, warm_start::WarmStart};
pub use self::{statistics::*, warm_start::SPARE_SLOT};
use crate::{domain::Domain, lp::*, numerics::INTEGRALITY, problem::Problem};

pub struct State {
    pub config: Config,
    pub solver: Rc<dyn Solver>,
    pub problem: Rc<Problem>,
    pub lp: Lp,
    /// The bounds of the node at hand.
    pub domain: Domain,
    pub global: GlobalBounds,
    pub pool: CutPool,
    pub pseudocosts: Pseudocosts,
    pub incumbent: Incumbent,
    pub random: SmallRng,
    pub unreported: Unreported,
    pub work: Work,
    pub debug: DebugSolution,
    /// Counts the nodes evaluated, from 1. It is 0 during the root's cut loop.
    pub serial: u64,
    warm_start: WarmStart,
}

impl State {
    pub fn new(
        problem: Rc<Problem>,
        config: Config,
        solver: Rc<dyn Solver>,
        debug: DebugSolution,
    ) -> Self {
        let (model, feasibility) = (problem.model.clone(), config.settings.feasibility_tolerance);
        let mut domain = Domain::new(&problem);
        domain.start_learning();
        domain.feasibility = domain.feasibility.max(feasibility);
        problem.conditional_rows.keys().for_each(|&column| domain.touch(column));
        Self {
            global: GlobalBounds::new(&model),
            pool: CutPool::new(&problem),
            pseudocosts: Pseudocosts::new(model.num_columns()),
            incumbent: Incumbent::new(config.goal.limit().max(debug.ceiling())),
            random: SmallRng::seed_from_u64(config.seed()),
            unreported: Unreported::default(),
            work: Work::default(),
            serial: 0,
            warm_start: WarmStart::default(),
            lp: Lp::build(model, false, feasibility, config.seed(), config.stop_flag()),
            domain,
            debug,
            config,
            solver,
            problem,
        }
    }

    /// A fresh state for the same problem.
    pub fn fork(&self, debug: DebugSolution) -> Self {
        Self::new(self.problem.clone(), self.config.clone(), self.solver.clone(), debug)
    }

    pub fn is_sub_mip(&self) -> bool {
        self.config.options.sub_mip_depth > 0
    }

    pub fn check_stop(&self) -> Result<()> {
        self.config.host.check_stop()
    }

    /// All effort so far, in the unit of [`Lp::work`].
    pub fn total_work(&self) -> u64 {
        self.lp.work + self.domain.work + self.work.elsewhere
    }

    pub fn pivots_per_node(&self) -> u64 {
        self.work.nodes / self.lp.pivot_work() / self.serial.max(1)
    }

    /// Gives the LP the domain's integer bounds. Continuous columns keep the model's: their deduced
    /// bounds follow from the rows, and would only make the LP degenerate.
    pub fn sync_lp(&mut self) {
        self.domain.drain_touched(|column, lower, upper| {
            self.lp.set_bounds(column, lower, upper);
            for conditional in self.problem.conditional_rows.get(&column).into_iter().flatten() {
                let holds = lower == upper && lower == conditional.literal.column_value(true);
                self.lp.set_row_upper(
                    conditional.row,
                    if holds { conditional.upper } else { f64::INFINITY },
                );
            }
        });
    }

    /// Solves the LP on the current domain, up to the cutoff.
    pub fn solve_lp(&mut self, pivot_limit: u32) -> LpStatus {
        self.sync_lp();
        let status = self.lp.solve(self.incumbent.cutoff, pivot_limit);
        if matches!(status, LpStatus::Infeasible | LpStatus::Cutoff) {
            self.learn_from_lp();
        }
        status
    }

    /// Analyses the proof by which the LP has just refuted the domain's bounds.
    pub fn learn_from_lp(&mut self) {
        // A conditional row holds only in its subtree.
        if let Some(margin) =
            self.lp.proof_margin().filter(|_| self.problem.conditional_rows.is_empty())
        {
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

    /// Keeps a global cut that enters the LP, for this worker and for the others.
    pub fn remember_cut(&mut self, cut: &Rc<Cut>) {
        if cut.scope.is_none() && self.pool.insert(cut) && self.serial > 0 {
            self.unreported.new_cuts.push(cut.clone());
        }
    }
}
