//! Random minimisations of each kind, small enough to enumerate. Odd seeds have fractional data.

use coppice_model::Model;
use coppice_model::generate;
use coppice_presolve::minimisation;
use rand::{Rng, rngs::SmallRng, seq::IndexedRandom};

use crate::{INFINITY, datum, seeded};

struct Draw {
    model: Model,
    random: SmallRng,
    fractional: bool,
}

impl Draw {
    fn new(seed: u64) -> Self {
        Self { model: Model::default(), random: seeded(seed), fractional: seed % 2 == 1 }
    }

    fn number(&mut self, least: i32, most: i32) -> f64 {
        datum(&mut self.random, least, most, self.fractional)
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    /// Columns from 0 to `upper`, with costs in a range.
    fn columns(&mut self, count: usize, costs: [i32; 2], upper: f64, integer: bool) -> Vec<usize> {
        let mut column = || {
            let cost = self.number(costs[0], costs[1]);
            self.model.add_column(cost, 0.0, upper, integer)
        };
        (0..count).map(|_| column()).collect()
    }

    fn entries(&mut self, columns: &[usize], least: i32, most: i32) -> Vec<(usize, f64)> {
        let entries = columns.iter().map(|&column| (column, self.number(least, most)));
        entries.filter(|&(_, value)| value != 0.0).collect()
    }

    /// A budget on scenarios, with equal weights or not.
    fn budget(&mut self, scenarios: &[usize]) {
        if self.chance(0.6) {
            let count = self.random.random_range(1..=4);
            self.model.add_row(-INFINITY, ones(scenarios), f64::from(count));
        } else {
            let (weights, limit) = (self.entries(scenarios, 1, 4), self.number(4, 7));
            self.model.add_row(-INFINITY, weights, limit);
        }
    }
}

fn ones(columns: &[usize]) -> impl Iterator<Item = (usize, f64)> + Clone {
    columns.iter().map(|&column| (column, 1.0))
}

/// Binaries, general integers with negative bounds, and bounded, free and switched continuous columns.
pub fn general(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let mut columns = draw.columns(4, [-9, 9], 1.0, true);
    columns.extend(draw.columns(2, [-9, 9], 2.0, true));
    draw.model.lower[5] = -1.0;
    columns.extend(draw.columns(3, [-5, 5], 6.0, false));
    let size = draw.number(2, 7);
    draw.model.add_row(-INFINITY, [(6, 1.0), (seed as usize % 6, -size)], 0.0);
    if draw.chance(0.5) {
        (draw.model.lower[8], draw.model.upper[8]) = (-INFINITY, INFINITY);
        draw.model.add_row(-4.5, [(8, 1.0), (7, -0.5)], 3.5);
    }
    for _ in 0..4 {
        let some: Vec<usize> = columns.iter().copied().filter(|_| draw.chance(0.6)).collect();
        let (entries, side) = (draw.entries(&some, -7, 9), draw.number(0, 12));
        let lower = if draw.chance(0.2) { side } else { -INFINITY };
        draw.model.add_row(lower, entries, side);
    }
    draw.model
}

pub fn knapsacks(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let items = draw.columns(9, [-20, 3], 1.0, true);
    for _ in 0..2 {
        let (entries, capacity) = (draw.entries(&items, -6, 20), draw.number(15, 45));
        draw.model.add_row(-INFINITY, entries, capacity);
    }
    draw.model
}

/// One node with switched inflows and outflows, a plain flow and a plain binary.
pub fn single_node(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let switches = draw.columns(8, [0, 12], 1.0, true);
    let mut balance = draw.entries(&switches[7..], -9, 9);
    for &switch in &switches[..7] {
        let (flow, capacity) = (draw.columns(1, [-4, 1], INFINITY, false)[0], draw.number(2, 15));
        draw.model.add_row(-INFINITY, [(flow, 1.0), (switch, -capacity)], 0.0);
        balance.push((flow, if draw.chance(0.35) { -1.0 } else { 1.0 }));
    }
    let plain = draw.columns(1, [-2, 4], 5.0, false);
    balance.extend(draw.entries(&plain, -2, 2));
    let limit = draw.number(-3, 20);
    let lower = if draw.chance(0.3) { limit } else { -INFINITY };
    draw.model.add_row(lower, balance, limit);
    draw.model
}

/// Switched arcs between five nodes, with one or two supplies. Some arcs are narrow, some lose a share of their
/// flow, some open when their switch is off, and some balances are inequalities.
pub fn fixed_charge_network(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let mut balances = vec![Vec::new(); 5];
    for (arc, switch) in draw.columns(9, [3, 20], 1.0, true).into_iter().enumerate() {
        let head = 1 + arc % 4;
        let tail = (head + draw.random.random_range(1..5)) % if arc < 4 { head } else { 5 };
        let flow = draw.columns(1, [0, 2], INFINITY, false)[0];
        let capacity = if draw.chance(0.3) { draw.number(2, 9) } else { 40.0 };
        let (factor, side) = if draw.chance(0.1) { (capacity, capacity) } else { (-capacity, 0.0) };
        draw.model.add_row(-INFINITY, [(flow, 1.0), (switch, factor)], side);
        balances[tail].push((flow, -1.0));
        balances[head].push((flow, if draw.chance(0.1) { 0.75 } else { 1.0 }));
    }
    for (node, balance) in balances.into_iter().enumerate() {
        let need = if node == 0 { -40.0 } else { draw.number(if node == 1 { -4 } else { 0 }, 5) };
        let upper = if node == 0 || draw.chance(0.2) { INFINITY } else { need };
        draw.model.add_row(need, balance, upper);
    }
    draw.model
}

/// Three rows with random right-hand sides, one of them on a sum. Some big-M are not vacuous.
pub fn chance_constraint(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let amounts = draw.columns(4, [1, 9], 60.0, false);
    let scenarios = draw.columns(8, [0, seed as i32 % 3], 1.0, true);
    for sum in [&amounts[..1], &amounts[1..2], &amounts[2..]] {
        for &scenario in &scenarios {
            let height = draw.number(1, 20);
            let big_m = if draw.chance(0.9) { height } else { draw.number(8, 30) };
            draw.model.add_row(height, ones(sum).chain([(scenario, big_m)]), INFINITY);
        }
    }
    draw.budget(&scenarios);
    draw.model
}

/// Rows of which some may fail. A scenario may have two rows, or a reward for failing.
pub fn violation_budget(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let amounts = draw.columns(3, [1, 5], 9.0, false);
    let scenarios =
        draw.columns(8, if seed.is_multiple_of(5) { [-1, 1] } else { [0, 0] }, 1.0, true);
    for &scenario in &scenarios {
        for _ in 0..1 + usize::from(draw.chance(0.15)) {
            let mut entries = draw.entries(&amounts[..2], 1, 9);
            let least = if seed.is_multiple_of(3) { -2 } else { 0 };
            entries.extend(draw.entries(&amounts[2..], least, 9));
            let side = draw.number(5, 20) + 0.125;
            draw.model.add_row(side, entries.into_iter().chain([(scenario, 30.0)]), INFINITY);
        }
    }
    draw.budget(&scenarios);
    draw.model
}

/// With `small`, demands are 1 or 2 and supplies whole.
pub fn market_choice(seed: u64, small: bool) -> Model {
    let mut draw = Draw::new(seed);
    draw.fractional &= !small;
    let rejections = draw.columns(7, if small { [5, 14] } else { [20, 80] }, 1.0, true);
    let mut sent = vec![Vec::new(); if small { 7 } else { 4 }];
    for (market, &rejected) in rejections.iter().enumerate() {
        let demand = if small { 1.0 + f64::from(draw.chance(0.8)) } else { draw.number(2, 12) };
        let mut entries = vec![(rejected, demand)];
        for (supplier, flows) in sent.iter_mut().enumerate() {
            if supplier == market % 4 || draw.chance(if small { 0.25 } else { 0.5 }) {
                flows.extend(draw.columns(1, [1, 4], INFINITY, false));
                entries.push((flows[flows.len() - 1], 1.0));
            }
        }
        draw.model.add_row(demand, entries, demand);
    }
    for flows in sent.iter().filter(|flows| !flows.is_empty()) {
        let supply = if small { 1.0 + f64::from(draw.chance(0.2)) } else { draw.number(3, 12) };
        draw.model.add_row(-INFINITY, ones(flows), supply);
    }
    if seed.is_multiple_of(3) {
        draw.model.add_row(-INFINITY, ones(&rejections), 4.0);
    }
    draw.model
}

/// A flow set as a limit or as a demand, with bounded and unbounded counts.
pub fn integer_vub(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let is_demand = seed.is_multiple_of(3);
    let mut flows = Vec::new();
    for arc in 0..4 {
        let most = if arc == 0 { INFINITY } else { f64::from(draw.random.random_range(1..=3)) };
        let count = draw.columns(1, [1, 8], most, true)[0];
        let size = if arc == 0 { draw.number(5, 9) } else { draw.number(1, 16) };
        flows.extend(draw.columns(1, if is_demand { [0, 2] } else { [-5, -2] }, INFINITY, false));
        draw.model.add_row(-INFINITY, [(flows[arc], 1.0), (count, -size)], 0.0);
    }
    flows.extend(draw.columns(1, [4, 6], 3.0, false));
    let limit = draw.number(6, 30);
    let [lower, upper] = if is_demand { [limit, INFINITY] } else { [-INFINITY, limit] };
    draw.model.add_row(lower, ones(&flows), upper);
    draw.model
}

/// Two items over five periods, with capacities that may differ.
pub fn lot_sizing(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let setups = draw.columns(5, [20, 60], if seed.is_multiple_of(5) { 2.0 } else { 1.0 }, true);
    let mut loads = vec![Vec::new(); 5];
    for due in (0..5).chain(0..5) {
        let (size, shares) = (draw.number(1, 6), draw.columns(due + 1, [0, 6], INFINITY, false));
        draw.model.add_row(1.0, ones(&shares), 1.0);
        for (period, &share) in shares.iter().enumerate() {
            loads[period].push((share, size));
            draw.model.add_row(-INFINITY, [(share, 1.0), (setups[period], -1.0)], 0.0);
        }
    }
    let common = draw.number(12, 16);
    for (load, &setup) in loads.into_iter().zip(&setups) {
        let capacity = if seed.is_multiple_of(3) { draw.number(12, 16) } else { common };
        draw.model.add_row(-INFINITY, load.into_iter().chain([(setup, -capacity)]), 0.0);
    }
    draw.model
}

pub fn continuous_mixing(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let (stock, capacity) = (draw.columns(1, [2, 9], INFINITY, false)[0], draw.number(3, 5));
    for _ in 0..3 {
        let backlog = draw.columns(1, [1, 5], INFINITY, false)[0];
        let flow = draw.columns(1, [0, 1], INFINITY, false)[0];
        let (count, side) = (draw.columns(1, [1, 9], INFINITY, true)[0], draw.number(1, 14));
        draw.model.add_row(side, ones(&[stock, backlog, flow]), INFINITY);
        draw.model.add_row(-INFINITY, [(flow, 1.0), (count, -capacity)], 0.0);
    }
    draw.model
}

/// Minimise `x₁ + x₂` under rows (1, 2), (2, 1) and (1, 1) ≥ 1, of which one may fail.
pub fn three_covering_rows() -> Model {
    let mut model = Model::default();
    let x = [1.0; 2].map(|cost| model.add_column(cost, 0.0, INFINITY, false));
    for [first, second] in [[1.0, 2.0], [2.0, 1.0], [1.0, 1.0]] {
        let z = model.add_column(0.0, 0.0, 1.0, true);
        model.add_row(1.0, [(x[0], first), (x[1], second), (z, 1.0)], INFINITY);
    }
    model.add_row(-INFINITY, ones(&[2, 3, 4]), 1.0);
    model
}

/// Conflicts between two and three binaries.
pub fn packing(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let items = draw.columns(9, [-9, -3], 1.0, true);
    for _ in 0..12 {
        let size = draw.random.random_range(2..=3);
        let some: Vec<usize> = items.choose_multiple(&mut draw.random, size).copied().collect();
        draw.model.add_row(-INFINITY, ones(&some), 1.0);
    }
    draw.model
}

/// Knapsacks in which many pairs of items do not fit, some of them complemented.
pub fn crowded_knapsacks(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let items = draw.columns(8, [-9, -3], 1.0, true);
    for _ in 0..4 {
        let some: Vec<usize> = items.choose_multiple(&mut draw.random, 5).copied().collect();
        let (mut entries, mut capacity) = (draw.entries(&some, 4, 9), draw.number(9, 12));
        if draw.chance(0.3) {
            capacity -= entries[0].1;
            entries[0].1 *= -1.0;
        }
        draw.model.add_row(-INFINITY, entries, capacity);
    }
    draw.model
}

/// A knapsack whose later items each need an earlier one.
pub fn precedences(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let items = draw.columns(9, [-20, -1], 1.0, true);
    let (entries, capacity) = (draw.entries(&items, 3, 12), draw.number(15, 35));
    draw.model.add_row(-INFINITY, entries, capacity);
    for child in 4..9 {
        let parent = draw.random.random_range(0..child);
        draw.model.add_row(-INFINITY, [(child, 1.0), (parent, -1.0)], 0.0);
    }
    draw.model
}

/// Switched inflows to one node, with a limit on the open arcs in each of two groups.
pub fn grouped_flows(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let switches = draw.columns(8, [1, 8], 1.0, true);
    let flows = draw.columns(8, [-5, -2], INFINITY, false);
    for (&flow, &switch) in flows.iter().zip(&switches) {
        let capacity = draw.number(2, 12);
        draw.model.add_row(-INFINITY, [(flow, 1.0), (switch, -capacity)], 0.0);
    }
    let limit = draw.number(10, 28);
    draw.model.add_row(-INFINITY, ones(&flows), limit);
    draw.model.add_row(-INFINITY, ones(&switches[..3]), 1.0);
    draw.model.add_row(-INFINITY, ones(&switches[3..7]), 2.0);
    draw.model
}

/// Rows `xᵢ + xⱼ ≥ b` on four integers and four continuous columns. With fractional data, the
/// continuous ones have units of their own and some sides are not halves.
pub fn vertex_cover(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let mut vertices = draw.columns(4, [2, 9], 3.0, true);
    vertices.extend(draw.columns(4, [2, 9], 20.0, false));
    let unit = |at: usize| if at >= 4 && seed % 2 == 1 { 0.3 * at as f64 } else { 1.0 };
    for _ in 0..9 {
        let ends: Vec<usize> = vertices.choose_multiple(&mut draw.random, 2).copied().collect();
        let halves = f64::from(draw.random.random_range(1..=5)) / 2.0;
        let side = if draw.chance(0.15) { draw.number(0, 2) } else { halves };
        draw.model.add_row(side, ends.iter().map(|&at| (at, unit(at))), INFINITY);
    }
    draw.model
}

/// Least absolute deviations over integers, with a continuous column in the fit.
pub fn deviations(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let mut columns = draw.columns(3, [0, 1], 4.0, true);
    draw.model.lower[0] = -2.0;
    columns.extend(draw.columns(1, [3, 9], 2.0, false));
    for _ in 0..3 {
        let (entries, side) = (draw.entries(&columns, -5, 7), draw.number(1, 15));
        let deviation = draw.columns(1, [2, 6], INFINITY, false)[0];
        let with = |sign: f64| entries.iter().copied().chain([(deviation, sign)]);
        draw.model.add_row(side, with(1.0), INFINITY);
        draw.model.add_row(-INFINITY, with(-1.0), side);
    }
    draw.model
}

pub fn max_cut(seed: u64) -> Model {
    minimisation(generate::max_cut(7, 0.6, seed.is_multiple_of(2), seed))
}

/// A priced colouring in which vertices may lack colours or stay blank, and edges may lack rows or share
/// their column.
pub fn colouring(seed: u64) -> Model {
    let mut draw = Draw::new(seed);
    let (count, colours) = if draw.chance(0.5) { (5, 2) } else { (4, 3) };
    let mut vertices: Vec<Vec<usize>> = Vec::new();
    for _ in 0..count {
        let may_stay_blank = draw.chance(0.3);
        let costs = if may_stay_blank { [-9, -5] } else { [0, 1] };
        let own = colours - usize::from(colours > 2 && draw.chance(0.2));
        let choices = draw.columns(own, costs, 1.0, true);
        draw.model.add_row(if may_stay_blank { -INFINITY } else { 1.0 }, ones(&choices), 1.0);
        vertices.push(choices);
    }
    let mut price = None;
    for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let shared = price.filter(|_| draw.chance(0.1));
        let edge = *price.insert(shared.unwrap_or_else(|| draw.columns(1, [2, 9], 1.0, false)[0]));
        for (&one, &other) in vertices[a].iter().zip(&vertices[b]) {
            if draw.chance(0.97) {
                draw.model.add_row(-INFINITY, [(one, 1.0), (other, 1.0), (edge, -1.0)], 1.0);
            }
        }
    }
    draw.model
}

