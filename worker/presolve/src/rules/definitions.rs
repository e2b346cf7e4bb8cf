//! Substituting the continuous columns that an equation defines, although the model grows by it: levels,
//! totals and costs. Then rows speak of the decisions themselves.

use coppice_base::prelude::*;

use crate::draft::*;

/// A decision that scenarios share stands in this many times as many rows as a level of one scenario.
const SHARED: usize = 3;

pub fn apply(draft: &mut Draft) -> Outcome {
    // A balance can be solved for either level, so the levels go first, from the start of their chains.
    for defined in [only_local, sum_or_free] {
        let mut waiting = draft.open_rows();
        waiting.reverse();
        while let Some(row) = waiting.pop().filter(|_| draft.may_work()) {
            let own = &draft.rows[row];
            let side = own.upper;
            draft.work += own.cells.len() as u64;
            let found = (own.is_open && own.is_equation()).then(|| defined(draft, row));
            if let Some((column, pivot)) = found.flatten()
                && draft.fill(column, (row, pivot), side).is_some()
            {
                waiting.extend(draft.columns[column].entries().map(|it| it.0));
                draft.substitute(column, (row, pivot));
            }
        }
    }
    Ok(())
}

/// The one column of the row that is far shorter than all others.
fn only_local(draft: &Draft, row: usize) -> Option<Entry> {
    let length = |entry: &Entry| draft.columns[entry.0].cells.len();
    let shortest = draft.rows[row].entries().min_by_key(length)?;
    let is_shared =
        |it: Entry| it.0 == shortest.0 || length(&it) >= SHARED * length(&shortest).max(2);
    let is_local =
        !draft.columns[shortest.0].is_integer && draft.rows[row].entries().all(is_shared);
    is_local.then_some(shortest)
}

/// The one column without bounds, or the one that stands against all others.
fn sum_or_free(draft: &Draft, row: usize) -> Option<Entry> {
    let only = |is_it: &dyn Fn(&Entry) -> bool| {
        let mut found = draft.rows[row].entries().filter(is_it);
        found.next().filter(|it| found.next().is_none() && !draft.columns[it.0].is_integer)
    };
    let is_free = |it: &Entry| SIGNS.iter().all(|&to| draft.columns[it.0].reach(to).is_infinite());
    only(&is_free).or_else(|| only(&|it| it.1 < 0.0)).or_else(|| only(&|it| it.1 > 0.0))
}
