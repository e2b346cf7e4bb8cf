//! Auxiliary MIPs, searched by a small tree of our own.

use std::{
    cell::RefCell,
    rc::Rc,
    sync::{Arc, atomic::AtomicBool},
};

use coppice_model::{Goal, Model, Selection, Settings};

use crate::{
    host::{Halt, Host},
    prepare::{Root, Task},
    reduction::Reduction,
    search::{Budget, RootStyle},
};

const CUT_ROUNDS: u32 = 5;
/// More rounds make the LPs of a small problem dense, and its tree no smaller.
const EXACT_CUT_ROUNDS: u32 = 1;
const MOST_NODES: u64 = 300;

/// The host of an auxiliary search. It keeps the solutions for the search above.
struct Collector {
    outer: Rc<dyn Host>,
    base: Rc<Model>,
    /// The value to beat, if that is not the outer incumbent's.
    target: Option<f64>,
    may_break_off: bool,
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
        self.may_break_off && self.outer.wants_nodes_back()
    }

    fn seconds_left(&self) -> f64 {
        self.outer.seconds_left()
    }
}

/// How to search an auxiliary problem.
#[derive(Clone, Copy)]
struct Approach {
    /// The value to beat, if that is not the outer incumbent's.
    target: Option<f64>,
    /// Without any, the tree has no cuts either.
    cut_rounds: u32,
    presolve: bool,
    budget: Budget,
    /// Whether the answer must be the optimum, so that the search ignores gaps and recalls.
    is_exact: bool,
}

pub struct Outcome {
    /// Each is better than the last.
    pub solutions: Vec<Vec<f64>>,
    pub work: u64,
    /// Whether no node was left, open or undecided.
    pub is_complete: bool,
}

/// Searches a part of the outer model for about `effort`, for solutions that beat the outer incumbent.
pub fn search_within(outer: &Task, model: Model, effort: u64) -> Result<Outcome, Halt> {
    let budget = Budget { work: effort, nodes: MOST_NODES, until: None };
    let approach =
        Approach { target: None, cut_rounds: CUT_ROUNDS, presolve: true, budget, is_exact: false };
    search(outer, Rc::new(model), approach)
}

/// Searches a separation problem for about `effort`. Returns each solution below zero that was the
/// best so far, and the effort spent.
pub fn solutions_below_zero(outer: &Task, model: Model, effort: u64) -> (Vec<Vec<f64>>, u64) {
    let budget = Budget { work: effort, nodes: MOST_NODES, until: None };
    let approach =
        Approach { target: Some(-1e-3), cut_rounds: 0, presolve: false, budget, is_exact: false };
    let outcome = search(outer, Rc::new(model), approach);
    outcome.map_or((Vec::new(), u64::from(u32::MAX)), |it| (it.solutions, it.work))
}

/// Searches a minimisation for its optimum, if that lies below `target`, for at most `effort`.
pub fn solve_exactly(
    outer: &Task,
    model: Model,
    target: f64,
    effort: u64,
) -> Result<Outcome, Halt> {
    let (model, budget) = (Rc::new(model), Budget { work: effort, ..Budget::UNLIMITED });
    let approach = |presolve| Approach {
        target: Some(target),
        cut_rounds: EXACT_CUT_ROUNDS,
        presolve,
        budget,
        is_exact: true,
    };
    let outcome = search(outer, model.clone(), approach(true))?;
    // Presolve has lost solutions before, and may have called the model infeasible for that reason.
    let is_doubtful = match outcome.is_complete {
        true => outcome.solutions.is_empty() && target.is_infinite(),
        false => effort == u64::MAX,
    };
    if is_doubtful { search(outer, model, approach(false)) } else { Ok(outcome) }
}

fn search(outer: &Task, base: Rc<Model>, approach: Approach) -> Result<Outcome, Halt> {
    let Approach { target, cut_rounds, presolve, budget, is_exact } = approach;
    let collector = Rc::new(Collector {
        outer: outer.host.clone(),
        base: base.clone(),
        target,
        may_break_off: !is_exact,
        found: RefCell::default(),
    });
    let mut settings = Settings::clone(&outer.settings);
    (settings.cut_rounds, settings.solutions) = (None, None);
    settings.cuts = if cut_rounds > 0 { Selection::Default } else { Selection::Only(Vec::new()) };
    if target.is_some() {
        settings.heuristics = Selection::Default;
    }
    let goal = match target {
        _ if is_exact => Goal::exact(&base),
        Some(_) => Goal::new(&base, &Settings::default()),
        None => outer.goal,
    };
    let nesting = outer.style.nesting + 1;
    let task = Task {
        host: collector.clone(),
        settings: Rc::new(settings),
        goal,
        style: RootStyle {
            cut_rounds,
            restarts: is_exact,
            nesting,
            tries_tree: false,
            proves: is_exact,
            ..outer.style
        },
        presolve,
        witness: None,
    };
    let mut root = Root::new(Reduction::new(base));
    let outcome = root.process(&task).and_then(|open| {
        let Some((mut search, node)) = open else { return Ok((0, true)) };
        let budget = Budget { work: search.total_work().saturating_add(budget.work), ..budget };
        let open = search.explore(vec![node], budget)?;
        root.news.note_dropped(search.news.dropped_bound);
        Ok((search.total_work(), open.is_empty()))
    });
    let is_decided = !is_exact || goal.is_met(collector.incumbent_value(), root.news.dropped_bound);
    // Any other halt concerns the auxiliary problem alone.
    if outcome == Err(Halt::Stopped) {
        return Err(Halt::Stopped);
    }
    let points = collector.found.take().into_iter().map(|(_, point)| Arc::unwrap_or_clone(point));
    let (work, is_complete) = outcome.unwrap_or((budget.work.min(u32::MAX.into()), false));
    Ok(Outcome {
        solutions: points.collect(),
        work: root.work + work,
        is_complete: is_complete && is_decided && !root.unbounded,
    })
}
