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

/// Keeps the point's `known` columns, and gives the others their best values by a precise LP or a convex solve.
pub fn complete_precisely(
    model: &Model,
    point: &mut [f64],
    known: Known,
    check: Check,
    stop: &Stop,
) -> Completion {
    let model = with_indicators(model, point, known);
    let mut columns = Vec::from_iter((0..model.num_columns()).filter(|&column| !known(column)));
    let mut work = model.rows.nonzeros() as u64;
    let mut rest = substitute(&model, point, &columns, check);
    if let Some(Model { lower, upper, .. }) = rest.as_ref().filter(|it| !it.cones.is_empty()) {
        // Most columns of a portfolio are switched off now, and would only make its Hessian large.
        let (fixed, open): (Vec<_>, Vec<_>) =
            (0..columns.len()).partition(|&at| lower[at] == upper[at]);
        fixed.into_iter().for_each(|at| point[columns[at]] = lower[at]);
        columns = open.into_iter().map(|at| columns[at]).collect();
        rest = substitute(&model, point, &columns, check);
    }
    let Some(mut rest) = rest else {
        return Completion { status: LpStatus::Infeasible, bound: f64::INFINITY, work };
    };
    if !rest.cones.is_empty() {
        if let Some(found) = solve_convex(&rest, check, stop) {
            work += found.work;
            if found.is_within(&rest, convex::USABLE) {
                columns.iter().zip(found.point).for_each(|(&column, value)| point[column] = value);
                return Completion { status: LpStatus::Optimal, bound: found.bound, work };
            }
        }
        rest = cones::extend(rest);
    }
    let rest = Arc::new(searchable(rest));
    let mut lp = Lp::build(rest.clone(), true, check.feasibility, 0, stop.clone());
    let status = cones::solve_within(&rest.cones, &mut lp);
    let completion = conclude(&lp, status, &columns, point);
    lift_onto_parabolas(&model, point);
    Completion { work: work + lp.work, ..completion }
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
        add_cone(&mut rest, open_cone);
    }
    Some(rest)
}

/// A cone with a zero head, or with nothing under its norm, is linear. As a cone it might have no interior.
fn add_cone(model: &mut Model, cone: Cone) {
    let is_zero =
        |member: usize| cone.members.row_len(member) == 0 && cone.constants[member] == 0.0;
    let (heads, all) = (cone.heads(), cone.members.len());
    if !((0..heads).any(is_zero) || (heads..all).all(is_zero)) {
        return model.cones.push(cone);
    }
    for member in (0..all).filter(|&member| !is_zero(member)) {
        let side = -cone.constants[member];
        model.add_row(
            side,
            cone.members.row(member),
            if member < heads { f64::INFINITY } else { side },
        );
    }
}
