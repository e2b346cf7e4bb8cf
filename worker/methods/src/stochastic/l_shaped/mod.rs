//! The integer L-shaped method with alternating cuts (Angulo, Ahmed and Dey), which is Benders's method
//! where the recourse is continuous.

mod relaxed_phase;
mod rows;

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    sync::Arc,
    time::Instant,
};

use coppice_base::prelude::*;
use coppice_model::{Selection, Settings};
use coppice_plugins::unreduced;
use coppice_presolve::Reduction;
use coppice_search::{Root, RootEnd, Search};

pub use self::rows::MasterRows;
use self::rows::cut_relaxation;
use super::cglp;
use crate::stochastic::{
    recourse::{Evaluation, Recourse},
    team::Team,
};

/// The root worker looks at the time after this many nodes.
const NODES_PER_STEP: u64 = 20;
/// The root worker keeps the tree while its helpers are of use, but at most for this long.
const MOST_LEADING_SECONDS: f64 = 20.0;
/// In a smaller master the nodes cost next to nothing, so that heuristics and general cuts do not pay.
const FEWEST_FOR_EFFORT: usize = 50;
/// The cut-generating LP looks at the evaluated points within this distance, among the last few.
const CGLP_DISTANCE: usize = 3;
const CGLP_MEMORY: usize = 300;

/// How a decomposed root ends.
pub enum Outcome {
    /// Some relaxation is unbounded or failed, so that the extensive form must be solved.
    Unsuitable,
    Closed,
    /// The master's search, and its open nodes.
    Open(Box<Search>, Vec<Node>, MasterRows),
}

/// The host of the master's search.
pub struct Master {
    recourse: Recourse,
    /// The links that were evaluated exactly, each with a lower bound on the second stage there.
    visited: RefCell<Vec<(Vec<f64>, f64)>>,
    /// Why a submitted point could not be evaluated.
    abort: RefCell<Option<Abort>>,
    /// Set while the recourse counts as continuous: the best value so far on those terms, and its point.
    relaxed_best: RefCell<Option<(f64, Vec<f64>)>>,
    /// Set while that phase takes the bounds from the means for the truth.
    trusts_means: Cell<bool>,
}

fn is_violated(cut: &Cut, point: &[f64]) -> bool {
    cut.violation(point) > RESOLUTION * cut.upper.abs().max(1.0)
}

impl Master {
    /// The master's model and `Config` on a worker that joins the tree.
    pub fn follow(
        team: &Rc<Team>,
        config: &Config,
        rows: &MasterRows,
    ) -> Option<(Config, Reduction)> {
        let recourse = Recourse::new(team.clone(), config.clone(), rows.floors.clone());
        Self::with_rows(recourse, rows).map(|(_, config, reduction)| (config, reduction))
    }

    fn with_rows(recourse: Recourse, rows: &MasterRows) -> Option<(Rc<Self>, Config, Reduction)> {
        let (model, outer) = (rows.model(&recourse.team)?, recourse.config.clone());
        // What is known of the master's columns does not show what its missing rows ask of them.
        let (mut settings, mut options) = (Settings::clone(&outer.settings), outer.options);
        (settings.structure, settings.symmetry, options.restarts) = (false, false, false);
        if model.integer.iter().filter(|&&integer| integer).count() < FEWEST_FOR_EFFORT {
            settings.heuristics = Selection::Only(Vec::new());
            options.cut_rounds = settings.cut_rounds.unwrap_or(0);
        }
        let (visited, abort, relaxed_best, trusts_means) = Default::default();
        let master = Rc::new(Self { recourse, visited, abort, relaxed_best, trusts_means });
        let config = Config {
            host: master.clone(),
            settings: Rc::new(settings),
            options,
            presolve: false,
            ..outer
        };
        Some((master, config, unreduced(Arc::new(model))))
    }

    fn room(&self, point: &[f64]) -> f64 {
        self.incumbent_value() - self.recourse.program().first_stage.objective(point)
    }

    pub(super) fn lead(recourse: Recourse, root: &mut Root) -> Result<Outcome> {
        let (team, started) = (recourse.team.clone(), Instant::now());
        let Some((rows, spare)) = cut_relaxation(&recourse, root)? else {
            return Ok(Outcome::Unsuitable);
        };
        let Some((master, config, reduction)) = Self::with_rows(recourse, &rows) else {
            return Ok(Outcome::Unsuitable);
        };
        if team.program.has_integer_recourse && config.settings.alternating_cuts {
            master.run_relaxed_phase(&config, &reduction)?;
        }
        let mut search = Search::new(reduction, &config);
        search.state.unreported = std::mem::take(&mut root.unreported);
        spare.iter().for_each(|cut| _ = search.state.pool.insert(cut));
        let mut open = match search.process_root(&mut root.bounds)? {
            RootEnd::Open(node) => vec![node],
            RootEnd::Closed => Vec::new(),
            _ => return Ok(Outcome::Unsuitable),
        };
        // Scenarios spread over the workers more evenly than the few nodes of such a tree would.
        let is_spread = || {
            let seconds = started.elapsed().as_secs_f64();
            team.has_helpers() && seconds < MOST_LEADING_SECONDS.min(2.0 * team.seconds.get())
        };
        while !open.is_empty() && config.settings.node_limit.is_none() && is_spread() {
            open = search.explore(open, Limits::nodes(NODES_PER_STEP))?;
            let Unreported { dropped_bound, cuts_added, .. } = &search.state.unreported;
            let closed = dropped_bound.min(config.host.incumbent_value());
            let bound = open.iter().map(|node: &Node| node.bound).fold(closed, f64::min);
            config.host.root_progress(root.bounds.lp, bound, cuts_added);
        }
        Ok(Outcome::Open(Box::new(search), open, rows))
    }

