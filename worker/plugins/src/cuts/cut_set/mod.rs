//! Cut-set inequalities of fixed-charge networks (Rardin and Wolsey's dicuts).
//!
//! Set: `Σ tⱼ ≥ d` with `t ≥ 0`, from the sum of the balances of some nodes, less their outflows. If `tⱼ ≤ uⱼxⱼ`
//! with `xⱼ` binary, then `min(uⱼ, d)·xⱼ` may stand for `tⱼ`. The network only chooses the rows to sum, so a
//! mistake in reading it makes no cut invalid.

mod min_cut;
mod network;

use coppice_base::prelude::*;

use self::{min_cut::MinCut, network::Network};
use super::aggregation::Sum;

/// So many cuts lie behind each other, on the way from one demand to the supplies.
const NESTED_CUTS: usize = 4;
/// A set grows by this many neighbours, one at a time, where the supplies may not suffice.
const MOST_GROWTH: usize = 12;

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let Some(mut network) = Network::of(view) else { return };
    let (mut equation, mut scratch) = (Sum::new(view), Sum::new(view));
    // Which way the flow goes is a matter of spelling.
    for _ in 0..2 {
        let (mut flow, count) = (MinCut::new(&network), network.nodes.len());
        let first = view.effort.rotation % count;
        let sinks = (first..count).chain(0..first).filter(|&at| network.nodes[at].need > AT_BOUND);
        for sink in sinks.take_while(|_| view.may_work()) {
            let mut cut_around = |set: &[usize]| {
                equation.clear();
                for node in set.iter().map(|&at| &network.nodes[at]) {
                    equation.add_row(view, node.row, node.multiplier);
                }
                let cut = cut_set(view, &equation, &mut scratch);
                cut.map(|cut| cuts.push(cut)).is_some()
            };
            flow.start(sink);
            let nested = (0..NESTED_CUTS).map_while(|_| flow.next_set(view));
            if nested.filter(|set| cut_around(set)).count() == 0 && network.has_several_supplies() {
                let grown = network.grow(view, sink, MOST_GROWTH);
                (1..=grown.len()).for_each(|size| _ = cut_around(&grown[..size]));
            }
        }
        network.reverse();
    }
}

/// The switch and the capacity of a column's part above its lower bound.
fn switch_of(view: &View, variable: usize) -> Option<(Literal, f64)> {
    let bound = view.variable_bounds.get(variable)?[1].filter(|it| view.is_binary(it.column))?;
    let when_off = bound.constant + bound.factor.min(0.0);
    let switch = Literal { column: bound.column, negated: bound.factor < 0.0 };
    (when_off <= view.lower[variable]).then_some((switch, bound.factor.abs()))
}

/// The best inequality from `equation ≥ 0`, if it is violated.
fn cut_set(view: &View, equation: &Sum, cut: &mut Sum) -> Option<Inequality> {
    let origin = |variable: usize| {
        let (lower, upper) = (view.lower[variable], view.upper[variable]);
        let is_full = upper - view.values[variable] < AT_BOUND || lower.is_infinite();
        if is_full { (upper, -1.0) } else { (lower, 1.0) }
    };
    let (mut need, mut magnitude) = (0.0, 0.0);
    for (variable, value) in equation.entries() {
        view.spend(6);
        let term = value * origin(variable).0;
        (need, magnitude) = (need - term, magnitude + term.abs());
    }
    (need > CLEAR_VIOLATION && magnitude < spread::ROW * need).then_some(())?;
    cut.clear();
    let (mut upper, mut supplied) = (-1.0, 0.0);
    for (variable, value) in equation.entries() {
        let (bound, sign) = origin(variable);
        let share = sign * value / need;
        if share <= 0.0 || view.lower[variable] == view.upper[variable] {
            continue;
        }
        let rate = if view.integer[variable] { share.min(1.0) } else { share };
        let own = rate * sign * (view.values[variable] - bound);
        let switched = switch_of(view, variable).filter(|_| sign > 0.0);
        let switched = switched.map(|(switch, capacity)| (switch, (share * capacity).min(1.0)));
        match switched.filter(|(switch, rate)| rate * switch.value(&view.values) <= own + ZERO) {
            Some((switch, rate)) => {
                let ((column, value), constant) = switch.term(-rate);
                cut.add(column, value);
                (upper, supplied) =
                    (upper - constant, supplied + rate * switch.value(&view.values));
            }
            None => {
                cut.add_in_columns(view, variable, -rate * sign);
                (upper, supplied) = (upper - rate * sign * bound, supplied + own);
            }
        }
    }
    (supplied < 1.0 - CLEAR_VIOLATION)
        .then(|| Inequality { entries: cut.entries().collect(), upper })
}
