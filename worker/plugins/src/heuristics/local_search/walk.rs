//! The walk: each move takes one column to where a violated row, or the objective, is just met. Rows that stay
//! violated at a local minimum gain weight, and a move cannot be undone at once.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_model::SparseRows;
use rand::{Rng, rngs::SmallRng};

use super::sample_set::SampleSet;

/// A step compares the moves of this many violated rows, and of so many columns in each and in the objective.
const SAMPLED_ROWS: usize = 4;
const SAMPLED_COLUMNS: usize = 40;
/// A column cannot turn back for this many steps.
const TABU_STEPS: std::ops::Range<u64> = 3..13;
/// A move's cost counts in proportion, up to this many usual costs.
const LARGEST_COST: f64 = 5.0;
/// The next solution must be better by this share.
const LEAST_GAIN: f64 = 1e-5;
/// A smaller violation is rounding.
const TOLERANCE: f64 = 1e-7;

#[derive(Clone, Copy)]
struct Row {
    activity: f64,
    lower: f64,
    upper: f64,
    weight: f64,
}

impl Row {
    #[inline]
    fn violation(&self, shift: f64) -> f64 {
        let activity = self.activity + shift;
        let (below, above) = (self.lower - activity, activity - self.upper);
        if below > above { below } else { above }
    }
}

#[derive(Clone, Copy)]
struct Move {
    column: usize,
    step: f64,
    score: f64,
}

pub struct Walk {
    problem: Rc<Problem>,
    /// The matrix by column, if the problem's own lacks the lazy rows.
    columns: Option<SparseRows>,
    point: Vec<f64>,
    rows: Vec<Row>,
    /// The objective, whose upper side is the value to reach.
    objective: Row,
    usual_cost: f64,
    violated: SampleSet,
    /// The columns that can move so as to lower the objective.
    costly: SampleSet,
    /// Per column, the steps until which it may not fall and may not rise.
    tabu: Vec<[u64; 2]>,
    steps: u64,
    pub work: u64,
}

impl Walk {
    pub fn new(problem: Rc<Problem>) -> Self {
        let (model, width) = (&problem.full, problem.num_columns());
        let row = |(&lower, &upper)| Row { activity: 0.0, lower, upper, weight: 1.0 };
        let costs = model.cost.iter().filter(|&&cost| cost != 0.0).map(|cost| cost.abs().ln());
        let has_lazy_rows = problem.model.num_rows() < model.num_rows();
        Self {
            columns: has_lazy_rows.then(|| model.rows.transpose(width)),
            point: vec![0.0; width],
            rows: model.row_lower.iter().zip(&model.row_upper).map(row).collect(),
            objective: row((&f64::NEG_INFINITY, &f64::INFINITY)),
            usual_cost: (costs.clone().sum::<f64>() / costs.count().max(1) as f64).exp(),
            violated: SampleSet::new(model.num_rows()),
            costly: SampleSet::new(width),
            tabu: vec![[0; 2]; width],
            steps: 0,
            work: 0,
            problem,
        }
    }

    /// Starts afresh from a point.
    pub fn move_to(&mut self, point: &[f64]) {
        let model = self.problem.full.clone();
        for (column, &value) in point.iter().enumerate() {
            let value = if model.integer[column] { nearest(value) } else { value };
            self.point[column] = value.max(model.lower[column]).min(model.upper[column]);
            self.review_cost(column);
        }
        self.rows.iter_mut().chain([&mut self.objective]).for_each(|row| row.weight = 1.0);
        self.sum_afresh();
    }

    fn sum_afresh(&mut self) {
        let model = &self.problem.full;
        for (index, row) in self.rows.iter_mut().enumerate() {
            row.activity = model.rows.row(index).map(|(at, value)| value * self.point[at]).sum();
            self.violated.set(index, row.violation(0.0) > TOLERANCE);
        }
        self.objective.activity = model.objective(&self.point);
        self.work += model.rows.nonzeros() as u64 / 4;
    }