    /// Asks that at least one link differs.
    fn no_good(&self, links: &[f64]) -> Rc<Cut> {
        let rates: Vec<f64> = links.iter().map(|value| 2.0 * value - 1.0).collect();
        self.recourse.cut(NO_GOOD, links, &rates, 1.0, 0..0)
    }

    /// A cut that meets the bound at these binary links. It stands on the Benders cuts made there, or in
    /// the standard method on the floors.
    fn integer_cut(&self, links: &[f64], evaluation: &Evaluation) -> Rc<Cut> {
        let (recourse, value) = (&self.recourse, evaluation.bound.get());
        let (settings, program) = (&recourse.config.settings, recourse.program());
        let (mut rates, mut floor) = (vec![0.0; links.len()], recourse.floors.iter().sum::<f64>());
        if settings.alternating_cuts {
            floor = -evaluation.cuts.iter().map(|cut| cut.upper).sum::<f64>();
            for (column, rate) in evaluation.cuts.iter().flat_map(|cut| cut.row().entries()) {
                program.linking.binary_search(&column).iter().for_each(|&link| rates[link] += rate);
            }
        }
        let above = |point: &[f64], value: f64| {
            (value - floor - rates.iter().zip(point).map(|(rate, x)| rate * x).sum::<f64>())
                .max(0.0)
        };
        let mut visited = self.visited.borrow_mut();
        visited.retain(|(point, _)| point != links);
        let flips =
            |point: &[f64]| Vec::from_iter((0..links.len()).filter(|&at| point[at] != links[at]));
        let recent = visited.iter().rev().take(if settings.cglp { CGLP_MEMORY } else { 0 });
        let visits = recent.map(|(point, value)| (flips(point), above(point, *value)));
        let near: Vec<_> = visits.filter(|visit| visit.0.len() <= CGLP_DISTANCE).collect();
        let falls = cglp::falls(links.len(), above(links, value), &near, self.stop_flag());
        visited.push((links.to_vec(), value));
        for ((rate, fall), link) in rates.iter_mut().zip(falls).zip(links) {
            *rate += fall * (2.0 * link - 1.0);
        }
        recourse.cut(INTEGER_L_SHAPED, links, &rates, value, 0..recourse.floors.len())
    }
}

impl Oracle for Master {
    fn cuts_at(&self, point: &[f64], known: &dyn Fn(&Cut) -> bool) -> Result<Vec<Rc<Cut>>> {
        let (recourse, links) = (&self.recourse, self.recourse.links(point));
        let (program, alternates) = (recourse.program(), recourse.config.settings.alternating_cuts);
        let is_new = |cut: &Rc<Cut>| is_violated(cut, point) && !known(cut);
        let limit = if alternates { self.room(point) } else { f64::INFINITY };
        let evaluation =
            self.relax(&links, limit, &|guess| alternates && guess.cuts.iter().any(is_new))?;
        let mut cuts: Vec<_> = evaluation.cuts.iter().filter(|cut| is_new(cut)).cloned().collect();
        if program.has_integer_recourse && !self.is_relaxed() && (cuts.is_empty() || !alternates) {
            recourse.refine(&links, &evaluation, limit)?;
            recourse.try_first_stage(point)?;
            let bound = evaluation.bound.get();
            let has_gained = bound.is_finite() && bound > evaluation.relaxed;
            cuts.extend(has_gained.then(|| self.integer_cut(&links, &evaluation)).filter(is_new));
        }
        if cuts.is_empty() && !program.joint_rows.is_empty() {
            cuts.extend(recourse.try_first_stage(point)?.filter(is_new));
        }
        if cuts.is_empty() && evaluation.bound.get().is_infinite() && program.has_binary_links {
            cuts.extend(Some(self.no_good(&links)).filter(is_new));
        }
        Ok(cuts)
    }

    fn depends_on_integers_alone(&self) -> bool {
        let program = self.recourse.program();
        program.linking.iter().all(|&at| program.first_stage.integer[at])
    }

    fn take_exact_evaluations(&self) -> u64 {
        self.recourse.exact_evaluations.take()
    }
}

impl Host for Master {
    fn incumbent_value(&self) -> f64 {
        let relaxed = self.relaxed_best.borrow().as_ref().map(|it| it.0);
        relaxed.unwrap_or_else(|| self.recourse.config.host.incumbent_value())
    }

    fn incumbent(&self) -> Option<Arc<Vec<f64>>> {
        let whole = self.recourse.config.host.incumbent()?;
        let first = self.recourse.program().first.columns.iter().map(|&column| whole[column]);
        Some(Arc::new(first.chain(self.recourse.floors.iter().copied()).collect()))
    }

    fn submit(&self, point: Vec<f64>) {
        let outcome = if self.is_relaxed() {
            self.note_relaxed(point)
        } else {
            self.recourse.try_first_stage(&point).map(drop)
        };
        if let Err(abort) = outcome {
            self.abort.replace(Some(abort));
        }
    }

    fn stop_flag(&self) -> &Stop {
        self.recourse.config.host.stop_flag()
    }

    fn wants_nodes_back(&self) -> bool {
        self.recourse.config.host.wants_nodes_back()
    }

    fn root_progress(&self, lp_bound: f64, bound: f64, cuts: &CutCounts) {
        if !self.is_relaxed() {
            self.recourse.config.host.root_progress(lp_bound, bound, cuts);
        }
    }

    fn oracle(&self) -> Option<&dyn Oracle> {
        Some(self)
    }

    fn check_stop(&self) -> Result<()> {
        self.abort.take().map_or_else(|| self.recourse.config.host.check_stop(), Err)
    }
}
