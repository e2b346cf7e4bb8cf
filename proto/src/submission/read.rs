//! From whole messages to a valid model.

use coppice_model::{
    Cone, Datum, Indicator, Model, OrderedSet, Product, QuadraticTerm, Scenario, Sense, SparseRows,
    extensive_form,
};

use super::InvalidSubmission;
use crate::v1;

/// The model, or with scenarios its extensive form.
pub fn read_program(
    mut wire: v1::Model,
    scenarios: Vec<v1::Scenario>,
) -> Result<Model, InvalidSubmission> {
    if scenarios.is_empty() {
        return read_model(wire);
    }
    let stages =
        (std::mem::take(&mut wire.first_stage_columns) as usize, wire.first_stage_rows as usize);
    let scenarios: Vec<_> = scenarios.into_iter().map(read_scenario).collect::<Result<_, _>>()?;
    Ok(extensive_form(&read_model(wire)?, stages, &scenarios)?)
}

/// Takes the quadratic terms out of a model.
pub fn take_quadratics(wire: &mut v1::Model) -> Result<Vec<QuadraticTerm>, InvalidSubmission> {
    let mut terms = Vec::with_capacity(wire.quadratics.iter().map(|it| it.factors.len()).sum());
    for v1::Quadratic { row, first, second, factors } in std::mem::take(&mut wire.quadratics) {
        if first.len() != factors.len() || second.len() != factors.len() {
            return Err(InvalidSubmission("a quadratic has lists of unequal lengths".into()));
        }
        let given = first.into_iter().zip(second).zip(factors);
        terms.extend(given.map(|(pair, factor)| QuadraticTerm {
            row,
            columns: pair.into(),
            factor,
        }));
    }
    if wire.first_stage_columns > 0 && !terms.is_empty() {
        let cause = "quadratic terms are not supported in stochastic programs";
        return Err(InvalidSubmission(cause.into()));
    }
    Ok(terms)
}

fn read_scenario(wire: v1::Scenario) -> Result<Scenario, InvalidSubmission> {
    let mut changes = Vec::new();
    let mut add = |given: Option<v1::Assignment>, datum: &dyn Fn(usize, usize) -> Option<Datum>| {
        let v1::Assignment { columns, values } = given.unwrap_or_default();
        (columns.len() == values.len()).then_some(())?;
        for (place, (index, value)) in columns.into_iter().zip(values).enumerate() {
            changes.push((datum(place, index as usize)?, value));
        }
        Some(())
    };
    let entry =
        |place: usize, column| Some(Datum::Entry(*wire.entry_rows.get(place)? as usize, column));
    let entries = wire.entries.as_ref().map_or(0, |entries| entries.columns.len());
    let read = [
        (entries == wire.entry_rows.len()).then_some(()),
        add(wire.cost, &|_, column| Some(Datum::Cost(column))),
        add(wire.lower, &|_, column| Some(Datum::Lower(column))),
        add(wire.upper, &|_, column| Some(Datum::Upper(column))),
        add(wire.row_lower, &|_, row| Some(Datum::RowLower(row))),
        add(wire.row_upper, &|_, row| Some(Datum::RowUpper(row))),
        add(wire.entries, &entry),
    ];
    if read.contains(&None) {
        return Err(InvalidSubmission("a scenario has lists of unequal lengths".into()));
    }
    Ok(Scenario { probability: wire.probability, changes })
}

