//! From a plan to a sub-MIP.

use std::time::Instant;

use coppice_base::prelude::*;
use rand::seq::SliceRandom;

use super::plans::Plan;

/// With a smaller share of the integers fixed, a neighbourhood is nearly as hard as the model.
const LEAST_FIXED: f64 = 0.3;

/// Narrows the integers as planned, within the global bounds alone, until only the share `free` of
/// them is open, and searches what is left. Returns whether that search came to its end.
pub fn search_plan(state: &mut State, plan: Plan, free: f64, effort: u64) -> Result<bool> {
    let problem = state.problem.clone();
    let mut domain = Domain::new(&problem);
    for &column in &problem.integers {
        let ColumnBounds { lower, upper, .. } = state.global.of(column);
        let global = [BoundChange::lower(column, lower), BoundChange::upper(column, upper)];
        if global.into_iter().try_for_each(|change| domain.tighten(change)).is_err() {
            return Ok(true);
        }
    }
    let mut is_open: Vec<bool> = (0..problem.num_columns())
        .map(|at| problem.model.integer[at] && !domain.is_fixed(at))
        .collect();
    let all = is_open.iter().filter(|&&open| open).count() as f64;
    let (mut open, mut order) = (all, plan.centre);
    if order.len() < problem.integers.len() {
        let mut starts = problem.integers.clone();
        starts.shuffle(&mut state.random);
        order = by_distance(&problem, &order, starts);
    }
    for column in order.into_iter().rev() {
        let Some((lower, upper)) = plan.ranges[column].filter(|_| open > free * all) else {
            continue;
        };
        let mark = domain.mark();
        let narrowed = domain.tighten(BoundChange::lower(column, lower));
        if narrowed.and_then(|()| domain.decide(BoundChange::upper(column, upper))).is_err() {
            domain.backtrack(mark);
        }
        for fixed in domain.changed_since(mark).filter(|&at| domain.is_fixed(at)) {
            open -= f64::from(std::mem::take(&mut is_open[fixed]));
        }
    }
    state.work.elsewhere += domain.work + 20 * problem.full.rows.nonzeros() as u64;
    if open > (1.0 - LEAST_FIXED) * all && plan.ball.is_none() {
        return Ok(false);
    }
    let mut model = Model::clone(&problem.full);
    for &column in &problem.integers {
        (model.lower[column], model.upper[column]) = (domain.lower[column], domain.upper[column]);
    }
    if let Some(ball) = plan.ball {
        model.add_row(f64::NEG_INFINITY, ball.entries, ball.upper);
    }
    let started = Instant::now();
    let outcome = state.solver.sub_mip(&state.config, model, SubMip::Neighbourhood, effort);
    state.unreported.submip_seconds += started.elapsed().as_secs_f64();
    let mut outcome = outcome?;
    state.work.elsewhere += outcome.work;
    if let Some(point) = outcome.solutions.pop() {
        state.offer(&point);
    }
    Ok(outcome.is_complete)
}

/// The columns in the order in which short rows lead to them from `centre`, and then from `starts`.
fn by_distance(problem: &Problem, centre: &[usize], starts: Vec<usize>) -> Vec<usize> {
    let (model, mut order, mut next) = (&problem.model, centre.to_vec(), 0);
    let longest = 20 + problem.num_columns() / 10;
    let (mut is_listed, mut is_used) =
        (vec![false; problem.num_columns()], vec![false; model.num_rows()]);
    centre.iter().for_each(|&column| is_listed[column] = true);
    for start in starts {
        while let Some(&column) = order.get(next) {
            next += 1;
            for (row, _) in problem.columns.row(column) {
                if model.rows.row_len(row) <= longest && !std::mem::replace(&mut is_used[row], true)
                {
                    let columns = model.rows.row(row).map(|(at, _)| at);
                    order
                        .extend(columns.filter(|&at| !std::mem::replace(&mut is_listed[at], true)));
                }
            }
        }
        order.extend((!std::mem::replace(&mut is_listed[start], true)).then_some(start));
    }
    order
}
