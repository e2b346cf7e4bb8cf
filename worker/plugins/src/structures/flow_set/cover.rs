//! Flow covers with integer variable upper bounds (Klabjan and Nemhauser).
//!
//! Set: `Σ yᵢ ≤ b`, `0 ≤ yᵢ ≤ aᵢxᵢ`, `0 ≤ xᵢ ≤ vᵢ` integer. With `ā` the cover's largest `a`:
//! - Unbounded cover: `k = ⌈b/ā⌉`, `λ = kā − b`, and `y(C) ≤ (k − 1)λ + (ā − λ) x(C)`.
//! - Bounded cover: `λ = Σ_C aᵢvᵢ − b < ā`, and `y(C) ≤ b − Σ_C (aᵢ − λ)⁺ (vᵢ − xᵢ)`.
//!
//! Each other arc joins as `αy − βx`. Both lifting functions are superadditive, so every arc takes
//! the valid pair that is best at the point, whatever the others take.

use coppice_base::prelude::*;

use super::{FlowSet, FlowSets, Link};

/// Each gives a cut of its own, and the largest are the strongest.
const MOST_UNBOUNDED: usize = 20;
/// A smaller `λ` or `ā − λ`, relative to `ā`, gives an unsafe cut.
const LEAST_SHARE: f64 = 1e-3;

#[derive(Clone, Copy)]
struct Arc {
    size: f64,
    /// The bound `v`.
    most: f64,
    flow: f64,
    count: f64,
}

/// `Σ αy − βx ≤ upper`, with one `(α, β)` per arc.
struct Cover {
    pairs: Vec<(f64, f64)>,
    upper: f64,
}

pub fn separate(FlowSets(sets): &FlowSets, view: &View, cuts: &mut Vec<Inequality>) {
    let first = view.effort.rotation % sets.len().max(1);
    for set in sets[first..].iter().chain(&sets[..first]).take_while(|_| view.may_work()) {
        let arc = |&(link, factor): &(Link, f64)| Arc {
            size: (factor * link.size).min(set.limit),
            most: link.count.value(if link.count.negated { &view.lower } else { &view.upper }),
            flow: factor * view.values[link.flow],
            count: link.count.value(&view.values),
        };
        let arcs: Vec<Arc> = set.arcs.iter().map(arc).collect();
        let used: Vec<usize> = (0..arcs.len()).filter(|&at| arcs[at].count > AT_BOUND).collect();
        view.spend(4 * arcs.len());
        if !used.iter().any(|&at| is_fractional(arcs[at].count)) {
            continue;
        }
        let mut sizes: Vec<f64> = used.iter().map(|&at| arcs[at].size).collect();
        sizes.sort_by(|a, b| b.total_cmp(a));
        sizes.dedup();
        sizes.truncate(MOST_UNBOUNDED);
        let unbounded = sizes.into_iter().filter_map(|size| unbounded(&arcs, set.limit, size));
        let bounded = bounded_covers(&arcs, used, set.limit);
        let bounded = bounded.iter().filter_map(|members| self::bounded(&arcs, set.limit, members));
        for cover in unbounded.chain(bounded) {
            view.spend(20 * arcs.len());
            cuts.extend(Some(cover.cut(set)).filter(|cut| cut.is_violated(view)));
        }
    }
}

impl Cover {
    /// For a `≥` row, the cut applies to the flows scaled down to add up to `b`.
    fn cut(&self, set: &FlowSet) -> Inequality {
        let mut cut = Inequality { entries: Vec::new(), upper: self.upper };
        let shift = if set.demand_terms.is_some() { 1.0 } else { 0.0 };
        for (&(link, factor), &(on_flow, on_count)) in set.arcs.iter().zip(&self.pairs) {
            cut.entries.push((link.flow, (on_flow - shift) * factor));
            cut.add(link.count, -on_count);
        }
        cut.entries.extend(set.demand_terms.iter().flatten().map(|&(at, value)| (at, -value)));
        cut.entries.retain(|&(_, value)| value != 0.0);
        cut.upper -= shift * set.limit;
        cut
    }
}

/// The pair that adds most at the point. An arc that the point does not use stays out, unless it
/// can join at no cost in the count.
fn best_pair(arc: &Arc, pairs: impl IntoIterator<Item = (f64, f64)>) -> (f64, f64) {
    let worth = |(on_flow, on_count): (f64, f64)| on_flow * arc.flow - on_count * arc.count;
    let first_best = |best, pair| if worth(pair) > worth(best) + ZERO { pair } else { best };
    pairs.into_iter().chain([(0.0, 0.0)]).reduce(first_best).unwrap_or_default()
}