/// Four or five jobs in each usual spelling, some with release dates, set-ups, a deadline or a second machine.
pub fn sequencing(seed: u64) -> Model {
    let (mut random, mut model, fractional) =
        (seeded(seed), Model::default(), seed.is_multiple_of(2));
    let (are_starts, has_twins) = (random.random_bool(0.5), random.random_bool(0.2));
    let lengths = Vec::from_iter(
        (0..if has_twins { 4 } else { 5 }).map(|_| datum(&mut random, 1, 9, fractional)),
    );
    let (has_releases, has_setups) = (random.random_bool(0.3), random.random_bool(0.2));
    for &length in &lengths {
        let release = if has_releases { datum(&mut random, 0, 9, fractional) } else { 2.0 };
        let lower = release + if are_starts { 0.0 } else { length };
        model.add_column(datum(&mut random, 0, 9, fractional), lower, INFINITY, false);
    }
    let big_m = if random.random_bool(0.2) { 16.0 } else { 100.0 };
    for (i, j) in (0..lengths.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
        let mut gap = |a: usize, b: usize| {
            lengths[if are_starts { a } else { b }]
                + f64::from(has_setups) * datum(&mut random, 0, 2, fractional)
        };
        let (forth, back) = (gap(i, j), gap(j, i));
        match random.random_range(0..30) {
            0 => continue,
            1..8 => {
                model.add_row(forth, [(j, 1.0), (i, -1.0)], INFINITY);
                if random.random_bool(0.5) {
                    continue;
                }
            }
            _ => {}
        }
        let before = model.add_column(0.0, 0.0, 1.0, true);
        model.add_row(forth - big_m, [(j, 1.0), (i, -1.0), (before, -big_m)], INFINITY);
        if has_twins && j < 3 {
            let after = model.add_column(0.0, 0.0, 1.0, true);
            model.add_row(back - big_m, [(i, 1.0), (j, -1.0), (after, -big_m)], INFINITY);
            model.add_row(f64::from(random.random_bool(0.9)), [(before, 1.0), (after, 1.0)], 1.0);
        } else {
            model.add_row(back, [(i, 1.0), (j, -1.0), (before, big_m)], INFINITY);
        }
    }
    model
}

