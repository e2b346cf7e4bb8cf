//! The BOUNDS section.

use crate::Model;
use crate::io::draft::{Draft, check_bounds};
use crate::io::{Doubt, error::quoted, number};

const INFINITY: f64 = f64::INFINITY;

/// What the file has said of a column's bounds, beyond their values.
#[derive(Clone, Copy, Default)]
struct Stated {
    /// Marked as integer and not yet met in BOUNDS, so its upper bound is 1.
    is_binary_by_default: bool,
    has_lower: bool,
}

#[derive(Default)]
pub(super) struct Bounds {
    stated: Vec<Stated>,
    sc_columns: Vec<usize>,
    /// The columns with `SC 0`, and their names.
    up_to_zero: Vec<(usize, String)>,
    only_in_bounds: Option<Doubt>,
    /// Xpress writes no lower bound for a semi-continuous column whose threshold is 1.
    pub are_from_xpress: bool,
}

impl Bounds {
    pub fn make_binary_by_default(&mut self, column: usize) {
        self.stated(column).is_binary_by_default = true;
    }

    fn stated(&mut self, column: usize) -> &mut Stated {
        self.stated.resize(self.stated.len().max(column + 1), Stated::default());
        &mut self.stated[column]
    }

    pub fn line(&mut self, draft: &mut Draft, fields: &[&str]) -> Result<(), String> {
        let Some((word, rest)) = fields.split_first() else { return Ok(()) };
        let kind = match *word.as_bytes() {
            [first, second] => [first.to_ascii_uppercase(), second.to_ascii_uppercase()],
            _ => [0; 2],
        };
        let needs_value = match &kind {
            b"UP" | b"LO" | b"FX" | b"LI" | b"UI" => true,
            b"FR" | b"MI" | b"PL" | b"BV" | b"SC" | b"SI" => false,
            _ => return Err(format!("unknown bound type {}", quoted(word))),
        };
        let (name, given) = name_and_value(draft, word, rest, needs_value)?;
        // OR-Tools leaves a variable that nothing uses out of COLUMNS.
        let column = draft.find_column(name).unwrap_or_else(|| {
            self.only_in_bounds.get_or_insert_with(|| Doubt::OnlyInBounds { column: name.into() });
            draft.column(name)
        });
        let (model, value) = (&mut draft.model, given.unwrap_or(0.0));
        let has_lower = self.stated(column).has_lower;
        let (lower, upper) = match &kind {
            b"UP" | b"UI" if value < 0.0 && !has_lower => (Some(-INFINITY), Some(value)),
            b"UP" | b"UI" => (None, Some(value)),
            b"LO" | b"LI" => (Some(value), None),
            b"FX" => (Some(value), Some(value)),
            b"FR" => (Some(-INFINITY), Some(INFINITY)),
            b"MI" => (Some(-INFINITY), None),
            b"PL" => (None, Some(INFINITY)),
            b"SC" | b"SI" => {
                model.semi_continuous.push(column);
                self.sc_columns.extend((&kind == b"SC").then_some(column));
                self.up_to_zero.extend((given == Some(0.0)).then(|| (column, name.into())));
                ((value < 0.0 && !has_lower).then_some(-INFINITY), given)
            }
            // Gurobi writes a fixed binary as FX and then BV.
            _ => (Some(model.lower[column].max(0.0)), Some(model.upper[column].min(1.0))),
        };
        self.stated[column] =
            Stated { is_binary_by_default: false, has_lower: has_lower || lower.is_some() };
        model.lower[column] = lower.unwrap_or(model.lower[column]);
        model.upper[column] = upper.unwrap_or(model.upper[column]);
        model.integer[column] |= matches!(&kind, b"LI" | b"UI" | b"BV" | b"SI");
        check_bounds(model.lower[column], model.upper[column])
    }

    pub fn finish(self, model: &mut Model) -> Vec<Doubt> {
        for (upper, stated) in model.upper.iter_mut().zip(&self.stated) {
            if stated.is_binary_by_default {
                *upper = 1.0;
            }
        }
        for &column in model.semi_continuous.iter().filter(|_| self.are_from_xpress) {
            if !self.stated[column].has_lower {
                model.lower[column] = 1.0;
            }
        }
        // Solvers disagree on SC between integer markers. A fractional bound shows that none was meant.
        for column in self.sc_columns {
            model.integer[column] &=
                [model.lower[column], model.upper[column]].iter().all(|it| it.round() == *it);
        }
        let is_fixed = |column: usize| model.lower[column] >= 0.0 && model.upper[column] == 0.0;
        let fixed = self.up_to_zero.into_iter().find(|it| is_fixed(it.0));
        let fixed = fixed.map(|(_, column)| Doubt::SemiContinuousUpToZero { column });
        self.only_in_bounds.into_iter().chain(fixed).collect()
    }
}

/// The vector's name is optional, and so is the value of a type that needs none.
fn name_and_value<'a>(
    draft: &Draft,
    kind: &str,
    fields: &[&'a str],
    needs_value: bool,
) -> Result<(&'a str, Option<f64>), String> {
    let is_column = |name: &str| draft.find_column(name).is_some();
    let is_new_column = |vector, name| !is_column(vector) && number::parse(name).is_err();
    match *fields {
        [name] if !needs_value => Ok((name, None)),
        [vector, name] if !needs_value && (is_column(name) || is_new_column(vector, name)) => {
            Ok((name, None))
        }
        [vector, name] if !is_column(vector) && is_column(name) => {
            Err(format!("the {kind} bound of {} has no value", quoted(name)))
        }
        [name, value] | [_, name, value] => Ok((name, Some(number::parse(value)?))),
        _ => Err("expected a bound type, a vector name, a column and a value".into()),
    }
}
