//! A column stays at its bound if another does all that it does, at no more cost (Gamrath, Koch, Martin,
//! Miltenberger and Weninger).
//!
//! A *move* is a column with a direction. The better move can take the other's place for as long as it has
//! room. It always has if its bound is implied, and it needs no more if it then keeps the other's rows alone.

use coppice_base::{prelude::*, tolerance::presolve::*};

use crate::draft::*;

type Move = (usize, f64);

/// So many columns of a row are compared with each.
const MOST_RIVALS: usize = 1000;

pub fn apply(draft: &mut Draft) -> Outcome {
    // Per column and direction, one bit for each row that the move may break.
    let bits = |column: usize, direction: f64| {
        draft.locks(column, direction).fold(0u64, |bits, (row, _)| bits | 1 << (row % 64))
    };
    let locks = Vec::from_iter((0..draft.columns.len()).map(|at| SIGNS.map(|it| bits(at, it))));
    let locks_of = |(column, direction): Move| locks[column][usize::from(direction < 0.0)];
    let may_beat = |better: Move, worse: Move| {
        locks_of(better) & !locks_of(worse) == 0
            && locks_of((worse.0, -worse.1)) & !locks_of((better.0, -better.1)) == 0
    };
    for column in draft.free_columns() {
        for direction in SIGNS {
            let own = (column, direction);
            draft.work += draft.columns[column].cells.len() as u64;
            // A worse move breaks each row that this one breaks, and a better one helps each that it helps.
            for is_better in [true, false] {
                let is_worth = draft.may_work()
                    && draft.columns[column].is_open()
                    && if is_better {
                        draft.is_implied(column, direction)
                    } else {
                        has_home(draft, own)
                    };
                let rows = draft.locks(column, if is_better { direction } else { -direction });
                let shortest = is_worth.then(|| rows.min_by_key(|it| draft.rows[it.0].cells.len()));
                let Some((row, value)) = shortest.flatten() else { continue };
                let length = draft.rows[row].cells.len();
                let first = if length > MOST_RIVALS { column % (length - MOST_RIVALS) } else { 0 };
                draft.work += length.min(MOST_RIVALS) as u64 / 2;
                for place in first..length.min(first + MOST_RIVALS) {
                    let (other, on_other) = draft.rows[row].cells[place].entry();
                    let rival = (other, (direction * value * on_other).signum());
                    let (better, worse) = if is_better { (own, rival) } else { (rival, own) };
                    if may_beat(better, worse) && other != column && replaces(draft, better, worse)
                    {
                        draft.fix(worse.0, -worse.1 * draft.columns[worse.0].reach(-worse.1));
                    }
                }
            }
        }
    }
    Ok(())
}

fn has_home(draft: &Draft, (column, direction): Move) -> bool {
    draft.columns[column].reach(-direction).abs() <= LARGEST_TERM
}

fn replaces(draft: &mut Draft, better: Move, worse: Move) -> bool {
    let (one, other) = (&draft.columns[better.0], &draft.columns[worse.0]);
    let may_replace = better.1 * one.cost <= worse.1 * other.cost
        && one.is_open()
        && other.is_open()
        && (other.is_integer || !one.is_integer)
        && has_home(draft, worse);
    may_replace
        && is_no_worse(draft, better, worse)
        && (draft.is_implied(better.0, better.1) || keeps_rows_alone(draft, better, worse))
}

fn is_no_worse(draft: &mut Draft, better: Move, worse: Move) -> bool {
    [better.0, worse.0].into_iter().all(|column| {
        (0..draft.columns[column].cells.len()).all(|place| {
            let (row, value) = draft.columns[column].cells[place].entry();
            let mut on = |at: usize| if at == column { value } else { draft.coefficient(row, at) };
            let change = better.1 * on(better.0) - worse.1 * on(worse.0);
            change == 0.0 || !draft.rows[row].locks(change)
        })
    })
}

/// Whether the worse move is of no use while the better one is at its end.
fn keeps_rows_alone(draft: &mut Draft, better: Move, worse: Move) -> bool {
    let (one, other) = (&draft.columns[better.0], &draft.columns[worse.0]);
    let range = one.upper - one.lower;
    let may_drop = worse.1 * other.cost >= 0.0 && one.is_integer == other.is_integer;
    may_drop
        && range.is_finite()
        && Vec::from_iter(draft.locks(worse.0, -worse.1)).into_iter().all(|(row, value): Entry| {
            let sign = -(worse.1 * value).signum();
            let help = draft.coefficient(row, better.0).abs() * range;
            draft.rows[row].is_no_excess(sign, draft.rows[row].excess(sign) - help)
        })
}
