//! The feasibility pump: round with propagation, find the nearest LP point, and repeat, while the
//! weight of the model's own objective fades.

use std::hash::{Hash, Hasher};

use rand::Rng;
use rustc_hash::{FxHashSet, FxHasher};

use super::rounding::{complete_by_lp, fix_in_order, surest_first};
use crate::{
    host::Halt,
    lp::{Lp, LpStatus},
    problem::floor,
    search::Search,
};

const MOST_ROUNDS: u32 = 40;
const OBJECTIVE_FADE: f64 = 0.7;

pub fn pump(search: &mut Search) -> Result<(), Halt> {
    let problem = search.problem.clone();
    let mut lp = Lp::new(problem.model.clone(), 0, search.host.stop_flag().clone());
    for &column in &problem.integers {
        lp.set_bounds(column, search.domain.lower[column], search.domain.upper[column]);
    }
    lp.set_basis(&search.lp.basis());
    let pivots = 2000 + search.lp.pivots / 2;
    let norm = problem.model.cost.iter().map(|cost| cost * cost).sum::<f64>().sqrt();
    let mut weight = (problem.integers.len() as f64).sqrt() / norm.max(1e-9);
    let (mut point, mut seen) = (search.lp.point().to_vec(), FxHashSet::default());
    let mark = search.domain.mark();
    for _ in 0..MOST_ROUNDS {
        let order = surest_first(search, &point);
        let mut target = point.clone();
        let threshold = search.random.random_range(0.35..0.65);
        order.iter().for_each(|&column| target[column] = floor(point[column] + threshold));
        if fix_in_order(search, &order, &mut target, false) {
            complete_by_lp(search, &target);
        }
        search.domain.backtrack(mark);
        search.refresh_incumbent();
        if search.cutoff.is_finite() {
            break;
        }
        if !seen.insert(signature(&problem.integers, &target)) {
            shake(search, &point, &mut target);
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
        if lp.solve(f64::INFINITY, pivots.saturating_sub(lp.pivots) as u32) != LpStatus::Optimal {
            break;
        }
        point.copy_from_slice(lp.point());
    }
    search.work.elsewhere += lp.work;
    Ok(())
}

fn signature(integers: &[usize], point: &[f64]) -> u64 {
    let mut hasher = FxHasher::default();
    integers.iter().for_each(|&column| (point[column] as i64).hash(&mut hasher));
    hasher.finish()
}

/// Breaks a cycle by moving the columns on which the LP disagrees most, and a few others.
fn shake(search: &mut Search, point: &[f64], target: &mut [f64]) {
    let mut scored: Vec<(f64, usize)> = Vec::new();
    for &column in &search.problem.integers {
        let noise = search.random.random_range(0.0..0.2);
        scored.push(((point[column] - target[column]).abs() + noise, column));
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    for &(_, column) in scored.iter().take(search.random.random_range(5..25)) {
        let rises = point[column] > target[column] || target[column] <= search.domain.lower[column];
        target[column] += if rises { 1.0 } else { -1.0 };
    }
}
