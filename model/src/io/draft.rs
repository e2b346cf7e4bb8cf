//! A model under construction, shared by the readers.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::allowance::Allowance;
use super::error::{Fault, quoted, unsupported};
use super::{Reading, names};
use crate::lower::{Function, General, PiecewiseCost, lower_general};
use crate::{
    INFINITE_BOUND, Indicator, Model, Objective, OrderedSet, QuadraticTerm, SparseRows,
    lower_quadratics,
};

/// The memory that an item takes at the reader's peak, beside two copies of its name.
pub(super) const COLUMN_BYTES: usize = 120;
pub(super) const ROW_BYTES: usize = 160;
pub(super) const ENTRY_BYTES: usize = 40;
/// An operand or a point of a general constraint, with its auxiliary columns, row and set.
const GENERAL_BYTES: usize = 500;

#[derive(Default)]
pub(super) struct Draft {
    pub allowance: Allowance,
    /// Everything but the matrix and the column names.
    pub model: Model,
    pub names_are_encoded: bool,
    /// Whether the rows that come now are lazy.
    pub is_in_lazy_section: bool,
    columns: FxHashMap<Box<str>, usize>,
    /// Row, column and value, in any order and possibly repeated.
    entries: Vec<(u32, u32, f64)>,
    /// By row, the column and value on which it is conditional.
    conditions: FxHashMap<usize, (usize, bool)>,
    /// Each set, and its columns' weights.
    sets: Vec<(OrderedSet, Vec<f64>)>,
    quadratic_terms: Vec<QuadraticTerm>,
    lazy_rows: Vec<usize>,
    general: Vec<General>,
    pub piecewise_costs: Vec<PiecewiseCost>,
    pub objectives: Vec<Objective>,
}

impl Draft {
    pub fn new(allowance: &Allowance) -> Self {
        Self { allowance: allowance.clone(), ..Self::default() }
    }

    pub fn find_column(&self, name: &str) -> Option<usize> {
        self.columns.get(name).copied()
    }

    /// The column called `name`. A new one is continuous and non-negative.
    pub fn column(&mut self, name: &str) -> usize {
        self.find_column(name).unwrap_or_else(|| {
            let column = self.model.add_column(0.0, 0.0, f64::INFINITY, false);
            self.allowance.count(COLUMN_BYTES + 2 * name.len());
            self.columns.insert(name.into(), column);
            column
        })
    }

    pub fn add_row(&mut self, name: String, lower: f64, upper: f64) -> usize {
        self.allowance.count(ROW_BYTES + 2 * name.len());
        self.model.row_names.push(name);
        self.lazy_rows.extend(self.is_in_lazy_section.then_some(self.model.num_rows()));
        self.model.add_row(lower, [], upper)
    }

    pub fn add_entry(&mut self, row: usize, column: usize, value: f64) {
        self.allowance.count(ENTRY_BYTES);
        self.entries.push((row as u32, column as u32, value));
    }

    pub fn add_condition(&mut self, row: usize, column: usize, value: f64) -> Result<(), String> {
        self.allowance.count(ROW_BYTES);
        if value != 0.0 && value != 1.0 {
            Err(format!("the condition of an indicator constraint is 0 or 1, not {value}"))
        } else if self.conditions.insert(row, (column, value == 1.0)).is_some() {
            Err("the row has two indicator conditions".into())
        } else {
            Ok(())
        }
    }

    /// Starts a set, if `kind` is a type of set.
    pub fn add_set(&mut self, name: &str, kind: &str) -> Option<()> {
        let is_type_2 = ["S1", "S2"].iter().position(|it| it.eq_ignore_ascii_case(kind))? == 1;
        let name = if name.is_empty() { format!("s{}", self.sets.len()) } else { name.into() };
        self.allowance.count(ROW_BYTES + name.len());
        self.sets.push((OrderedSet { name, is_type_2, columns: Vec::new() }, Vec::new()));
        Some(())
    }

    /// Adds a column to the last set, or to the last one of this name. Without a weight it goes last.
    pub fn add_member(
        &mut self,
        set: Option<&str>,
        column: usize,
        weight: Option<f64>,
    ) -> Result<(), String> {
        let named = self.sets.iter().rposition(|it| set.is_none_or(|name| it.0.name == name));
        let (set, weights) =
            named.map(|at| &mut self.sets[at]).ok_or("expected S1 or S2 to begin a set")?;
        weights.push(weight.unwrap_or(weights.last().map_or(1.0, |last| last + 1.0)));
        self.allowance.count(ENTRY_BYTES);
        set.columns.push(column);
        Ok(())
    }

    /// Adds a quadratic term to a row, or without one to the objective.
    pub fn add_product(&mut self, row: Option<usize>, columns: [usize; 2], factor: f64) {
        self.allowance.count(ENTRY_BYTES);
        let (row, columns) = (row.map(|row| row as u32), columns.map(|column| column as u32));
        self.quadratic_terms.push(QuadraticTerm { row, columns, factor });
    }

    pub fn add_general(&mut self, name: String, result: usize, function: Function) {
        let name = if name.is_empty() { format!("GC{}", self.general.len()) } else { name };
        let items = match &function {
            Function::Max(columns, _) | Function::Min(columns, _) => columns.len(),
            Function::And(columns) | Function::Or(columns) => columns.len(),
            Function::Abs(_) => 0,
            Function::Piecewise(_, points) => points.len(),
        };
        self.allowance.count((items + 3) * (GENERAL_BYTES + 4 * name.len()));
        self.general.push(General { name, result, function });
    }

