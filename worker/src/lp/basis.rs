//! Changing the LP's cuts, and bases that can move between LPs with different cuts.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{CutRow, Lp, push_scaled, scaling};
use crate::{
    cuts::Cut,
    highs::{Method, Position, Rows},
    tolerance::cuts::AT_BOUND,
};

/// A basis of the model's columns and rows, with the cuts that are binding in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Basis {
    pub positions: Vec<Position>,
    pub binding: Vec<Rc<Cut>>,
}

impl Lp {
    pub fn cuts(&self) -> impl ExactSizeIterator<Item = &Rc<Cut>> {
        self.cuts.iter().map(|row| &row.cut)
    }

    fn first_cut_variable(&self) -> usize {
        self.model.num_columns() + self.model.num_rows()
    }

    pub fn basis(&mut self) -> Basis {
        self.simplex.basis(&mut self.positions);
        let (positions, of_cuts) = self.positions.split_at(self.first_cut_variable());
        let binding = self.cuts().zip(of_cuts).filter(|(_, at)| **at != Position::Basic);
        Basis {
            positions: positions.to_vec(),
            binding: binding.map(|(cut, _)| cut.clone()).collect(),
        }
    }

    /// Installs a basis, adding the cuts that it needs. One that does not fit is ignored.
    pub fn set_basis(&mut self, basis: &Basis) {
        let mut missing: FxHashSet<u64> = basis.binding.iter().map(|cut| cut.id).collect();
        let basic = basis.positions.iter().filter(|&&at| at == Position::Basic).count();
        if basis.positions.len() != self.first_cut_variable()
            || basic != self.model.num_rows() + missing.len()
        {
            return;
        }
        self.positions.clone_from(&basis.positions);
        for row in &self.cuts {
            let binding = missing.remove(&row.cut.id);
            self.positions.push(if binding { Position::AtUpper } else { Position::Basic });
        }
        self.next_method = Method::Warm;
        if missing.is_empty() {
            self.simplex.set_basis(&self.positions);
            self.work += 5 * self.pivot_work();
        } else {
            let added = basis.binding.iter().filter(|cut| missing.remove(&cut.id)).cloned();
            self.load_cuts(u32::MAX, added.collect(), Position::AtUpper);
        }
    }

    /// Counts one more solve against each cut that is slack now.
    pub fn age_cuts(&mut self) {
        let activities = &self.values[self.model.num_columns() + self.model.num_rows()..];
        for (row, activity) in self.cuts.iter_mut().zip(activities) {
            row.age = if *activity < row.cut.upper - AT_BOUND { row.age + 1 } else { 0 };
        }
    }

    /// How many cuts have been slack for at least `age` solves.
    pub fn cuts_aged(&self, age: u32) -> usize {
        self.cuts.iter().filter(|row| row.age >= age).count()
    }

    /// Drops the slack cuts of at least `age`, and adds `added`. The point becomes undefined.
    pub fn replace_cuts(&mut self, age: u32, added: Vec<Rc<Cut>>) {
        self.simplex.basis(&mut self.positions);
        self.load_cuts(age, added, Position::Basic);
    }

    /// Drops the cuts that do not hold here. If one of them is binding, the basis is lost.
    pub fn drop_cuts(&mut self, is_invalid: impl Fn(&Cut) -> bool) {
        if !self.cuts().any(|cut| is_invalid(cut)) {
            return;
        }
        self.simplex.basis(&mut self.positions);
        let first = self.first_cut_variable();
        let mut loses_basis = false;
        for (row, &at) in self.cuts.iter_mut().zip(&self.positions[first..]) {
            if is_invalid(&row.cut) {
                row.age = u32::MAX;
                loses_basis |= at != Position::Basic;
            }
        }
        if loses_basis {
            let (columns, rows) = self.positions.split_at_mut(self.model.num_columns());
            columns.fill(Position::AtLower);
            rows.fill(Position::Basic);
            self.next_method = Method::Careful;
        }
        self.load_cuts(u32::MAX, Vec::new(), Position::Basic);
    }

    fn load_cuts(&mut self, age: u32, added: Vec<Rc<Cut>>, position: Position) {
        let (columns, model_rows) = (self.model.num_columns(), self.model.num_rows());
        let mut rows = Rows::default();
        let mut kept = 0;
        for index in 0..self.num_rows() {
            let at = self.positions[columns + index];
            if let Some(cut) = index.checked_sub(model_rows) {
                if at == Position::Basic && self.cuts[cut].age >= age {
                    continue;
                }
                self.cuts.swap(kept - model_rows, cut);
            }
            self.positions[columns + kept] = at;
            self.row_factors[kept] = self.row_factors[index];
            let (sides, factor) = (self.simplex_sides(kept), self.row_factors[kept]);
            let entries = self.big_m.rest(kept, self.row(kept).entries());
            push_scaled(&mut rows, sides, entries, factor, &self.units, Some(index));
            kept += 1;
        }
        self.cuts.truncate(kept - model_rows);
        self.row_factors.truncate(kept);
        self.positions.truncate(columns + kept);
        for cut in added {
            let factor = scaling::row_factor(cut.row().entries(), &self.units);
            let sides = [f64::NEG_INFINITY, cut.upper];
            push_scaled(&mut rows, sides, cut.row().entries(), factor, &self.units, None);
            self.row_factors.push(factor);
            self.positions.push(position);
            self.cuts.push(CutRow { cut, age: 0 });
        }
        self.simplex.set_rows(&rows, &self.positions);
        self.values.resize(self.positions.len(), 0.0);
        self.nonzeros =
            self.model.rows.nonzeros() + self.cuts().map(|cut| cut.columns.len()).sum::<usize>();
        self.work += 20 * self.pivot_work();
    }
}
