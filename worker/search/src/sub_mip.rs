//! Sub-MIPs, searched by a small tree of our own.

use std::{cell::RefCell, rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::{Goal, Selection, Settings};

use crate::prepare::Root;

/// A neighbourhood is searched for solutions, so its bound needs only the first gains.
const CUT_ROUNDS: u32 = 5;
/// More rounds make the LPs of a small problem dense, and its tree no smaller.
const EXACT_CUT_ROUNDS: u32 = 1;
/// A heuristic tree that has found nothing by then rarely does later.
const MOST_NODES: u64 = 300;
/// A neighbourhood's root may take this many times the effort of its tree.
const ROOT_EFFORT: u64 = 2;
/// A cut that is violated by less is not worth its search.
const LEAST_VIOLATION: f64 = 1e-3;
/// The effort that a partial start may take.
const START_WORK: u64 = 2_000_000_000;

/// The host of a sub-MIP. It keeps the solutions for the search above.
struct Collector {
    outer: Rc<dyn Host>,
    base: Arc<Model>,
    /// The value to beat, if that is not the outer incumbent's.
    target: Option<f64>,
    is_exact: bool,
    /// Each is better than the last.
    found: RefCell<Vec<(f64, Arc<Vec<f64>>)>>,
}

impl Host for Collector {
    fn incumbent_value(&self) -> f64 {
        let own = self.found.borrow().last().map_or(f64::INFINITY, |(value, _)| *value);
        own.min(self.target.unwrap_or_else(|| self.outer.incumbent_value()))
    }

    fn incumbent(&self) -> Option<Arc<Vec<f64>>> {
        self.found.borrow().last().map(|(_, point)| point.clone())
    }

    fn submit(&self, point: Vec<f64>) {
        self.found.borrow_mut().push((self.base.objective(&point), Arc::new(point)));
    }

    fn stop_flag(&self) -> &Stop {
        self.outer.stop_flag()
    }

    fn wants_nodes_back(&self) -> bool {
        !self.is_exact && self.outer.wants_nodes_back()
    }
}

/// As [`coppice_base::Solver::sub_mip`].
pub fn sub_mip(outer: &Config, model: Model, kind: SubMip, effort: u64) -> SubMipResult {
    let model = Arc::new(model);
    let outcome = run(outer, model.clone(), kind, effort, kind != SubMip::Separation)?;
    // Presolve has lost solutions before, and may have called the model infeasible for that reason.
    let is_doubtful = match kind {
        SubMip::Exact(f64::INFINITY) if outcome.is_complete => outcome.solutions.is_empty(),
        SubMip::Exact(_) => !outcome.is_complete && effort == u64::MAX,
        _ => false,
    };
    if is_doubtful { run(outer, model, kind, effort, false) } else { Ok(outcome) }
}

/// The solutions of a separation problem, and the effort spent.
pub fn solutions_below_zero(outer: &Config, model: Model, effort: u64) -> (Vec<Vec<f64>>, u64) {
    let outcome = sub_mip(outer, model, SubMip::Separation, effort);
    outcome.map_or((Vec::new(), u64::from(u32::MAX)), |it| (it.solutions, it.work))
}

fn run(
    outer: &Config,
    base: Arc<Model>,
    kind: SubMip,
    effort: u64,
    presolve: bool,
) -> SubMipResult {
    let (target, cut_rounds, nodes, goal) = match kind {
        SubMip::Neighbourhood => (None, CUT_ROUNDS, MOST_NODES, outer.goal),
        SubMip::Below(target) => {
            (Some(target), 0, MOST_NODES, Goal::new(&base, &Settings::default()))
        }
        SubMip::Separation => {
            (Some(-LEAST_VIOLATION), 0, MOST_NODES, Goal::new(&base, &Settings::default()))
        }
        SubMip::Exact(target) => (Some(target), EXACT_CUT_ROUNDS, u64::MAX, Goal::exact(&base)),
    };
    let is_exact = matches!(kind, SubMip::Exact(_));
    let (host, found) = (outer.host.clone(), RefCell::default());
    let collector = Rc::new(Collector { outer: host, base: base.clone(), target, is_exact, found });
    let mut settings = Settings::clone(&outer.settings);
    (settings.cut_rounds, settings.solutions) = (None, None);
    settings.cuts = if cut_rounds > 0 { Selection::Default } else { Selection::Only(Vec::new()) };
    if target.is_some() {
        settings.heuristics = Selection::Default;
    }
    let mut options = RootOptions::new(outer.options.racing_index, cut_rounds);
    (options.restarts, options.proves) = (is_exact, is_exact);
    options.sub_mip_depth = outer.options.sub_mip_depth + 1;
    if matches!(kind, SubMip::Neighbourhood | SubMip::Below(_)) {
        options.work_limit = effort.saturating_mul(ROOT_EFFORT);
    }
    let (host, settings) = (collector.clone(), Rc::new(settings));
    let config = Config { host, settings, goal, options, presolve, debug_solution: None };
    let mut root = Root::new(base);
    let outcome = root.process(&config).and_then(|open| {
        let Some((mut search, node)) = open else { return Ok((0, true)) };
        if search.state.total_work() > options.work_limit {
            return Ok((search.state.total_work(), false));
        }
        let work = search.state.total_work().saturating_add(effort);
        let open = search.explore(vec![node], Limits { nodes, work, until: None })?;
        root.unreported.note_dropped(search.state.unreported.dropped_bound);
        Ok((search.state.total_work(), open.is_empty()))
    });
    let is_decided =
        !is_exact || goal.is_met(collector.incumbent_value(), root.unreported.dropped_bound);
    // Any other abort concerns the sub-MIP alone.
    if outcome == Err(Abort::Stopped) {
        return Err(Abort::Stopped);
    }
    let points = collector.found.take().into_iter().map(|(_, point)| Arc::unwrap_or_clone(point));
    let (work, is_closed) = outcome.unwrap_or((effort.min(u32::MAX.into()), false));
    let is_complete = is_closed && is_decided && !root.unbounded;
    Ok(SubMipOutcome { solutions: points.collect(), work: root.work + work, is_complete })
}

/// Completes a partial or infeasible start: its integer values are kept, and the rest is searched.
pub fn complete_start(config: &Config, base: &Model, start: &[(usize, f64)]) -> Result<()> {
    let mut model = base.clone();
    for &(column, value) in start.iter().filter(|&&(column, _)| base.integer[column]) {
        let value = nearest(value).max(base.lower[column]).min(base.upper[column]);
        (model.lower[column], model.upper[column]) = (value, value);
    }
    match sub_mip(config, model, SubMip::Neighbourhood, START_WORK)?.solutions.pop() {
        Some(point) => config.host.submit(point),
        None if config.host.incumbent_value().is_infinite() => {
            tracing::warn!(
                "no solution was found with the start's integer values; going on without it"
            );
        }
        None => {}
    }
    Ok(())
}