    /// Walks for about `effort`, and returns the best solution below `cutoff` that it has met.
    pub fn go_on(
        &mut self,
        cutoff: f64,
        effort: u64,
        random: &mut SmallRng,
        stop: &Stop,
    ) -> Option<Vec<f64>> {
        let (limit, mut best) = (self.work + effort, None::<Vec<f64>>);
        // The columns in which the point may differ from the best.
        let mut moved = Vec::new();
        self.sum_afresh();
        self.aim_below(cutoff);
        self.lift(usize::MAX, random, &mut moved);
        while self.work < limit && !stop.is_raised() {
            if self.violated.members.is_empty() && self.objective.violation(0.0) <= 0.0 {
                self.lift(SAMPLED_COLUMNS, random, &mut moved);
                let best = best.get_or_insert_with(|| self.point.clone());
                moved.drain(..).for_each(|column: usize| best[column] = self.point[column]);
                let value = self.objective.activity;
                self.aim_below(
                    self.problem
                        .objective_step
                        .map_or(value, |step| step.below(value - LEAST_GAIN * self.usual_cost)),
                );
            }
            if self.violated.members.is_empty() && self.costly.members.is_empty() {
                break;
            }
            self.steps += 1;
            self.work += 10;
            if let Some(Move { column, step, .. }) = self.next_move(random) {
                self.shift(column, step);
                self.tabu[column][usize::from(step < 0.0)] =
                    self.steps + random.random_range(TABU_STEPS);
                moved.extend(best.is_some().then_some(column));
            }
        }
        best
    }

    fn aim_below(&mut self, cutoff: f64) {
        let is_discrete = self.problem.objective_step.is_some();
        let margin = if is_discrete { 0.0 } else { LEAST_GAIN * cutoff.abs().max(self.usual_cost) };
        self.objective.upper = if cutoff.is_finite() { cutoff - margin } else { cutoff };
    }

    /// At a solution, lowers the cost of some columns as far as their rows allow, the dearest first.
    fn lift(&mut self, most: usize, random: &mut SmallRng, moved: &mut Vec<usize>) {
        if !self.violated.members.is_empty() {
            return;
        }
        let model = self.problem.full.clone();
        let mut columns = match self.costly.members.len() <= most {
            true => Vec::from_iter(self.costly.members.iter().map(|&at| at as usize)),
            false => (0..most).filter_map(|_| self.costly.draw(random)).collect(),
        };
        columns.sort_unstable_by(|&a, &b| model.cost[b].abs().total_cmp(&model.cost[a].abs()));
        for column in columns {
            let sign = -model.cost[column].signum();
            let room = |(row, value): Entry| {
                let Row { activity, lower, upper, .. } = self.rows[row];
                (if sign * value > 0.0 { upper - activity } else { activity - lower }) / value.abs()
            };
            let far = self.column(column).map(room).fold(f64::INFINITY, f64::min);
            let far = if model.integer[column] { floor(far + TOLERANCE) } else { far };
            let step = self.within_bounds(column, sign * far.max(0.0));
            self.work += 2 + self.problem.columns.row_len(column) as u64 / 3;
            if step.abs() > TOLERANCE && step.is_finite() {
                self.shift(column, step);
                moved.push(column);
            }
        }
    }

    /// The best of some moves if it gains, and else the best that mends one row, after the weights have risen.
    fn next_move(&mut self, random: &mut SmallRng) -> Option<Move> {
        let mut best = None;
        for _ in 0..SAMPLED_ROWS.min(self.violated.members.len()) {
            self.try_row(self.violated.draw(random)?, random, &mut best);
        }
        if self.objective.violation(0.0) > 0.0 {
            self.try_objective(random, &mut best);
        }
        if best.is_some_and(|it| it.score > 0.0) {
            return best;
        }
        self.violated.members.iter().for_each(|&row| self.rows[row as usize].weight += 1.0);
        self.work += self.violated.members.len() as u64 / 4;
        match self.violated.draw(random) {
            Some(row) => {
                best = None;
                self.try_row(row, random, &mut best);
            }
            None => self.objective.weight += 1.0,
        }
        best
    }