/// Simple lifting: `α = 1`.
fn simple_pair(size: f64, largest: f64, excess: f64) -> (f64, f64) {
    let whole = (size / largest).floor();
    (1.0, (size - whole * excess).min((whole + 1.0) * (largest - excess)))
}

fn unbounded(arcs: &[Arc], limit: f64, largest: f64) -> Option<Cover> {
    let batches = (limit / largest).ceil();
    let excess = batches * largest - limit;
    if !(LEAST_SHARE..1.0 - LEAST_SHARE).contains(&(excess / largest)) {
        return None;
    }
    let pair = |arc: &Arc| {
        let slope = excess / largest;
        let whole = (arc.size / largest).floor();
        let rest = arc.size - whole * largest;
        // The flattest line that is exact at one full batch, and stays under the lifting function
        // at every further one.
        let tangent = (whole >= 1.0 && rest > ZERO && rest <= largest - excess).then(|| {
            let level = ((largest - excess) / rest).floor();
            let span = excess + (level + 1.0) * arc.size - (whole * level + 1.0) * largest;
            let later = if level < arc.most { whole * excess / span } else { 0.0 };
            let on_flow = (excess / (excess + rest)).max(later).min(1.0);
            (on_flow, on_flow * arc.size - excess * whole)
        });
        let pairs = [simple_pair(arc.size, largest, excess), (slope, slope * (largest - excess))];
        best_pair(arc, pairs.into_iter().chain(tangent))
    };
    Some(Cover { pairs: arcs.iter().map(pair).collect(), upper: (batches - 1.0) * excess })
}

/// Greedy covers among the used arcs, by the paper's score in both directions and by fullness.
fn bounded_covers(arcs: &[Arc], mut used: Vec<usize>, limit: f64) -> Vec<Vec<usize>> {
    used.retain(|&at| arcs[at].most.is_finite());
    let score =
        |arc: &Arc| (arc.flow + (arc.size - 1.0) * (arc.most - arc.count)) / arc.most.powi(2);
    let orders: [&dyn Fn(&Arc) -> f64; 3] =
        [&score, &|arc| -score(arc), &|arc| arc.most - arc.count];
    let mut covers = Vec::new();
    for order in orders {
        used.sort_by(|&a, &b| order(&arcs[a]).total_cmp(&order(&arcs[b])));
        let (mut members, mut excess, mut largest) = (Vec::new(), -limit, 0.0f64);
        for &at in &used {
            let with = excess + arcs[at].size * arcs[at].most;
            if excess <= 0.0 && with < largest.max(arcs[at].size) {
                (excess, largest) = (with, largest.max(arcs[at].size));
                members.push(at);
            }
        }
        members.sort_by(|&a, &b| arcs[b].size.total_cmp(&arcs[a].size).then(a.cmp(&b)));
        if !covers.contains(&members) {
            covers.push(members);
        }
    }
    covers
}

/// `members` are sorted by falling size.
fn bounded(arcs: &[Arc], limit: f64, members: &[usize]) -> Option<Cover> {
    let largest = arcs[*members.first()?].size;
    let excess = members.iter().map(|&at| arcs[at].size * arcs[at].most).sum::<f64>() - limit;
    if !(LEAST_SHARE..1.0 - LEAST_SHARE).contains(&(excess / largest)) {
        return None;
    }
    let large = || members.iter().map(|&at| &arcs[at]).filter(|arc| arc.size > excess);
    let pair = |arc: &Arc| {
        let mut pairs = vec![simple_pair(arc.size, largest, excess)];
        // The lifting function climbs by λ just before each multiple of the members' sizes.
        let (mut total, mut batches) = (0.0, 0.0);
        for member in large() {
            let slope = excess / member.size;
            pairs.push((slope, slope * (member.size - excess + total - batches * member.size)));
            let needed = ((arc.size - total) / member.size).ceil();
            if (1.0..=member.most).contains(&needed) {
                pairs.push((1.0, total + needed * member.size - excess * (batches + needed)));
            }
            (total, batches) = (total + member.size * member.most, batches + member.most);
        }
        best_pair(arc, pairs)
    };
    let mut cover = Cover { pairs: arcs.iter().map(pair).collect(), upper: limit };
    for &at in members {
        let surplus = (arcs[at].size - excess).max(0.0);
        cover.pairs[at] = (1.0, surplus);
        cover.upper -= surplus * arcs[at].most;
    }
    Some(cover)
}
