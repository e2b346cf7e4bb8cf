//! General constraints: a column that is the greatest, least, conjunction or disjunction of others, or a
//! piecewise-linear function of one.
//!
//! Choices are ordered sets and not binaries, so a list of solutions differs only in the user's integers.

use super::{
    auxiliaries::{Auxiliaries, Definition},
    piecewise::Curve,
    reach,
};
use crate::{INFINITE_BOUND, Model, ModelError, OrderedSet};

const INFINITY: f64 = f64::INFINITY;

/// `result = function`.
#[derive(Clone, Debug, PartialEq)]
pub struct General {
    pub name: String,
    pub result: usize,
    pub function: Function,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Function {
    /// Of some columns and constants.
    Max(Vec<usize>, Vec<f64>),
    Min(Vec<usize>, Vec<f64>),
    Abs(usize),
    And(Vec<usize>),
    Or(Vec<usize>),
    /// Of a column, through these points.
    Piecewise(usize, Vec<(f64, f64)>),
}

/// A piecewise-linear function that takes the place of a column's cost.
#[derive(Clone, Debug, PartialEq)]
pub struct PiecewiseCost {
    pub column: usize,
    pub points: Vec<(f64, f64)>,
}

/// `sign·result` is the greatest of some affine operands. Each has a slack column from `first` on. With more than
/// two, each has a weight after those, which is nonzero only if the slack is zero.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Greatest {
    result: (usize, f64),
    operands: Vec<Operand>,
    first: usize,
}

/// A column with its sign, or none, and a constant.
type Operand = (Option<(usize, f64)>, f64);

/// Adds the constraints and costs to a valid model.
pub fn lower_general(
    model: &mut Model,
    constraints: Vec<General>,
    costs: Vec<PiecewiseCost>,
) -> Result<Auxiliaries, ModelError> {
    let mut auxiliaries = Auxiliaries::default();
    if constraints.is_empty() && costs.is_empty() {
        return Ok(auxiliaries);
    }
    let ranges = reach::ranges(model);
    for General { name, result, function } in constraints {
        let definition = lower(model, &name, result, function, &ranges)
            .map_err(|cause| ModelError(format!("the general constraint {name:?} has {cause}")))?;
        auxiliaries.definitions.extend(definition);
        auxiliaries.general_names.push(name);
    }
    let mut has_curve = vec![false; ranges.len()];
    for PiecewiseCost { column, points } in costs {
        let name = format!("cost of {}", model.column_name(column));
        let curve = match std::mem::replace(&mut has_curve[column], true) {
            true => Err("a second definition".into()),
            false => Curve::new(column, points, ranges[column]),
        };
        let curve =
            curve.map_err(|it| ModelError(format!("the piecewise-linear {name} has {it}")))?;
        auxiliaries.definitions.push(Definition::Piecewise(curve.add_as_cost(model, &name)));
    }
    model.widen_huge_bounds();
    model.validate().map(|()| auxiliaries)
}

impl General {
    /// The columns that the constraint makes binary, as in Gurobi.
    pub fn binaries(&self) -> impl Iterator<Item = usize> {
        let operands = match &self.function {
            Function::And(operands) | Function::Or(operands) => Some(operands),
            _ => None,
        };
        operands.into_iter().flat_map(|operands| operands.iter().chain([&self.result]).copied())
    }
}

fn lower(
    model: &mut Model,
    name: &str,
    result: usize,
    function: Function,
    ranges: &[(f64, f64)],
) -> Result<Option<Definition>, String> {
    let (sign, operands) = match function {
        Function::Max(columns, constants) => (1.0, operands(1.0, columns, constants)?),
        Function::Min(columns, constants) => (-1.0, operands(-1.0, columns, constants)?),
        Function::Abs(column) => (1.0, [1.0, -1.0].map(|it| (Some((column, it)), 0.0)).into()),
        Function::And(columns) => {
            add_logic(model, name, (result, 1.0), columns);
            return Ok(None);
        }
        Function::Or(columns) => {
            add_logic(model, name, (result, -1.0), columns);
            return Ok(None);
        }
        Function::Piecewise(column, points) => {
            let curve = Curve::new(column, points, ranges[column])?;
            return Ok(Some(Definition::Piecewise(curve.add_as_constraint(model, name, result))));
        }
    };
    let greatest = Greatest { result: (result, sign), operands, first: model.num_columns() };
    greatest.add(model, name, ranges);
    Ok(Some(Definition::Greatest(greatest)))
}

