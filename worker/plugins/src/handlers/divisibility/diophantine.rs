//! Whether equations have a solution in whole numbers, whatever the bounds and inequalities.
//!
//! Branching never ends on `4a + 6b = 7` over free integers. Here the continuous columns are eliminated, and
//! Euclid's algorithm on the columns brings the rest into a triangular form, which is solved row by row.

use coppice_base::{
    prelude::*,
    rational::{Line, combine, is_typed, meant, rate, rounded},
};
use coppice_model::Sum;

/// Of a system with more columns, only the single rows are tested.
const MOST_COLUMNS: usize = 300;
const ELIMINATION_WORK: i64 = 1_000_000;

/// Per column, its value if it has one.
type Fixed = [Option<f64>];

pub enum Divisibility {
    Impossible,
    /// Values for some integers, with which the equations that were read can hold.
    Solved(Vec<(usize, f64)>),
    Unknown,
}

/// `entries·x = side`.
struct Equation<T> {
    entries: Vec<(usize, T)>,
    side: T,
    /// How far the side may be from what was meant.
    rounding: f64,
}

/// Tests some equations, with the columns that have `values` fixed. A row may be missed by `feasibility`.
/// Adds its effort to `work`.
pub fn test(
    model: &Model,
    rows: &[usize],
    values: &Fixed,
    feasibility: f64,
    work: &mut u64,
) -> Divisibility {
    let is_open = |entry: &(usize, f64)| values[entry.0].is_none();
    let is_integral =
        |&row: &usize| model.rows.row(row).filter(is_open).all(|it| model.integer[it.0]);
    let (integral, mixed): (Vec<usize>, Vec<usize>) = rows.iter().copied().partition(is_integral);
    *work += 20 * rows.iter().map(|&row| model.rows.row_len(row) as u64).sum::<u64>();
    let given = integral.into_iter().map(|row| read(model, row, values));
    let mut system = Vec::new();
    for equation in given.chain(eliminate(model, &mixed, values, work)) {
        match in_whole_numbers(&equation, feasibility) {
            Some(Some(whole)) => system.push(whole),
            Some(None) => return Divisibility::Impossible,
            None => {}
        }
    }
    let mut columns: Vec<usize> = system.iter().flat_map(|it| &it.entries).map(|it| it.0).collect();
    columns.sort_unstable();
    columns.dedup();
    if columns.len() > MOST_COLUMNS || system.len() > MOST_COLUMNS {
        return Divisibility::Unknown;
    }
    *work += (system.len() * columns.len() * (system.len() + columns.len())) as u64;
    let dense = |equation: Equation<i128>| {
        let mut line = vec![0; columns.len()];
        let place = |column: usize| columns.partition_point(|&at| at < column);
        equation.entries.iter().for_each(|it| line[place(it.0)] = it.1);
        line.push(equation.side);
        line
    };
    match solve(system.into_iter().map(dense).collect(), columns.len()) {
        Some(Some(values)) => {
            let values = values.into_iter().map(|value| value as f64);
            Divisibility::Solved(columns.into_iter().zip(values).collect())
        }
        Some(None) => Divisibility::Impossible,
        None => Divisibility::Unknown,
    }
}

fn read(model: &Model, row: usize, values: &Fixed) -> Equation<f64> {
    let entries = model.rows.row(row).filter(|entry| values[entry.0].is_none()).collect();
    let terms = model.rows.row(row).filter_map(|(column, value)| Some((-value, values[column]?)));
    let side = Sum::of(model.row_upper[row], terms.clone()).value();
    let numbers = terms.map(|(a, b)| a * b).chain([model.row_upper[row]]);
    Equation { entries, side, rounding: numbers.map(rounding).sum() }
}

fn rounding(value: f64) -> f64 {
    if value.fract() == 0.0 && value.abs() <= EXACT_INTEGERS { 0.0 } else { DIVISOR * value.abs() }
}

/// What some rows ask of their integers alone, by exact elimination. Rows with computed numbers are left out.
fn eliminate(model: &Model, rows: &[usize], values: &Fixed, work: &mut u64) -> Vec<Equation<f64>> {
    const SIDE: usize = usize::MAX;
    let line_of = |row: usize| {
        let typed = |value: f64| meant(value).filter(|_| is_typed(value));
        let (mut line, mut side) = (Line::new(), typed(model.row_upper[row])?);
        for (column, value) in model.rows.row(row).filter(|entry| entry.1 != 0.0) {
            match values[column] {
                Some(fixed) => side -= typed(value)? * typed(fixed)?,
                None => line.push((column, typed(value)?)),
            }
        }
        line.extend((!side.is_zero()).then_some((SIDE, side)));
        line.sort_by_key(|entry| entry.0);
        Some(line)
    };
    let (mut pivots, mut equations, mut left) = (Vec::new(), Vec::new(), ELIMINATION_WORK);
    for &row in rows.iter().take(MOST_COLUMNS) {
        left -= 200 * model.rows.row_len(row) as i64 + pivots.len() as i64;
        let Some(mut line) = (left > 0).then(|| line_of(row)).flatten() else { continue };
        for (column, pivot) in &pivots {
            if let Some((own, other)) = rate(&line, *column).zip(rate(pivot, *column)) {
                let factor = -own / other;
                line = combine(line, &factor, pivot, &mut left);
            }
        }
        match line.iter().map(|entry| entry.0).find(|&at| at != SIDE && !model.integer[at]) {
            Some(column) => pivots.push((column, line)),
            None => {
                let side =
                    line.pop_if(|entry| entry.0 == SIDE).map_or(0.0, |entry| rounded(&entry.1));
                let entries =
                    line.iter().map(|(column, value)| (*column, rounded(value))).collect();
                equations.push(Equation { entries, side, rounding: rounding(side) });
            }
        }
    }
    *work += (ELIMINATION_WORK - left) as u64;
    equations
}

