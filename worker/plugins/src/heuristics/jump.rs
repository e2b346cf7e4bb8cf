//! Feasibility jump (Luteberget and Sartor), which needs no LP: move one column at a time to where the
//! weighted violation is least, and at a local minimum raise the weights of the violated rows.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_model::SparseRows;
use rand::{Rng, rngs::SmallRng};

use super::record::{Backoff, is_long_job, turn_effort};

/// How many promising columns are compared for one move.
const SAMPLES: usize = 25;
/// A smaller gain or violation is rounding.
const LEAST_GAIN: f64 = 1e-7;
const TOLERANCE: f64 = 1e-7;

/// The range of its share of all other effort, for as long as there is no solution.
const SHARES: [f64; 2] = [0.6, 0.03];
/// The most effort before the first LP, beside so much per nonzero: for the root worker, and for others.
const MOST_BEFORE_LP: [(u64, u64); 2] = [(5_000_000, 5), (20_000_000, 10)];

#[derive(Default)]
pub struct FeasibilityJump {
    backoff: Backoff,
    walk: Option<Walk>,
}

impl Heuristic for FeasibilityJump {
    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        if state.config.host.incumbent_value().is_finite() {
            self.walk = None;
            return Ok(false);
        }
        let effort = match at {
            _ if !state.problem.full.is_linear() => return Ok(false),
            _ if !state.config.settings.heuristics.allows("feasibility_jump") => return Ok(false),
            Timing::BeforeLp if !state.is_sub_mip() => effort_before_lp(state),
            _ if is_long_job(state, at) && self.backoff.is_due(state) => turn_effort(state),
            _ => return Ok(false),
        };
        self.backoff.note(state, Attempt { work: effort, improved: false }, SHARES);
        let walk = self.walk.get_or_insert_with(|| Walk::new(state));
        go_on(walk, state, effort).map(|()| false)
    }
}

/// The root worker spends little, since the bound waits for it. Without costs, any solution ends the job.
pub fn effort_before_lp(state: &State) -> u64 {
    let (model, races) = (&state.problem.full, state.config.options.racing_index > 0);
    let is_costless = model.cost.iter().all(|&cost| cost == 0.0);
    let per_entry = if is_costless { 10_000 } else { [50, 500][usize::from(races)] };
    let (nonzeros, most) =
        (model.rows.nonzeros() as u64, MOST_BEFORE_LP[usize::from(races || is_costless)]);
    (per_entry * nonzeros).min(most.0 + most.1 * nonzeros)
}

/// Looks for a first solution for about `effort`.
fn go_on(walk: &mut Walk, state: &mut State, effort: u64) -> Result<()> {
    while !walk.violated.is_empty() && walk.work < effort {
        state.check_stop()?;
        if state.config.host.incumbent_value().is_finite() {
            break;
        }
        let column = walk.promising_column(&mut state.random).unwrap_or_else(|| {
            walk.raise_weights();
            let row = walk.violated[state.random.random_range(0..walk.violated.len())];
            let columns = walk.model.rows.row(row).map(|(column, _)| column);
            columns.max_by(|&a, &b| walk.jumps[a].0.total_cmp(&walk.jumps[b].0)).unwrap_or(0)
        });
        walk.assign(column);
    }
    state.work.elsewhere += std::mem::take(&mut walk.work);
    if walk.violated.is_empty() {
        state.offer(&walk.point);
    }
    Ok(())
}

struct Walk {
    model: Arc<Model>,
    columns: SparseRows,
    point: Vec<f64>,
    activities: Vec<f64>,
    /// Per row, its first weight, which evens out the rows' scales.
    units: Vec<f64>,
    weights: Vec<f64>,
    violated: Vec<usize>,
    /// Per row, its place in `violated`.
    places: Vec<Option<usize>>,
    /// Where the weighted violation bends as one column moves, and by how much.
    bends: Vec<(f64, f64)>,
    /// Per column, the gain of its jump and the value that it would jump to.
    jumps: Vec<(f64, f64)>,
    /// The columns whose jump gains something, and some whose jump no longer does.
    promising: Vec<usize>,
    is_promising: Vec<bool>,
    work: u64,
}

impl Walk {
    fn new(state: &State) -> Self {
        let model = state.problem.full.clone();
        let start = |column: usize| {
            let ([down, up], cost) = (state.problem.locks[column], model.cost[column]);
            let (lower, upper) = (model.lower[column], model.upper[column]);
            let rises = if cost == 0.0 { up == 0 && down > 0 } else { cost < 0.0 };
            let side = if rises { upper } else { lower };
            if side.abs() < 1e6 { side } else { 0f64.max(lower).min(upper) }
        };
        let point: Vec<f64> = (0..model.num_columns()).map(start).collect();
        let rows = 0..model.num_rows();
        let activity = |row: usize| model.rows.row(row).map(|(at, value)| value * point[at]).sum();
        let unit = |row| 1.0 / model.rows.row(row).fold(1e-9, |most, it| it.1.abs().max(most));
        let units: Vec<f64> = rows.clone().map(unit).collect();
        let mut walk = Self {
            columns: model.rows.transpose(point.len()),
            activities: rows.clone().map(activity).collect(),
            weights: units.clone(),
            violated: Vec::new(),
            places: vec![None; units.len()],
            bends: Vec::new(),
            jumps: vec![(0.0, 0.0); point.len()],
            promising: Vec::new(),
            is_promising: vec![false; point.len()],
            work: 0,
            units,
            point,
            model,
        };
        for row in rows {
            if walk.model.rows.row_len(row) > 0 {
                walk.review(row);
            }
        }
        (0..walk.point.len()).for_each(|column| walk.plan_jump(column));
        walk
    }

