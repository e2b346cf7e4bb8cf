//! Rounding an LP point: where no row objects, or column by column with propagation.

use rand::Rng;

use crate::{
    host::Halt,
    lp::LpStatus,
    problem::{floor, is_fractional, nearest},
    search::Search,
};

/// Rounds each fractional column in a direction in which no row can be violated, if all have one.
pub fn round_by_locks(search: &mut Search) {
    let (problem, point) = (&search.problem, search.lp.point());
    if !problem.fractional(point).all(|column| problem.locks[column].contains(&0))
        || !problem.model.cones.is_empty()
        || !search.settings.heuristics.allows("rounding")
    {
        return;
    }
    let mut rounded = point.to_vec();
    for column in problem.fractional(point) {
        let [down, up] = problem.locks[column];
        let goes_up = up == 0 && (down > 0 || problem.model.cost[column] < 0.0);
        rounded[column] = floor(point[column]) + f64::from(u8::from(goes_up));
    }
    if problem.model.objective(&rounded) < search.cutoff {
        search.offer(&rounded);
    }
}

/// Fixes every integer near its LP value, and lets the LP fill in the continuous columns.
pub fn fix_and_propagate(search: &mut Search) -> Result<(), Halt> {
    let mut point = search.lp.point().to_vec();
    let problem = search.problem.clone();
    for column in problem.fractional(search.lp.point()) {
        let [down, up] = problem.locks[column];
        let lean = if up < down {
            0.3
        } else if down < up {
            -0.3
        } else {
            0.0
        };
        let shift = lean + search.random.random_range(-0.15..0.15);
        point[column] = nearest(point[column] + shift);
    }
    let order = surest_first(search, search.lp.point());
    if fix_in_order(search, &order, &mut point, true) {
        complete_by_lp(search, &point);
    }
    Ok(())
}

/// The integer columns: those at a nonzero whole value, then the fractional ones by their distance
/// to a whole value, then those at zero, which propagation mostly settles before their turn.
pub fn surest_first(search: &Search, point: &[f64]) -> Vec<usize> {
    let doubt = |&column: &usize| match point[column] {
        value if is_fractional(value) => 1.0 - (value - floor(value)),
        value if nearest(value) == 0.0 => 2.0,
        _ => 0.0,
    };
    let mut order = search.problem.integers.clone();
    order.sort_by(|a, b| doubt(a).total_cmp(&doubt(b)));
    order
}

/// Fixes the columns as near to `point` as propagation allows, and writes the values back. Returns
/// whether all were fixed; without `give_up`, a column that fits nowhere is skipped.
pub fn fix_in_order(
    search: &mut Search,
    order: &[usize],
    point: &mut [f64],
    give_up: bool,
) -> bool {
    let (domain, mut misfits) = (&mut search.domain, 0);
    for &column in order {
        let (lower, upper) = (domain.lower[column], domain.upper[column]);
        let wanted = nearest(point[column]).max(lower).min(upper);
        point[column] = wanted;
        if lower == upper || misfits > 10 {
            continue;
        }
        let other = if wanted < upper { wanted + 1.0 } else { wanted - 1.0 };
        let mark = domain.mark();
        let fits = [wanted, other].into_iter().find(|&value| {
            domain.backtrack(mark);
            domain.fix(column, value).is_ok()
        });
        match fits {
            Some(value) => point[column] = value,
            None if give_up => return false,
            None => {
                domain.backtrack(mark);
                misfits += 1;
            }
        }
    }
    misfits == 0
}

/// With every integer fixed in the domain, offers the best completion of `point`.
pub fn complete_by_lp(search: &mut Search, point: &[f64]) {
    if search.problem.integers.len() == point.len() {
        search.offer(point);
    } else if search.solve_lp(1000 + search.lp.num_rows() as u32) == LpStatus::Optimal {
        let point = search.lp.point().to_vec();
        search.offer(&point);
    }
}
