//! A model under construction, shared by the readers.

use rustc_hash::FxHashMap;

use super::error::Fault;
use super::names;
use crate::{INFINITE_BOUND, Model, SparseRows};

#[derive(Default)]
pub(super) struct Draft {
    /// Everything but the matrix and the column names.
    pub model: Model,
    pub names_are_encoded: bool,
    columns: FxHashMap<Box<str>, usize>,
    /// Row, column and value, in any order and possibly repeated.
    entries: Vec<(u32, u32, f64)>,
}

impl Draft {
    pub fn find_column(&self, name: &str) -> Option<usize> {
        self.columns.get(name).copied()
    }

    /// The column called `name`. A new one is continuous and non-negative.
    pub fn column(&mut self, name: &str) -> usize {
        self.find_column(name).unwrap_or_else(|| {
            let column = self.model.add_column(0.0, 0.0, f64::INFINITY, false);
            self.columns.insert(name.into(), column);
            column
        })
    }

    pub fn add_row(&mut self, name: String, lower: f64, upper: f64) -> usize {
        self.model.row_names.push(name);
        self.model.add_row(lower, [], upper)
    }

    pub fn add_entry(&mut self, row: usize, column: usize, value: f64) {
        self.entries.push((row as u32, column as u32, value));
    }

    pub fn finish(self) -> Result<Model, Fault> {
        let Self { mut model, names_are_encoded, columns, entries } = self;
        model.rows = assemble(entries, model.num_rows(), model.num_columns());
        model.column_names = vec![String::new(); model.num_columns()];
        for (name, column) in columns {
            model.column_names[column] = name.into();
        }
        if names_are_encoded {
            let title = std::iter::once(&mut model.name);
            for name in title.chain(&mut model.column_names).chain(&mut model.row_names) {
                *name = names::decode(name);
            }
        }
        model.widen_huge_bounds();
        model.validate().map_err(Fault::of_file)?;
        Ok(model)
    }
}

/// Refuses an infinity on the wrong side, which is a slip and not a way to state infeasibility.
pub(super) fn check_bounds(lower: f64, upper: f64) -> Result<(), String> {
    if lower >= INFINITE_BOUND {
        Err(format!("a lower bound of {lower:e} means +infinity, which nothing satisfies"))
    } else if upper <= -INFINITE_BOUND {
        Err(format!("an upper bound of {upper:e} means -infinity, which nothing satisfies"))
    } else {
        Ok(())
    }
}

/// Groups the entries by row in linear time, adds up repeated ones and drops zeros.
pub(super) fn assemble(entries: Vec<(u32, u32, f64)>, height: usize, width: usize) -> SparseRows {
    let mut next = vec![0usize; height + 1];
    for &(row, ..) in &entries {
        next[row as usize + 1] += 1;
    }
    for row in 0..height {
        next[row + 1] += next[row];
    }
    let mut grouped = vec![(0u32, 0.0); entries.len()];
    for (row, column, value) in entries {
        grouped[next[row as usize]] = (column, value);
        next[row as usize] += 1;
    }
    let mut rows = SparseRows::default();
    let mut sums = vec![0.0; width];
    let mut start = 0;
    for &end in &next[..height] {
        let row = &grouped[std::mem::replace(&mut start, end)..end];
        for &(column, value) in row {
            sums[column as usize] += value;
        }
        // A column's first entry takes the sum, and leaves zero for its repeats.
        let take = |&(column, _): &(u32, f64)| {
            (column as usize, std::mem::take(&mut sums[column as usize]))
        };
        rows.push(row.iter().map(take).filter(|&(_, sum)| sum != 0.0));
    }
    rows
}
