//! The best values for a point's continuous columns, once the others are known.

use std::{borrow::Cow, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::{Check, Cone, Sum};

use crate::handlers::cones;

/// Tells the columns that keep their values.
type Known<'a> = &'a dyn Fn(usize) -> bool;

pub struct Completion {
    pub status: LpStatus,
    /// No solution with the known values lies below this.
    pub bound: f64,
    pub work: u64,
}

/// Keeps the point's `known` columns, and gives the others their best values by a precise LP.
pub fn complete_precisely(
    model: &Model,
    point: &mut [f64],
    known: Known,
    check: Check,
    stop: &Stop,
) -> Completion {
    let model = with_indicators(model, point, known);
    let columns: Vec<usize> = (0..model.num_columns()).filter(|&column| !known(column)).collect();
    let work = model.rows.nonzeros() as u64;
    let Some(rest) = substitute(&model, point, &columns, check) else {
        return Completion { status: LpStatus::Infeasible, bound: f64::INFINITY, work };
    };
    let rest = Arc::new(searchable(rest));
    let mut lp = Lp::build(rest.clone(), true, check.feasibility, 0, stop.clone());
    let status = cones::solve_within(&rest.cones, &mut lp);
    Completion { work: work + lp.work, ..conclude(&lp, status, &columns, point) }
}

/// The same in exact arithmetic, on the rows as they are written, if the model is small and has no cones.
pub fn complete_exactly(model: &Model, point: &mut [f64], stop: &Stop) -> Option<Completion> {
    (model.cones.is_empty() && Lp::is_small(model.num_rows(), model.rows.nonzeros()))
        .then_some(())?;
    let mut fixed = with_indicators(model, point, &|at| model.integer[at]).into_owned();
    for (column, &value) in point.iter().enumerate().filter(|it| model.integer[it.0]) {
        (fixed.lower[column], fixed.upper[column]) = (value, value);
    }
    let mut lp = Lp::new(Arc::new(searchable(fixed)), 0, stop.clone());
    // Any basis will do, and a good one saves pivots.
    lp.solve(f64::INFINITY, u32::MAX - 1);
    let status = lp.solve_exactly()?;
    Some(conclude(&lp, status, &Vec::from_iter(0..point.len()), point))
}

fn conclude(lp: &Lp, status: LpStatus, columns: &[usize], point: &mut [f64]) -> Completion {
    let mut bound = f64::NEG_INFINITY;
    if status == LpStatus::Optimal {
        columns.iter().zip(lp.point()).for_each(|(&column, &value)| point[column] = value);
        bound = lp.bound();
    }
    Completion { status, bound, work: lp.work }
}

fn with_indicators<'a>(model: &'a Model, point: &[f64], known: Known) -> Cow<'a, Model> {
    let mut extended = Cow::Borrowed(model);
    for it in model.indicators.iter().filter(|it| known(it.column) && it.applies_at(point)) {
        extended.to_mut().add_row(it.lower, it.entries.iter().copied(), it.upper);
    }
    extended
}

/// The model over the open `columns` alone. There is none if a row without any of them fails the check.
fn substitute(model: &Model, point: &[f64], columns: &[usize], check: Check) -> Option<Model> {
    let (mut rest, mut places) = (Model::default(), vec![None; model.num_columns()]);
    for &at in columns {
        places[at] = Some(rest.add_column(model.cost[at], model.lower[at], model.upper[at], false));
    }
    let known_term =
        |(column, value): (usize, f64)| places[column].is_none().then_some((value, point[column]));
    let open_entry =
        |(column, value): (usize, f64)| Some((places[column]?, value)).filter(|_| value != 0.0);
    let costs = model.cost.iter().copied().enumerate();
    rest.offset = Sum::of(model.offset, costs.filter_map(known_term)).value();
    for row in 0..model.num_rows() {
        let (sides, all) = ([model.row_lower[row], model.row_upper[row]], model.rows.row(row));
        let entries = all.clone().filter_map(open_entry);
        let mut first_two = entries.clone();
        let Some((at, value)) = first_two.next() else {
            check.strict().miss(model, sides[0], all, sides[1], point).is_none().then_some(())?;
            continue;
        };
        let [fixed, remainder] = Sum::of(0.0, all.filter_map(known_term)).parts();
        let [lower, upper] = sides.map(|side| side - fixed - remainder);
        // Most rows that are left with one column are bounds, unless they contradict another.
        let (a, b) = (lower / value, upper / value);
        let bounds = (a.min(b).max(rest.lower[at]), a.max(b).min(rest.upper[at]));
        if first_two.next().is_none() && bounds.0 <= bounds.1 {
            (rest.lower[at], rest.upper[at]) = bounds;
        } else {
            rest.add_row(lower, entries, upper);
        }
    }
    for cone in &model.cones {
        let mut open_cone = Cone { rotated: cone.rotated, ..Cone::default() };
        for (member, &constant) in cone.constants.iter().enumerate() {
            let fixed = Sum::of(constant, cone.members.row(member).filter_map(known_term));
            open_cone.push(cone.members.row(member).filter_map(open_entry), fixed.value());
        }
        rest.cones.push(open_cone);
    }
    Some(rest)
}
