//! The two uses of the simplex method in rationals: an LP that doubles cannot decide, and multipliers that need mending.

use std::rc::Rc;

use coppice_base::{
    prelude::{BasisStatus, Stop},
    rational::Line,
    tableau::{Tableau, Variable, Verdict},
};
use dashu_ratio::RBig;

use super::row::Row;

/// The efforts, in the unit of the LP's work.
const SOLVE_WORK: i64 = 1_000_000_000;
const MENDING_WORK: i64 = 30_000_000;

/// A positive weight takes a row's lower side, and a negative one its upper side.
pub type Weights = Vec<(Rc<Row>, RBig)>;
pub type Range = [Option<RBig>; 2];

pub enum Solved {
    Optimal { point: Vec<RBig>, duals: Weights },
    Infeasible { ray: Weights },
    Unbounded,
}

/// The tableau of a basis, which has a status per column and then per row. One that is frozen can tell only its point,
/// but stays far smaller: it forgets each variable that is not basic.
fn load<'a>(
    objective: &Row,
    (bounds, rows): (Vec<Range>, &[Rc<Row>]),
    (basis, is_frozen): (&[BasisStatus], bool),
    stop: &'a Stop,
) -> Option<Tableau<'a>> {
    let columns = bounds.len();
    let is_basic = |at: usize| basis.get(at).is_none_or(|&it| it == BasisStatus::Basic);
    let mut variables = Vec::from_iter(bounds.into_iter().map(|it| variable(it, RBig::ZERO)));
    variables
        .iter_mut()
        .zip(basis)
        .for_each(|(it, at)| it.value = it.resting_value(*at).unwrap_or_default());
    let point = Vec::from_iter(variables.iter().map(|it| it.value.clone()));
    let is_open = |(at, it): (usize, &Variable)| {
        (it.lower.is_none() || it.lower != it.upper) && (is_basic(at) || !is_frozen)
    };
    let is_open = Vec::from_iter(variables.iter().enumerate().map(is_open));
    let (mut lines, mut lengths) = (Vec::new(), vec![0; columns]);
    for row in rows.iter().map(|row| &**row).chain([objective]) {
        if !(is_frozen && is_basic(variables.len())) {
            let open = row.entries.iter().enumerate().filter(|(_, entry)| is_open[entry.0]);
            open.clone().for_each(|(_, entry)| lengths[entry.0] += 1);
            lines.push((
                variables.len(),
                open.map(|(at, it)| (it.0, row.coefficient(at))).collect(),
            ));
        }
        variables.push(variable(row.sides.clone().map(|it| Some(it?.value)), row.value(&point)));
    }
    let mut tableau = Tableau { variables, lines, allowance: SOLVE_WORK, stop };
    let mut entering = Vec::from_iter((0..columns).filter(|&at| is_basic(at) && is_open[at]));
    entering.sort_by_key(|&column| lengths[column]);
    for column in entering {
        if let Some(leaving) = tableau.enter(column, basis)?.filter(|_| is_frozen) {
            // A row's variable comes after every column.
            tableau.lines.iter_mut().for_each(|it| _ = it.1.pop_if(|last| last.0 == leaving));
        }
    }
    Some(tableau)
}

/// The point of a basis, which need not be feasible.
pub fn vertex(
    (bounds, rows): (Vec<Range>, &[Rc<Row>]),
    basis: &[BasisStatus],
    stop: &Stop,
) -> Option<Vec<RBig>> {
    let columns = bounds.len();
    let tableau = load(&Row::of([]), (bounds, rows), (basis, true), stop)?;
    Some(tableau.variables.into_iter().take(columns).map(|it| it.value).collect())
}

/// Minimises from a basis. It may give up.
pub fn solve(
    objective: &Row,
    (bounds, rows): (Vec<Range>, &[Rc<Row>]),
    basis: &[BasisStatus],
    stop: &Stop,
) -> Option<Solved> {
    let columns = bounds.len();
    let mut tableau = load(objective, (bounds, rows), (basis, false), stop)?;
    let on_rows = |rates: Line| -> Weights {
        let row = |at: usize| rows.get(at.checked_sub(columns)?).cloned();
        rates.into_iter().filter_map(|(at, rate)| Some((row(at)?, rate))).collect()
    };
    match tableau.solve()? {
        Verdict::Unbounded => Some(Solved::Unbounded),
        Verdict::Optimal => {
            let duals = on_rows(tableau.lines.pop()?.1);
            let point = tableau.variables.into_iter().take(columns).map(|it| it.value).collect();
            Some(Solved::Optimal { point, duals })
        }
        Verdict::Infeasible => {
            let mut rates = tableau.violation_rates()?;
            let misses = tableau.lines.iter().map(|it| (it.0, tableau.variables[it.0].position()));
            rates.extend(misses.filter(|it| it.1.is_ne()).map(|it| (it.0, (-(it.1 as i8)).into())));
            Some(Solved::Infeasible { ray: on_rows(rates) })
        }
    }
}

/// Moves the weights until each of some columns has a residual in its range. They come with their residuals now.
pub fn mend(weights: &mut Weights, columns: Vec<(usize, RBig, Range)>, stop: &Stop) -> Option<()> {
    let mut lines = Vec::from_iter((0..=columns.len()).map(|at| (weights.len() + at, Line::new())));
    let mut variables = Vec::new();
    for (index, (row, weight)) in weights.iter().enumerate() {
        for (at, entry) in row.entries.iter().enumerate() {
            if let Ok(place) = columns.binary_search_by_key(&entry.0, |it| it.0) {
                lines[place].1.push((index, -row.coefficient(at)));
            }
        }
        let keeps = |is_positive: bool| !row.is_equation() && (*weight > RBig::ZERO) == is_positive;
        let range = [true, false].map(|is_positive| keeps(is_positive).then_some(RBig::ZERO));
        variables.push(variable(range, weight.clone()));
    }
    variables.extend(columns.into_iter().map(|(_, residual, range)| variable(range, residual)));
    variables.push(variable([None, None], RBig::ZERO));
    let mut tableau = Tableau { variables, lines, allowance: MENDING_WORK, stop };
    (tableau.solve()? == Verdict::Optimal).then_some(())?;
    weights.iter_mut().zip(tableau.variables).for_each(|(it, moved)| it.1 = moved.value);
    weights.retain(|it| !it.1.is_zero());
    Some(())
}

fn variable([lower, upper]: Range, value: RBig) -> Variable {
    Variable { lower, upper, value }
}
