//! Cuts on the extended formulation of a chance constraint (Luedtke, Ahmed and Nemhauser).
//!
//! Set: `wᵢ = 1` only if steps `1..=i` all fail, and `Σ πz ≤ ε`. Let `f` be the weight of the steps
//! before `k`, and `S` scenarios from `k` on that weigh at most `ε − f`. Then
//! `Σ_S πz + Σ_{i ≥ k, i ∉ S} πw ≤ ε − f`. The greedy choice of `S` is exact for equal weights.

use coppice_base::prelude::*;

use super::{Budget, Chance, Group};

pub fn separate(chance: &Chance, view: &View, cuts: &mut Vec<Inequality>) {
    for budget in &chance.budgets {
        for group in budget.groups.iter().take_while(|_| view.may_work()) {
            cuts.extend(group.chain.and_then(|chain| most_violated(view, budget, group, chain)));
        }
    }
}

fn most_violated(view: &View, budget: &Budget, group: &Group, chain: usize) -> Option<Inequality> {
    let weight = |scenario: usize| budget.count.map_or(budget.scenarios[scenario].1, |_| 1.0);
    let mut step_of = vec![usize::MAX; budget.scenarios.len()];
    group.steps.iter().enumerate().for_each(|(step, &(_, scenario))| step_of[scenario] = step);
    let w = |step: usize| if step < group.steps.len() { view.values[chain + step] } else { 0.0 };
    // What taking a scenario into S adds, per unit of weight.
    let gain =
        |scenario: usize| budget.scenarios[scenario].0.value(&view.values) - w(step_of[scenario]);
    let mut by_gain: Vec<usize> = (0..step_of.len()).filter(|&it| gain(it) > ZERO).collect();
    by_gain.sort_by(|&a, &b| gain(b).total_cmp(&gain(a)));
    view.spend(4 * step_of.len());

    let mut room = budget.count.map_or(budget.limit, |count| count as f64);
    let on_w = |step: usize| weight(group.steps[step].1) * w(step);
    let mut on_chain: f64 = (0..group.steps.len()).map(on_w).sum();
    let mut best = (CLEAR_VIOLATION * room, None);
    for first in (0..group.steps.len()).take_while(|&step| w(step) > ZERO) {
        let mut left = room;
        let fits = |&&scenario: &&usize| {
            let fits = step_of[scenario] >= first && weight(scenario) <= left;
            left -= if fits { weight(scenario) } else { 0.0 };
            fits
        };
        let chosen: Vec<usize> = by_gain.iter().filter(fits).copied().collect();
        view.spend(3 * by_gain.len());
        let violation =
            on_chain + chosen.iter().map(|&it| weight(it) * gain(it)).sum::<f64>() - room;
        if violation > best.0 {
            best = (violation, Some((first, room, chosen)));
        }
        room -= weight(group.steps[first].1);
        on_chain -= on_w(first);
    }

    let (first, room, chosen) = best.1?;
    let mut cut = Inequality { entries: Vec::new(), upper: room };
    for &scenario in &chosen {
        cut.add(budget.scenarios[scenario].0, weight(scenario));
        step_of[scenario] = usize::MAX;
    }
    let rest =
        group.steps[first..].iter().filter(|&&(_, scenario)| step_of[scenario] != usize::MAX);
    cut.entries.extend(rest.map(|&(_, scenario)| (chain + step_of[scenario], weight(scenario))));
    Some(cut)
}