/// Flows on eight edges in each usual spelling, some with capacities, further supplies, optional demands, losses or
/// free arcs.
pub fn network_design(seed: u64) -> Model {
    let (mut random, mut model, fractional) =
        (seeded(seed), Model::default(), seed.is_multiple_of(2));
    let (mut balances, spelling) = (vec![Vec::new(); 6], random.random_range(0..4));
    for (a, b) in [(0, 1), (0, 2), (1, 2), (1, 3), (2, 4), (3, 4), (3, 5), (4, 5)] {
        let switch = model.add_column(datum(&mut random, 1, 9, fractional), 0.0, 1.0, true);
        let capacity = if random.random_bool(0.15) { 2.5 } else { 20.0 };
        let ends = [(a, b), (b, a)].into_iter().take(if spelling < 2 { 2 } else { 1 });
        let flows = Vec::from_iter(ends.map(|(tail, head)| {
            let lower = if spelling == 2 { -INFINITY } else { 0.0 };
            let flow = model.add_column(
                f64::from(spelling != 2 && seed.is_multiple_of(3)) / 8.0,
                lower,
                INFINITY,
                false,
            );
            balances[tail].push((flow, -1.0));
            balances[head].push((flow, if random.random_bool(0.02) { 2.0 } else { 1.0 }));
            (flow, 1.0)
        }));
        let rows = match spelling {
            _ if random.random_bool(0.05) => Vec::new(),
            1 => vec![vec![flows[0]], vec![flows[1]]],
            2 => vec![flows.clone(), vec![(flows[0].0, -1.0)]],
            _ => vec![flows],
        };
        rows.into_iter().for_each(|row| {
            _ = model.add_row(-INFINITY, row.into_iter().chain([(switch, -capacity)]), 0.0)
        });
    }
    for mut entries in balances.into_iter().skip(1) {
        let demand = datum(&mut random, 1, 3, fractional);
        let sides = match random.random_range(0..12) {
            0 => [-demand, 0.0],
            1 => [demand, INFINITY],
            2 if model.integer.iter().filter(|it| **it).count() < 10 => {
                entries.push((model.add_column(-8.0, 0.0, 1.0, true), -demand));
                [0.0; 2]
            }
            3..7 => [0.0; 2],
            _ => [demand; 2],
        };
        model.add_row(sides[0], entries, sides[1]);
    }
    model
}

