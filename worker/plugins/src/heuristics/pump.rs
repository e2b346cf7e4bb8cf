//! The feasibility pump: round with propagation, find the nearest LP point, and repeat, while the
//! weight of the model's own objective fades.

use std::hash::{Hash, Hasher};

use coppice_base::prelude::*;
use rand::Rng;
use rustc_hash::{FxHashSet, FxHasher};

use super::rounding::{complete_by_lp, fix_in_order, surest_first};

/// Each round leaves this much of the objective's weight, so that it is gone well before the last.
const OBJECTIVE_FADE: f64 = 0.7;
const MOST_ROUNDS: u32 = 40;
/// It gets this much work, and a share of the job's.
const MOST_WORK: (u64, u64) = (60_000_000, 10);
/// Its pivots are primal ones, which take so many times as long as the work that they count.
const PRIMAL_COST: u64 = 4;

pub struct FeasibilityPump;

impl Heuristic for FeasibilityPump {
    fn root_turns(&self) -> &'static [u32] {
        &[30]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let is_wanted = state.incumbent.cutoff.is_infinite() && !state.is_sub_mip();
        let (Timing::RootTurn(_), true) = (at, is_wanted) else { return Ok(false) };
        state.attempt("feasibility_pump", pump).map(|_| true)
    }
}

fn pump(state: &mut State) -> Result<()> {
    let problem = state.problem.clone();
    let mut lp = Lp::new(problem.model.clone(), 0, state.config.stop_flag());
    for &column in &problem.integers {
        lp.set_bounds(column, state.domain.lower[column], state.domain.upper[column]);
    }
    lp.set_basis(&state.lp.basis());
    let pivots = 2000 + state.lp.pivots / 2;
    let norm = problem.model.cost.iter().map(|cost| cost * cost).sum::<f64>().sqrt();
    let mut weight = (problem.integers.len() as f64).sqrt() / norm.max(1e-9);
    let (mut point, mut seen) = (state.lp.point().to_vec(), FxHashSet::default());
    let (mark, started) = (state.domain.mark(), state.total_work());
    let limit = started + MOST_WORK.0 + started / MOST_WORK.1;
    for _ in 0..MOST_ROUNDS {
        let order = surest_first(state, &point);
        let mut target = point.clone();
        let threshold = state.random.random_range(0.35..0.65);
        order.iter().for_each(|&column| target[column] = floor(point[column] + threshold));
        if fix_in_order(state, &order, &mut target, false) {
            complete_by_lp(state, &target);
        }
        state.domain.backtrack(mark);
        state.refresh_incumbent();
        let work_left = limit.saturating_sub(state.total_work() + PRIMAL_COST * lp.work);
        if state.incumbent.cutoff.is_finite() || work_left == 0 {
            break;
        }
        if !seen.insert(signature(&problem.integers, &target)) {
            shake(state, &point, &mut target);
        }
        weight *= OBJECTIVE_FADE;
        let mut cost: Vec<f64> = problem.model.cost.iter().map(|cost| weight * cost).collect();
        for &column in &problem.integers {
            let (lower, upper) = lp.bounds(column);
            cost[column] += match target[column] {
                value if value <= lower => 1.0,
                value if value >= upper => -1.0,
                value => (point[column] - value).clamp(-0.5, 0.5),
            };
        }
        lp.set_costs(&cost);
        let pivots_left = pivots.saturating_sub(lp.pivots).min(work_left / lp.pivot_work());
        if lp.solve(f64::INFINITY, pivots_left as u32) != LpStatus::Optimal {
            break;
        }
        point.copy_from_slice(lp.point());
    }
    state.work.elsewhere += PRIMAL_COST * lp.work;
    Ok(())
}

fn signature(integers: &[usize], point: &[f64]) -> u64 {
    let mut hasher = FxHasher::default();
    integers.iter().for_each(|&column| (point[column] as i64).hash(&mut hasher));
    hasher.finish()
}

/// Breaks a cycle by moving the columns on which the LP disagrees most, and a few others.
fn shake(state: &mut State, point: &[f64], target: &mut [f64]) {
    let mut scored: Vec<(f64, usize)> = Vec::new();
    for &column in &state.problem.integers {
        let noise = state.random.random_range(0.0..0.2);
        scored.push(((point[column] - target[column]).abs() + noise, column));
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    for &(_, column) in scored.iter().take(state.random.random_range(5..25)) {
        let rises = point[column] > target[column] || target[column] <= state.domain.lower[column];
        target[column] += if rises { 1.0 } else { -1.0 };
    }
}
