//! An integer's coefficient need be no larger than the most by which its row can be broken.

use coppice_base::{prelude::*, tolerance::presolve::*};

use crate::draft::*;

pub fn apply(draft: &mut Draft, row: usize) -> Outcome {
    let own = &draft.rows[row];
    let Some(sign) = own.only_sign() else { return Ok(()) };
    let noise = NOISE * (own.least(-sign).mass + own.side(sign).abs());
    let excess = tidy(own.excess(sign), noise);
    let is_sound = noise <= PRECISION * excess && SPREAD * excess >= own.sizes.most.min(1.0);
    if excess >= own.sizes.most || !is_sound {
        return Ok(());
    }
    for place in 0..own.cells.len() {
        let (column, value) = draft.rows[row].cells[place].entry();
        let (own, cut) = (&draft.columns[column], value.abs() - excess);
        if own.is_integer && own.lower < own.upper && cut > cuts::TIGHTENING_MARGIN * excess {
            let side = draft.rows[row].side(sign) - cut * own.reach(sign * value);
            draft.replace(row, place, excess.copysign(value));
            draft.set_side(row, sign, tidy(side, noise));
        }
    }
    Ok(())
}
