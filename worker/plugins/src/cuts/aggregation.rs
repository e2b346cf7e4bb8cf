//! Sums of rows, and paths of rows that eliminate continuous columns.

use coppice_base::prelude::*;

/// Multipliers further apart than this make a sum of rows unreliable.
const LARGEST_SPREAD: f64 = 1e8;

/// A sparse vector that is cheap to add to and to clear.
pub struct Sum {
    values: Vec<f64>,
    listed: Vec<bool>,
    support: Vec<usize>,
}

impl Sum {
    pub fn new(view: &View) -> Self {
        let size = view.values.len();
        Self { values: vec![0.0; size], listed: vec![false; size], support: Vec::new() }
    }

    pub fn clear(&mut self) {
        for variable in self.support.drain(..) {
            (self.values[variable], self.listed[variable]) = (0.0, false);
        }
    }

    #[inline]
    pub fn add(&mut self, variable: usize, term: f64) {
        let sum = self.values[variable] + term;
        self.values[variable] = if sum.abs() <= CANCELLATION * term.abs() { 0.0 } else { sum };
        if !std::mem::replace(&mut self.listed[variable], true) {
            self.support.push(variable);
        }
    }

    /// Adds a multiple of a row's entries.
    fn add_entries(&mut self, view: &View, row: usize, multiplier: f64) {
        let row = view.row(row);
        view.spend(2 * row.columns.len());
        for (column, value) in row.entries() {
            self.add(column, multiplier * value);
        }
    }

    /// Adds a multiple of the equation `row·x − activity = 0`.
    pub fn add_row(&mut self, view: &View, row: usize, multiplier: f64) {
        self.add_entries(view, row, multiplier);
        self.add(view.num_columns() + row, -multiplier);
    }

    /// Adds a multiple of a column, or of the entries that a row's activity stands for.
    pub fn add_in_columns(&mut self, view: &View, variable: usize, multiplier: f64) {
        match variable.checked_sub(view.num_columns()) {
            Some(row) => self.add_entries(view, row, multiplier),
            None => self.add(variable, multiplier),
        }
    }

    /// Becomes the sum of the rows' equations, less those with a negligible multiplier.
    pub fn combine(&mut self, view: &View, multipliers: &[Entry]) {
        let largest = multipliers.iter().fold(0.0f64, |most, (_, value)| most.max(value.abs()));
        self.clear();
        for &(row, multiplier) in multipliers {
            if multiplier.abs() * LARGEST_SPREAD > largest {
                self.add_row(view, row, multiplier);
            }
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> + '_ {
        let entries = self.support.iter().map(|&variable| (variable, self.values[variable]));
        entries.filter(|&(_, value)| value != 0.0)
    }
}

/// Offers `visit` each tight row as an equation, and then its sums with up to `most` further rows,
/// each chosen to cancel a continuous column that is far from its bounds.
pub fn walk_paths(view: &View, most: usize, mut visit: impl FnMut(&Sum)) {
    let mut sum = Sum::new(view);
    let mut path = Vec::new();
    let ranks = Vec::from_iter((0..view.problem.model.num_rows()).map(|row| rank(view, row)));
    view.spend(ranks.len());
    for start in view.model_rows().filter(|&row| ranks[row].is_some()) {
        sum.clear();
        sum.add_row(view, start, 1.0);
        path.clear();
        path.push(start);
        visit(&sum);
        while path.len() <= most {
            let Some((row, multiplier)) = next_row(view, &sum, &path, &ranks) else { break };
            sum.add_row(view, row, multiplier);
            path.push(row);
            visit(&sum);
        }
    }
}

/// Of the rows that may join a path, those with a lower one come first.
type Rank = Option<(bool, u32)>;

/// Prefers equations and short rows, and varies the choice among equals from round to round. Variable bounds enter
/// by substitution, so their rows stay out of paths.
fn rank(view: &View, index: usize) -> Rank {
    (view.distance[view.num_columns() + index] <= AT_BOUND).then_some(())?;
    let row = view.row(index);
    let is_variable_bound =
        matches!(row.columns, &[a, b] if view.integer[a as usize] != view.integer[b as usize]);
    let shuffle = (index ^ view.effort.rotation).wrapping_mul(0x9E37_79B9) >> 8 & 7;
    (!is_variable_bound)
        .then_some((row.lower != row.upper, (row.columns.len() * (8 + shuffle)) as u32))
}

fn next_row(view: &View, sum: &Sum, path: &[usize], ranks: &[Rank]) -> Option<(usize, f64)> {
    let mut best: Option<(usize, f64)> = None;
    let mut best_distance = AT_BOUND;
    for (column, coefficient) in sum.entries() {
        if column >= view.num_columns() || view.integer[column] {
            continue;
        }
        let distance = view.distance[column] * coefficient.abs();
        if distance <= best_distance {
            continue;
        }
        view.spend(2 * view.problem.columns.row_len(column));
        let mut first: Option<Entry> = None;
        for (row, value) in view.problem.columns.row(column) {
            if ranks[row].is_some()
                && first.is_none_or(|it| ranks[row] < ranks[it.0])
                && (1e-4..1e4).contains(&(coefficient / value).abs())
                && !path.contains(&row)
            {
                first = Some((row, value));
            }
        }
        if let Some((row, value)) = first {
            (best, best_distance) = (Some((row, -coefficient / value)), distance);
        }
    }
    best
}
