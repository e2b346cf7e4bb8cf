//! Columns and rows that stand in for a part of the user's model, and that no result shows. They come last, and are
//! known by a mark in their names, which travels and is stored with the model.

use crate::Model;

const MARK: &str = "\0auxiliary\0";

pub(crate) fn without_mark(name: &str) -> &str {
    name.strip_prefix(MARK).unwrap_or(name)
}

fn count_marked(names: &[String]) -> usize {
    names.iter().rev().take_while(|name| name.starts_with(MARK)).count()
}

impl Model {
    /// The number of constraints that a result shows.
    pub fn shown_rows(&self) -> usize {
        self.row_names.iter().position(|name| name.starts_with(MARK)).unwrap_or(self.num_rows())
    }

    /// The number of variables that are not auxiliary, of whatever stage.
    #[doc(hidden)]
    pub fn stated_columns(&self) -> usize {
        self.num_columns().saturating_sub(count_marked(&self.column_names))
    }

    /// Appends a continuous column without a cost. `owner` names what it serves.
    pub(crate) fn add_auxiliary_column(&mut self, owner: &str, lower: f64, upper: f64) -> usize {
        let column = self.num_columns();
        self.column_names.extend((self.column_names.len()..column).map(|at| format!("x{at}")));
        self.column_names.push(format!("{MARK}{owner} #{column}"));
        self.add_column(0.0, lower, upper, false)
    }

    /// Appends a row that no result shows. Messages call it by the name of its `owner`.
    #[doc(hidden)]
    pub fn add_auxiliary_row(
        &mut self,
        owner: &str,
        lower: f64,
        entries: impl IntoIterator<Item = (usize, f64)>,
        upper: f64,
    ) {
        self.row_names.extend((self.row_names.len()..self.rows.len()).map(|at| format!("r{at}")));
        self.row_names.push(format!("{MARK}{owner}"));
        self.add_row(lower, entries.into_iter().filter(|entry| entry.1 != 0.0), upper);
    }
}
