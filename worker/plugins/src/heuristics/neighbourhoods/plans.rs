//! Neighbourhoods of the solved LP, each as the ranges to which it would narrow the integers.

use coppice_base::prelude::*;
use rand::{
    Rng,
    seq::{IndexedRandom, SliceRandom},
};

/// How many binaries may differ from the incumbent, in DINS and in local branching.
const DINS_RADIUS: f64 = 5.0;
const LOCAL_RADIUS: f64 = 10.0;
/// A smaller reduced cost counts as none.
const LEAST_RATE: f64 = 1e-6;

pub struct Plan {
    /// By column.
    pub ranges: Vec<Option<(f64, f64)>>,
    /// Where not all ranges are needed, the columns near these keep their bounds.
    pub centre: Vec<usize>,
    pub nearness: Option<Nearness>,
    /// Whether the planner has already left out as many ranges as it should.
    pub is_sized: bool,
}

/// What keeps a search near the incumbent, beside the ranges.
pub enum Nearness {
    /// A row that limits the distance.
    Ball(Inequality),
    /// The distance is the objective, and the model's own must not exceed this.
    Objective(f64),
}

/// What a planner is told of its kind's earlier searches.
#[derive(Clone, Copy)]
pub struct Wish {
    /// The share of the integers to leave open.
    pub free: f64,
    /// The last search ran out of effort.
    pub was_too_hard: bool,
}

pub type Planner = fn(&mut State, Wish) -> Option<Plan>;

impl Plan {
    /// A plan whose centre is the integers that it does not fix.
    pub(super) fn new(state: &State, range: impl Fn(usize) -> Option<(f64, f64)>) -> Self {
        let (mut ranges, integers) =
            (vec![None; state.problem.num_columns()], &state.problem.integers);
        integers.iter().for_each(|&column| ranges[column] = range(column));
        let centre = integers.iter().copied().filter(|&at| is_open(ranges[at])).collect();
        Self { centre, ranges, nearness: None, is_sized: false }
    }

    /// Adds the other integers to the centre, those first that the LP could move most cheaply.
    fn by_reduced_cost(mut self, state: &mut State) -> Self {
        let is_fixed = |&at: &usize| !is_open(self.ranges[at]);
        let mut others: Vec<_> = state.problem.integers.iter().copied().filter(is_fixed).collect();
        others.shuffle(&mut state.random);
        let rates = state.lp.reduced_costs();
        others.sort_by(|&a, &b| rates[a].abs().total_cmp(&rates[b].abs()));
        self.centre.extend(others);
        self
    }
}

fn is_open(range: Option<(f64, f64)>) -> bool {
    range.is_none_or(|(lower, upper)| lower < upper)
}

pub(super) fn only(value: f64) -> Option<(f64, f64)> {
    Some((nearest(value), nearest(value)))
}

fn is_global_binary(state: &State, column: usize) -> bool {
    (state.global.lower[column], state.global.upper[column]) == (0.0, 1.0)
}

/// At most `radius` of these binaries differ from the incumbent.
fn ball(columns: impl Iterator<Item = usize>, centre: &[f64], radius: f64) -> Option<Nearness> {
    let entries: Vec<_> =
        columns.map(|at| (at, if centre[at] > 0.5 { -1.0 } else { 1.0 })).collect();
    let ones = entries.iter().filter(|&&(_, sign)| sign < 0.0).count() as f64;
    (!entries.is_empty()).then_some(Nearness::Ball(Inequality { entries, upper: radius - ones }))
}

/// Keeps the LP's whole values, and each fractional one between its two roundings (Berthold).
pub fn rens(state: &mut State, _: Wish) -> Option<Plan> {
    let plan = Plan::new(state, |column| match state.lp.point()[column] {
        value if is_fractional(value) => Some((floor(value), floor(value) + 1.0)),
        value => only(value),
    });
    // Else it widens around the fractional columns, which is where one without any solution lacks room.
    Some(if state.random.random() { plan.by_reduced_cost(state) } else { plan })
}

