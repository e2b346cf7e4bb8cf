//! A model while presolve works on it, and the elementary changes of which all rules are made.

mod changes;
mod lines;
mod matrix;
mod queue;
mod substitution;

use coppice_base::prelude::*;

pub use self::lines::*;
use self::queue::Queue;
use crate::postsolve::{Postsolve, Undo};

/// Fails if the model has no solution.
pub type Outcome = Result<(), Infeasible>;

pub struct Draft {
    pub rows: Vec<DraftRow>,
    pub columns: Vec<DraftColumn>,
    offset: f64,
    /// The least cost of the model as given. Substitution must not drown it.
    least_cost: f64,
    pub feasibility: f64,
    /// Whether the way back must also give duals.
    pub keeps_duals: bool,
    pub undo: Vec<Undo>,
    /// Pairs of literals that are never both true.
    pub conflicts: Vec<[Literal; 2]>,
    /// The rows and the columns that have changed since the rules saw them.
    pub changed_rows: Queue,
    pub changed_columns: Queue,
    /// Counts the elementary changes.
    pub changes: u64,
    /// Counts the nonzeros visited.
    pub work: u64,
    pub work_limit: u64,
    pub stop: Stop,
}

impl Draft {
    /// Rows with harsh numbers are frozen. Their columns are protected, like those of cones and indicators.
    pub fn new(model: &Model, feasibility: f64, keeps_duals: bool, stop: Stop) -> Self {
        let mut draft = Self {
            rows: Vec::with_capacity(model.num_rows()),
            columns: DraftColumn::all_of(model),
            offset: model.offset,
            least_cost: cost_sizes(model).least,
            feasibility,
            keeps_duals,
            undo: Vec::new(),
            conflicts: Vec::new(),
            changed_rows: Queue::default(),
            changed_columns: Queue::default(),
            changes: 0,
            work: 0,
            work_limit: u64::MAX,
            stop,
        };
        for row in 0..model.num_rows() {
            draft.add_row(model.row_lower[row], model.rows.row(row), model.row_upper[row]);
            if draft.rows[row].is_harsh() {
                draft.rows[row].is_open = false;
                model.rows.row(row).for_each(|(at, _)| draft.columns[at].is_protected = true);
            }
        }
        (0..model.num_columns()).for_each(|column| draft.touch_column(column));
        draft
    }

    pub fn may_work(&self) -> bool {
        self.work < self.work_limit && !self.stop.is_raised()
    }

    pub fn nonzeros(&self) -> usize {
        self.rows.iter().map(|row| row.cells.len()).sum()
    }

    /// The columns that rules may remove, or judge by their rows and cost alone.
    pub fn free_columns(&self) -> Vec<usize> {
        (0..self.columns.len()).filter(|&column| self.columns[column].is_open()).collect()
    }

    pub fn open_rows(&self) -> Vec<usize> {
        (0..self.rows.len()).filter(|&row| self.rows[row].is_open).collect()
    }

    /// The reduced model, the way back from it, and its conflicts. `given` is the model that the draft began with.
    pub fn finish(self, given: &Model) -> (Model, Postsolve, Vec<[Literal; 2]>) {
        let mut model = Model { offset: self.offset, ..Model::default() };
        let (mut places, mut columns, mut rows) = (vec![None; self.columns.len()], vec![], vec![]);
        for (at, it) in self.columns.iter().enumerate().filter(|it| it.1.is_live) {
            places[at] = Some(model.add_column(it.cost, it.lower, it.upper, it.is_integer));
            columns.push(at as u32);
        }
        let place = |column: usize| places[column].expect("a column that is used is live");
        let mut entries = Vec::new();
        for (at, row) in self.rows.iter().enumerate().filter(|it| it.1.is_live) {
            entries.extend(row.entries().map(|(column, value)| (place(column), value)));
            entries.sort_unstable_by_key(|entry| entry.0);
            model.add_row(row.lower, entries.drain(..), row.upper);
            rows.push(at as u32);
        }
        (model.cones, model.indicators) = (given.cones.clone(), given.indicators.clone());
        for_each_nonlinear_column(&mut model, |column| *column = place(*column));
        let renamed = |literal: Literal| {
            let is_same = self.columns[literal.column].is_binary();
            let column = places[literal.column].filter(|_| is_same)?;
            (!self.columns[literal.column].is_merged).then_some(Literal { column, ..literal })
        };
        let conflicts =
            self.conflicts.iter().filter_map(|it| Some([renamed(it[0])?, renamed(it[1])?]));
        let conflicts = conflicts.collect();
        let (width, height) = (self.columns.len(), self.rows.len());
        (model, Postsolve { width, height, columns, rows, undo: self.undo }, conflicts)
    }
}
