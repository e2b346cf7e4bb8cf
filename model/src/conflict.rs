//! An irreducible infeasible set, by leaving out ever smaller runs of constraints.
//!
//! Integrality always holds, and so do the bounds of an indicator's binary.

use std::borrow::Cow;

use crate::{Model, Status};

/// The most terms of a row that are shown.
const MOST_TERMS: usize = 8;

#[derive(Clone, Copy)]
pub enum Member {
    Row(usize),
    Indicator(usize),
    OrderedSet(usize),
    Cone(usize),
    Lower(usize),
    Upper(usize),
}

#[derive(Default)]
pub struct Conflict {
    pub members: Vec<Member>,
    pub is_irreducible: bool,
}

pub enum Verdict {
    Feasible,
    Undecided,
    Infeasible(Conflict),
}

/// Whatever solves the parts.
pub trait Solver {
    type Error;

    fn status(&mut self, part: Model) -> impl Future<Output = Result<Status, Self::Error>>;
}

struct Filter<'a, S> {
    solver: &'a mut S,
    model: &'a Model,
    /// Whether integers count as continuous.
    is_relaxed: bool,
}

pub async fn find<S: Solver>(solver: &mut S, model: &Model) -> Result<Verdict, S::Error> {
    let (mut members, is_mixed) =
        (all_members(model), model.is_linear() && model.integer.contains(&true));
    let mut filter = Filter { solver, model, is_relaxed: is_mixed };
    // LPs are quick, and what they leave is small.
    if is_mixed && filter.status(&members).await? == Status::Infeasible {
        members = filter.reduce(members).await?.members;
    }
    filter.is_relaxed = false;
    Ok(match filter.status(&members).await? {
        Status::Optimal => Verdict::Feasible,
        Status::Infeasible => Verdict::Infeasible(filter.reduce(members).await?),
        _ => Verdict::Undecided,
    })
}

/// The bounds come last: without them, a search among integers may never end.
fn all_members(model: &Model) -> Vec<Member> {
    let mut is_condition = vec![false; model.num_columns()];
    model.indicators.iter().for_each(|indicator| is_condition[indicator.column] = true);
    let columns = (0..model.num_columns()).filter(|&column| !is_condition[column]);
    let bounds = columns.flat_map(|column| [Member::Lower(column), Member::Upper(column)]);
    let mut members: Vec<Member> = (0..model.num_rows()).map(Member::Row).collect();
    members.extend((0..model.indicators.len()).map(Member::Indicator));
    members.extend((0..model.ordered_sets.len()).map(Member::OrderedSet));
    members.extend((0..model.cones.len()).map(Member::Cone));
    members.extend(
        bounds.filter(|bound| bound.bound(model).is_some_and(|(_, value)| value.is_finite())),
    );
    members
}

impl<S: Solver> Filter<'_, S> {
    async fn reduce(&mut self, mut members: Vec<Member>) -> Result<Conflict, S::Error> {
        let (mut needed, mut run, mut is_irreducible) = (0, members.len() / 4 + 1, true);
        while needed < members.len() {
            run = run.min(members.len() - needed);
            let rest = [&members[..needed], &members[needed + run..]].concat();
            match self.status(&rest).await? {
                Status::Infeasible => (members, run) = (rest, 2 * run),
                _ if run > 1 => run = run.div_ceil(4),
                status => {
                    (needed, is_irreducible) =
                        (needed + 1, is_irreducible && status == Status::Optimal)
                }
            }
        }
        Ok(Conflict { members, is_irreducible })
    }

    async fn status(&mut self, members: &[Member]) -> Result<Status, S::Error> {
        let (model, mut part) = (self.model, Model::default());
        for &integer in &model.integer {
            part.add_column(0.0, f64::NEG_INFINITY, f64::INFINITY, integer && !self.is_relaxed);
        }
        part.semi_continuous.clone_from(&model.semi_continuous);
        let conditions = model
            .indicators
            .iter()
            .flat_map(|it| [Member::Lower(it.column), Member::Upper(it.column)]);
        for member in members.iter().copied().chain(conditions) {
            match member {
                Member::Row(row) => {
                    _ = part.add_row(
                        model.row_lower[row],
                        model.rows.row(row),
                        model.row_upper[row],
                    )
                }
                Member::Indicator(place) => part.indicators.push(model.indicators[place].clone()),
                Member::OrderedSet(place) => {
                    part.ordered_sets.push(model.ordered_sets[place].clone())
                }
                Member::Cone(place) => part.cones.push(model.cones[place].clone()),
                Member::Lower(column) => part.lower[column] = model.lower[column],
                Member::Upper(column) => part.upper[column] = model.upper[column],
            }
        }
        self.solver.status(part).await
    }
}

impl Member {
    pub fn name(self, model: &Model) -> Cow<'_, str> {
        match self {
            Self::Row(row) => model.row_name(row),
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
        let infinity = f64::INFINITY;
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
            Self::Lower(at) => ("bound", statement(model.lower[at], &[(at, 1.0)], infinity)),
            Self::Upper(at) => ("bound", statement(-infinity, &[(at, 1.0)], model.upper[at])),
        };
        [kind.into(), self.name(model).into(), statement]
    }
}

fn statement(
    model: &Model,
    [lower, upper]: [f64; 2],
    entries: &[(usize, f64)],
    number: fn(f64) -> String,
) -> String {
    let term = |&(column, value): &(usize, f64)| {
        let factor = if value.abs() == 1.0 { String::new() } else { number(value.abs()) + " " };
        format!("{} {factor}{}", if value < 0.0 { '-' } else { '+' }, model.column_name(column))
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