/// The equation in whole numbers, if it can be put so. Within that, `None` says that it has no solution.
fn in_whole_numbers(equation: &Equation<f64>, feasibility: f64) -> Option<Option<Equation<i128>>> {
    let Equation { entries, side, .. } = equation;
    let divisor = row_divisor(&Vec::from_iter(entries.iter().map(|entry| entry.1)))?;
    let whole = |value: f64| nearest(value / divisor);
    // The tolerance must leave the side one multiple at most.
    let slack =
        feasibility * divisor.min(1.0) + equation.rounding + rounding(divisor) * whole(*side).abs();
    (slack < divisor / 4.0).then_some(())?;
    let is_divisible = Sum::of(*side, [(-whole(*side), divisor)]).value().abs() <= slack;
    let entries = entries.iter().map(|&(column, value)| (column, whole(value) as i128)).collect();
    Some(is_divisible.then_some(Equation { entries, side: whole(*side) as i128, rounding: 0.0 }))
}

/// `value − factor · other`, if that and its negation fit.
fn difference(value: i128, factor: i128, other: i128) -> Option<i128> {
    value.checked_sub(factor.checked_mul(other)?).filter(|&result| result != i128::MIN)
}

/// A whole solution of lines that end in their sides, if there is one. Fails on an overflow.
fn solve(mut lines: Vec<Vec<i128>>, width: usize) -> Option<Option<Vec<i128>>> {
    // Below the equations, one line per column follows what the changes of variables make of it.
    let count = lines.len();
    lines.extend((0..width).map(|own| (0..=width).map(|place| i128::from(place == own)).collect()));
    let subtract = |lines: &mut [Vec<i128>], target: usize, factor: i128, source: usize| {
        lines.iter_mut().try_for_each(|it| {
            difference(it[target], factor, it[source]).map(|new| it[target] = new)
        })
    };
    let mut open: Vec<usize> = (0..width).collect();
    for first in 0..count {
        let lines = &mut lines[first..];
        let pivot = loop {
            let used: Vec<usize> = open.iter().copied().filter(|&at| lines[0][at] != 0).collect();
            let least = used.iter().copied().min_by_key(|&at| lines[0][at].abs());
            let Some(least) = least.filter(|_| used.len() > 1) else { break least };
            for other in used.into_iter().filter(|&at| at != least) {
                subtract(lines, other, lines[0][other] / lines[0][least], least)?;
            }
        };
        if let Some(pivot) = pivot {
            subtract(lines, width, lines[0][width] / lines[0][pivot], pivot)?;
            open.retain(|&place| place != pivot);
        }
        if lines[0][width] != 0 {
            return Some(None);
        }
    }
    Some(Some(lines[count..].iter().map(|line| -line[width]).collect()))
}

#[cfg(test)]
mod tests {
    use coppice_base::prelude::*;
    use coppice_model::check;
    use coppice_testing::{INFINITY, datum, seeded};

    use super::*;

    /// Two equations over three free integers. One in three is in tenths, and has a continuous column too.
    fn system(seed: u64) -> Model {
        let (mut random, mut model) = (seeded(seed), Model::default());
        (0..3).for_each(|_| _ = model.add_column(0.0, -INFINITY, INFINITY, true));
        let unit = if seed.is_multiple_of(3) { 10.0 } else { 1.0 };
        let link =
            seed.is_multiple_of(3).then(|| model.add_column(0.0, -INFINITY, INFINITY, false));
        for _ in 0..2 {
            let mut number = || datum(&mut random, -6, 6, false) / unit;
            let (entries, side) = ([0, 1, 2].map(|at| (at, number())), number());
            model.add_row(side, entries.into_iter().chain(link.map(|at| (at, 1.0))), side);
        }
        model
    }

    fn holds(model: &Model, integers: [f64; 3]) -> bool {
        let mut point = [&integers[..], &[0.0]].concat();
        point[3] = model.row_upper[0] - model.rows.dot(0, &point);
        check(model, &point[..model.num_columns()]).is_ok()
    }

    #[test]
    fn a_system_has_the_solution_given_or_none_that_enumeration_finds() {
        let (mut solved, mut refuted) = (0, 0);
        for seed in 0..600 {
            let model = system(seed);
            match test(&model, &wide_equations(&model), &[None; 4], 1e-6, &mut 0) {
                Divisibility::Solved(values) => {
                    let mut point = [0.0; 3];
                    values.into_iter().for_each(|(column, value)| point[column] = value);
                    assert!(holds(&model, point), "seed {seed}");
                    solved += 1;
                }
                Divisibility::Impossible => {
                    let points = (0..21 * 21 * 21).map(|it| [it % 21, it / 21 % 21, it / 441]);
                    let mut points = points.map(|point| point.map(|value| f64::from(value - 10)));
                    assert!(!points.any(|point| holds(&model, point)), "seed {seed}");
                    refuted += 1;
                }
                Divisibility::Unknown => panic!("seed {seed}"),
            }
        }
        assert!(solved > 100 && refuted > 100, "{solved}, {refuted}");
    }
}
