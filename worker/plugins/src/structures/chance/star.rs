//! Strengthened star inequalities and their lifting (Luedtke, Ahmed and Nemhauser).
//!
//! Set: `zᵢ = 0 ⇒ y ≥ hᵢ` with `h` falling, and `y ≥ h₀`, the quantile. For any steps `t₁ < … < tₗ`,
//! `y + Σ (h(tⱼ) − h(tⱼ₊₁)) z(tⱼ) ≥ h(t₁)`, where `h(tₗ₊₁) = h₀`.
//!
//! If at most `k` scenarios fail, the chain may end at a step `m` instead: `y` can then fall further
//! only as other scenarios hold, which `Σ Δⱼ (1 − z(qⱼ))` over `k − m` of them pays for.

use coppice_base::prelude::*;

use super::{Budget, Chance, Group};

pub fn separate(chance: &Chance, view: &View, cuts: &mut Vec<Inequality>) {
    for budget in &chance.budgets {
        // The extended formulation implies these cuts.
        for group in budget.groups.iter().filter(|group| group.chain.is_none()) {
            view.spend(3 * group.steps.len());
            cuts.push(star(view, budget, &group.entries, &group.steps, group.floor));
        }
    }
}

/// The most violated star inequality on `y = entries·x`: each new least `z` joins the chain.
pub fn star(
    view: &View,
    budget: &Budget,
    entries: &[Entry],
    steps: &[(f64, usize)],
    floor: f64,
) -> Inequality {
    let top = steps.first().map_or(floor, |&(height, _)| height);
    let entries = entries.iter().map(|&(column, value)| (column, -value)).collect();
    let mut cut = Inequality { entries, upper: -top };
    let (mut least, mut open) = (f64::INFINITY, None);
    for &(height, scenario) in steps {
        let literal = budget.scenarios[scenario].0;
        if literal.value(&view.values) < least - ZERO {
            least = literal.value(&view.values);
            if let Some((previous, from)) = open.replace((literal, height)) {
                cut.add(previous, height - from);
            }
        }
    }
    if let Some((last, from)) = open {
        cut.add(last, floor - from);
    }
    cut
}

pub fn separate_lifted(chance: &Chance, view: &View, cuts: &mut Vec<Inequality>) {
    for budget in &chance.budgets {
        let Some(count) = budget.count.filter(|_| !budget.groups.is_empty()) else { continue };
        let value = |scenario: usize| budget.scenarios[scenario].0.value(&view.values);
        let mut by_value: Vec<usize> = (0..budget.scenarios.len()).collect();
        by_value.sort_by(|&a, &b| value(b).total_cmp(&value(a)));
        let mut in_group = vec![false; by_value.len()];
        for group in budget.groups.iter().take_while(|_| view.may_work()) {
            group.steps.iter().for_each(|&(_, scenario)| in_group[scenario] = true);
            let others = by_value.iter().copied().filter(|&scenario| !in_group[scenario]);
            let others: Vec<usize> = others.take(count).collect();
            group.steps.iter().for_each(|&(_, scenario)| in_group[scenario] = false);
            cuts.extend(best_lifted(view, budget, group, count, &others));
        }
    }
}

/// `others` are the scenarios outside the group's steps, the most failed first.
fn best_lifted(
    view: &View,
    budget: &Budget,
    group: &Group,
    count: usize,
    others: &[usize],
) -> Option<Inequality> {
    let value = |scenario: usize| budget.scenarios[scenario].0.value(&view.values);
    let y: f64 = group.entries.iter().map(|&(column, on)| on * view.values[column]).sum();
    let (mut least, mut violation) = (1.0f64, group.height(0) - y);
    let mut best = (VIOLATION, None);
    for end in 1..group.steps.len() {
        least = least.min(value(group.steps[end - 1].1));
        violation -= least * (group.height(end - 1) - group.height(end));
        let Some(held) = count.checked_sub(end).and_then(|size| others.get(..size)) else {
            continue;
        };
        view.spend(2 * held.len());
        let paid = payments(group, end).zip(held.iter().rev());
        let lifted = violation - paid.map(|(price, &it)| price * (1.0 - value(it))).sum::<f64>();
        if lifted > best.0 {
            best = (lifted, Some((end, held)));
        }
        // Beyond a step that holds, the plain star inequality is as strong.
        if least <= ZERO {
            break;
        }
    }
    let (end, held) = best.1?;
    let mut cut = star(view, budget, &group.entries, &group.steps[..end], group.height(end));
    for (price, &scenario) in payments(group, end).zip(held.iter().rev()) {
        cut.add(budget.scenarios[scenario].0, price);
        cut.upper += price;
    }
    Some(cut)
}

/// The rising `Δ`, whose first `i` add up to at least the fall of `y` over `i` steps from `end`.
fn payments(group: &Group, end: usize) -> impl Iterator<Item = f64> {
    (end + 1..).scan((0.0f64, 0.0), move |(price, total), step| {
        *price = price.max(group.height(end) - group.height(step) - *total);
        *total += *price;
        Some(*price)
    })
}
