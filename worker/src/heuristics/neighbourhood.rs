//! Searching a neighbourhood with a small tree of its own: around the LP's point (RENS), between it
//! and the incumbent (RINS), or around a user's partial start.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
    sync::{Arc, atomic::AtomicBool},
    time::Instant,
};

use coppice_model::{Model, Selection, check};
use rand::seq::SliceRandom;

use crate::{
    domain::{Change, Domain},
    host::{Halt, Host},
    prepare::{Root, Task},
    problem::{floor, is_fractional, nearest},
    reduction::Reduction,
    search::{Budget, RootStyle, Search},
};

const CUT_ROUNDS: u32 = 5;
const MOST_NODES: u64 = 300;
/// With a smaller share of the integers fixed, a neighbourhood is nearly as hard as the model.
const LEAST_FIXED: f64 = 0.3;
/// The effort that a partial start may take.
const START_WORK: u64 = 2_000_000_000;

/// The host of an auxiliary search. It keeps the best point for the search above.
struct Collector {
    outer: Rc<dyn Host>,
    base: Rc<Model>,
    value: Cell<f64>,
    best: RefCell<Option<Arc<Vec<f64>>>>,
}

impl Host for Collector {
    fn incumbent_value(&self) -> f64 {
        self.value.get().min(self.outer.incumbent_value())
    }

    fn incumbent(&self) -> Option<Arc<Vec<f64>>> {
        self.best.borrow().clone()
    }

    fn submit(&self, point: Vec<f64>) {
        self.value.set(self.base.objective(&point));
        self.best.replace(Some(Arc::new(point)));
    }

    fn stop_flag(&self) -> &Arc<AtomicBool> {
        self.outer.stop_flag()
    }

    fn wants_nodes_back(&self) -> bool {
        self.outer.wants_nodes_back()
    }

    fn seconds_left(&self) -> f64 {
        self.outer.seconds_left()
    }
}

/// Searches `model` for about `effort`. Returns the best solution that beats the outer incumbent,
/// and the effort spent.
fn search_within(outer: &Task, model: Model, effort: u64) -> Result<(Option<Vec<f64>>, u64), Halt> {
    let base = Rc::new(model);
    let collector = Rc::new(Collector {
        outer: outer.host.clone(),
        base: base.clone(),
        value: Cell::new(f64::INFINITY),
        best: RefCell::new(None),
    });
    let mut settings = (*outer.settings).clone();
    (settings.cuts, settings.cut_rounds) = (Selection::Default, None);
    let nesting = outer.style.nesting + 1;
    let task = Task {
        host: collector.clone(),
        settings: Rc::new(settings),
        style: RootStyle { cut_rounds: CUT_ROUNDS, restarts: false, nesting, ..outer.style },
        presolve: true,
        witness: None,
    };
    let mut root = Root::new(Reduction::new(base));
    let outcome = root.process(&task).and_then(|open| {
        let Some((mut search, node)) = open else { return Ok(0) };
        let budget = Budget { work: search.total_work() + effort, nodes: MOST_NODES, until: None };
        search.explore(vec![node], budget).map(|_| search.total_work())
    });
    // Any other halt concerns the neighbourhood alone.
    if outcome == Err(Halt::Stopped) {
        return Err(Halt::Stopped);
    }
    Ok((collector.best.take().map(Arc::unwrap_or_clone), root.work + outcome.unwrap_or(effort)))
}

/// Completes a partial or infeasible start: its integer values are kept, and the rest is searched.
pub fn complete_start(task: &Task, base: &Model, start: &[(usize, f64)]) -> Result<(), Halt> {
    let mut model = base.clone();
    for &(column, value) in start.iter().filter(|&&(column, _)| base.integer[column]) {
        let value = nearest(value).max(base.lower[column]).min(base.upper[column]);
        (model.lower[column], model.upper[column]) = (value, value);
    }
    if let (Some(point), _) = search_within(task, model, START_WORK)?
        && check(base, &point).is_ok()
    {
        task.host.submit(point);
    }
    Ok(())
}

/// Keeps the LP's whole values, and each fractional one between its two roundings.
pub fn rens(search: &mut Search, effort: u64) -> Result<(), Halt> {
    let point = search.lp.point().to_vec();
    let around = |column: usize| match point[column] {
        value if is_fractional(value) => Some((floor(value), floor(value) + 1.0)),
        value => Some((nearest(value), nearest(value))),
    };
    restrict_and_search(search, around, effort)
}

/// Keeps the values on which the LP and the incumbent agree.
pub fn rins(search: &mut Search, effort: u64) -> Result<(), Halt> {
    let Some(guide) = search.guide.clone() else { return Ok(()) };
    let point = search.lp.point().to_vec();
    let agreed = |column: usize| {
        let value = nearest(guide[column]);
        ((point[column] - value).abs() < 0.01).then_some((value, value))
    };
    restrict_and_search(search, agreed, effort)
}

/// Narrows integer columns to their `range`, in random order and within the global bounds alone,
/// and searches what is left if that is small enough.
fn restrict_and_search(
    search: &mut Search,
    range: impl Fn(usize) -> Option<(f64, f64)>,
    effort: u64,
) -> Result<(), Halt> {
    let problem = search.problem.clone();
    let mut domain = Domain::new(&problem);
    let mut open = Vec::new();
    for &column in &problem.integers {
        let [lower, upper] = [0, 1].map(|side| search.global[side][column]);
        let global = [Change::lower(column, lower), Change::upper(column, upper)];
        if global.into_iter().try_for_each(|change| domain.tighten(change)).is_err() {
            return Ok(());
        }
        open.extend((lower < upper).then_some(column));
    }
    open.shuffle(&mut search.random);
    for &column in &open {
        let Some((lower, upper)) = range(column) else { continue };
        let mark = domain.mark();
        let narrowed = domain.tighten(Change::lower(column, lower));
        if narrowed.and_then(|()| domain.decide(Change::upper(column, upper))).is_err() {
            domain.backtrack(mark);
        }
    }
    search.work.elsewhere += domain.work;
    let fixed = open.iter().filter(|&&column| domain.is_fixed(column)).count();
    if (fixed as f64) < LEAST_FIXED * open.len() as f64 {
        return Ok(());
    }
    let mut model = Model::clone(&problem.full);
    for &column in &problem.integers {
        (model.lower[column], model.upper[column]) = (domain.lower[column], domain.upper[column]);
    }
    let (host, settings, started) = (search.host.clone(), search.settings.clone(), Instant::now());
    let outer = Task { host, settings, style: search.style, presolve: true, witness: None };
    let outcome = search_within(&outer, model, effort);
    search.news.submip_seconds += started.elapsed().as_secs_f64();
    let (best, work) = outcome?;
    search.work.elsewhere += work;
    if let Some(point) = best {
        search.offer(&point);
    }
    Ok(())
}