fn read_model(wire: v1::Model) -> Result<Model, InvalidSubmission> {
    let (columns, values) = (wire.entry_columns.len(), wire.entry_values.len());
    let has_zeros = wire.entry_values.contains(&0.0);
    let rows = SparseRows::from_lengths(&wire.row_lengths, wire.entry_columns, wire.entry_values)
        .ok_or_else(|| {
        let total: u64 = wire.row_lengths.iter().copied().map(u64::from).sum();
        InvalidSubmission(format!(
            "row_lengths add up to {total}, but there are {columns} entry_columns \
             and {values} entry_values"
        ))
    })?;
    let indices = |list: Vec<u32>| list.into_iter().map(|index| index as usize).collect();
    let set = |v1::OrderedSet { name, is_type_2, columns }| OrderedSet {
        name,
        is_type_2,
        columns: indices(columns),
    };
    let product = |it: v1::Product| Product {
        columns: [it.first as usize, it.second as usize],
        factor: it.factor,
    };
    let mut model = Model {
        name: wire.name,
        sense: if wire.maximize { Sense::Maximize } else { Sense::Minimize },
        offset: wire.offset,
        cost: wire.cost,
        lower: wire.lower,
        upper: wire.upper,
        integer: wire.integer,
        column_names: wire.column_names,
        rows,
        row_lower: wire.row_lower,
        row_upper: wire.row_upper,
        row_names: wire.row_names,
        cones: wire.cones.into_iter().enumerate().map(read_cone).collect::<Result<_, _>>()?,
        indicators: wire.indicators.into_iter().map(read_indicator).collect::<Result<_, _>>()?,
        ordered_sets: wire.ordered_sets.into_iter().map(set).collect(),
        semi_continuous: indices(wire.semi_continuous),
        products: wire.products.into_iter().map(product).collect(),
        first_stage_columns: wire.first_stage_columns as usize,
    };
    // First, so that a zero entry with a bad index is refused like any other.
    model.validate()?;
    model.widen_huge_bounds();
    if has_zeros {
        model.rows = without_zeros(&model.rows);
    }
    model.cones.iter_mut().for_each(|cone| cone.members = without_zeros(&cone.members));
    Ok(model)
}

fn read_indicator(wire: v1::Indicator) -> Result<Indicator, InvalidSubmission> {
    let v1::Indicator { name, column, value, entries, lower, upper } = wire;
    let given = entries.unwrap_or_default();
    if given.columns.len() != given.values.len() {
        return Err(InvalidSubmission(format!(
            "the indicator constraint {name:?} has lists of unequal lengths"
        )));
    }
    let entries = given.entries().filter(|entry| entry.1 != 0.0).collect();
    Ok(Indicator { name, column: column as usize, value, entries, lower, upper })
}

fn read_cone((index, wire): (usize, v1::Cone)) -> Result<Cone, InvalidSubmission> {
    let members =
        SparseRows::from_lengths(&wire.member_lengths, wire.entry_columns, wire.entry_values);
    let members = members.ok_or_else(|| {
        InvalidSubmission(format!("cone {index} has other entries than its member_lengths say"))
    })?;
    Ok(Cone { rotated: wire.rotated, members, constants: wire.constants })
}

fn without_zeros(rows: &SparseRows) -> SparseRows {
    let mut kept = SparseRows::default();
    for row in 0..rows.len() {
        kept.push(rows.row(row).filter(|&(_, value)| value != 0.0));
    }
    kept
}

pub fn read_assignment(
    field: &str,
    wire: v1::Assignment,
    model: &Model,
) -> Result<Vec<(usize, f64)>, InvalidSubmission> {
    let fail = |what: String| Err(InvalidSubmission(format!("{field} has {what}")));
    if wire.columns.len() != wire.values.len() {
        return fail(format!("{} values for {} columns", wire.values.len(), wire.columns.len()));
    }
    let entries: Vec<_> =
        wire.columns.into_iter().map(|column| column as usize).zip(wire.values).collect();
    let columns = model.num_columns();
    let mut seen = vec![false; columns];
    for &(column, value) in &entries {
        if column >= columns {
            return fail(format!("column index {column}, out of range for {columns} columns"));
        }
        if std::mem::replace(&mut seen[column], true) {
            return fail(format!("column {:?} twice", model.column_name(column)));
        }
        if !value.is_finite() {
            return fail(format!("the value {value} for column {:?}", model.column_name(column)));
        }
    }
    Ok(entries)
}
