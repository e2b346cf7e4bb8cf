//! Adding an equation to other rows, and removing a column by it.

use coppice_base::{prelude::*, tolerance::presolve::*};

use super::{Draft, SIGNS, is_multiple, tidy_sum};
use crate::postsolve::{Dual, Fit, Undo};

impl Draft {
    /// By how many nonzeros `target` grows if `factor` times `source` is added, unless its numbers would suffer.
    pub fn growth(&mut self, target: usize, source: usize, factor: f64) -> Option<i64> {
        let (mut growth, mut sizes) = (0, self.rows[target].sizes);
        let allowed = sizes.spread().max(SPREAD);
        for place in 0..self.rows[source].cells.len() {
            let (column, value) = self.rows[source].cells[place].entry();
            let old = self.coefficient(target, column);
            let new = tidy_sum(old, factor * value);
            (new == 0.0 || new.abs() >= KEPT_SHARE * old.abs()).then_some(())?;
            growth += i64::from(old == 0.0) - i64::from(new == 0.0);
            sizes = sizes.with(new);
        }
        let source = &self.rows[source];
        let is_near = |sign: f64| (factor * source.side(sign)).abs() <= LARGEST_TERM * sizes.least;
        let is_sound = sizes.spread() <= allowed && sizes.most <= spread::SIDE;
        (self.rows[target].is_open && is_sound && source.signs().all(is_near)).then_some(growth)
    }

    /// Adds `factor` times an equation to `target`.
    pub fn add_equation(&mut self, target: usize, equation: usize, factor: f64) {
        self.note_dual(|_| Dual::AddRow { target, source: equation, factor });
        for place in 0..self.rows[equation].cells.len() {
            let (column, value) = self.rows[equation].cells[place].entry();
            let sum = tidy_sum(self.coefficient(target, column), factor * value);
            self.set_coefficient(target, column, sum);
        }
        self.move_sides(target, factor * self.rows[equation].upper);
        self.changes += 1;
    }

    /// Whether the row's other terms are all whole multiples of `unit` at every solution.
    pub fn has_whole_rest(&self, row: usize, column: usize, unit: f64) -> bool {
        self.rows[row].entries().all(|(other, value)| {
            other == column || (self.columns[other].is_integer && is_multiple(value, unit))
        })
    }

    /// By how many nonzeros the other rows grow if the column is substituted by the row, held at `side`. There
    /// is no answer if that would lose integrality, or spoil the numbers.
    pub fn fill(&mut self, column: usize, (row, pivot): Entry, side: f64) -> Option<i64> {
        let (own, sizes) = (&self.columns[column], self.rows[row].sizes);
        let new_cost = (own.cost / pivot).abs() * sizes.most;
        let is_allowed = own.is_open()
            && self.rows[row].is_open
            && sizes.most <= SPREAD * pivot.abs()
            && new_cost <= COST_SPREAD * self.least_cost
            && (own.cost / pivot * side).abs() <= spread::LARGEST_COST * self.least_cost
            && (!own.is_integer
                || (is_multiple(side, pivot) && self.has_whole_rest(row, column, pivot)));
        let is_far = |&direction: &f64| {
            (pivot * own.reach(direction)).abs() > LARGEST_TERM * sizes.least
                && !self.is_implied(column, direction)
        };
        (is_allowed && !SIGNS.iter().any(is_far)).then_some(())?;
        let mut fill = 0;
        for place in 0..self.columns[column].cells.len() {
            let (target, value) = self.columns[column].cells[place].entry();
            fill += if target == row { 0 } else { self.growth(target, row, -value / pivot)? };
        }
        Some(fill)
    }

    /// Removes a column by an equation, for which [`Self::fill`] has an answer. The row stays, to say what
    /// the column's bounds did, unless those are implied.
    pub fn substitute(&mut self, column: usize, (row, pivot): Entry) {
        let bounds = [self.columns[column].lower, self.columns[column].upper];
        for direction in SIGNS {
            if self.is_implied(column, direction) {
                self.set_reach(column, direction, f64::INFINITY);
            }
        }
        for (target, value) in Vec::from_iter(self.columns[column].entries()) {
            if target != row {
                self.add_equation(target, row, -value / pivot);
                self.set_coefficient(target, column, 0.0);
            }
        }
        let price = self.columns[column].cost / pivot;
        if price != 0.0 {
            self.note_dual(|_| Dual::Price { row, price });
            self.offset += price * self.rows[row].upper;
            for (other, value) in self.rows[row].entries() {
                let cost = &mut self.columns[other].cost;
                let cancels = (*cost - price * value).abs() <= NOISE * cost.abs();
                *cost = if cancels { 0.0 } else { tidy_sum(*cost, -price * value) };
            }
            self.touch_columns_of(row);
        }
        self.absorb(column, (row, pivot), bounds);
    }

    /// Turns a column that costs nothing, and stands in this row alone, into the row's slack.
    pub fn absorb(&mut self, column: usize, (row, value): Entry, bounds: [f64; 2]) {
        self.note_fit(column, (row, value), bounds);
        let least = SIGNS.map(|sign| self.columns[column].least(sign * value));
        self.set_coefficient(row, column, 0.0);
        for (sign, least) in SIGNS.into_iter().zip(least) {
            self.set_side(row, sign, tidy_sum(self.rows[row].side(sign), -least));
        }
        self.columns[column].cost = 0.0;
        self.remove_column(column, 0f64.max(bounds[0]).min(bounds[1]));
        if self.rows[row].signs().next().is_none() {
            self.remove_row(row);
        } else if value.abs() < 0.5 && self.rows[row].sizes.least < 1.0 {
            // A miss of the row must be no larger a miss of the column's bounds.
            self.scale_row(row, power_of_two(1.0 / value.abs()));
        }
    }

    /// Has the way back move the column until the row holds as it now stands.
    pub fn note_fit(&mut self, column: usize, (row, value): Entry, bounds: [f64; 2]) {
        self.note_dual(|_| Dual::Entry { column, row, value });
        let (own, is_integer) = (&self.rows[row], self.columns[column].is_integer);
        let (rest, sides) = (own.entries().filter(|it| it.0 != column), [own.lower, own.upper]);
        let fit = Fit { column, value, rest: rest.collect(), sides, bounds, is_integer };
        self.work += own.cells.len() as u64;
        self.undo.push(Undo::Fit(fit));
    }

    fn scale_row(&mut self, row: usize, factor: f64) {
        self.note_dual(|_| Dual::AddRow { target: row, source: row, factor: factor - 1.0 });
        for place in 0..self.rows[row].cells.len() {
            self.replace(row, place, factor * self.rows[row].cells[place].value);
        }
        self.rows[row].lower *= factor;
        self.rows[row].upper *= factor;
        self.refresh(row);
    }
}
