//! Changes to a persistent model. The coordinator and the worker each apply them to their own copy.

use coppice_model::{INFINITE_BOUND, Model, Sense, SparseRows};

use crate::v1::{Assignment, Change};

/// The most columns, rows or coefficients in one piece of a whole model.
const PIECE: usize = 1 << 20;

impl Change {
    /// After an error the model is of no use.
    #[doc(hidden)]
    pub fn apply(&self, model: &mut Model) -> Result<(), String> {
        self.add_columns_and_rows(model)?;
        self.set_entries(model)?;
        let Model { cost, lower, upper, row_lower, row_upper, .. } = model;
        set("set_cost", &self.set_cost, cost, coefficient)?;
        set("set_lower", &self.set_lower, lower, bound)?;
        set("set_upper", &self.set_upper, upper, bound)?;
        set("set_row_lower", &self.set_row_lower, row_lower, bound)?;
        set("set_row_upper", &self.set_row_upper, row_upper, bound)?;
        if let Some(maximize) = self.maximize {
            model.sense = if maximize { Sense::Maximize } else { Sense::Minimize };
        }
        model.offset = self.offset.map_or(Ok(model.offset), coefficient)?;
        Ok(())
    }

    /// The changes that make this linear model of an empty one, without its names.
    #[doc(hidden)]
    pub fn building(model: &Model) -> Vec<Self> {
        let mut pieces = vec![Self {
            cost: model.cost.clone(),
            lower: model.lower.clone(),
            upper: model.upper.clone(),
            integer: model.integer.clone(),
            row_lower: model.row_lower.clone(),
            row_upper: model.row_upper.clone(),
            maximize: Some(model.sense == Sense::Maximize),
            offset: Some(model.offset),
            ..Self::default()
        }];
        let mut piece = Self::default();
        for row in 0..model.num_rows() {
            let (columns, values) = model.rows.slices(row);
            piece.entry_rows.extend(columns.iter().map(|_| row as u32));
            piece.entry_columns.extend(columns);
            piece.entry_values.extend(values);
            if piece.entry_values.len() >= PIECE || row + 1 == model.num_rows() {
                pieces.push(std::mem::take(&mut piece));
            }
        }
        pieces
    }

    fn add_columns_and_rows(&self, model: &mut Model) -> Result<(), String> {
        let (count, names) = (self.cost.len(), &self.column_names);
        if [self.lower.len(), self.upper.len(), self.integer.len()] != [count; 3]
            || ![0, count].contains(&names.len())
            || self.row_lower.len() != self.row_upper.len()
        {
            return Err("the lists of new columns, or of new rows, have unequal lengths".into());
        }
        let known = model.num_columns();
        for at in 0..count {
            let (lower, upper) = (bound(self.lower[at])?, bound(self.upper[at])?);
            model.add_column(coefficient(self.cost[at])?, lower, upper, self.integer[at]);
        }
        if !names.is_empty() || !model.column_names.is_empty() {
            let unnamed = model.column_names.len()..known + count - names.len();
            model.column_names.extend(unnamed.map(|at| format!("x{at}")).chain(names.clone()));
        }
        for (&lower, &upper) in self.row_lower.iter().zip(&self.row_upper) {
            model.add_row(bound(lower)?, [], bound(upper)?);
        }
        Ok(())
    }

    /// The rows' entries stay sorted.
    fn set_entries(&self, model: &mut Model) -> Result<(), String> {
        let count = self.entry_values.len();
        if [self.entry_rows.len(), self.entry_columns.len()] != [count; 2] {
            return Err("the three lists of entries have unequal lengths".into());
        }
        let mut entries = Vec::with_capacity(count);
        // Of two for one place the later counts, and so must come first.
        for at in (0..count).rev() {
            let (row, column) = (self.entry_rows[at] as usize, self.entry_columns[at] as usize);
            if row >= model.num_rows() || column >= model.num_columns() {
                return Err(format!("there is no entry in row {row} and column {column}"));
            }
            entries.push((row, column, coefficient(self.entry_values[at])?));
        }
        entries.sort_by_key(|&(row, column, _)| (row, column));
        let Some(&(first, ..)) = entries.first() else { return Ok(()) };
        let (mut later, mut given) = (SparseRows::default(), entries.into_iter().peekable());
        (first..model.num_rows()).for_each(|row| later.push(model.rows.row(row)));
        model.rows.truncate(first);
        let mut merged = Vec::new();
        for row in 0..later.len() {
            while let Some((_, column, value)) = given.next_if(|it| it.0 == first + row) {
                merged.push((column, value));
            }
            if merged.is_empty() {
                model.rows.push(later.row(row));
                continue;
            }
            merged.extend(later.row(row));
            merged.sort_by_key(|entry| entry.0);
            merged.dedup_by_key(|entry| entry.0);
            model.rows.push(merged.drain(..).filter(|entry| entry.1 != 0.0));
        }
        Ok(())
    }
}

