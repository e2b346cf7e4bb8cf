//! Auxiliary MIPs, searched by a small tree of our own.

use std::{
    cell::RefCell,
    rc::Rc,
    sync::{Arc, atomic::AtomicBool},
};

use coppice_model::{Model, Selection};

use crate::{
    host::{Halt, Host},
    prepare::{Root, Task},
    reduction::Reduction,
    search::{Budget, RootStyle},
};

const NEIGHBOURHOOD_CUT_ROUNDS: u32 = 5;
const MOST_NODES: u64 = 300;

/// The host of an auxiliary search. It keeps the solutions for the search above.
struct Collector {
    outer: Rc<dyn Host>,
    base: Rc<Model>,
    /// The value to beat, if that is not the outer incumbent's.
    target: Option<f64>,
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

pub struct Outcome {
    /// Each is better than the last.
    pub solutions: Vec<Vec<f64>>,
    pub work: u64,
    /// Whether no node was left.
    pub is_complete: bool,
}

/// Searches a part of the outer model for about `effort`, for solutions that beat the outer incumbent.
pub fn search_within(outer: &Task, model: Model, effort: u64) -> Result<Outcome, Halt> {
    search(outer, model, None, NEIGHBOURHOOD_CUT_ROUNDS, effort)
}

/// Searches a separation problem for about `effort`. Returns each solution below zero that was the
/// best so far, and the effort spent.
pub fn solutions_below_zero(outer: &Task, model: Model, effort: u64) -> (Vec<Vec<f64>>, u64) {
    let outcome = search(outer, model, Some(-1e-3), 0, effort);
    outcome.map_or((Vec::new(), u64::from(u32::MAX)), |it| (it.solutions, it.work))
}

fn search(
    outer: &Task,
    model: Model,
    target: Option<f64>,
    cut_rounds: u32,
    effort: u64,
) -> Result<Outcome, Halt> {
    let base = Rc::new(model);
    let found = RefCell::default();
    let collector =
        Rc::new(Collector { outer: outer.host.clone(), base: base.clone(), target, found });
    let mut settings = (*outer.settings).clone();
    (settings.cuts, settings.cut_rounds) = (Selection::Default, None);
    if target.is_some() {
        (settings.cuts, settings.heuristics) = (Selection::Only(Vec::new()), Selection::Default);
    }
    let nesting = outer.style.nesting + 1;
    let task = Task {
        host: collector.clone(),
        settings: Rc::new(settings),
        style: RootStyle { cut_rounds, restarts: false, nesting, ..outer.style },
        presolve: target.is_none(),
        witness: None,
    };
    let mut root = Root::new(Reduction::new(base));
    let outcome = root.process(&task).and_then(|open| {
        let Some((mut search, node)) = open else { return Ok((0, true)) };
        let budget = Budget { work: search.total_work() + effort, nodes: MOST_NODES, until: None };
        search.explore(vec![node], budget).map(|open| (search.total_work(), open.is_empty()))
    });
    // Any other halt concerns the auxiliary problem alone.
    if outcome == Err(Halt::Stopped) {
        return Err(Halt::Stopped);
    }
    let points = collector.found.take().into_iter().map(|(_, point)| Arc::unwrap_or_clone(point));
    let (work, is_complete) = outcome.unwrap_or((effort, false));
    Ok(Outcome { solutions: points.collect(), work: root.work + work, is_complete })
}