fn operands(
    sign: f64,
    mut columns: Vec<usize>,
    constants: Vec<f64>,
) -> Result<Vec<Operand>, String> {
    columns.sort_unstable();
    columns.dedup();
    let mut operands = Vec::from_iter(columns.into_iter().map(|it| (Some((it, sign)), 0.0)));
    let constant = constants.into_iter().map(|it| sign * it).fold(-INFINITY, f64::max);
    if constant >= INFINITE_BOUND {
        return Err("an infinite constant".into());
    } else if constant > -INFINITE_BOUND {
        operands.push((None, constant));
    }
    if operands.is_empty() { Err("no operand".into()) } else { Ok(operands) }
}

/// The rows of AND, or with the sign −1 of OR, which is AND of the complements.
fn add_logic(model: &mut Model, name: &str, (result, sign): (usize, f64), mut columns: Vec<usize>) {
    columns.sort_unstable();
    columns.dedup();
    for &column in &columns {
        model.add_auxiliary_row(name, -INFINITY, merged([(result, sign), (column, -sign)]), 0.0);
    }
    let side = if sign > 0.0 { columns.len() as f64 - 1.0 } else { 0.0 };
    let entries = columns.into_iter().map(|column| (column, sign)).chain([(result, -sign)]);
    model.add_auxiliary_row(name, -INFINITY, merged(entries), side);
}

/// A result may be among its own operands.
pub(super) fn merged(entries: impl IntoIterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
    let mut entries = Vec::from_iter(entries);
    entries.sort_by_key(|entry| entry.0);
    entries.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
        next.0 == kept.0
    });
    entries
}

impl Greatest {
    fn add(&self, model: &mut Model, name: &str, ranges: &[(f64, f64)]) {
        let range = |&(term, constant): &Operand| match term {
            Some((column, sign)) if sign > 0.0 => ranges[column],
            Some((column, _)) => (-ranges[column].1, -ranges[column].0),
            None => (constant, constant),
        };
        let most = self.operands.iter().map(|it| range(it).1).fold(-INFINITY, f64::max);
        let (most, count) = (most.min(range(&(Some(self.result), 0.0)).1), self.operands.len());
        for operand @ &(term, constant) in &self.operands {
            let room = if count == 1 { 0.0 } else { (most - range(operand).0).max(0.0) };
            let slack = (model.add_auxiliary_column(name, 0.0, room), -1.0);
            let entries = [self.result, slack].into_iter().chain(term.map(|it| (it.0, -it.1)));
            model.add_auxiliary_row(name, constant, merged(entries), constant);
        }
        let exclude = |model: &mut Model, columns: [usize; 2]| {
            let (name, columns) = (name.into(), columns.into());
            model.ordered_sets.push(OrderedSet { name, is_type_2: false, columns });
        };
        if count == 2 {
            exclude(model, [self.first, self.first + 1]);
        } else if count > 2 {
            for slack in self.first..self.first + count {
                let weight = model.add_auxiliary_column(name, 0.0, 1.0);
                exclude(model, [weight, slack]);
            }
            let weights = (self.first + count..self.first + 2 * count).map(|it| (it, 1.0));
            model.add_auxiliary_row(name, 1.0, weights, 1.0);
        }
    }

    /// The slacks are those of the true result, so that a wrong one shows in the rows.
    pub fn complete(&self, model: &Model, point: &mut [f64]) {
        let value = |&(term, constant): &Operand| term.map_or(constant, |it| it.1 * point[it.0]);
        let values = Vec::from_iter(self.operands.iter().map(value));
        let greatest = values.iter().copied().fold(-INFINITY, f64::max);
        for (slack, value) in (self.first..).zip(&values) {
            point[slack] = (greatest - value).min(model.upper[slack]);
        }
        if let Some(place) = values.iter().position(|&it| it == greatest && values.len() > 2) {
            point[self.first + values.len() + place] = 1.0;
        }
    }
}
