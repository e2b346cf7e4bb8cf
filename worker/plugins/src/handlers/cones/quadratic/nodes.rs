//! Nodes that are bounded and branched on by the quadratic relaxation.

use coppice_base::prelude::*;

use super::{
    newton::{Iterate, Newton, Target},
    program::{Program, Range},
    relaxation::Relaxation,
    solutions::{improve_incumbent, offer},
};

/// A node that cannot be closed is solved up to these shares of its gap and of the objective's scale.
const SHARE_OF_GAP: f64 = 0.05;
const SHARE_OF_SCALE: f64 = 1e-3;
/// So rough a point is taken for whole within this.
const NEARLY_WHOLE: f64 = 1e-3;
/// For branching, an item without a square counts as one with this share of a usual item's.
const FLAT_WEIGHT: f64 = 0.1;

pub struct Nodes {
    program: Program,
    root: Iterate,
    newton: Newton,
    /// The value of the last incumbent whose neighbours have been tried.
    improved: f64,
}

/// A column to branch on, with its value.
#[derive(Clone, Copy)]
pub struct Fraction {
    pub column: usize,
    pub value: f64,
    pub up_first: bool,
    /// About what its children gain, and how near it is to the first of them.
    pub weight: f64,
    pub progress: f64,
}

pub fn node_target(enough: f64) -> Target {
    Target { enough, share_of_way: SHARE_OF_GAP, share_of_scale: SHARE_OF_SCALE }
}

impl Relaxator for Nodes {
    fn evaluate(&mut self, state: &mut State, focus: &mut FocusNode) -> Result<Verdict> {
        while state.incumbent.value < self.improved {
            self.improved = state.incumbent.value;
            improve_incumbent(state, &mut self.program, &self.root, &mut self.newton)?;
        }
        let verdict = self.decide(state, focus);
        state.work.elsewhere += std::mem::take(&mut self.newton.work);
        verdict
    }
}

impl Nodes {
    pub fn new(Relaxation { program, root, .. }: &Relaxation) -> Self {
        let (program, root, newton) = (program.clone(), root.clone(), Newton::default());
        Self { program, root, newton, improved: f64::INFINITY }
    }

    fn decide(&mut self, state: &mut State, focus: &mut FocusNode) -> Result<Verdict> {
        const WHO: &str = "the quadratic relaxation";
        let mut at = focus.node.slots.get::<Iterate>().unwrap_or(&self.root).clone();
        let mut is_precise = false;
        loop {
            let Some(ranges) = self.program.ranges(&state.domain.lower, &state.domain.upper) else {
                return state.debug.check_pruning(WHO).map(|()| Verdict::Closed);
            };
            let (cutoff, enough) =
                (state.incumbent.cutoff, state.config.goal.enough(state.incumbent.value));
            let mut target = node_target(self.program.aim_below(enough.min(cutoff)));
            target.share_of_scale = if is_precise { 0.0 } else { target.share_of_scale };
            let closing = self.program.aim_below(cutoff);
            if let Some(objective) = self.program.objective_row.filter(|_| cutoff.is_infinite()) {
                at.duals[objective.row] = 0.0;
            }
            let solved = self.newton.solve(&self.program, &ranges, &mut at, target);
            let bound = self.program.objective_bound(solved.bound, &at.duals);
            focus.node.bound = focus.node.bound.max(state.problem.round_bound(bound));
            state.debug.check_bound(WHO, focus.node.bound)?;
            if state.can_prune(focus.node.bound) {
                return Ok(Verdict::Closed);
            }
            if !solved.has_converged && cutoff.is_infinite() {
                // The rows may have no point, which no bound shows before there is a cutoff.
                return Ok(Verdict::Undecided);
            }
            let fixings = self.fixings(&ranges, closing - solved.bound);
            if !fixings.is_empty() && !focus.deduce(state, &fixings, WHO)? {
                return Ok(Verdict::Closed);
            }

            let all = fractions(&self.program, &at);
            let open = all.iter().filter(|it| !state.domain.is_fixed(it.column));
            if let Some(fraction) = open.max_by(|a, b| a.weight.total_cmp(&b.weight)) {
                // An iterate that has not converged may be far out, and would mislead the children.
                if solved.has_converged {
                    focus.node.slots.set(at);
                }
                return Ok(split(state, fraction.column, fraction.value, fraction.up_first));
            }
            let is_stale = !all.is_empty() && !fixings.is_empty();
            if is_stale || !std::mem::replace(&mut is_precise, true) {
                continue;
            }
            let (point, proven) = offer(state, &self.program, &at);
            if state.incumbent.cutoff >= cutoff || self.program.objective_row.is_none() {
                return close_whole(state, focus, &self.program, &point, proven);
            }
        }
    }

