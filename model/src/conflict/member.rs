//! One constraint of a model, of whatever kind.

use std::borrow::Cow;

use crate::{Cone, Model};

const INFINITY: f64 = f64::INFINITY;
/// The most terms of a row that are shown.
const MOST_TERMS: usize = 8;

/// A lower side, entries and an upper side.
type Linear = (f64, Vec<(usize, f64)>, f64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Member {
    Row(usize),
    Indicator(usize),
    OrderedSet(usize),
    Cone(usize),
    /// A cone, to be shown as the row that it was written as.
    ConeRow(usize),
    Lower(usize),
    Upper(usize),
}

impl Member {
    /// The bounds come last: without them, a search among integers may never end.
    pub(super) fn all(model: &Model) -> Vec<Self> {
        let mut members: Vec<Self> = (0..model.num_rows()).map(Self::Row).collect();
        members.extend((0..model.indicators.len()).map(Self::Indicator));
        members.extend((0..model.ordered_sets.len()).map(Self::OrderedSet));
        members.extend((0..model.cones.len()).map(Self::Cone));
        for column in 0..model.num_columns() {
            members.extend((model.lower[column] > -INFINITY).then_some(Self::Lower(column)));
            members.extend((model.upper[column] < INFINITY).then_some(Self::Upper(column)));
        }
        members
    }

    /// Whether it only defines an auxiliary column. Those come after the `stated` ones.
    pub(super) fn is_definition(self, model: &Model, stated: usize) -> bool {
        match self {
            Self::Lower(column) | Self::Upper(column) => column >= stated,
            Self::Cone(at) => defined_column(&model.cones[at], stated).is_some(),
            _ => false,
        }
    }

    /// Only a row or a bound has this form.
    pub(super) fn linear(self, model: &Model) -> Option<Linear> {
        match self {
            Self::Row(at) => {
                Some((model.row_lower[at], model.rows.row(at).collect(), model.row_upper[at]))
            }
            Self::Lower(at) => Some((model.lower[at], vec![(at, 1.0)], INFINITY)),
            Self::Upper(at) => Some((-INFINITY, vec![(at, 1.0)], model.upper[at])),
            _ => None,
        }
    }

    pub fn name(self, model: &Model) -> Cow<'_, str> {
        match self {
            Self::Row(row) | Self::ConeRow(row) => model.row_name(row),
            Self::Indicator(place) => Cow::from(&model.indicators[place].name),
            Self::OrderedSet(place) => Cow::from(&model.ordered_sets[place].name),
            Self::Cone(place) => format!("cone {place}").into(),
            Self::Lower(column) | Self::Upper(column) => model.column_name(column),
        }
    }

    /// The side and value of a bound.
    pub fn bound(self, model: &Model) -> Option<(&'static str, f64)> {
        match self {
            Self::Lower(column) => Some(("lower", model.lower[column])),
            Self::Upper(column) => Some(("upper", model.upper[column])),
            _ => None,
        }
    }

    /// Its kind, its name and what it says.
    pub fn columns(self, model: &Model, number: fn(f64) -> String) -> [String; 3] {
        let statement =
            |lower, entries: &[_], upper| statement(model, [lower, upper], entries, number);
        let (kind, statement) = match self {
            Self::Row(row) => (
                "row",
                statement(
                    model.row_lower[row],
                    &Vec::from_iter(model.rows.row(row)),
                    model.row_upper[row],
                ),
            ),
            Self::Indicator(place) => {
                let it = &model.indicators[place];
                let condition =
                    format!("{} = {}", model.column_name(it.column), u8::from(it.value));
                (
                    "indicator",
                    format!("{condition} -> {}", statement(it.lower, &it.entries, it.upper)),
                )
            }
            Self::OrderedSet(_) => ("SOS", String::new()),
            Self::Cone(_) => ("cone", String::new()),
            Self::ConeRow(_) => ("row", "a cone".into()),
            Self::Lower(at) => ("bound", statement(model.lower[at], &[(at, 1.0)], INFINITY)),
            Self::Upper(at) => ("bound", statement(-INFINITY, &[(at, 1.0)], model.upper[at])),
        };
        [kind.into(), self.name(model).into(), statement]
    }
}

/// The auxiliary column that this cone makes stand for some quadratic terms.
pub(super) fn defined_column(cone: &Cone, stated: usize) -> Option<usize> {
    let head = cone.members.row(0).map(|entry| entry.0).next();
    head.filter(|&column| cone.rotated && column >= stated)
}

fn statement(
    model: &Model,
    [lower, upper]: [f64; 2],
    entries: &[(usize, f64)],
    number: fn(f64) -> String,
) -> String {
    let stated = model.stated_columns();
    let is_form = |column| model.cones.iter().any(|it| defined_column(it, stated) == Some(column));
    let term = |&(column, value): &(usize, f64)| {
        let factor = if value.abs() == 1.0 { String::new() } else { number(value.abs()) + " " };
        match column >= stated && is_form(column) {
            true => "+ quadratic terms".into(),
            false => format!(
                "{} {factor}{}",
                if value < 0.0 { '-' } else { '+' },
                model.column_name(column)
            ),
        }
    };
    let more = (entries.len() > MOST_TERMS)
        .then(|| format!("+ {} more terms", entries.len() - MOST_TERMS));
    let sum = entries.iter().take(MOST_TERMS).map(term).chain(more).collect::<Vec<_>>().join(" ");
    let sum = if entries.is_empty() { "0" } else { sum.strip_prefix("+ ").unwrap_or(&sum) };
    match (lower.is_finite(), upper.is_finite()) {
        _ if lower == upper => format!("{sum} = {}", number(upper)),
        (true, true) => format!("{} <= {sum} <= {}", number(lower), number(upper)),
        (true, false) => format!("{sum} >= {}", number(lower)),
        (false, _) => format!("{sum} <= {}", number(upper)),
    }
}