/// Keeps the whole values of a failed dive's last point, except near the fractional ones.
pub fn dead_end(state: &mut State, _: Wish) -> Option<Plan> {
    let point = state.incumbent.dead_end.as_ref()?;
    Some(Plan::new(state, |column| only(point[column]).filter(|_| !is_fractional(point[column]))))
}

/// Keeps only the values that the LP cannot change for free. Where many vertices are optimal, a
/// solution is often among them, though not near the one that the simplex method stopped at.
pub fn optimal_face(state: &State) -> Option<Plan> {
    let (point, rates) = (state.lp.point(), state.lp.reduced_costs());
    let plan = Plan::new(state, |at| only(point[at]).filter(|_| rates[at].abs() > LEAST_RATE));
    // A narrower face is much like the neighbourhood of RENS.
    (plan.centre.len() > 2 * state.problem.fractional(point).count()).then_some(plan)
}

/// Keeps the values on which the LP and the incumbent agree (Danna, Rothberg and Le Pape).
pub fn rins(state: &mut State, _: Wish) -> Option<Plan> {
    Some(agreement(state)?.by_reduced_cost(state))
}

fn agreement(state: &State) -> Option<Plan> {
    let (incumbent, point) = (state.incumbent.point.as_ref()?, state.lp.point());
    Some(Plan::new(state, |at| {
        only(incumbent[at]).filter(|_| (point[at] - incumbent[at]).abs() < 0.01)
    }))
}

/// Keeps the incumbent, except around one column on which the LP disagrees with it.
pub fn vicinity(state: &mut State, _: Wish) -> Option<Plan> {
    let disputed = agreement(state)?.centre;
    let (centre, incumbent) =
        (*disputed.choose(&mut state.random)?, state.incumbent.point.as_ref()?);
    Some(Plan::new(state, |column| only(incumbent[column]).filter(|_| column != centre)))
}

/// Keeps each integer at least as near to the LP's value as the incumbent has it (Ghosh). Of the
/// binaries that are near already, a few may flip among those that have ever had another value.
pub fn dins(state: &mut State, Wish { was_too_hard, .. }: Wish) -> Option<Plan> {
    let (incumbent, point) = (state.incumbent.point.as_ref()?, state.lp.point());
    let is_far = |at: usize| (point[at] - incumbent[at]).abs() >= 0.5;
    let may_flip = |at: usize| {
        let has_varied = is_fractional(point[at]) || state.incumbent.has_varied(at);
        !was_too_hard && !is_far(at) && is_global_binary(state, at) && has_varied
    };
    let range = |at: usize| match is_far(at) {
        true => Some(no_further(nearest(incumbent[at]), point[at])),
        false => only(incumbent[at]).filter(|_| !may_flip(at)),
    };
    let flipping = state.problem.integers.iter().copied().filter(|&at| may_flip(at));
    Some(Plan { nearness: ball(flipping, incumbent, DINS_RADIUS), ..Plan::new(state, range) })
}

/// The whole values that are no further from `relaxed` than `incumbent` is.
pub fn no_further(incumbent: f64, relaxed: f64) -> (f64, f64) {
    let distance = (incumbent - relaxed).abs() + 1e-6;
    ((relaxed - distance).ceil(), floor(relaxed + distance))
}

/// Lets a few of all the binaries flip (Fischetti and Lodi).
pub fn local_branching(state: &mut State, Wish { was_too_hard, .. }: Wish) -> Option<Plan> {
    let binaries = state.problem.integers.iter().copied().filter(|&at| is_global_binary(state, at));
    let radius = if was_too_hard { LOCAL_RADIUS / 2.0 } else { LOCAL_RADIUS };
    let ball = ball(binaries, state.incumbent.point.as_ref()?, radius)?;
    Some(Plan { nearness: Some(ball), ..Plan::new(state, |_| None) })
}
