//! Flow covers lifted with cardinality rows (Zeng and Richard).
//!
//! Set: `Σ yⱼ ≤ b` with `0 ≤ yⱼ ≤ aⱼxⱼ`, and disjoint groups in each of which at most `K` binaries are 1.
//! A cover `C` with the excess `λ` gives `Σ_C yⱼ + Σ_C (aⱼ − λ)⁺(1 − xⱼ) ≤ b`. Any other arc adds
//! `αx + βy` below the lifting function, which is higher in a group that the cover fills: opening that
//! arc closes one of the cover.

use coppice_base::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// A cardinality row, and its `K`.
type Group = (usize, usize);
type Groups = FxHashMap<usize, Group>;

/// The flow `y = scale · column`, switched by the binary `switch`.
#[derive(Clone, Copy)]
struct Arc {
    column: usize,
    scale: f64,
    switch: usize,
    capacity: f64,
    group: Option<Group>,
}

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let groups = groups(view);
    for row in view.model_rows().take_while(|_| !groups.is_empty()) {
        for sign in view.tight_signs(row, AT_BOUND) {
            if let Some((arcs, limit)) = load(view, row, sign, &groups) {
                cuts.extend(lifted_cover(view, arcs, limit));
            }
        }
    }
}

/// Per binary, the cardinality row with the least slack that has it.
fn groups(view: &View) -> Groups {
    let mut rows = Vec::new();
    for at in view.model_rows() {
        let row = view.row(at);
        view.spend(4 + row.columns.len());
        let Some(&first) = row.values.first() else { continue };
        let most = floor(if first > 0.0 { row.upper } else { row.lower } / first + FEASIBILITY);
        if (1.0..row.columns.len() as f64).contains(&most)
            && row.entries().all(|(column, value)| value == first && view.is_binary(column))
        {
            rows.push((most - view.values[view.num_columns() + at] / first, (at, most as usize)));
        }
    }
    rows.sort_by(|a, b| b.0.total_cmp(&a.0));
    let members = |group: Group| view.row(group.0).entries().map(move |(at, _)| (at, group));
    rows.into_iter().flat_map(|(_, group)| members(group)).collect()
}

/// The row's arcs and `b`. Terms that are no arcs go to the bound that relaxes the row.
fn load(view: &View, row: usize, sign: f64, groups: &Groups) -> Option<(Vec<Arc>, f64)> {
    let row = view.row(row);
    let mut limit = row.side(sign);
    let (mut arcs, mut switches) = (Vec::new(), FxHashSet::default());
    view.spend(8 * row.columns.len());
    for (column, scale) in row.entries().map(|(column, value)| (column, sign * value)) {
        let bound = view.variable_bounds[column][1].filter(|it| it.constant == 0.0);
        let (switch, factor) = bound.map_or((column, 1.0), |bound| (bound.column, bound.factor));
        let is_arc = scale > 0.0 && factor > 0.0 && view.lower[column] >= 0.0;
        if is_arc && view.is_binary(switch) && switches.insert(switch) {
            let group = groups.get(&switch).copied();
            arcs.push(Arc { column, scale, switch, capacity: scale * factor, group });
        } else {
            limit -= scale * view.least_bound(column, scale);
        }
    }
    let is_promising =
        arcs.iter().any(|arc| arc.group.is_some() && view.distance[arc.switch] > AT_BOUND);
    (is_promising && limit > 0.0 && limit.is_finite()).then_some((arcs, limit))
}