fn set(
    field: &str,
    given: &Option<Assignment>,
    list: &mut [f64],
    read: fn(f64) -> Result<f64, String>,
) -> Result<(), String> {
    let Some(given) = given else { return Ok(()) };
    if given.columns.len() != given.values.len() {
        return Err(format!("{field} has lists of unequal lengths"));
    }
    for (index, value) in given.entries() {
        let beyond = || format!("{field} has the index {index}, which is out of range");
        *list.get_mut(index).ok_or_else(beyond)? = read(value)?;
    }
    Ok(())
}

fn coefficient(value: f64) -> Result<f64, String> {
    let refusal = || format!("{value:e} is no cost or coefficient");
    (value.abs() < INFINITE_BOUND).then_some(value).ok_or_else(refusal)
}

fn bound(value: f64) -> Result<f64, String> {
    match value.abs() {
        size if size.is_nan() => Err("a bound is NaN".into()),
        size if size >= INFINITE_BOUND => Ok(f64::INFINITY.copysign(value)),
        _ => Ok(value),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entries(list: &[(u32, u32, f64)]) -> Change {
        Change {
            entry_rows: list.iter().map(|it| it.0).collect(),
            entry_columns: list.iter().map(|it| it.1).collect(),
            entry_values: list.iter().map(|it| it.2).collect(),
            ..Change::default()
        }
    }

    fn three_by_three() -> Model {
        let mut model = Model { sense: Sense::Maximize, offset: 4.0, ..Model::default() };
        (0..3).for_each(|at| _ = model.add_column(at as f64, 0.0, f64::INFINITY, at == 1));
        (0..3).for_each(|row| _ = model.add_row(0.0, [(row, 1.0 + row as f64)], 9.0));
        model
    }

    #[test]
    fn entries_are_added_replaced_and_removed() {
        let mut model = three_by_three();
        let change = entries(&[(2, 0, 5.0), (1, 1, 0.0), (2, 2, 6.0), (1, 2, 7.0), (2, 0, 8.0)]);
        change.apply(&mut model).unwrap();
        let rows = Vec::from_iter((0..3).map(|row| Vec::from_iter(model.rows.row(row))));
        assert_eq!(rows, [vec![(0, 1.0)], vec![(2, 7.0)], vec![(0, 8.0), (2, 6.0)]]);
    }

    #[test]
    fn a_model_is_rebuilt_from_its_changes() {
        let (model, mut copy) = (three_by_three(), Model::default());
        Change::building(&model).iter().for_each(|change| change.apply(&mut copy).unwrap());
        assert_eq!(copy, model);
    }

    #[test]
    fn malformed_changes_are_refused() {
        let one = |index, value| Some(Assignment::from_iter([(index, value)]));
        for change in [
            entries(&[(3, 0, 1.0)]),
            entries(&[(0, 3, 1.0)]),
            entries(&[(0, 0, 1e20)]),
            Change { entry_rows: vec![0], ..Change::default() },
            Change { cost: vec![1.0], ..Change::default() },
            Change { column_names: vec!["a".into()], ..Change::default() },
            Change { row_upper: vec![1.0], ..Change::default() },
            Change { set_cost: one(3, 1.0), ..Change::default() },
            Change { set_lower: one(0, f64::NAN), ..Change::default() },
            Change { offset: Some(f64::INFINITY), ..Change::default() },
        ] {
            assert!(change.apply(&mut three_by_three()).is_err(), "{change:?}");
        }
    }
}
