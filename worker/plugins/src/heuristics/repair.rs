//! Fix, propagate, and repair: a point that nearly fits, and then neighbourhoods of its violated rows in which
//! the violation is the objective.

use coppice_base::prelude::*;
use rand::{Rng, seq::SliceRandom};

use super::{
    neighbourhoods::{Part, by_distance},
    record::*,
    rounding::surest_first,
};

/// The range of its share of all other effort, for as long as there is no solution.
const SHARES: [f64; 2] = [2.0, 0.15];
/// How many integers the first neighbourhood leaves open.
const FIRST_OPEN: f64 = 300.0;
/// After so many neighbourhoods in a row without progress, it starts from a new point.
const MOST_FAILURES: u32 = 8;
/// A neighbourhood must lower its violation by this share.
const LEAST_PROGRESS: f64 = 0.01;

#[derive(Default)]
pub struct Repair {
    backoff: Backoff,
    /// The fewest violated rows that a turn has left.
    fewest: Option<usize>,
    patient: Option<Patient>,
}

/// A point whose integers are whole, but which violates some rows.
struct Patient {
    point: Vec<f64>,
    /// Whether it came from the LP's point.
    is_guided: bool,
    /// How often each row has been found violated, which is its weight.
    weights: Vec<f64>,
    open: f64,
    failures: u32,
}

impl Heuristic for Repair {
    fn root_turns(&self) -> &'static [u32] {
        &[25, 35, 55]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let is_blind = |state: &State| state.config.host.incumbent_value().is_infinite();
        if !is_blind(state) {
            self.patient = None;
        } else if is_long_job(state, at) && (at == Timing::AwaitingLp || self.backoff.is_due(state))
        {
            self.spend(state, 3 * turn_effort(state), at != Timing::AwaitingLp)?;
        }
        Ok(false)
    }
}

impl Repair {
    pub fn spend(&mut self, state: &mut State, effort: u64, has_lp: bool) -> Result<()> {
        if !is_plain(state) || !state.config.settings.heuristics.allows("repair") {
            return Ok(());
        }
        let (model, work) = (state.problem.full.clone(), state.total_work());
        self.patient.take_if(|it| {
            it.failures >= MOST_FAILURES || (has_lp && !it.is_guided && it.failures > 0)
        });
        let patient = self.patient.get_or_insert_with(|| {
            let (point, weights) = (propagated_point(state, has_lp), vec![0.0; model.num_rows()]);
            Patient { point, is_guided: has_lp, weights, open: FIRST_OPEN, failures: 0 }
        });
        let mut violated = Vec::new();
        while patient.failures < MOST_FAILURES && state.config.host.incumbent_value().is_infinite()
        {
            let is_violated = |&row: &usize| miss(&model, row, &patient.point).abs() > FEASIBILITY;
            violated = Vec::from_iter((0..model.num_rows()).filter(is_violated));
            state.work.elsewhere += 1000 + model.rows.nonzeros() as u64;
            if violated.is_empty() {
                state.offer_with(&patient.point, Care::Polished);
                patient.failures = MOST_FAILURES;
            } else if state.total_work() - work < effort {
                patient.treat(state, &violated, effort / 3)?;
            } else {
                break;
            }
        }
        let (work, rows, open) = (state.total_work() - work, violated.len(), patient.open);
        tracing::debug!(
            name = "repair",
            work,
            rows,
            open,
            incumbent = state.incumbent.value,
            "heuristic"
        );
        let improved = self.fewest.is_none_or(|fewest| rows < fewest);
        self.fewest = if improved { Some(rows) } else { self.fewest };
        self.backoff.note(state, Attempt { work, improved }, SHARES);
        Ok(())
    }
}

