//! Solutions from the quadratic relaxation: a dive, and a search that exchanges the items that are on.

use std::rc::Rc;

use coppice_base::prelude::*;

use super::{
    newton::{Iterate, Newton, Target, least_value},
    nodes::{Fraction, fractions, node_target},
    program::{Program, Range},
    relaxation::Relaxation,
};

/// A dive among wide integers may not end by itself.
const DIVE_STEPS_PER_ITEM: usize = 3;
/// So many of the items that are off are tried in place of each that is on, for so much work in all.
const ENTERING: usize = 12;
const SEARCH_WORK: u64 = 2_000_000;
/// The share of the objective's scale that a move must gain.
const LEAST_GAIN: f64 = 1e-6;

/// Gives the tree its cutoff, without which the LP would have to search.
pub struct FirstSolutions(pub Rc<Relaxation>);

impl Heuristic for FirstSolutions {
    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        if at == Timing::BeforeLp {
            let Relaxation { program, root, .. } = &*self.0;
            state.refresh_incumbent();
            state.attempt("diving", |state| dive(state, program, root.clone()))?;
            if let Some(objective) =
                program.objective_row.filter(|_| state.incumbent.value.is_infinite())
            {
                // The least risk, whatever the return, is the likeliest to meet the quadratic row.
                let (mut program, mut at) = (program.clone(), root.clone());
                program.aim_below(f64::INFINITY);
                at.duals[objective.row] = 0.0;
                state.attempt("diving", |state| dive(state, &program, at))?;
            }
        }
        Ok(false)
    }
}

/// Rounds an iterate, and offers it within the domain. Returns that point, and a bound for its integers.
pub fn offer(state: &mut State, program: &Program, at: &Iterate) -> (Vec<f64>, f64) {
    let mut point = rounded(program, at, state.problem.num_columns());
    for (column, value) in point.iter_mut().enumerate() {
        *value = value.min(state.domain.upper[column]).max(state.domain.lower[column]);
    }
    let proven = state.offer_with(&point, Care::Polished).1;
    (point, proven)
}

fn rounded(program: &Program, at: &Iterate, columns: usize) -> Vec<f64> {
    let mut point = vec![0.0; columns];
    for (place, item) in program.items.iter().enumerate() {
        let (amount, is_on) = (at.amount(place), at.shares[place] > 0.5);
        point[item.column] = if item.is_integer { nearest(amount) } else { amount };
        if let Some(literal) = item.switch {
            point[literal.column] = literal.column_value(is_on);
        }
        if let Some((literal, [lower, upper])) = item.second_switch {
            let is_nearer = (amount - amount.min(upper).max(lower)).abs() <= amount.abs();
            point[literal.column] = literal.column_value(is_on && is_nearer);
        }
    }
    point
}

/// Switches on the largest fraction again and again, or off if that fails.
fn dive(state: &mut State, program: &Program, mut at: Iterate) -> Result<()> {
    let mut newton = Newton::default();
    // No sensible solution lies this far above the root, and an infeasible step gets there soon.
    let target = node_target(program.constant.abs() + program.scale / FEASIBILITY);
    let mut solved = |state: &mut State, mut at: Iterate| {
        let ranges = program.ranges(&state.domain.lower, &state.domain.upper)?;
        let has_converged = newton.solve(program, &ranges, &mut at, target).has_converged;
        state.work.elsewhere += std::mem::take(&mut newton.work);
        has_converged.then_some(at)
    };
    at = solved(state, at.clone()).unwrap_or(at);
    for _ in 0..DIVE_STEPS_PER_ITEM * program.items.len() {
        state.check_stop()?;
        let open =
            fractions(program, &at).into_iter().filter(|it| !state.domain.is_fixed(it.column));
        let Some(Fraction { column, value, up_first, .. }) =
            open.max_by(|a, b| a.progress.total_cmp(&b.progress))
        else {
            offer(state, program, &at);
            break;
        };
        let (down, mark) = (BoundChange::upper(column, floor(value)), state.domain.mark());
        let next = [up_first, !up_first].into_iter().find_map(|up| {
            state.domain.backtrack(mark);
            state.domain.decide(if up { down.opposite() } else { down }).ok()?;
            solved(state, at.clone())
        });
        let Some(next) = next else { break };
        at = next;
    }
    Ok(())
}

