//! Changes of bounds and sides, and the removal of rows and columns.

use coppice_base::{prelude::*, tolerance::presolve::*};

use super::{Draft, Outcome, reach_within, tidy_sum};
use crate::postsolve::{Dual, Undo};

impl Draft {
    pub fn note_dual(&mut self, record: impl FnOnce(&Self) -> Dual) {
        if self.keeps_duals {
            self.undo.push(Undo::Dual(record(self)));
        }
    }

    /// Moves a bound either way.
    pub fn set_reach(&mut self, column: usize, direction: f64, reach: f64) {
        let own = &mut self.columns[column];
        let bound = if direction > 0.0 { &mut own.upper } else { &mut own.lower };
        let (old, new) = (std::mem::replace(bound, direction * reach + 0.0), direction * reach);
        if old == new {
            return;
        }
        for (at, value) in own.entries() {
            // The bound counts on the side of the row where its term is least.
            let (row, sign) = (&mut self.rows[at], -(direction * value).signum());
            let least = &mut row.least[usize::from(sign < 0.0)];
            least.add(sign * value * old, -1);
            least.add(sign * value * new, 1);
            self.changed_rows.push(at, row.cells.len());
        }
        self.work += own.cells.len() as u64;
        self.changes += 1;
        self.touch_column(column);
    }

    /// Bounds that meet but for rounding, or that cross within the tolerance, fix the column.
    pub fn tighten(&mut self, column: usize, direction: f64, reach: f64) -> Outcome {
        let own = &self.columns[column];
        let (other, range) = (-own.reach(-direction), reach + own.reach(-direction));
        if range < -self.feasibility {
            return Err(Infeasible);
        } else if reach < own.reach(direction) {
            let meets = range <= (NOISE * reach.abs()).min(PRECISION);
            self.set_reach(column, direction, if meets { other } else { reach });
        }
        Ok(())
    }

    /// Gives a column a value within its bounds. The rule for fixed columns removes it.
    pub fn fix(&mut self, column: usize, value: f64) {
        self.set_reach(column, 1.0, value);
        self.set_reach(column, -1.0, -value);
    }

    pub fn make_false(&mut self, Literal { column, negated }: Literal) -> Outcome {
        if negated { self.tighten(column, -1.0, -1.0) } else { self.tighten(column, 1.0, 0.0) }
    }

    /// Takes a column out of the model at this value.
    pub fn remove_column(&mut self, column: usize, value: f64) {
        let own = &self.columns[column];
        let entries = if self.keeps_duals { own.entries().collect() } else { Vec::new() };
        let cost = own.cost;
        self.note_dual(|_| Dual::Column { column, cost, entries });
        self.undo.push(Undo::Fix { column, value });
        self.offset += cost * value;
        while let Some(&cell) = self.columns[column].cells.last() {
            self.move_sides(cell.index as usize, -cell.value * value);
            self.unlink(cell.index as usize, cell.place as usize);
        }
        self.columns[column].is_live = false;
        self.changes += 1;
    }

    /// Lets the column stand for its old value less `by`.
    pub fn shift(&mut self, column: usize, by: f64) {
        self.undo.push(Undo::Shift { column, by });
        self.offset += self.columns[column].cost * by;
        for (row, value) in Vec::from_iter(self.columns[column].entries()) {
            self.move_sides(row, -value * by);
        }
        self.set_reach(column, 1.0, self.columns[column].upper - by);
        self.set_reach(column, -1.0, by - self.columns[column].lower);
        self.columns[column].is_merged = true;
    }

    pub fn move_sides(&mut self, row: usize, by: f64) {
        let own = &mut self.rows[row];
        (own.lower, own.upper) = (tidy_sum(own.lower, by), tidy_sum(own.upper, by));
    }

    pub fn set_side(&mut self, row: usize, sign: f64, side: f64) {
        let own = &mut self.rows[row];
        *if sign > 0.0 { &mut own.upper } else { &mut own.lower } = sign * side + 0.0;
        self.changes += 1;
        self.touch_row(row);
    }

    pub fn remove_row(&mut self, row: usize) {
        (self.rows[row].is_live, self.rows[row].is_open) = (false, false);
        for place in (0..self.rows[row].cells.len()).rev() {
            self.unlink(row, place);
        }
        self.changes += 1;
    }

    /// The reach that a row gives a column which has this coefficient in it, in the direction that raises `sign · row`.
    #[inline]
    pub fn reach_by_row(&self, row: usize, sign: f64, (column, value): Entry) -> f64 {
        let (row, own) = (&self.rows[row], &self.columns[column]);
        let least = row.least(sign);
        let room = row.side(sign) - least.without(own.least(sign * value));
        match room.is_finite() {
            true => reach_within(room, least.mass, value.abs(), own.is_integer, self.feasibility),
            false => f64::INFINITY,
        }
    }

    /// Whether the rows and the other columns' bounds keep the column within this bound.
    pub fn is_implied(&self, column: usize, direction: f64) -> bool {
        let own = &self.columns[column];
        let reach = own.reach(direction) + (NOISE * own.reach(direction).abs()).min(PRECISION);
        let implies = |(row, value): Entry| {
            self.reach_by_row(row, (direction * value).signum(), (column, value)) <= reach
        };
        reach.is_infinite() || own.entries().any(implies)
    }

    /// The column's nonzeros in the rows that moving it in this direction may break.
    pub fn locks(&self, column: usize, direction: f64) -> impl Iterator<Item = Entry> + Clone {
        let entries = self.columns[column].entries();
        entries.filter(move |&(row, value)| self.rows[row].locks(direction * value))
    }

    /// The row that alone keeps the column from moving in this direction, if that costs nothing.
    pub fn only_lock(&self, column: usize, direction: f64) -> Option<Entry> {
        (direction * self.columns[column].cost <= 0.0).then_some(())?;
        let mut locks = self.locks(column, direction);
        locks.next().filter(|_| locks.next().is_none())
    }
}
