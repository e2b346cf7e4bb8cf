//! Columns that are multiples of each other, costs included, become one that stands for their sum.

use coppice_base::{prelude::*, tolerance::presolve::*};

use super::parallel::{classes, ratio};
use crate::{
    draft::*,
    postsolve::{Split, Undo},
};

/// A larger factor would magnify the tolerance on a bound.
const LARGEST_RATIO: f64 = 1e3;

pub fn apply(draft: &mut Draft) -> Outcome {
    let columns = draft.free_columns().into_iter().map(|at| (at, &draft.columns[at].cells[..]));
    for mut class in classes(columns) {
        let key = |&column: &usize| {
            let own = &draft.columns[column];
            let unit = own.entries().min_by_key(|it| it.0).map_or(1.0, |it| it.1);
            (((own.cost / unit) as f32 + 0.0).to_bits(), own.is_integer, unit.abs().to_bits())
        };
        class.sort_by_cached_key(key);
        let mut kept = class[0];
        for &column in &class[1..] {
            if !merge(draft, kept, column) {
                kept = column;
            }
        }
    }
    draft.work += draft.nonzeros() as u64;
    Ok(())
}

fn merge(draft: &mut Draft, kept: usize, gone: usize) -> bool {
    let (one, other) = (&draft.columns[kept], &draft.columns[gone]);
    let Some(ratio) = ratio(&one.cells, &other.cells) else { return false };
    let (kept_bounds, gone_bounds) = ([one.lower, one.upper], [other.lower, other.upper]);
    // The sum must take every value between its bounds.
    let has_no_holes = match (one.is_integer, other.is_integer) {
        (true, true) => ratio.fract() == 0.0 && one.upper - one.lower >= ratio.abs() - 1.0,
        (false, true) => one.upper - one.lower >= ratio.abs(),
        (is_integer, false) => !is_integer,
    };
    let is_near = |it: &f64| it.is_infinite() || it.abs() <= LARGEST_TERM;
    let is_sound = (1.0 / LARGEST_RATIO..=LARGEST_RATIO).contains(&ratio.abs())
        && kept_bounds.iter().chain(&gone_bounds).all(is_near);
    if !has_no_holes
        || !is_sound
        || (other.cost - ratio * one.cost).abs() > DIVISOR * other.cost.abs()
    {
        return false;
    }
    let reaches = SIGNS.map(|it| tidy_sum(one.reach(it), -other.least(-it * ratio)));
    let split = Split { kept, kept_bounds, gone, gone_bounds, ratio, is_integer: other.is_integer };
    draft.undo.push(Undo::Split(split));
    draft.remove_column(gone, 0.0);
    SIGNS.into_iter().zip(reaches).for_each(|(it, reach)| draft.set_reach(kept, it, reach));
    draft.columns[kept].is_merged = true;
    true
}