impl Patient {
    /// Searches near a violated row, with a slack on each violated row, for less violation.
    fn treat(&mut self, state: &mut State, violated: &[usize], effort: u64) -> Result<()> {
        let (problem, model) = (state.problem.clone(), state.problem.full.clone());
        let mut rows = violated.to_vec();
        rows.shuffle(&mut state.random);
        rows.truncate(1 + (self.open / 30.0) as usize);
        let mut centre =
            Vec::from_iter(rows.iter().flat_map(|&row| model.rows.row(row).map(|it| it.0)));
        centre.shuffle(&mut state.random);
        let (mut lower, mut upper) = (self.point.clone(), self.point.clone());
        let mut open = 0.0;
        for column in by_distance(&problem, &centre, &mut state.random) {
            (lower[column], upper[column]) = (model.lower[column], model.upper[column]);
            open += if model.integer[column] { 1.0 } else { 0.1 };
            if open >= self.open {
                break;
            }
        }
        let mut part = Part::open_columns(&model, lower, &upper);
        (part.model.offset, part.model.cost) = (0.0, vec![0.0; part.model.num_columns()]);
        let mut violation = 0.0;
        for row in 0..model.num_rows() {
            if !part.touches(&model, row) {
                continue;
            }
            let miss = miss(&model, row, &self.point);
            let slack = (miss.abs() > FEASIBILITY).then(|| {
                self.weights[row] += 1.0;
                let cost = self.weights[row] / Sizes::of_row(&model, row).most;
                violation += cost * miss.abs();
                (part.model.add_column(cost, 0.0, f64::INFINITY, false), miss.signum())
            });
            part.add_row(&model, row, slack);
        }
        let kind = SubMip::Below((1.0 - LEAST_PROGRESS) * violation);
        let (found, is_complete) = part.search(state, kind, effort)?;
        self.failures = if found.is_some() { 0 } else { self.failures + 1 };
        self.open *= match (is_complete, found.is_some()) {
            (true, true) => 1.2,
            (true, false) => 2.0,
            (false, true) => 1.0,
            (false, false) => 0.6,
        };
        self.open = self.open.min(model.num_columns() as f64);
        found.into_iter().for_each(|point| self.point = point);
        Ok(())
    }
}

/// What must be added to a row's activity to bring it within its sides.
fn miss(model: &Model, row: usize, point: &[f64]) -> f64 {
    let activity = model.rows.dot(row, point);
    activity.max(model.row_lower[row]).min(model.row_upper[row]) - activity
}

/// Fixes the integers one by one with propagation, near the LP's point or else at the bound with fewer locks. One
/// that fits nowhere keeps its value all the same.
pub fn propagated_point(state: &mut State, has_lp: bool) -> Vec<f64> {
    let problem = state.problem.clone();
    let unlocked = |column: usize| {
        let ([down, up], cost) = (problem.locks[column], problem.model.cost[column]);
        let rises = if down == up { cost < 0.0 } else { up < down };
        let side = if rises { problem.model.upper[column] } else { problem.model.lower[column] };
        if side.abs() < spread::ROW { side } else { 0.0 }
    };
    let mut point = match has_lp {
        true => state.lp.point().to_vec(),
        false => (0..problem.num_columns()).map(unlocked).collect(),
    };
    let mut order = surest_first(state, &point);
    if !has_lp && state.random.random() {
        order.shuffle(&mut state.random);
    }
    let mut domain = Domain::new(&problem);
    // Where nothing fits any more, each further try costs a whole propagation.
    let limit = domain.work + 50 * problem.full.rows.nonzeros() as u64;
    _ = domain.propagate();
    for column in order {
        let (lower, upper, mark) = (domain.lower[column], domain.upper[column], domain.mark());
        let wanted = nearest(point[column]).max(lower).min(upper);
        let is_below = wanted < upper && (wanted <= point[column] || wanted == lower);
        let fits = |&value: &f64| {
            let fits = lower < upper && domain.work < limit && domain.fix(column, value).is_ok();
            if !fits {
                domain.backtrack(mark);
            }
            fits
        };
        point[column] = [wanted, wanted + if is_below { 1.0 } else { -1.0 }]
            .into_iter()
            .find(fits)
            .unwrap_or(wanted);
    }
    for (column, value) in point.iter_mut().enumerate().filter(|it| !problem.model.integer[it.0]) {
        *value = value.max(domain.lower[column]).min(domain.upper[column]);
    }
    state.work.elsewhere += domain.work + problem.full.rows.nonzeros() as u64;
    point
}
