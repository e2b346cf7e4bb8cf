//! A side that follows from a row on some of its columns, and from the bounds.

use crate::draft::*;

pub fn apply(draft: &mut Draft) -> Outcome {
    let bits = |row: &DraftRow| row.entries().fold(0u64, |bits, it| bits | 1 << (it.0 % 64));
    let columns_of = Vec::from_iter(draft.rows.iter().map(bits));
    let mut sources = draft.open_rows();
    sources.sort_by_key(|&row| draft.rows[row].cells.len());
    for source in sources {
        let shortest =
            draft.rows[source].entries().min_by_key(|it| draft.columns[it.0].cells.len());
        let Some((column, pivot)) = shortest.filter(|_| draft.may_work()) else { continue };
        let targets = draft.columns[column].entries();
        draft.work += targets.len() as u64 / 2 + draft.rows[source].cells.len() as u64;
        let may_follow = |row: usize| columns_of[source] & !columns_of[row] == 0 && row != source;
        for (target, value) in Vec::from_iter(targets.filter(|it| may_follow(it.0))) {
            for sign in draft.rows[target].signs() {
                if draft.may_work() && follows(draft, target, sign, source, sign * value / pivot) {
                    draft.set_side(target, sign, f64::INFINITY);
                }
            }
        }
    }
    Ok(())
}

/// Whether `sign · target` less `factor · source` keeps to the difference of their sides.
fn follows(draft: &mut Draft, target: usize, sign: f64, source: usize, factor: f64) -> bool {
    let (given, own) = (factor.abs() * draft.rows[source].side(factor), &draft.rows[target]);
    let mut least = own.least(-sign);
    // An equation is worth more than its one side.
    if given.is_infinite() || !own.is_open || own.is_equation() || factor.abs() > 1e3 {
        return false;
    }
    for place in 0..draft.rows[source].cells.len() {
        let (column, value) = draft.rows[source].cells[place].entry();
        let old = sign * draft.coefficient(target, column);
        let (own, new) = (&draft.columns[column], tidy_sum(old, -factor * value));
        if old == 0.0 {
            return false;
        }
        least.add(own.least(-old), -1);
        least.add(if new == 0.0 { 0.0 } else { own.least(-new) }, 1);
    }
    let own = &draft.rows[target];
    own.is_no_excess(sign, given - least.value() - own.side(sign))
}