/// Switches items on and off, one or two at a time, for as long as that improves on the incumbent.
pub fn improve_incumbent(
    state: &mut State,
    program: &mut Program,
    root: &Iterate,
    newton: &mut Newton,
) -> Result<()> {
    let Some(point) = state.incumbent.point.clone() else { return Ok(()) };
    program.aim_below(state.incumbent.value);
    let search = |state: &mut State| {
        let mut search = SwitchSearch::at(program, root.clone(), &point, newton);
        let start = search.value;
        while search.improve(&state.global.lower, &state.global.upper) {
            state.check_stop()?;
        }
        if search.value < start {
            state.offer_with(&rounded(program, &search.at, point.len()), Care::Polished);
        }
        state.work.elsewhere += std::mem::take(&mut newton.work);
        Ok(())
    };
    state.attempt("switch_search", search).map(drop)
}

struct SwitchSearch<'a> {
    program: &'a Program,
    newton: &'a mut Newton,
    /// Every switch and every integer is fixed.
    ranges: Vec<Range>,
    at: Iterate,
    value: f64,
}

impl<'a> SwitchSearch<'a> {
    fn at(program: &'a Program, at: Iterate, point: &[f64], newton: &'a mut Newton) -> Self {
        let ranges = program.items.iter().map(|item| {
            // The incumbent lacks the switches that were added to the submitted model.
            let amount = point[item.column];
            let is_on =
                item.switch.is_none_or(|it| it.value(point) > 0.5) || amount.abs() > FEASIBILITY;
            let value = if item.is_integer { [amount; 2] } else { item.range_when_on() };
            Range { value, switch: [f64::from(u8::from(is_on && value[0] <= value[1])); 2] }
        });
        let mut search =
            Self { program, newton, ranges: ranges.collect(), at, value: f64::INFINITY };
        search.accepts(&[]);
        search
    }

    /// Makes the first move that gains, among the switches that these bounds leave open.
    fn improve(&mut self, lower: &[f64], upper: &[f64]) -> bool {
        let (items, mut entering, mut leaving) = (&self.program.items, Vec::new(), Vec::new());
        for (at, (item, range)) in items.iter().zip(&self.ranges).enumerate() {
            let is_open = item.switch.is_some_and(|it| lower[it.column] < upper[it.column]);
            if !is_open || item.is_integer || range.value[0] > range.value[1] {
                continue;
            } else if range.switch[1] > 0.0 {
                leaving.push((item.variance * self.at.amount(at).powi(2), at));
            } else {
                let rate = self.newton.rates(self.program, &self.at, at)[0];
                entering
                    .push((least_value(rate, item.variance, range.value).0 + item.switch_cost, at));
            }
        }
        [&mut entering, &mut leaving]
            .into_iter()
            .for_each(|it| it.sort_by(|a, b| a.0.total_cmp(&b.0)));
        entering.truncate(ENTERING);
        let pairs =
            entering.iter().flat_map(|one| leaving.iter().map(|other| vec![one.1, other.1]));
        let singles = entering.iter().take(1).chain(&leaving).map(|it| vec![it.1]);
        let mut moves = singles.chain(pairs);
        self.value.is_finite()
            && moves.any(|flipped| self.newton.work < SEARCH_WORK && self.accepts(&flipped))
    }

    /// Flips some switches if that gains.
    fn accepts(&mut self, flipped: &[usize]) -> bool {
        let flip = |ranges: &mut [Range]| {
            flipped.iter().for_each(|&at| ranges[at].switch = ranges[at].switch.map(|it| 1.0 - it));
        };
        flip(&mut self.ranges);
        let (mut next, enough) = (self.at.clone(), self.value - LEAST_GAIN * self.program.scale);
        let target = Target { enough, share_of_way: 0.1, share_of_scale: LEAST_GAIN / 10.0 };
        let solved = self.newton.solve(self.program, &self.ranges, &mut next, target);
        let gains = solved.has_converged && solved.bound < enough;
        match gains {
            true => (self.at, self.value) = (next, solved.bound),
            false => flip(&mut self.ranges),
        }
        gains
    }
}