/// Up to ten integers in a few rows of any sense, with negative and sometimes irrational entries.
pub fn integer_rows(seed: u64) -> Model {
    let (mut random, mut model, fractional) =
        (seeded(seed), Model::default(), seed.is_multiple_of(2));
    let mut point = Vec::new();
    for _ in 0..random.random_range(4..=10) {
        let (lower, upper) =
            [(0, 1), (0, 1), (0, 1), (0, 1), (-1, 1), (2, 2), (3, 5)][random.random_range(0..7)];
        model.add_column(datum(&mut random, -9, 9, fractional), lower.into(), upper.into(), true);
        point.push(datum(&mut random, lower, upper, false));
    }
    for _ in 0..random.random_range(1..=5) {
        let (first, is_irrational) =
            (random.random_range(0..point.len() - 2), random.random_bool(0.1));
        let columns = first..point.len().min(first + random.random_range(2..8));
        let mut entries = Vec::from_iter(
            columns.map(|at| (at, datum(&mut random, -5, 9, fractional && !is_irrational))),
        );
        entries.retain(|entry| entry.1 != 0.0);
        entries.iter_mut().filter(|_| is_irrational).for_each(|it| it.1 = it.1.cbrt());
        let miss = f64::from(random.random_bool(0.05));
        let activity = miss + entries.iter().map(|&(at, value)| value * point[at]).sum::<f64>();
        let (below, above) = [(0.0, 0.0), (0.0, 0.0), (1.5, INFINITY), (INFINITY, 2.0), (3.0, 1.0)]
            [random.random_range(0..5)];
        model.add_row(activity - below, entries, activity + above);
    }
    model
}
