//! Covers of a knapsack with precedences, lifted along paths (Zeng and Richard).
//!
//! Set: `Σ aⱼzⱼ ≤ b` over literals, some of which imply others. The implications are relaxed to disjoint
//! paths, and a minimal cover takes only heads. With `θ` the cover's superadditive lifting function,
//! a literal's coefficient is how far it raises `θ` of the weight of its path so far.

use coppice_base::prelude::*;
use rustc_hash::FxHashMap;

use super::cover::{Item, load, minimal_cover};

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let children = precedences(view);
    let mut items = Vec::new();
    for row in view.model_rows().take_while(|_| !children.is_empty()) {
        for sign in view.tight_signs(row, f64::MAX) {
            let Some(capacity) = load(view, row, sign, &mut items) else { continue };
            view.spend(30 * items.len());
            items.sort_by(|a, b| b.value.total_cmp(&a.value).then(b.weight.total_cmp(&a.weight)));
            let places: FxHashMap<Literal, usize> =
                items.iter().map(Item::literal).zip(0..).collect();
            let within = |item: &Item| -> Vec<usize> {
                let all = children.get(&item.literal()).into_iter().flatten();
                all.filter_map(|child| places.get(child).copied()).collect()
            };
            let children: Vec<Vec<usize>> = items.iter().map(within).collect();
            if children.iter().any(|list| !list.is_empty()) {
                cuts.extend(lifted_cover(&items, &children, capacity));
            }
        }
    }
}

/// Per literal, those that imply it by a row of two binaries.
fn precedences(view: &View) -> FxHashMap<Literal, Vec<Literal>> {
    let mut children: FxHashMap<Literal, Vec<Literal>> = FxHashMap::default();
    for row in view.model_rows().map(|row| view.row(row)) {
        view.spend(4);
        let (&[a, b], &[first, second]) = (row.columns, row.values) else { continue };
        if !view.is_binary(a as usize) || !view.is_binary(b as usize) {
            continue;
        }
        for (x, y) in [(false, false), (false, true), (true, false), (true, true)] {
            let activity = first * f64::from(x) + second * f64::from(y);
            if activity > row.upper + FEASIBILITY || activity < row.lower - FEASIBILITY {
                let literal = |column: u32, negated| Literal { column: column as usize, negated };
                children.entry(literal(b, y)).or_default().push(literal(a, !x));
                children.entry(literal(a, x)).or_default().push(literal(b, !y));
            }
        }
    }
    children
}

/// The lifting function of Gu, Nemhauser and Savelsbergh.
pub(super) struct Theta {
    /// The cover's weights, largest first.
    weights: Vec<f64>,
    capacity: f64,
}

impl Theta {
    pub(super) fn new(mut weights: Vec<f64>, capacity: f64) -> Self {
        weights.sort_by(|a, b| b.total_cmp(a));
        Self { weights, capacity }
    }

    pub(super) fn at(&self, weight: f64) -> f64 {
        let (weight, weights) = (weight.min(self.capacity), &self.weights);
        let excess = weights.iter().sum::<f64>() - self.capacity;
        let ramp = |h: usize| (weights[h] - weights[0] + excess).max(0.0);
        let (mut start, mut value) = (-excess, 0.0);
        for h in 1..weights.len() {
            start += weights[h - 1];
            if weight > start {
                let missing = (start + ramp(h) - weight).max(0.0);
                value = h as f64 - if missing > 0.0 { missing / ramp(1) } else { 0.0 };
            }
        }
        value
    }
}

fn lifted_cover(items: &[Item], children: &[Vec<usize>], capacity: f64) -> Option<Inequality> {
    let cover = minimal_cover(items, capacity)?;
    let theta = Theta::new(cover.iter().map(|&at| items[at].weight).collect(), capacity);
    let mut cut = Inequality { entries: Vec::new(), upper: cover.len() as f64 - 1.0 };
    let (mut is_placed, mut is_child) = (vec![false; items.len()], vec![false; items.len()]);
    cover.iter().for_each(|&at| is_placed[at] = true);
    for (_, list) in children.iter().enumerate().filter(|&(at, _)| !is_placed[at]) {
        list.iter().for_each(|&child| is_child[child] = true);
    }
    let mut others: Vec<usize> = (0..items.len()).filter(|&at| !is_placed[at]).collect();
    others.sort_by_key(|&at| is_child[at]);
    for (rank, &head) in cover.iter().chain(&others).enumerate() {
        let in_cover = rank < cover.len();
        let first_child = |placed: &[bool], of: usize| {
            children[of].iter().copied().filter(|&child| !placed[child]).min()
        };
        let mut next = if in_cover {
            cut.add(items[head].literal(), 1.0);
            first_child(&is_placed, head)
        } else {
            Some(head).filter(|&head| !is_placed[head])
        };
        let (mut weight, mut reached) = (0.0, 0.0);
        while let Some(at) = next {
            is_placed[at] = true;
            weight += items[at].weight;
            let with_head =
                if in_cover { theta.at(weight + items[head].weight) - 1.0 } else { 0.0 };
            let value = theta.at(weight).max(with_head);
            cut.add(items[at].literal(), value - reached);
            (reached, next) = (value, first_child(&is_placed, at));
        }
    }
    Some(cut)
}
