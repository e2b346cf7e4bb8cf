//! Indicators without a big-M. The LP has such a row only while its binary is fixed, so they are enforced
//! by branching.

use coppice_base::prelude::*;
use coppice_model::{FEASIBILITY_TOLERANCE, Indicator};

/// Gives each one-sided indicator a free row, and returns when that has its side.
pub fn add_rows(model: &mut Model) -> Vec<ConditionalRow> {
    let indicators = model.indicators.clone();
    let add = |Indicator { column, value, entries, upper, .. }| {
        let row = model.add_row(f64::NEG_INFINITY, entries, f64::INFINITY);
        ConditionalRow { literal: Literal { column, negated: !value }, row, upper }
    };
    indicators.into_iter().map(add).collect()
}

pub struct Indicators;

impl Handler for Indicators {
    fn enforce(&mut self, state: &mut State, at: Candidate, _: u32) -> Result<Enforced> {
        let (all, point) = (&state.problem.model.indicators, state.lp.point());
        let mut open = all.iter().filter(|it| !state.domain.is_fixed(it.column));
        match at {
            Candidate::Integral => {
                let applying = open.filter(|indicator| indicator.applies_at(point));
                let excesses = applying.map(|it| (it.activity(point) - it.upper, it.column));
                let violated = excesses.filter(|it| it.0 > FEASIBILITY_TOLERANCE);
                let worst = violated.max_by(|a, b| a.0.total_cmp(&b.0));
                if worst.is_some() {
                    super::switches::offer_switched(state);
                }
                Ok(worst.map_or(Enforced::Holds, |it| Enforced::Branch(it.1)))
            }
            Candidate::Unbounded if !all.is_empty() => {
                open.next().map_or_else(|| refute(state), |it| Ok(Enforced::Branch(it.column)))
            }
            _ => Ok(Enforced::Holds),
        }
    }
}

/// With every indicator decided, a node whose LP is unbounded has no solution, or no limit.
fn refute(state: &State) -> Result<Enforced> {
    let (problem, domain) = (&state.problem, &state.domain);
    let mut model = Model { indicators: Vec::new(), ..without_objective(&problem.full) };
    for &at in &problem.integers {
        (model.lower[at], model.upper[at]) = (domain.lower[at], domain.upper[at]);
    }
    for it in problem.model.indicators.iter().filter(|it| it.applies_at(&domain.lower)) {
        model.add_row(it.lower, it.entries.iter().copied(), it.upper);
    }
    let with_costs = || Model { cost: problem.full.cost.clone(), ..model.clone() };
    let has_ray = model.cones.is_empty() || super::cones::bound_relaxation(&mut with_costs());
    let outcome =
        state.solver.sub_mip(&state.config, model, SubMip::Exact(f64::INFINITY), u64::MAX)?;
    if !outcome.is_complete || !(has_ray || outcome.solutions.is_empty()) {
        let cause = "cannot tell whether the objective is bounded: give the variables bounds";
        return Err(fatal(cause));
    }
    if outcome.solutions.is_empty() { Ok(Enforced::Closed) } else { Err(Abort::Unbounded) }
}
