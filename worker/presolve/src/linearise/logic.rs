//! Sets and semi-continuous columns as indicators, and indicators as big-M rows.

use coppice_base::prelude::*;
use coppice_model::Indicator;

const INFINITY: f64 = f64::INFINITY;
/// Beyond this times a row's least coefficient, the tolerance on a binary would let the row slip.
const LARGEST_BIG_M: f64 = 1e5;

/// While the binary `switch` has this value, `at` stays within these bounds.
fn confine(model: &mut Model, (switch, value): (usize, bool), at: usize, lower: f64, upper: f64) {
    let (name, entries) = (String::new(), vec![(at, 1.0)]);
    model.indicators.push(Indicator { name, column: switch, value, entries, lower, upper });
}

/// A binary that is 1 wherever the column is nonzero.
fn switch_of(model: &mut Model, column: usize) -> usize {
    if model.is_binary(column) {
        return column;
    }
    let switch = model.add_column(0.0, 0.0, 1.0, true);
    confine(model, (switch, false), column, 0.0, 0.0);
    switch
}

pub fn to_indicators(model: &mut Model) {
    for column in std::mem::take(&mut model.semi_continuous) {
        let (lower, upper) = (model.lower[column], model.upper[column]);
        if lower > upper {
            (model.lower[column], model.upper[column]) = (0.0, 0.0);
        } else if lower > 0.0 || upper < 0.0 {
            (model.lower[column], model.upper[column]) = (lower.min(0.0), upper.max(0.0));
            let switch = switch_of(model, column);
            confine(model, (switch, true), column, lower, upper);
        }
    }
    for set in std::mem::take(&mut model.ordered_sets) {
        if set.columns.len() <= 1 + usize::from(set.is_type_2) {
            continue;
        }
        let mut choices: Vec<usize> =
            set.columns.iter().map(|&column| switch_of(model, column)).collect();
        if set.is_type_2 {
            let pairs: Vec<usize> =
                choices[1..].iter().map(|_| model.add_column(0.0, 0.0, 1.0, true)).collect();
            for (place, &switch) in choices.iter().enumerate() {
                let around = pairs[place.saturating_sub(1)..pairs.len().min(place + 1)].iter();
                let entries = around.map(|&pair| (pair, 1.0)).chain([(switch, -1.0)]);
                model.add_row(0.0, entries, INFINITY);
            }
            choices = pairs;
        }
        model.add_row(-INFINITY, choices.into_iter().map(|choice| (choice, 1.0)), 1.0);
    }
}

/// Afterwards, each indicator that is left has only an upper side.
pub fn add_big_m_rows(model: &mut Model) {
    let indicators = std::mem::take(&mut model.indicators);
    if indicators.is_empty() {
        return;
    }
    let domain = Domain::implied_by(model);
    // A bound that the model states keeps the rows in the shape that the detectors know.
    let most = |model: &Model, column: usize, value: f64| {
        let (stated, deduced) = if value > 0.0 {
            (model.upper[column], domain.upper[column])
        } else {
            (model.lower[column], domain.lower[column])
        };
        value * if stated.abs() <= LARGEST_BIG_M { stated } else { deduced }
    };
    for indicator in indicators {
        let sides = [(1.0, indicator.upper), (-1.0, -indicator.lower)];
        for (sign, upper) in sides.into_iter().filter(|side| side.1.is_finite()) {
            let mut entries: Vec<_> =
                indicator.entries.iter().map(|&(at, value)| (at, sign * value)).collect();
            let big_m =
                entries.iter().map(|&(at, value)| most(model, at, value)).sum::<f64>() - upper;
            let least = entries.iter().map(|entry| entry.1.abs()).fold(INFINITY, f64::min);
            if big_m > LARGEST_BIG_M * least.max(1.0) {
                model.indicators.push(Indicator {
                    entries,
                    lower: -INFINITY,
                    upper,
                    ..indicator.clone()
                });
            } else if big_m > 0.0 {
                let is_off = Literal { column: indicator.column, negated: indicator.value };
                let ((column, value), constant) = is_off.term(-big_m);
                match entries.iter_mut().find(|entry| entry.0 == column) {
                    Some(entry) => entry.1 += value,
                    None => entries.push((column, value)),
                }
                entries.retain(|entry| entry.1 != 0.0);
                model.add_row(-INFINITY, entries, upper - constant);
            }
        }
    }
}
