//! Implied bounds.
//!
//! Set: `x ≤ u`, and `x ≤ u'` while the literal `z` is true. Then `x + (u − u')z ≤ u`; likewise below.

use coppice_base::prelude::*;

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    for literal in view.fractional_literals().take_while(|_| view.may_work()) {
        let (truth, implied) = (literal.value(&view.values), view.aids.implications.of(literal));
        view.spend(implied.len());
        for change in implied {
            let column = change.column as usize;
            let sign = if change.is_upper { 1.0 } else { -1.0 };
            let bound = view.least_bound(column, -sign);
            let (gain, room) =
                (sign * (bound - change.value), sign * (bound - view.values[column]));
            if gain.is_finite() && gain * truth > room + CLEAR_VIOLATION * gain.max(1.0) {
                let mut cut = Inequality { entries: vec![(column, sign)], upper: sign * bound };
                cut.add(literal, gain);
                cuts.push(cut);
            }
        }
    }
}
