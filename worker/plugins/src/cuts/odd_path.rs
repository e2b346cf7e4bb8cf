//! Odd path cuts of the mixed-integer vertex cover (Conforti, Gerards and Zambelli).
//!
//! Set: rows of two variables that scale and shift to `±xᵢ ± xⱼ ≥ b` with `2b` whole. Along a path that
//! ends in integers or bounds, the continuous variables cancel. If an odd number of its sides are not
//! whole, the slacks cannot all vanish: they sum to at least ½.

use std::{cmp::Reverse, collections::BinaryHeap};

use coppice_base::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::aggregation::Sum;

/// The vertex that stands for every integer and every bound.
const GROUND: usize = 0;

/// A column as `offset + unit · w`.
#[derive(Clone, Copy)]
struct Frame {
    vertex: usize,
    unit: f64,
    offset: f64,
}

/// A slack: the distance of `variable`, a row's activity or a column, from its nearest bound, over `unit`.
struct Edge {
    ends: [usize; 2],
    variable: usize,
    unit: f64,
    is_odd: bool,
}

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let (vertices, edges) = graph(view);
    if !edges.iter().any(|edge| edge.is_odd) {
        return;
    }
    let length = |edge: &Edge| {
        (view.values[edge.variable] - bound_of(view, edge.variable).0).abs() / edge.unit
    };
    let mut incident = vec![Vec::new(); vertices];
    for (at, edge) in edges.iter().enumerate().filter(|(_, edge)| length(edge) < 0.5) {
        edge.ends.iter().for_each(|&end| incident[end].push(at));
    }
    // A state is twice a vertex plus the parity of the path to it.
    let cross = |state: usize, edge: &Edge| {
        2 * (edge.ends[0] + edge.ends[1] - state / 2) + ((state % 2) ^ usize::from(edge.is_odd))
    };
    let mut reached: Vec<Option<(f64, usize)>> = vec![None; 2 * vertices];
    // Lengths are not negative, so their bits order as they do.
    let mut queue = BinaryHeap::from([Reverse((0u64, 2 * GROUND, 0))]);
    while let Some(Reverse((bits, state, by))) = queue.pop() {
        let distance = f64::from_bits(bits);
        if reached[state].is_none() && distance < 0.5 {
            reached[state] = Some((distance, by));
            for &at in &incident[state / 2] {
                let (next, distance) = (cross(state, &edges[at]), distance + length(&edges[at]));
                let entry = Reverse((distance.to_bits(), next, at));
                queue.extend((next / 2 != GROUND).then_some(entry));
            }
        }
    }
    view.spend(40 * edges.len());
    let (mut sum, mut known) = (Sum::new(view), FxHashSet::default());
    for (at, edge) in edges.iter().enumerate().take_while(|_| view.may_work()) {
        for near in [2 * edge.ends[0], 2 * edge.ends[0] + 1] {
            let far = cross(near, edge) ^ 1;
            let (Some(one), Some(other)) = (reached[near], reached[far]) else { continue };
            if one.0 + length(edge) + other.0 > 0.499 {
                continue;
            }
            let mut path = vec![at];
            for mut state in [near, far] {
                while let Some((_, by)) = reached[state].filter(|_| state / 2 != GROUND) {
                    path.push(by);
                    state = cross(state, &edges[by]);
                }
            }
            view.spend(10 * path.len());
            path.sort_unstable();
            if known.insert(path.clone()) {
                cuts.push(slacks_reach_half(view, &edges, &path, &mut sum));
            }
        }
    }
}

/// As [`View::nearest_bound`], but with a row's side as the LP has it, not rounded.
fn bound_of(view: &View, variable: usize) -> (f64, bool) {
    let (bound, from_upper) = view.nearest_bound(variable);
    let row = variable.checked_sub(view.num_columns()).map(|row| view.row(row));
    (row.map_or(bound, |row| if from_upper { row.upper } else { row.lower }), from_upper)
}

fn slacks_reach_half(view: &View, edges: &[Edge], path: &[usize], sum: &mut Sum) -> Inequality {
    sum.clear();
    let mut upper = -0.5;
    for edge in path.iter().map(|&at| &edges[at]) {
        let (bound, from_upper) = bound_of(view, edge.variable);
        let weight = if from_upper { 1.0 } else { -1.0 } / edge.unit;
        sum.add_in_columns(view, edge.variable, weight);
        upper += weight * bound;
    }
    Inequality { entries: sum.entries().collect(), upper }
}

/// Spreads frames from the integers along the rows, and keeps the rows and bounds that fit them.
fn graph(view: &View) -> (usize, Vec<Edge>) {
    let (model, columns) = (&view.problem.model, view.num_columns());
    let side = |row: usize| bound_of(view, columns + row).0;
    let is_pair = |&row: &usize| model.rows.row_len(row) == 2 && side(row).is_finite();
    let entries = |row: usize| {
        let (columns, values) = model.rows.slices(row);
        [0, 1].map(|at| (columns[at] as usize, values[at]))
    };
    let mut frames: FxHashMap<usize, Frame> = FxHashMap::default();
    let frame_of = |frames: &FxHashMap<usize, Frame>, column: usize| {
        let whole = Frame { vertex: GROUND, unit: 1.0, offset: 0.0 };
        if view.integer[column] { Some(whole) } else { frames.get(&column).copied() }
    };
    let mut edges = Vec::new();
    let mut add = |ends: [usize; 2], variable: usize, unit: f64, constant: f64| {
        let halves = 2.0 * constant / unit;
        if (halves - nearest(halves)).abs() < RATIO && halves.abs() < 1e6 {
            edges.push(Edge { ends, variable, unit, is_odd: nearest(halves) % 2.0 != 0.0 });
        }
    };
    let mut waiting: Vec<usize> = (0..model.num_rows()).filter(is_pair).collect();
    view.spend(model.num_rows() + 20 * waiting.len());
    while let Some(row) = waiting.pop() {
        let [first, second] = entries(row);
        for ((from, a), (to, b)) in [(first, second), (second, first)] {
            if let (Some(known), None) = (frame_of(&frames, from), frame_of(&frames, to)) {
                let (unit, offset) =
                    ((a * known.unit / b).abs(), (side(row) - a * known.offset) / b);
                let vertex = frames.len() + 1;
                frames.insert(to, Frame { vertex, unit, offset });
                add([vertex, GROUND], to, unit, view.nearest_bound(to).0 - offset);
                waiting.extend(view.problem.columns.row(to).map(|(row, _)| row).filter(is_pair));
            }
        }
    }
    for row in (0..model.num_rows()).filter(is_pair) {
        let [(first, a), (second, b)] = entries(row);
        if let (Some(one), Some(other)) = (frame_of(&frames, first), frame_of(&frames, second)) {
            let unit = (a * one.unit).abs();
            if (unit - (b * other.unit).abs()).abs() <= WHOLE_COEFFICIENT * unit {
                let constant = side(row) - a * one.offset - b * other.offset;
                add([one.vertex, other.vertex], columns + row, unit, constant);
            }
        }
    }
    (frames.len() + 1, edges)
}
