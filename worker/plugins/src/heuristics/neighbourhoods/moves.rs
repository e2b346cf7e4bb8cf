//! Neighbourhoods of the incumbent that need no LP.

use coppice_base::prelude::*;
use rand::{
    Rng,
    seq::{IndexedRandom, SliceRandom},
};

use super::{
    part::by_distance,
    plans::{Nearness, Plan, Wish, only},
};
use crate::heuristics::record::is_plain;

/// The share of the gap that a proximity search must close.
const PROXIMITY_GAIN: f64 = 0.02;

/// Keeps the incumbent's integers, except near `centre`.
fn around(state: &State, centre: Vec<usize>) -> Option<Plan> {
    let incumbent = state.incumbent.point.as_ref()?;
    Some(Plan { centre, ..Plan::new(state, |column| only(incumbent[column])) })
}

/// The integers that the incumbent has raised from their lower bounds: mostly, what it has chosen to do.
fn choices(state: &State) -> Option<Vec<usize>> {
    let (incumbent, problem) = (state.incumbent.point.as_ref()?, &state.problem);
    let is_raised = |&at: &usize| incumbent[at] > problem.model.lower[at] + 0.5;
    Some(problem.integers.iter().copied().filter(is_raised).collect())
}

/// Keeps the incumbent, except on random integers (Rothberg).
pub fn mutation(state: &mut State, _: Wish) -> Option<Plan> {
    let mut integers = state.problem.integers.clone();
    integers.shuffle(&mut state.random);
    around(state, integers)
}

/// Keeps the incumbent, continuous columns too, except near one of its choices in the graph of rows and columns.
pub fn region(state: &mut State, _: Wish) -> Option<Plan> {
    let centre = choices(state)?.choose(&mut state.random).copied();
    let (mut plan, incumbent) =
        (around(state, Vec::from_iter(centre))?, state.incumbent.point.as_ref()?);
    let is_linear = state.problem.full.is_linear();
    for (range, &value) in plan.ranges.iter_mut().zip(incumbent.iter()).filter(|_| is_linear) {
        range.get_or_insert((value, value));
    }
    Some(plan)
}

/// Keeps the incumbent, except on the columns of random rows.
pub fn rows(state: &mut State, Wish { free, .. }: Wish) -> Option<Plan> {
    let (model, mut centre) = (&state.problem.model, Vec::new());
    let wanted = free * state.problem.integers.len() as f64;
    let mut rows = Vec::from_iter(
        (0..model.num_rows()).filter(|&row| model.rows.row_len(row) as f64 <= wanted),
    );
    rows.shuffle(&mut state.random);
    let mut is_listed = vec![false; model.num_columns()];
    for (column, _) in rows.into_iter().flat_map(|row| model.rows.row(row)) {
        if model.integer[column] && !std::mem::replace(&mut is_listed[column], true) {
            centre.push(column);
        }
    }
    around(state, centre)
}

/// Takes back some of the incumbent's choices, related or random ones, and fixes nothing but the others. In
/// assignments, partitions and covers, that leaves open just what could take their place.
pub fn ruin(state: &mut State, Wish { free, .. }: Wish) -> Option<Plan> {
    let (mut choices, incumbent) = (choices(state)?, state.incumbent.point.clone()?);
    let mut ranges = vec![None; incumbent.len()];
    choices.iter().for_each(|&column| ranges[column] = only(incumbent[column]));
    choices.shuffle(&mut state.random);
    let count = (free * choices.len() as f64) as usize + 2;
    if state.random.random() {
        choices = by_distance(&state.problem, &[*choices.first()?], &mut state.random);
        choices.retain(|&column| ranges[column].is_some());
    }
    choices.into_iter().take(count).for_each(|column| ranges[column] = None);
    Some(Plan { ranges, centre: state.problem.integers.clone(), nearness: None, is_sized: true })
}

/// Keeps the values that the incumbent shares with an earlier one, whichever worker has found that (Rothberg).
pub fn crossover(state: &mut State, _: Wish) -> Option<Plan> {
    let (incumbent, earlier) =
        (state.incumbent.point.as_ref()?, state.incumbent.earlier.choose(&mut state.random)?);
    let differs = |&at: &usize| nearest(incumbent[at]) != nearest(earlier[at]);
    let mut centre = Vec::from_iter(state.problem.integers.iter().copied().filter(differs));
    centre.shuffle(&mut state.random);
    around(state, centre)
}

/// Seeks the solution nearest to the incumbent among those that are clearly better (Fischetti and Monaci).
pub fn proximity(state: &mut State, _: Wish) -> Option<Plan> {
    let (cutoff, centre) =
        (state.incumbent.cutoff, choices(state)?.choose(&mut state.random).copied());
    let gap =
        (state.incumbent.value - state.lp.bound()).clamp(0.0, state.incumbent.value.abs().max(1.0));
    let nearness =
        Some(Nearness::Objective(cutoff.min(state.incumbent.value - PROXIMITY_GAIN * gap)));
    let plan = Plan { nearness, ..around(state, Vec::from_iter(centre))? };
    (is_plain(state) && cutoff.is_finite()).then_some(plan)
}