    fn violation(&self, row: usize, activity: f64) -> f64 {
        (self.model.row_lower[row] - activity).max(activity - self.model.row_upper[row]).max(0.0)
    }

    /// Keeps the list of violated rows right for one row.
    fn review(&mut self, row: usize) {
        match (self.violation(row, self.activities[row]) > TOLERANCE, self.places[row]) {
            (true, None) => {
                self.places[row] = Some(self.violated.len());
                self.violated.push(row);
            }
            (false, Some(place)) => {
                self.places[self.violated[self.violated.len() - 1]] = Some(place);
                self.places[row] = None;
                self.violated.swap_remove(place);
            }
            _ => {}
        }
    }

    /// The best of a few columns whose jump gains something.
    fn promising_column(&mut self, random: &mut SmallRng) -> Option<usize> {
        let (mut best, mut tried) = (None, 0);
        while tried < SAMPLES.min(self.promising.len()) {
            let place = random.random_range(0..self.promising.len());
            let column = self.promising[place];
            if self.jumps[column].0 <= LEAST_GAIN {
                self.is_promising[self.promising.swap_remove(place)] = false;
                continue;
            } else if best.is_none_or(|best: usize| self.jumps[column].0 > self.jumps[best].0) {
                best = Some(column);
            }
            tried += 1;
        }
        self.work += 5 * (1 + tried as u64);
        best
    }

    fn raise_weights(&mut self) {
        for place in 0..self.violated.len() {
            let row = self.violated[place];
            self.weights[row] += self.units[row];
            self.credit(row, self.units[row]);
        }
    }

    /// Adds a row's part, at this weight, to the gains of its columns' jumps.
    fn credit(&mut self, row: usize, weight: f64) {
        let now = self.activities[row];
        let violation = self.violation(row, now);
        self.work += 2 * self.model.rows.row_len(row) as u64;
        for (column, coefficient) in self.model.rows.row(row) {
            let step = self.jumps[column].1 - self.point[column];
            let fall = violation - self.violation(row, now + step * coefficient);
            self.jumps[column].0 += weight * fall;
            if self.jumps[column].0 > LEAST_GAIN && !self.is_promising[column] {
                self.is_promising[column] = true;
                self.promising.push(column);
            }
        }
    }

    /// Makes a column's jump, worked out afresh.
    fn assign(&mut self, column: usize) {
        let step = self.jump(column).1 - self.point[column];
        for entry in 0..self.columns.row_len(column) {
            let (rows, values) = self.columns.slices(column);
            let (row, coefficient) = (rows[entry] as usize, values[entry]);
            self.credit(row, -self.weights[row]);
            self.activities[row] += step * coefficient;
            self.credit(row, self.weights[row]);
            self.review(row);
        }
        self.point[column] += step;
        self.plan_jump(column);
    }

    fn plan_jump(&mut self, column: usize) {
        self.jumps[column] = self.jump(column);
        self.work += 10 + 10 * self.columns.row_len(column) as u64;
        if !std::mem::replace(&mut self.is_promising[column], true) {
            self.promising.push(column);
        }
    }

    /// How far the weighted violation falls if the column takes `value`.
    fn gain(&self, column: usize, value: f64) -> f64 {
        let step = value - self.point[column];
        let of_row = |(row, coefficient): (usize, f64)| {
            let now = self.activities[row];
            let fall = self.violation(row, now) - self.violation(row, now + step * coefficient);
            self.weights[row] * fall
        };
        self.columns.row(column).map(of_row).sum()
    }

    /// The gain of the column's best value, and that value.
    fn jump(&mut self, column: usize) -> (f64, f64) {
        let (lower, upper) = (self.model.lower[column], self.model.upper[column]);
        let (now, is_integer) = (self.point[column], self.model.integer[column]);
        if is_integer && upper - lower <= 1.0 {
            return (self.gain(column, lower + upper - now), lower + upper - now);
        }
        let best = self.least_violating(column).max(lower).min(upper);
        let values = if is_integer { [floor(best), nearest(best.ceil())] } else { [best; 2] };
        let [down, up] = values.map(|value| (self.gain(column, value), value));
        if up.0 > down.0 { up } else { down }
    }

    /// The value nearest to the column's own at which the weighted violation is least.
    fn least_violating(&mut self, column: usize) -> f64 {
        let (now, mut slope) = (self.point[column], 0.0);
        self.bends.clear();
        for (row, coefficient) in self.columns.row(column) {
            let rate = self.weights[row] * coefficient.abs();
            let sides = [(self.model.row_lower[row], true), (self.model.row_upper[row], false)];
            for (side, is_lower) in sides.into_iter().filter(|(side, _)| side.is_finite()) {
                self.bends.push((now + (side - self.activities[row]) / coefficient, rate));
                slope -= if is_lower == (coefficient > 0.0) { rate } else { 0.0 };
            }
        }
        self.bends.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (flat, mut from) = (1e-9 * slope.abs(), f64::NEG_INFINITY);
        for &(at, rate) in &self.bends {
            from = if slope < -flat { at } else { from };
            slope += rate;
            if slope > flat {
                return now.max(from).min(at);
            }
        }
        now.max(from)
    }
}