fn lifted_cover(view: &View, mut arcs: Vec<Arc>, limit: f64) -> Option<Inequality> {
    let opened = |arc: &Arc| view.values[arc.switch];
    arcs.sort_by(|a, b| opened(b).total_cmp(&opened(a)).then(b.capacity.total_cmp(&a.capacity)));
    let mut taken: FxHashMap<Group, Vec<f64>> = FxHashMap::default();
    let mut excess = -limit;
    let (cover, others): (Vec<Arc>, Vec<Arc>) = arcs.into_iter().partition(|arc| {
        let has_room = arc.group.is_none_or(|it| taken.get(&it).map_or(0, Vec::len) < it.1);
        let joins = excess <= CLEAR_VIOLATION * limit && has_room;
        if joins {
            excess += arc.capacity;
            arc.group.inspect(|&group| taken.entry(group).or_default().push(arc.capacity));
        }
        joins
    });
    if excess <= CLEAR_VIOLATION * limit {
        return None;
    }
    let lifting = Lifting::new(cover.iter().map(|arc| arc.capacity), excess);
    let mut cut = Inequality { entries: Vec::new(), upper: limit };
    for arc in &cover {
        let surplus = (arc.capacity - excess).max(0.0);
        cut.entries.extend([(arc.column, arc.scale), (arc.switch, -surplus)]);
        cut.upper -= surplus;
    }
    for arc in others.iter().take_while(|_| view.may_work()) {
        let full = arc.group.and_then(|group| taken.get(&group).filter(|it| it.len() == group.1));
        let conflicts = full.map_or(&[][..], Vec::as_slice);
        view.spend(20 + 8 * (lifting.sums.len() * (1 + conflicts.len())).pow(2));
        let flow = arc.scale * view.values[arc.column];
        let gain = |&(alpha, beta): &(f64, f64)| alpha * opened(arc) + beta * flow + ZERO * beta;
        let pairs = lifting.pairs(arc.capacity, conflicts).into_iter();
        if let Some((alpha, beta)) = pairs.max_by(|a, b| gain(a).total_cmp(&gain(b))) {
            cut.entries.extend([(arc.switch, alpha), (arc.column, beta * arc.scale)]);
        }
    }
    Some(cut)
}

pub(super) struct Lifting {
    /// From 0, the running sums of the cover's capacities above the excess, largest first.
    sums: Vec<f64>,
    excess: f64,
}

impl Lifting {
    pub(super) fn new(capacities: impl Iterator<Item = f64>, excess: f64) -> Self {
        let mut large: Vec<f64> = capacities.filter(|&capacity| capacity > excess).collect();
        large.sort_by(|a, b| b.total_cmp(a));
        let mut sums = vec![0.0];
        large.iter().for_each(|capacity| sums.push(sums[sums.len() - 1] + capacity));
        Self { sums, excess }
    }

    fn plain(&self, flow: f64) -> f64 {
        let steps = self.sums.iter().map(|sum| (flow - sum + self.excess).clamp(0.0, self.excess));
        steps.sum::<f64>() - self.excess + (flow - self.sums[self.sums.len() - 1]).max(0.0)
    }

    /// `conflicts` are the capacities of the cover's arcs in the same group, if they fill it.
    fn at(&self, flow: f64, conflicts: &[f64]) -> f64 {
        let closing = conflicts.iter().map(|&it| self.plain(flow - it) + it.min(self.excess));
        closing.reduce(f64::min).unwrap_or(0.0).max(self.plain(flow))
    }

    /// The `(α, β)` of each edge of the function's lower convex hull on `[0, capacity]`.
    pub(super) fn pairs(&self, capacity: f64, conflicts: &[f64]) -> Vec<(f64, f64)> {
        let kinks = self.sums.iter().flat_map(|&sum| [sum - self.excess, sum]);
        let kinks = kinks.flat_map(|kink| conflicts.iter().chain(&[0.0]).map(move |it| kink + it));
        let mut flows: Vec<f64> = kinks.filter(|flow| (0.0..capacity).contains(flow)).collect();
        flows.push(capacity);
        flows.sort_by(f64::total_cmp);
        let mut hull: Vec<(f64, f64)> = vec![(0.0, 0.0)];
        let mut last_value = 0.0;
        for flow in flows {
            // Slopes lie between 0 and 1, so the function is nowhere below staying flat and then rising.
            let value = self.at(flow, conflicts);
            for point in [(flow - (value - last_value), last_value), (flow, value)] {
                if point.0 > hull[hull.len() - 1].0 + 10.0 * CANCELLATION * capacity {
                    while let [.., a, b] = hull[..]
                        && (b.1 - a.1) * (point.0 - a.0) >= (point.1 - a.1) * (b.0 - a.0)
                    {
                        hull.pop();
                    }
                    hull.push(point);
                }
            }
            last_value = value;
        }
        let edge = |ends: &[(f64, f64)]| {
            let slope = (ends[1].1 - ends[0].1) / (ends[1].0 - ends[0].0);
            (ends[0].1 - slope * ends[0].0, slope)
        };
        hull.windows(2).map(edge).collect()
    }
}
