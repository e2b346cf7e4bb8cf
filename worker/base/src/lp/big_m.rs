//! Coefficients of integers that are too large for the simplex method.
//!
//! Under its tolerances, `x ≤ 1e9·z` says nothing. So the simplex method gets such a row without its
//! *switches*, and with the sides that their bounds leave: `x ≤ 1e9`, or `x ≤ 0` once `z` is 0. That is a
//! relaxation, and proofs use the row as written.

use coppice_model::{Model, Sum};
use rustc_hash::FxHashMap;

use super::Lp;
use crate::{matrix::is_wide, numerics::*};

/// More large coefficients than this are a row's substance.
const MOST_SWITCHES: usize = 4;
/// A switch also lets the other columns go this many times beyond what is usual in the model.
const BEYOND_USUAL: f64 = 1e4;
/// The least and the most that a switch is moved off a whole value.
const NUDGES: (f64, f64) = (0.01, 0.5);

type Entry = (usize, f64);

#[derive(Default)]
pub struct BigM {
    /// By row.
    switches: FxHashMap<usize, Vec<Entry>>,
    /// By switch.
    rows: FxHashMap<usize, Vec<usize>>,
    /// What a column commonly comes to, by the sides of the other rows.
    usual: f64,
}

impl BigM {
    pub fn of(model: &Model) -> Self {
        let is_narrow = |&row: &usize| Sizes::of_row(model, row).spread() <= spread::ROW;
        let (mut telling, wide): (Vec<usize>, Vec<usize>) =
            (0..model.num_rows()).partition(is_narrow);
        let mut found = Self::default();
        if wide.is_empty() {
            return found;
        }
        // A wide integer that must go far to meet a side is no switch: branching would try value after value.
        let counts = |&&row: &&usize| model.rows.row(row).any(|(at, _)| is_wide(model, at));
        let has_binary = |&&row: &&usize| model.rows.row(row).any(|(at, _)| model.is_binary(at));
        telling.extend(wide.iter().filter(|row| counts(row) && !has_binary(row)));
        found.usual = usual_value(model, &telling);
        for row in wide {
            let switches =
                outliers(model, row, (spread::ROW / 10.0).max(BEYOND_USUAL * found.usual));
            let is_switch = |&(column, _): &Entry| {
                model.integer[column] && (model.upper[column] - model.lower[column]).is_finite()
            };
            if (1..=MOST_SWITCHES).contains(&switches.len()) && switches.iter().all(is_switch) {
                switches.iter().for_each(|it| found.rows.entry(it.0).or_default().push(row));
                found.switches.insert(row, switches);
            }
        }
        found
    }

    pub fn is_empty(&self) -> bool {
        self.switches.is_empty()
    }

    fn switches(&self, row: usize) -> &[Entry] {
        if self.is_empty() { &[] } else { self.switches.get(&row).map_or(&[], Vec::as_slice) }
    }

    /// The rows in which a column is a switch.
    pub fn rows(&self, column: usize) -> &[usize] {
        if self.is_empty() { &[] } else { self.rows.get(&column).map_or(&[], Vec::as_slice) }
    }

    /// A row's entries without its switches.
    pub fn rest<I: Iterator<Item = Entry> + Clone>(
        &self,
        row: usize,
        entries: I,
    ) -> impl Iterator<Item = Entry> + Clone {
        let switches = self.switches(row);
        entries.filter(move |entry| !switches.contains(entry))
    }

    /// The sides that the columns' bounds leave for the rest of a row.
    pub fn sides(&self, row: usize, [lower, upper]: [f64; 2], bounds: [&[f64]; 2]) -> [f64; 2] {
        if self.switches(row).is_empty() {
            return [lower, upper];
        }
        let left = |side: f64, is_lower: bool| {
            let bound =
                |column: usize, value: f64| bounds[usize::from((value > 0.0) == is_lower)][column];
            Sum::of(side, self.switches(row).iter().map(|&(at, value)| (-value, bound(at, value))))
        };
        [left(lower, true).value(), left(upper, false).value()]
    }
}

/// The median over some rows of the side per coefficient, and at least 1.
fn usual_value(model: &Model, rows: &[usize]) -> f64 {
    let value = |&row: &usize| {
        let sides = [model.row_lower[row], model.row_upper[row]];
        let side = Sizes::of(sides.into_iter().filter(|side| side.is_finite())).most;
        let is_open = |&(column, _): &Entry| !model.is_binary(column);
        let open = Sizes::of(model.rows.row(row).filter(is_open).map(|entry| entry.1));
        Some(side / open.most).filter(|value| value.is_normal())
    };
    let mut values: Vec<f64> = rows.iter().filter_map(value).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).map_or(1.0, |value| value.max(1.0))
}

impl Lp {
    /// Moves a switch off its whole value where the point needs that, as the true LP would by a hair. The
    /// search then rounds it and branches on it as on any fraction.
    pub(super) fn nudge_switches(&mut self) {
        let columns = self.cost.len();
        for (&index, switches) in &self.scale.big_m.switches {
            let row = self.row(index);
            let value = |entry: Entry| match switches.contains(&entry) {
                true => nearest(self.last.values[entry.0]),
                false => self.last.values[entry.0],
            };
            let beyond =
                |side: f64| Sum::of(-side, row.entries().map(|it| (it.1, value(it)))).value();
            let (over, short) = (beyond(row.upper), -beyond(row.lower));
            let activity = row.entries().map(|(at, value)| value * self.last.values[at]).sum();
            self.last.values[columns + index] = activity;
            let miss = over.max(short) * self.scale.row_factors[index];
            if miss <= FEASIBILITY
                || switches.iter().any(|it| is_fractional(self.last.values[it.0]))
            {
                continue;
            }
            let share = (miss / (miss + self.scale.big_m.usual)).clamp(NUDGES.0, NUDGES.1);
            let moved = switches.iter().find_map(|&(column, value)| {
                let step = if (over > short) == (value > 0.0) { -share } else { share };
                let moved = nearest(self.last.values[column]) + step;
                (self.local.lower[column]..=self.local.upper[column])
                    .contains(&moved)
                    .then_some((column, moved))
            });
            moved.into_iter().for_each(|(column, value)| self.last.values[column] = value);
        }
    }
}
