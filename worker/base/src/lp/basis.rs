//! Changing the LP's cuts, and bases that can move between LPs with different cuts.

use std::rc::Rc;

use coppice_highs::{BasisStatus, Method, Rows};
use rustc_hash::FxHashSet;

use super::{Cut, CutRow, LAZY_ROW, Lp, push_scaled, scaling};
use crate::numerics::tolerance::cuts::AT_BOUND;

/// A basis of the model's columns and rows, with the cuts that are binding in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Basis {
    pub statuses: Vec<BasisStatus>,
    pub binding: Vec<Rc<Cut>>,
}

impl Basis {
    /// The binding cuts that are not rows of the model.
    pub fn cuts(&self) -> impl Iterator<Item = &Rc<Cut>> {
        self.binding.iter().filter(|cut| cut.family != LAZY_ROW)
    }
}

impl Lp {
    pub fn cuts(&self) -> impl ExactSizeIterator<Item = &Rc<Cut>> {
        self.cuts.iter().map(|row| &row.cut)
    }

    fn first_cut_variable(&self) -> usize {
        self.model.num_columns() + self.model.num_rows()
    }

    pub fn basis(&mut self) -> Basis {
        self.simplex.basis(&mut self.statuses);
        let (statuses, of_cuts) = self.statuses.split_at(self.first_cut_variable());
        let binding = self.cuts().zip(of_cuts).filter(|(_, at)| **at != BasisStatus::Basic);
        Basis {
            statuses: statuses.to_vec(),
            binding: binding.map(|(cut, _)| cut.clone()).collect(),
        }
    }

    /// Installs a basis, adding the cuts that it needs. One that does not fit is ignored.
    pub fn set_basis(&mut self, basis: &Basis) {
        let mut missing: FxHashSet<u64> = basis.binding.iter().map(|cut| cut.id).collect();
        let basic = basis.statuses.iter().filter(|&&at| at == BasisStatus::Basic).count();
        if basis.statuses.len() != self.first_cut_variable()
            || basic != self.model.num_rows() + missing.len()
        {
            return;
        }
        self.statuses.clone_from(&basis.statuses);
        for row in &self.cuts {
            let binding = missing.remove(&row.cut.id);
            self.statuses.push(if binding { BasisStatus::AtUpper } else { BasisStatus::Basic });
        }
        self.next_method = Method::Warm;
        if missing.is_empty() {
            self.simplex.set_basis(&self.statuses);
            self.work += 5 * self.pivot_work();
        } else {
            let added = basis.binding.iter().filter(|cut| missing.remove(&cut.id)).cloned();
            self.load_cuts(u32::MAX, added.collect(), BasisStatus::AtUpper);
        }
    }

    /// Counts one more solve against each cut that is slack now.
    pub fn age_cuts(&mut self) {
        let activities = &self.last.values[self.model.num_columns() + self.model.num_rows()..];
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
        self.simplex.basis(&mut self.statuses);
        self.load_cuts(age, added, BasisStatus::Basic);
    }

    /// Drops the cuts that do not hold here. If one of them is binding, the basis is lost.
    pub fn drop_cuts(&mut self, is_invalid: impl Fn(&Cut) -> bool) {
        if !self.cuts().any(|cut| is_invalid(cut)) {
            return;
        }
        self.simplex.basis(&mut self.statuses);
        let first = self.first_cut_variable();
        let mut loses_basis = false;
        for (row, &at) in self.cuts.iter_mut().zip(&self.statuses[first..]) {
            if is_invalid(&row.cut) {
                row.age = u32::MAX;
                loses_basis |= at != BasisStatus::Basic;
            }
        }
        if loses_basis {
            let (columns, rows) = self.statuses.split_at_mut(self.model.num_columns());
            columns.fill(BasisStatus::AtLower);
            rows.fill(BasisStatus::Basic);
            self.next_method = Method::Careful;
        }
        self.load_cuts(u32::MAX, Vec::new(), BasisStatus::Basic);
    }

    fn load_cuts(&mut self, age: u32, added: Vec<Rc<Cut>>, position: BasisStatus) {
        let (columns, model_rows) = (self.model.num_columns(), self.model.num_rows());
        let mut rows = Rows::default();
        let (mut kept, mut is_kept) = (model_rows, vec![true; self.num_rows()]);
        for (index, is_kept) in is_kept.iter_mut().enumerate().skip(model_rows) {
            let (at, cut) = (self.statuses[columns + index], index - model_rows);
            *is_kept = at != BasisStatus::Basic || self.cuts[cut].age < age;
            if !*is_kept {
                continue;
            }
            self.cuts.swap(kept - model_rows, cut);
            self.statuses[columns + kept] = at;
            self.scale.row_factors[kept] = self.scale.row_factors[index];
            kept += 1;
        }
        self.cuts.truncate(kept - model_rows);
        self.scale.row_factors.truncate(kept);
        self.statuses.truncate(columns + kept);
        for cut in added {
            let factor = scaling::row_factor(cut.row().entries(), &self.scale.units);
            let sides = [f64::NEG_INFINITY, cut.upper];
            push_scaled(&mut rows, sides, cut.row().entries(), factor, &self.scale.units);
            self.scale.row_factors.push(factor);
            self.statuses.push(position);
            self.cuts.push(CutRow { cut, age: 0 });
        }
        self.simplex.change_rows(&is_kept, &rows, &self.statuses);
        self.last.values.resize(self.statuses.len(), 0.0);
        self.nonzeros =
            self.model.rows.nonzeros() + self.cuts().map(|cut| cut.columns.len()).sum::<usize>();
        self.work += 20 * self.pivot_work();
    }
}