    /// Begins a column's piecewise-linear cost, or goes on with the last one.
    pub fn add_cost_points(&mut self, column: usize, name: &str, points: &[(f64, f64)]) {
        if self.piecewise_costs.last().is_none_or(|last| last.column != column) {
            self.allowance.count(3 * (GENERAL_BYTES + name.len()));
            self.piecewise_costs.push(PiecewiseCost { column, points: Vec::new() });
        }
        self.allowance.count(points.len() * (GENERAL_BYTES + name.len()));
        self.piecewise_costs.last_mut().into_iter().for_each(|last| last.points.extend(points));
    }

    pub fn add_objective(&mut self, objective: Objective) {
        let bytes = ROW_BYTES + 2 * objective.name.len() + ENTRY_BYTES * objective.terms.len();
        self.allowance.count(bytes);
        self.objectives.push(objective);
    }

    /// Gives the model the blend of the highest priority.
    fn blend_objectives(&mut self) -> Result<(), Fault> {
        let Some(&first) = Objective::priorities(&self.objectives).first() else { return Ok(()) };
        if self.quadratic_terms.iter().any(|it| it.row.is_none())
            || !self.piecewise_costs.is_empty()
        {
            let parts = "quadratic and piecewise-linear terms in several objectives";
            return Err(Fault::of_file(unsupported(parts)));
        }
        Objective::blend(&self.objectives, first, &mut self.model);
        Ok(())
    }

    pub fn finish(mut self) -> Result<Reading, Fault> {
        self.allowance.check().map_err(Fault::of_file)?;
        self.blend_objectives()?;
        let Self {
            general,
            piecewise_costs,
            objectives,
            mut model,
            names_are_encoded,
            columns,
            entries,
            conditions,
            sets,
            mut quadratic_terms,
            lazy_rows,
            allowance,
            ..
        } = self;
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
        // Indicator constraints are no rows of the model.
        let mut conditional = Vec::from_iter(conditions.keys().copied());
        conditional.sort_unstable();
        let place =
            |row: usize| conditional.binary_search(&row).err().map(|less| (row - less) as u32);
        for row in quadratic_terms.iter_mut().filter_map(|term| term.row.as_mut()) {
            *row = place(*row as usize).ok_or_else(|| {
                let name = quoted(&model.row_name(*row as usize));
                Fault::of_file(unsupported(&format!(
                    "quadratic indicator constraints, such as {name},"
                )))
            })?;
        }
        let lazy_rows = ranges(lazy_rows.into_iter().filter_map(place));
        split_off_indicators(&mut model, &conditions);
        model.ordered_sets = sets.into_iter().map(in_order).collect::<Result<_, _>>()?;
        model.semi_continuous.sort_unstable();
        model.semi_continuous.dedup();
        for column in general.iter().flat_map(General::binaries) {
            model.integer[column] = true;
            model.lower[column] = model.lower[column].max(0.0);
            model.upper[column] = model.upper[column].min(1.0);
        }
        model.widen_huge_bounds();
        model.validate().map_err(Fault::of_file)?;
        let mut auxiliaries =
            lower_general(&mut model, general, piecewise_costs).map_err(Fault::of_file)?;
        let more = lower_quadratics(&mut model, quadratic_terms, &mut allowance.in_total())
            .map_err(Fault::of_file)?;
        auxiliaries.append(more);
        Ok(Reading { model, lazy_rows, auxiliaries, objectives, ..Reading::default() })
    }
}

fn ranges(rising: impl Iterator<Item = u32>) -> Vec<Range<u32>> {
    let mut ranges = Vec::<Range<u32>>::new();
    for index in rising {
        match ranges.last_mut().filter(|last| last.end == index) {
            Some(last) => last.end += 1,
            None => ranges.push(index..index + 1),
        }
    }
    ranges
}

fn split_off_indicators(model: &mut Model, conditions: &FxHashMap<usize, (usize, bool)>) {
    if conditions.is_empty() {
        return;
    }
    let (rows, names) = (std::mem::take(&mut model.rows), std::mem::take(&mut model.row_names));
    let sides =
        std::mem::take(&mut model.row_lower).into_iter().zip(std::mem::take(&mut model.row_upper));
    for (row, (name, (lower, upper))) in names.into_iter().zip(sides).enumerate() {
        if let Some(&(column, value)) = conditions.get(&row) {
            let entries = rows.row(row).collect();
            model.indicators.push(Indicator { name, column, value, entries, lower, upper });
        } else {
            model.add_row(lower, rows.row(row), upper);
            model.row_names.push(name);
        }
    }
}

fn in_order((set, weights): (OrderedSet, Vec<f64>)) -> Result<OrderedSet, Fault> {
    let mut members: Vec<_> = weights.into_iter().zip(set.columns).collect();
    members.sort_by(|a, b| a.0.total_cmp(&b.0));
    if set.is_type_2 && members.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return Err(Fault::of_file(format!(
            "two variables of the SOS {:?} have the same weight",
            set.name
        )));
    }
    Ok(OrderedSet { columns: members.into_iter().map(|member| member.1).collect(), ..set })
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
