//! Trying both values of a binary (Savelsbergh). One may be infeasible. Otherwise a bound that follows from both
//! holds, and a column that both fix is a copy of the binary.

mod trial;

use coppice_base::{prelude::*, tolerance::presolve::*};

use self::trial::Trial;
use super::{bounds::is_gain, doubleton::tie_to_binary};
use crate::draft::*;

/// Probing ends after this much work per nonzero, and this much more, without a reduction.
const PATIENCE: u64 = 15;
const FREE_PATIENCE: u64 = 400_000;
/// One value of a binary gives at most this many conflicts. All together give half as many as there are nonzeros, and the other number more.
const MOST_CONFLICTS: usize = 50;
const FREE_CONFLICTS: usize = 20_000;

pub fn apply(draft: &mut Draft) -> Outcome {
    let mut binaries = Vec::from_iter(
        (0..draft.columns.len())
            .filter(|&at| draft.columns[at].is_live && draft.columns[at].is_binary()),
    );
    if binaries.is_empty() {
        return Ok(());
    }
    let (mut trial, nonzeros) = (Trial::new(draft), draft.nonzeros());
    binaries.sort_by_cached_key(|&column| std::cmp::Reverse(trial.promise(column)));
    let (mut copies, mut is_copy) = (Vec::new(), vec![false; draft.columns.len()]);
    let mut last_gain = draft.work;
    draft.conflicts.clear();
    for binary in binaries {
        if !draft.may_work() || draft.work - last_gain > FREE_PATIENCE + PATIENCE * nonzeros as u64
        {
            break;
        } else if trial.is_fixed(binary) || is_copy[binary] {
            continue;
        }
        let (known, mut certain) = (copies.len(), Vec::new());
        match [false, true].map(|value| trial.consequences(binary, value)) {
            [None, _] => certain.push((2 * binary + 1, -1.0)),
            [_, None] => certain.push((2 * binary, 0.0)),
            [Some(down), Some(up)] => {
                let within = |list: &[(usize, f64)], end: usize| {
                    list.binary_search_by_key(&end, |it| it.0)
                        .map_or(trial.reaches[end], |at| list[at].1)
                };
                for &(end, reach) in down.iter().filter(|it| it.0 / 2 != binary) {
                    let (column, weaker) = (end / 2, reach.max(within(&up, end)));
                    let (own, others) =
                        (&draft.columns[column], [end ^ 1].map(|it| trial.reaches[it]));
                    let value = |list: &[(usize, f64)]| {
                        Some(within(list, 2 * column))
                            .filter(|&it| it == -within(list, 2 * column + 1))
                    };
                    let is_open =
                        own.is_integer || weaker == -others[0] || weaker + others[0] > LEAST_RANGE;
                    if is_open && is_gain(own.is_integer, trial.reaches[end], weaker, others[0]) {
                        certain.push((end, weaker));
                    }
                    if let (Some(low), Some(high)) = (value(&down), value(&up))
                        && low != high
                        && !std::mem::replace(&mut is_copy[column], true)
                    {
                        copies.push((column, binary, [low, high]));
                    }
                }
                if draft.conflicts.len() < FREE_CONFLICTS + nonzeros / 2 {
                    note_conflicts(draft, Literal { column: binary, negated: true }, &down);
                    note_conflicts(draft, Literal { column: binary, negated: false }, &up);
                }
            }
        }
        trial.commit(&certain)?;
        draft.work += std::mem::take(&mut trial.work);
        if !certain.is_empty() || copies.len() > known {
            last_gain = draft.work;
        }
    }
    for (end, &reach) in trial.reaches.iter().enumerate() {
        let (own, range) = (&draft.columns[end / 2], reach + trial.reaches[end ^ 1]);
        if own.is_live && (own.is_integer || range == 0.0 || range > LEAST_RANGE) {
            draft.tighten(end / 2, SIGNS[end % 2], reach)?;
        }
    }
    for (column, binary, values) in copies {
        if draft.columns[column].is_open() && draft.columns[binary].is_live && draft.may_work() {
            tie_to_binary(draft, column, binary, values);
        }
    }
    Ok(())
}

fn note_conflicts(draft: &mut Draft, cause: Literal, consequences: &[(usize, f64)]) {
    let ruled_out =
        consequences.iter().map(|it| Literal { column: it.0 / 2, negated: it.0 % 2 == 1 });
    let others =
        ruled_out.filter(|it| it.column != cause.column && draft.columns[it.column].is_binary());
    draft.conflicts.extend(others.take(MOST_CONFLICTS).map(|other| [cause, other]));
}
