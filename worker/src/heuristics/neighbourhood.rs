//! Searching a neighbourhood with a small tree of its own: around the LP's point (RENS), between it
//! and the incumbent (RINS), or around a user's partial start.

use std::time::Instant;

use coppice_model::{Model, check};
use rand::seq::SliceRandom;

use super::auxiliary::search_within;
use crate::{
    domain::{Change, Domain},
    host::Halt,
    prepare::Task,
    problem::{floor, is_fractional, nearest},
    search::Search,
};

/// With a smaller share of the integers fixed, a neighbourhood is nearly as hard as the model.
const LEAST_FIXED: f64 = 0.3;
/// The effort that a partial start may take.
const START_WORK: u64 = 2_000_000_000;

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
    let started = Instant::now();
    let outcome = search_within(&search.subtask(), model, effort);
    search.news.submip_seconds += started.elapsed().as_secs_f64();
    let (best, work) = outcome?;
    search.work.elsewhere += work;
    if let Some(point) = best {
        search.offer(&point);
    }
    Ok(())
}
