//! The sums of rows that are worth rounding: tableau rows, those that pivots lead to, and paths of rows with variable bounds.

use coppice_base::prelude::*;
use coppice_plugins::cuts::pivot_sources;

use super::{
    mir::{Candidate, Equation, View},
    statement::Statement,
};

const MOST_TABLEAU_ROWS: usize = 300;
const PIVOTING_WORK: u64 = 3_000_000;
const LONGEST_PATH: usize = 6;
const LONGEST_SUM: usize = 1000;

pub fn gomory(view: &View<'_>, lp: &Lp) -> Vec<Candidate> {
    let basic = lp.basic_variables().into_iter().enumerate();
    let is_open = |variable: usize| view.is_whole[variable] && is_fractional(view.values[variable]);
    let score = |(variable, norm): (usize, f64)| {
        (view.values[variable] - nearest(view.values[variable])).powi(2) / norm
    };
    let mut rows = Vec::from_iter(basic.filter(|it| is_open(it.1.0)));
    rows.sort_by(|a, b| score(b.1).total_cmp(&score(a.1)));
    let cut = |(at, (variable, _))| round_sum(view, &lp.tableau_multipliers(at, variable));
    rows.into_iter().take(MOST_TABLEAU_ROWS).filter_map(cut).collect()
}

/// The usual family chooses the sums.
pub fn lift_and_project(view: &View<'_>, lp: &Lp, statement: &Statement) -> Vec<Candidate> {
    let effort = Effort {
        tableau_rows: MOST_TABLEAU_ROWS,
        aggregations: 0,
        cut_length: view.columns,
        work: PIVOTING_WORK,
        rotation: 0,
        tier: Tier::Costly,
        has_stalled: false,
        is_thorough: false,
        may_search: false,
    };
    let (problem, implications) =
        (Problem::new(statement.model.clone(), 0), Implications::default());
    let aids = Aids {
        implications: &implications,
        solve_mip: &|_, _| (Vec::new(), 0),
        lift_and_project: 1,
    };
    let bounds = [0, 1].map(|side| view.ranges[..view.columns].iter().map(|it| it[side]).collect());
    let (usual, mut found) =
        (coppice_base::View::new(&problem, lp, bounds, effort, aids), Vec::new());
    usual.start_family(effort.work);
    pivot_sources(&usual, |weights| found.extend(round_sum(view, weights)));
    found
}

fn round_sum(view: &View<'_>, weights: &[Entry]) -> Option<Candidate> {
    let entries = view.expand(weights.iter().map(|it| (view.columns + it.0, it.1)));
    let equation = Equation::new(view, &entries, weights)?;
    (equation.efficacy(1.0) > 0.0).then(|| equation.cut(view, 1.0))
}

pub fn mir(view: &View<'_>, statement: &Statement) -> Vec<Candidate> {
    let (paths, mut found) = (Paths::new(view, statement), Vec::new());
    for start in 0..statement.rows.len() {
        let mut rows = vec![(start, 1.0)];
        while rows.len() <= LONGEST_PATH && view.slack(view.columns + start).is_finite() {
            let entries = paths.expand(&rows);
            let cuts =
                [false, true].map(|prefers_simple| paths.round(&entries, &rows, prefers_simple));
            let has_cut = cuts.iter().any(Option::is_some);
            found.extend(cuts.into_iter().flatten());
            match paths.next(&entries, &rows).filter(|_| !has_cut && entries.len() <= LONGEST_SUM) {
                Some(next) => rows.push(next),
                None => break,
            }
        }
    }
    found
}

struct Paths<'a> {
    view: &'a View<'a>,
    statement: &'a Statement,
    /// Per continuous column, its distance from the nearest variable bound, with that row and its entry there.
    nearest: Vec<Option<(f64, Entry)>>,
}

impl<'a> Paths<'a> {
    fn new(view: &'a View<'a>, statement: &'a Statement) -> Self {
        let mut paths = Self { view, statement, nearest: vec![None; view.columns] };
        for row in 0..statement.rows.len() {
            let continuous = view.rows[row].entries.iter().find(|it| !view.is_whole[it.0]);
            if let Some(&(column, value)) = continuous.filter(|_| paths.is_variable_bound(row)) {
                let distance = view.slack(view.columns + row) / value.abs();
                if paths.nearest[column].is_none_or(|known| distance < known.0) {
                    paths.nearest[column] = Some((distance, (row, value)));
                }
            }
        }
        paths
    }

    fn is_variable_bound(&self, row: usize) -> bool {
        matches!(self.view.rows[row].entries[..], [a, b] if self.view.is_whole[a.0] != self.view.is_whole[b.0])
    }

    fn expand(&self, rows: &[Entry]) -> Vec<Entry> {
        self.view.expand(rows.iter().map(|it| (self.view.columns + it.0, it.1)))
    }

    /// Replaces each continuous column by its variable bound where that is the nearest. `prefers_simple` breaks ties.
    fn round(&self, entries: &[Entry], rows: &[Entry], prefers_simple: bool) -> Option<Candidate> {
        let (view, mut all, mut has_tie) = (self.view, rows.to_vec(), false);
        for &(column, value) in entries {
            let Some((distance, (row, own))) = self.nearest[column] else { continue };
            let lead = view.slack(column) - distance;
            has_tie |= lead.abs() <= AT_BOUND;
            if lead > if prefers_simple { AT_BOUND } else { -AT_BOUND }
                && rows.iter().all(|it| it.0 != row)
            {
                all.push((row, -value / own));
            }
        }
        (has_tie || !prefers_simple).then_some(())?;
        let mut equation = Equation::new(view, &self.expand(&all), &all)?;
        let divisor = equation.best_divisor(view)?;
        Some(equation.cut(view, divisor))
    }

    /// The tightest short row that takes out the continuous column which is furthest from its bounds.
    fn next(&self, entries: &[Entry], rows: &[Entry]) -> Option<Entry> {
        let view = self.view;
        let distance = |column: usize| {
            view.slack(column).min(self.nearest[column].map_or(f64::INFINITY, |it| it.0))
        };
        let inner = entries.iter().filter(|it| !view.is_whole[it.0] && distance(it.0) > AT_BOUND);
        let choices = inner.filter_map(|&(column, value)| {
            let is_free = |it: &Entry| {
                !self.is_variable_bound(it.0)
                    && view.slack(view.columns + it.0) <= AT_BOUND
                    && rows.iter().all(|used| used.0 != it.0)
            };
            let others = self.statement.columns.row(column).filter(is_free);
            let (row, own) = others.min_by_key(|it| view.rows[it.0].entries.len())?;
            Some((distance(column), (row, -value / own)))
        });
        choices.max_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
    }
}