    /// The switches whose other value would raise the bound by `room`.
    fn fixings(&self, ranges: &[Range], room: f64) -> Vec<BoundChange> {
        let items = self.program.items.iter().zip(ranges).zip(&self.newton.gains);
        let decided =
            items.filter(|((_, it), gain)| it.switch[0] < it.switch[1] && gain.abs() > room);
        let fixing = |literal: Literal, gain: f64| {
            BoundChange::binary(literal.column, literal.column_value(gain < 0.0) == 1.0)
        };
        decided.filter_map(|((item, _), &gain)| Some(fixing(item.switch?, gain))).collect()
    }
}

fn split(state: &State, column: usize, value: f64, up_first: bool) -> Verdict {
    let below = floor(value).min(state.domain.upper[column] - 1.0).max(state.domain.lower[column]);
    Verdict::Branch(Branching::new(column, below, up_first))
}

/// After a point without fractions, whose integers have the bound `proven`. If its node stays open, some integer is
/// branched on all the same.
fn close_whole(
    state: &mut State,
    focus: &mut FocusNode,
    program: &Program,
    point: &[f64],
    proven: f64,
) -> Result<Verdict> {
    let can_split = |&at: &usize| !state.domain.is_fixed(at) && point[at].abs() < EXACT_INTEGERS;
    let open = state.problem.integers.iter().copied().filter(can_split);
    let largest = open.max_by(|&a, &b| point[a].abs().total_cmp(&point[b].abs()));
    if state.problem.integers.iter().all(|&at| state.domain.is_fixed(at)) {
        focus.node.bound = focus.node.bound.max(proven);
        state.debug.check_bound("the precise solve", focus.node.bound)?;
    }
    if state.can_prune(focus.node.bound) {
        return Ok(Verdict::Closed);
    }
    // Branching would not sharpen what rounding has blurred. The job's bound and gap will show it.
    let blur = SUM_ROUNDING * program.scale;
    if program.objective_row.is_none() && state.incumbent.value - focus.node.bound <= blur {
        state.unreported.note_dropped(focus.node.bound);
        return Ok(Verdict::Closed);
    }
    Ok(largest.map_or(Verdict::Undecided, |column| split(state, column, point[column], true)))
}

/// At most one for each item.
pub fn fractions(program: &Program, at: &Iterate) -> Vec<Fraction> {
    let is_fractional = |value: f64| (value - nearest(value)).abs() > NEARLY_WHOLE;
    let of_item = |item: usize| {
        let (own, share, amount) = (&program.items[item], at.shares[item], at.amount(item));
        let variance = own.variance.max(FLAT_WEIGHT * program.unit / own.size.powi(2));
        // Switching off costs about the item's square, and switching on takes what is left of the switch.
        let of_switch = |literal: Literal, share: f64| Fraction {
            column: literal.column,
            value: if literal.negated { 1.0 - share } else { share },
            up_first: !literal.negated,
            weight: variance * amount * amount * (1.0 - share),
            progress: amount.abs() / own.size,
        };
        if let Some(literal) = own.switch.filter(|_| is_fractional(share)) {
            return Some(of_switch(literal, share));
        } else if own.is_integer && is_fractional(amount) {
            let (miss, up_first) = ((amount - nearest(amount)).abs(), nearest(amount) > amount);
            let (weight, progress) = (variance * miss * (1.0 - miss), 1.0 - miss);
            return Some(Fraction {
                column: own.column,
                value: amount,
                up_first,
                weight,
                progress,
            });
        }
        let (literal, [lower, upper]) = own.second_switch?;
        let share = amount / amount.min(upper).max(lower);
        (share < 1.0 && is_fractional(share)).then(|| of_switch(literal, share))
    };
    (0..program.items.len()).filter(|&item| at.shares[item] > 0.0).filter_map(of_item).collect()
}
