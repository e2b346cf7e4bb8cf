//! Of rows that are multiples of each other, one takes the tightest sides.

use coppice_base::{prelude::*, tolerance::presolve::*};

use super::parallel::{classes, ratio};
use crate::{draft::*, postsolve::Dual};

pub fn apply(draft: &mut Draft) -> Outcome {
    let rows = draft.open_rows().into_iter().map(|row| (row, &draft.rows[row].cells[..]));
    for class in classes(rows) {
        // The largest stays, since its tolerance is the strictest.
        let size = |&row: &usize| draft.rows[row].sizes.most;
        let Some(kept) = class.iter().copied().max_by(|a, b| size(a).total_cmp(&size(b))) else {
            continue;
        };
        for gone in class.into_iter().filter(|&row| row != kept) {
            if let Some(ratio) = ratio(&draft.rows[kept].cells, &draft.rows[gone].cells) {
                merge(draft, kept, gone, ratio)?;
            }
        }
    }
    draft.work += draft.nonzeros() as u64;
    Ok(())
}

fn merge(draft: &mut Draft, kept: usize, gone: usize, ratio: f64) -> Outcome {
    for sign in SIGNS {
        let side = tidy_sum(draft.rows[gone].side(sign * ratio) / ratio.abs(), 0.0);
        let other = -draft.rows[kept].side(-sign);
        if side < draft.rows[kept].side(sign) {
            let meets = (side - other).abs() <= (NOISE * side.abs()).min(PRECISION);
            if other - side > (draft.feasibility + SUM_ROUNDING * side.abs()) / ratio.abs().min(1.0)
            {
                return Err(Infeasible);
            } else if side < other && !meets {
                return Ok(());
            }
            draft.note_dual(|_| Dual::Side { kept, sign, gone, ratio });
            draft.set_side(kept, sign, if meets { other } else { side });
        }
    }
    draft.remove_row(gone);
    Ok(())
}