    fn try_row(&mut self, row: usize, random: &mut SmallRng, best: &mut Option<Move>) {
        let (model, Row { activity, lower, upper, .. }) =
            (self.problem.full.clone(), self.rows[row]);
        let wanted = if activity < lower { lower - activity } else { upper - activity };
        let (columns, values) = model.rows.slices(row);
        let (first, mut tried) = (random.random_range(0..columns.len().max(1)), 0);
        for place in (first..columns.len()).chain(0..first) {
            tried +=
                usize::from(self.try_move(columns[place] as usize, wanted / values[place], best));
            if tried == SAMPLED_COLUMNS {
                break;
            }
        }
    }

    fn try_objective(&mut self, random: &mut SmallRng, best: &mut Option<Move>) {
        let wanted = -self.objective.violation(0.0);
        for _ in 0..SAMPLED_COLUMNS.min(self.costly.members.len()) {
            if let Some(column) = self.costly.draw(random) {
                self.try_move(column, wanted / self.problem.full.cost[column], best);
            }
        }
    }

    /// Keeps a move of at least `step` if it beats the best. Returns whether it is allowed.
    #[inline]
    fn try_move(&mut self, column: usize, step: f64, best: &mut Option<Move>) -> bool {
        let model = &self.problem.full;
        let whole = || floor(TOLERANCE - step.abs()).copysign(step);
        let step = self.within_bounds(column, if model.integer[column] { whole() } else { step });
        self.work += 2;
        if !step.is_normal() || self.tabu[column][usize::from(step > 0.0)] > self.steps {
            return false;
        }
        let mut score = 0.0;
        for (row, value) in self.column(column) {
            let row = &self.rows[row];
            let (before, after) = (row.violation(0.0), row.violation(step * value));
            score += row.weight
                * match (before > TOLERANCE, after > TOLERANCE) {
                    (false, false) => 0.0,
                    (false, true) => -1.0,
                    (true, false) => 1.0,
                    (true, true) => 0.5f64.copysign(before - after),
                };
        }
        let cost = (step * model.cost[column] / self.usual_cost).clamp(-LARGEST_COST, LARGEST_COST);
        score -=
            cost * if self.objective.upper.is_finite() { self.objective.weight } else { TOLERANCE };
        let age = |column: usize| self.tabu[column][0].max(self.tabu[column][1]);
        if best.is_none_or(|it| {
            score > it.score || (score == it.score && age(column) < age(it.column))
        }) {
            *best = Some(Move { column, step, score });
        }
        self.work += 4 + self.problem.columns.row_len(column) as u64 / 2;
        true
    }

    #[inline]
    fn within_bounds(&self, column: usize, step: f64) -> f64 {
        let (model, now) = (&self.problem.full, self.point[column]);
        step.max(model.lower[column] - now).min(model.upper[column] - now)
    }

    #[inline]
    fn column(&self, column: usize) -> impl ExactSizeIterator<Item = Entry> {
        self.columns.as_ref().unwrap_or(&self.problem.columns).row(column)
    }

    fn shift(&mut self, column: usize, step: f64) {
        let entries = self.columns.as_ref().unwrap_or(&self.problem.columns).row(column);
        self.work += entries.len() as u64 / 2;
        for (index, value) in entries {
            let row = &mut self.rows[index];
            row.activity += step * value;
            self.violated.set(index, row.violation(0.0) > TOLERANCE);
        }
        self.point[column] += step;
        self.objective.activity += step * self.problem.full.cost[column];
        self.review_cost(column);
    }

    fn review_cost(&mut self, column: usize) {
        let cost = self.problem.full.cost[column];
        self.costly.set(
            column,
            cost != 0.0 && self.within_bounds(column, -cost.signum()).abs() > TOLERANCE,
        );
    }
}
