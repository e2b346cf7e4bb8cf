//! Adding an equation to a row in which it cancels more nonzeros than it brings.

use coppice_base::prelude::*;

use crate::draft::*;

/// A larger factor would magnify the equation's tolerance.
const LARGEST_FACTOR: f64 = 1e3;

pub fn apply(draft: &mut Draft) -> Outcome {
    let mut equations = draft.open_rows();
    equations.retain(|&row| draft.rows[row].is_equation());
    equations.sort_by_key(|&row| draft.rows[row].cells.len());
    for equation in equations {
        let mut entries = Vec::from_iter(draft.rows[equation].entries());
        entries.sort_unstable_by_key(|it| (draft.columns[it.0].cells.len(), it.0));
        draft.work += entries.len() as u64;
        // A row that lacks at most one of the columns has one of the two shortest.
        for &(column, pivot) in entries.iter().take(if entries.len() > 2 { 2 } else { 0 }) {
            for (target, value) in Vec::from_iter(draft.columns[column].entries()) {
                let factor = -value / pivot;
                if draft.may_work() && target != equation && pays(draft, target, &entries, factor) {
                    let growth = draft.growth(target, equation, factor);
                    if growth.is_some_and(|growth| growth < 0) {
                        draft.add_equation(target, equation, factor);
                    }
                }
            }
        }
    }
    Ok(())
}

/// Whether the target lacks at most one of the columns, and keeps whole coefficients if it has them.
fn pays(draft: &mut Draft, target: usize, entries: &[Entry], factor: f64) -> bool {
    draft.work += 1;
    if draft.rows[target].cells.len() + 1 < entries.len()
        || !(1.0 / LARGEST_FACTOR..=LARGEST_FACTOR).contains(&factor.abs())
    {
        return false;
    }
    let (mut lacking, mut cancelled) = (0, 0);
    for &(column, value) in entries {
        let old = draft.coefficient(target, column);
        let new = tidy_sum(old, factor * value);
        (lacking, cancelled) =
            (lacking + usize::from(old == 0.0), cancelled + usize::from(new == 0.0));
        if lacking > 1
            || (draft.columns[column].is_integer && old.fract() == 0.0 && new.fract() != 0.0)
        {
            return false;
        }
    }
    // Changing many coefficients for the sake of one would hide what the row says.
    cancelled > lacking && 2 * cancelled >= entries.len()
}
