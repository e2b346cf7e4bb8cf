//! Lifted simple generalised flow covers (Gu, Nemhauser and Savelsbergh).
//!
//! Set: `Σ_in yⱼ − Σ_out yⱼ ≤ b` with `0 ≤ yⱼ ≤ uⱼxⱼ` and `x` binary. A cover is a choice of inflows `C`
//! and outflows `D` with `u(C) − u(D) = b + λ`, `λ > 0`. With `L` the other outflows above `λ`,
//! `Σ_C (yⱼ + (uⱼ − λ)⁺(1 − xⱼ)) ≤ b + u(D) + λ·x(L) + y(the remaining outflows)`.
//! The arcs of `D` and the other inflows are then lifted by a superadditive function.

use coppice_base::prelude::*;

use super::aggregation::{Sum, walk_paths};

/// `y = factor·variable + on_switch·x + constant`, in `[0, capacity·x]`.
#[derive(Clone, Copy)]
struct Arc {
    variable: usize,
    factor: f64,
    on_switch: f64,
    constant: f64,
    /// The binary `x`. Without one, `x = 1`.
    switch: Option<usize>,
    capacity: f64,
    inflow: bool,
    /// The values of `y` and `x` at the point.
    flow: f64,
    open: f64,
    in_cover: bool,
}

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let (mut arcs, mut scratch) = (Vec::new(), Sum::new(view));
    let most = if view.effort.tier == Tier::Cheap { 2 } else { view.effort.aggregations };
    walk_paths(view, most, |equation| {
        for sign in [1.0, -1.0] {
            if let Some(limit) = load(view, equation, sign, &mut arcs)
                && let Some(excess) = choose_cover(&mut arcs, limit)
            {
                cuts.extend(lifted_cut(view, &arcs, limit, excess, &mut scratch));
            }
        }
    });
}

/// Relaxes `sign · equation ≤ 0` to a single-node flow set, and returns its `b`.
fn load(view: &View, equation: &Sum, sign: f64, arcs: &mut Vec<Arc>) -> Option<f64> {
    arcs.clear();
    let (mut limit, mut has_flow) = (0.0, false);
    for (variable, value) in equation.entries() {
        view.spend(12);
        let coefficient = sign * value;
        let (lower, upper) = (view.lower[variable], view.upper[variable]);
        let (size, at) = (coefficient.abs(), view.values[variable]);
        let mut arc = Arc {
            variable,
            factor: size,
            on_switch: 0.0,
            constant: 0.0,
            switch: None,
            capacity: size * (upper - lower),
            inflow: coefficient > 0.0,
            flow: 0.0,
            open: 1.0,
            in_cover: false,
        };
        let switched = view.variable_bounds.get(variable).and_then(|it| it[1]).filter(|bound| {
            view.is_binary(bound.column)
                && bound.factor > 0.0
                && lower.is_finite()
                && bound.constant <= lower
        });
        let mut origin = lower;
        if lower == upper {
            limit -= coefficient * lower;
            continue;
        } else if variable < view.num_columns() && view.is_binary(variable) {
            (arc.factor, arc.on_switch, arc.switch) = (0.0, size, Some(variable));
        } else if let Some(bound) = switched {
            (arc.switch, arc.capacity) = (Some(bound.column), size * bound.factor);
            has_flow = true;
        } else if upper - at < at - lower {
            (origin, arc.factor, arc.inflow) = (upper, -size, !arc.inflow);
        }
        limit -= coefficient * origin;
        arc.constant = -arc.factor * origin;
        arc.open = arc.switch.map_or(1.0, |switch| view.values[switch]);
        arc.flow = arc.factor * at + arc.on_switch * arc.open + arc.constant;
        arcs.push(arc);
    }
    let fractional = arcs.iter().any(|arc| arc.open > AT_BOUND && arc.open < 1.0 - AT_BOUND);
    (has_flow && fractional && limit.is_finite()).then_some(limit)
}

/// Marks a cover whose inflows are open and whose outflows are closed as far as can be. Returns `λ`.
fn choose_cover(arcs: &mut [Arc], limit: f64) -> Option<f64> {
    // Start from the largest excess, and give it up where the point gains most per unit.
    let mut excess = -limit;
    let mut undecided = Vec::new();
    for (index, arc) in arcs.iter_mut().enumerate().filter(|(_, arc)| arc.capacity.is_finite()) {
        let used = match arc.switch {
            Some(_) => arc.open > AT_BOUND,
            None => arc.flow > 0.5 * arc.capacity,
        };
        let settled = !used || arc.open > 1.0 - AT_BOUND;
        arc.in_cover = used && (settled || arc.inflow);
        if arc.in_cover {
            excess += if arc.inflow { arc.capacity } else { -arc.capacity };
        }
        if !settled {
            undecided.push(index);
        }
    }
    let gain = |arc: &Arc| (if arc.inflow { 1.0 - arc.open } else { arc.open }) / arc.capacity;
    undecided.sort_by(|&a, &b| gain(&arcs[b]).total_cmp(&gain(&arcs[a])));
    let least = CLEAR_VIOLATION + 1e-7 * limit.abs();
    for index in undecided {
        if excess - arcs[index].capacity > least {
            excess -= arcs[index].capacity;
            arcs[index].in_cover = !arcs[index].in_cover;
        }
    }
    (excess > least).then_some(excess)
}

