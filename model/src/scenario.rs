//! Two-stage stochastic programs, and their extensive form.

use rustc_hash::FxHashMap;

use crate::{Model, ModelError};

pub const MOST_SCENARIOS: usize = 100_000;
/// The most columns, rows and coefficients in all.
const LARGEST_EXTENSIVE_FORM: f64 = 5e8;
/// Files round their probabilities, so the sum may miss 1 by this much.
const PROBABILITY_SLACK: f64 = 2e-3;

/// A place in a model that a scenario gives another value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Datum {
    Offset,
    Cost(usize),
    Lower(usize),
    Upper(usize),
    RowLower(usize),
    RowUpper(usize),
    /// By row and column.
    Entry(usize, usize),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scenario {
    pub probability: f64,
    /// How it differs from the core model. Of two values for one place, the later counts.
    pub changes: Vec<(Datum, f64)>,
}

/// The sum of the probabilities, if each is one and they add up to about 1.
pub(crate) fn total_probability(scenarios: &[Scenario]) -> Result<f64, String> {
    let mut probabilities = scenarios.iter().map(|scenario| scenario.probability);
    let total: f64 = probabilities.clone().sum();
    match probabilities.find(|probability| !(0.0..=1.0 + PROBABILITY_SLACK).contains(probability)) {
        Some(probability) => Err(format!("{probability} is no probability")),
        None if (total - 1.0).abs() <= PROBABILITY_SLACK => Ok(total),
        None => Err(format!("the probabilities sum to {}, not to 1", (total * 1e9).round() / 1e9)),
    }
}

/// One copy of the core's first `columns` and `rows`, and one of the rest for each scenario. The core
/// must be valid. Probabilities are scaled to a sum of exactly 1.
pub fn extensive_form(
    core: &Model,
    (columns, rows): (usize, usize),
    scenarios: &[Scenario],
) -> Result<Model, ModelError> {
    check_stages(core, columns, rows, scenarios.len()).map_err(ModelError)?;
    let total = total_probability(scenarios).map_err(ModelError)?;
    let mut model = Model {
        name: core.name.clone(),
        sense: core.sense,
        offset: core.offset,
        column_names: core.column_names.iter().take(columns).cloned().collect(),
        first_stage_columns: columns,
        ..Model::default()
    };
    for at in 0..columns {
        model.add_column(core.cost[at], core.lower[at], core.upper[at], core.integer[at]);
    }
    for row in 0..rows {
        model.add_row(core.row_lower[row], core.rows.row(row), core.row_upper[row]);
    }
    for scenario in scenarios {
        let weight = scenario.probability / total;
        add_scenario(&mut model, core, rows, scenario, weight).map_err(ModelError)?;
    }
    model.widen_huge_bounds();
    model.validate()?;
    Ok(model)
}

fn check_stages(core: &Model, columns: usize, rows: usize, scenarios: usize) -> Result<(), String> {
    let size = (core.num_columns() + core.num_rows() + core.rows.nonzeros()) as f64;
    if columns == 0 || columns >= core.num_columns() || rows > core.num_rows() {
        return Err("each stage needs some of the model's columns".into());
    } else if !core.is_linear() {
        return Err("scenarios are supported only for linear models".into());
    } else if scenarios > MOST_SCENARIOS {
        return Err(format!("{scenarios} scenarios are more than the limit of {MOST_SCENARIOS}"));
    } else if size * scenarios as f64 > LARGEST_EXTENSIVE_FORM {
        return Err(format!(
            "{scenarios} scenarios of this size have over {LARGEST_EXTENSIVE_FORM} entries"
        ));
    }
    let late = |row: usize| Some((row, core.rows.row(row).find(|entry| entry.0 >= columns)?.0));
    (0..rows).find_map(late).map_or(Ok(()), |(row, column)| {
        let (row, column) = (core.row_name(row), core.column_name(column));
        Err(format!("the first-stage row {row:?} has the second-stage column {column:?}"))
    })
}

fn add_scenario(
    model: &mut Model,
    core: &Model,
    first_rows: usize,
    scenario: &Scenario,
    weight: f64,
) -> Result<(), String> {
    let (first, shift) =
        (model.first_stage_columns, model.num_columns() - model.first_stage_columns);
    let place = |column: usize| if column < first { column } else { column + shift };
    for at in first..core.num_columns() {
        model.add_column(weight * core.cost[at], core.lower[at], core.upper[at], core.integer[at]);
    }
    let mut sides = [core.row_lower.clone(), core.row_upper.clone()];
    let mut entries: FxHashMap<usize, Vec<(usize, f64)>> = FxHashMap::default();
    let changes: FxHashMap<Datum, f64> = scenario.changes.iter().copied().collect();
    let (late_columns, late_rows) = (first..core.num_columns(), first_rows..core.num_rows());
    for (datum, value) in changes {
        match datum {
            Datum::Offset => model.offset += weight * (value - core.offset),
            Datum::Cost(at) if at < first => model.cost[at] += weight * (value - core.cost[at]),
            Datum::Cost(at) if late_columns.contains(&at) => model.cost[place(at)] = weight * value,
            Datum::Lower(at) if late_columns.contains(&at) => model.lower[place(at)] = value,
            Datum::Upper(at) if late_columns.contains(&at) => model.upper[place(at)] = value,
            Datum::RowLower(row) if late_rows.contains(&row) => sides[0][row] = value,
            Datum::RowUpper(row) if late_rows.contains(&row) => sides[1][row] = value,
            Datum::Entry(row, at) if late_rows.contains(&row) && at < core.num_columns() => {
                entries.entry(row).or_default().push((at, value));
            }
            Datum::RowLower(row) | Datum::RowUpper(row) | Datum::Entry(row, _)
                if row < first_rows =>
            {
                return Err(format!(
                    "a scenario changes the first-stage row {:?}",
                    core.row_name(row)
                ));
            }
            Datum::Lower(at) | Datum::Upper(at) if at < first => {
                return Err(format!(
                    "a scenario bounds the first-stage column {:?}",
                    core.column_name(at)
                ));
            }
            _ => return Err(format!("a scenario changes {datum:?}, which is out of range")),
        }
    }
    for row in late_rows {
        let mut changed = entries.remove(&row).unwrap_or_default();
        changed.sort_unstable_by_key(|entry| entry.0);
        let stays =
            |entry: &(usize, f64)| changed.binary_search_by_key(&entry.0, |it| it.0).is_err();
        let all = core.rows.row(row).filter(stays).chain(changed.iter().copied());
        let placed = all.filter(|entry| entry.1 != 0.0).map(|(at, value)| (place(at), value));
        model.add_row(sides[0][row], placed, sides[1][row]);
    }
    Ok(())
}
