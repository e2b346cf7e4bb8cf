//! Preparing a start, and telling the user if it cannot be used as it is.

use coppice_model::{Auxiliaries, Check, Model, Settings, Violation};

use crate::output;

/// How often the given values are carried through the rows to the open columns.
const PASSES: usize = 4;
/// The share of a row's terms that is put down to rounding, so that no sound start is blamed.
const ROUNDING: f64 = 1e-9;

/// Adds the values of the auxiliary columns.
pub fn prepare(
    model: &Model,
    auxiliaries: &Auxiliaries,
    settings: &Settings,
    start: &mut Vec<(usize, f64)>,
) {
    if let Some(cause) = fault(model, auxiliaries, settings.check(), start) {
        output::warn(format!("the start is infeasible, so it is repaired or dropped: {cause}"));
    }
    auxiliaries.complete_start(model, settings.check(), start);
}

fn fault(
    model: &Model,
    auxiliaries: &Auxiliaries,
    check: Check,
    start: &[(usize, f64)],
) -> Option<String> {
    let violation = check.run(model, &auxiliaries.point(model, start)).err()?;
    let stated = model.stated_columns();
    if start.len() == stated {
        return Some(auxiliaries.describe(model, &violation));
    }
    let mut ranges = Vec::from_iter(model.lower.iter().copied().zip(model.upper.iter().copied()));
    for &column in &model.semi_continuous {
        ranges[column] = (model.lower[column].min(0.0), model.upper[column].max(0.0));
    }
    for &(column, value) in start {
        let (name, (lower, upper)) = (|| model.column_name(column).into_owned(), ranges[column]);
        if (lower - value).max(value - upper) > check.feasibility + ROUNDING * value.abs() {
            return Some(Violation::Bound { name: name(), value, lower, upper }.to_string());
        } else if model.integer[column] && (value - value.round()).abs() > check.integrality {
            return Some(Violation::Integrality { name: name(), value }.to_string());
        }
        let value = if model.integer[column] { value.round() } else { value };
        ranges[column] = (value, value);
    }
    let mut rows = (0..PASSES).flat_map(|_| 0..model.num_rows());
    let mut holds = |row: usize| {
        let sides = [(1.0, model.row_upper[row]), (-1.0, -model.row_lower[row])];
        sides.into_iter().all(|(sign, side)| {
            let entries = model.rows.row(row).map(|(column, value)| (column, sign * value));
            narrow(model, entries, side + check.feasibility, &mut ranges)
        })
    };
    let row = rows.find(|&row| !holds(row))?;
    Some(format!("no values of the other variables meet row {:?}", model.row_name(row)))
}

/// Narrows the columns' ranges to what `entries ≤ side` allows, and tells whether that can hold.
fn narrow(
    model: &Model,
    entries: impl Iterator<Item = (usize, f64)> + Clone,
    side: f64,
    ranges: &mut [(f64, f64)],
) -> bool {
    let entries = entries.filter(|&(_, value)| value != 0.0);
    let best = |(lower, upper): (f64, f64), value: f64| if value > 0.0 { lower } else { upper };
    let terms = entries.clone().map(|(column, value)| value * best(ranges[column], value));
    let room = side - terms.map(|term| term - ROUNDING * term.abs()).sum::<f64>();
    for (column, value) in entries.filter(|_| (0.0..f64::INFINITY).contains(&room)) {
        let reach = room / value.abs();
        let (lower, upper) = &mut ranges[column];
        let is_whole = model.integer[column] && best((*lower, *upper), value).fract() == 0.0;
        let reach = if is_whole { reach.floor() } else { reach };
        if value > 0.0 {
            *upper = upper.min(*lower + reach);
        } else {
            *lower = lower.max(*upper - reach);
        }
    }
    room >= 0.0 || room.is_nan()
}