fn lifted_cut(view: &View, arcs: &[Arc], b: f64, excess: f64, sum: &mut Sum) -> Option<Inequality> {
    let lifting = Lifting::new(arcs, excess)?;
    // Each arc's `(α, β, γ)` in `Σ αy + βx + γ ≤ b`.
    let terms = |arc: &Arc| match (arc.inflow, arc.in_cover) {
        (true, true) => {
            let surplus = (arc.capacity - excess).max(0.0);
            (1.0, -surplus, surplus)
        }
        (true, false) => match lifting.inflow_charge(arc.capacity) {
            Some(charge) if arc.flow >= charge * arc.open => (1.0, -charge, 0.0),
            _ => (0.0, 0.0, 0.0),
        },
        (false, true) => {
            let lifted = lifting.value(arc.capacity);
            (0.0, -lifted, lifted - arc.capacity)
        }
        (false, false) if is_large_outflow(arc, excess) => (0.0, -excess, 0.0),
        (false, false) => (-1.0, 0.0, 0.0),
    };
    view.spend(20 * arcs.len());
    let at_point = |arc: &Arc| {
        let (on_flow, on_open, constant) = terms(arc);
        on_flow * arc.flow + on_open * arc.open + constant
    };
    if arcs.iter().map(at_point).sum::<f64>() <= b + VIOLATION {
        return None;
    }
    sum.clear();
    let mut upper = b;
    for arc in arcs {
        let (on_flow, on_open, constant) = terms(arc);
        upper -= constant + on_flow * arc.constant;
        sum.add_in_columns(view, arc.variable, on_flow * arc.factor);
        match arc.switch {
            Some(switch) => sum.add(switch, on_open + on_flow * arc.on_switch),
            None => upper -= on_open,
        }
    }
    Some(Inequality { entries: sum.entries().collect(), upper })
}

/// Whether an outflow outside the cover belongs to `L`. One without a switch stays a plain flow, and
/// relaxes the set as a continuous slack would.
fn is_large_outflow(arc: &Arc, excess: f64) -> bool {
    arc.switch.is_some() && arc.capacity > excess
}

/// A superadditive lower bound on the lifting function: it climbs by `λ` just before each partial
/// sum of the large capacities, and is level in between.
struct Lifting {
    /// The partial sums, largest capacity first, of those no smaller than the least large one in `C`.
    sums: Vec<f64>,
    excess: f64,
}

impl Lifting {
    fn new(arcs: &[Arc], excess: f64) -> Option<Self> {
        let in_cover = |arc: &Arc| arc.inflow && arc.in_cover && arc.capacity > excess;
        let in_large = |arc: &Arc| !arc.inflow && !arc.in_cover && is_large_outflow(arc, excess);
        let large = arcs.iter().filter(|arc| in_cover(arc) || in_large(arc));
        let mut sums: Vec<f64> = large.map(|arc| arc.capacity).collect();
        let least = arcs.iter().filter(|arc| in_cover(arc)).map(|arc| arc.capacity);
        let least =
            least.reduce(f64::min).or(arcs.iter().any(in_large).then_some(f64::INFINITY))?;
        sums.retain(|&capacity| capacity >= least);
        sums.sort_by(|a, b| b.total_cmp(a));
        for index in 1..sums.len() {
            sums[index] += sums[index - 1];
        }
        Some(Self { sums, excess })
    }

    fn value(&self, amount: f64) -> f64 {
        let passed = self.sums.partition_point(|&sum| sum <= amount);
        let climb = self.sums.get(passed).map_or(0.0, |sum| (amount - sum + self.excess).max(0.0));
        passed as f64 * self.excess + climb
    }

    /// The `β` for which `y − βx` may join the cut, if the capacity lies on a climb.
    fn inflow_charge(&self, capacity: f64) -> Option<f64> {
        let passed = self.sums.partition_point(|&sum| sum < capacity);
        let sum = self.sums.get(passed)?;
        (capacity > sum - self.excess).then(|| sum - (passed + 1) as f64 * self.excess)
    }
}
