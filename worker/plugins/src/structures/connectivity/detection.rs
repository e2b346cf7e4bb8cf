//! From balances and switches to graphs. Whatever does not fit counts as a supply, which only weakens the cuts.

use coppice_base::prelude::*;
use rustc_hash::FxHashMap;

use super::{Arc, Commodity, Connectivity, SOURCE};

/// With fewer switched arcs between vertices without a supply, flow covers do as well.
const FEWEST_INNER_ARCS: usize = 3;

/// Per column, the literals without which it cannot be above 0, and below.
type Switches = Vec<[Option<Literal>; 2]>;

struct Balances<'a> {
    model: &'a Model,
    rows: Vec<usize>,
    /// Per flow, its places in `rows` with the signs of its entries.
    ends: Vec<[Option<Entry>; 2]>,
}

pub fn detect(model: &Model) -> Option<Connectivity> {
    let (switches, is_switch_row) = switches(model);
    (switches.iter().filter(|it| **it != [None; 2]).count() >= FEWEST_INNER_ARCS).then_some(())?;
    let balances = Balances::of(model, &is_switch_row);
    let (mut signs, mut commodities, mut nonzeros) =
        (vec![0.0; balances.rows.len()], Vec::new(), 0);
    for start in 0..signs.len() {
        let members = balances.orient(start, &mut signs);
        if members.len() < FEWEST_INNER_ARCS {
            continue;
        }
        let readings =
            [1.0, -1.0].map(|turn| balances.commodity(&members, |at| turn * signs[at], &switches));
        if let Some(best) = readings.into_iter().flatten().max_by_key(|it| it.terminals.len()) {
            nonzeros +=
                members.iter().map(|&at| model.rows.row_len(balances.rows[at])).sum::<usize>();
            nonzeros += 2 * best.arcs.iter().filter(|arc| arc.switch.is_some()).count();
            commodities.push(best);
        }
    }
    let nonzeros = if 2 * nonzeros >= model.rows.nonzeros() { nonzeros } else { 0 };
    (!commodities.is_empty()).then_some(Connectivity { commodities, nonzeros })
}

fn is_flow(model: &Model, column: usize) -> bool {
    !model.is_binary(column) && model.lower[column] < model.upper[column]
}

/// Also tells which rows are those of switches.
fn switches(model: &Model) -> (Switches, Vec<bool>) {
    let (mut switches, mut is_switch_row) =
        (vec![[None; 2]; model.num_columns()], vec![false; model.num_rows()]);
    for (row, is_switch_row) in is_switch_row.iter_mut().enumerate() {
        for (sign, side) in
            sides(model, row).filter(|_| model.row_lower[row] < model.row_upper[row])
        {
            let entries = signed(&model.rows, row, sign);
            let mut binaries = entries.clone().filter(|it| is_open_binary(model, it.0));
            let (Some((column, on)), None) = (binaries.next(), binaries.next()) else { continue };
            let flows = entries.filter(|it| it.0 != column);
            let is_signed = |(at, value): Entry| {
                if value > 0.0 { model.lower[at] >= 0.0 } else { model.upper[at] <= 0.0 }
            };
            if side == on.max(0.0) && (model.rows.row_len(row) == 2 || flows.clone().all(is_signed))
            {
                let literal = Literal { column, negated: on > 0.0 };
                flows.for_each(|(at, value)| {
                    _ = switches[at][usize::from(value < 0.0)].get_or_insert(literal)
                });
                *is_switch_row = true;
            }
        }
    }
    (switches, is_switch_row)
}

impl<'a> Balances<'a> {
    /// Rows whose flows have one size, no three of which share a flow. Equations and rows with both signs come first.
    fn of(model: &'a Model, is_switch_row: &[bool]) -> Self {
        let flows = |row: usize| model.rows.row(row).filter(|it| is_flow(model, it.0));
        let is_even = |&row: &usize| {
            let sizes = Sizes::of(flows(row).map(|it| it.1));
            !is_switch_row[row]
                && sizes.most > 0.0
                && same(sizes.least, sizes.most)
                && is_tame_row(model, row)
        };
        let mut rows = Vec::from_iter((0..model.num_rows()).filter(is_even));
        rows.sort_by_cached_key(|&row| {
            let has_both_signs = flows(row).any(|it| it.1 > 0.0) && flows(row).any(|it| it.1 < 0.0);
            (model.row_lower[row] < model.row_upper[row], !has_both_signs)
        });
        let (mut ends, mut count) = (vec![[None; 2]; model.num_columns()], 0);
        rows.retain(|&row| {
            let fits = flows(row).all(|(column, _)| ends[column][1].is_none());
            for (column, value) in flows(row).filter(|_| fits) {
                let place = usize::from(ends[column][0].is_some());
                ends[column][place] = Some((count, value.signum()));
            }
            count += usize::from(fits);
            fits
        });
        Self { model, rows, ends }
    }

    /// Gives the balances that flows link to `start` signs, so that along a tree what leaves one enters the next.
    /// Returns those balances, unless they had signs.
    fn orient(&self, start: usize, signs: &mut [f64]) -> Vec<usize> {
        let mut members = Vec::from_iter((signs[start] == 0.0).then_some(start));
        members.iter().for_each(|&start| signs[start] = 1.0);
        for place in 0.. {
            let Some(&own) = members.get(place) else { break };
            for (column, value) in self.model.rows.row(self.rows[own]) {
                for &(other, sign) in self.ends[column].iter().flatten() {
                    if signs[other] == 0.0 {
                        signs[other] = -signs[own] * value.signum() * sign;
                        members.push(other);
                    }
                }
            }
        }
        members
    }

    /// The least net inflow of a balance, while no binary helps to meet it.
    fn need(&self, at: usize, sign: f64) -> f64 {
        let (model, row) = (self.model, self.rows[at]);
        let side = if sign > 0.0 { model.row_lower[row] } else { -model.row_upper[row] };
        let others = signed(&model.rows, row, sign).filter(|it| !is_flow(model, it.0));
        let need = side - least_activity(model, others);
        let sizes = Sizes::of_row(model, row);
        let unit = model.rows.row(row).find(|it| is_flow(model, it.0)).map_or(1.0, |it| it.1.abs());
        if need.abs() <= DIVISOR * sizes.most { 0.0 } else { need / unit.max(1.0) }
    }

    /// The graph in which `sign` turns each balance into inflow less outflow.
    fn commodity(
        &self,
        members: &[usize],
        sign: impl Fn(usize) -> f64,
        switches: &Switches,
    ) -> Option<Commodity> {
        let (model, mut vertices, mut terminals) = (self.model, FxHashMap::default(), Vec::new());
        // Each balance may be missed by the tolerance, and all of them together must not meet a demand.
        let least_demand = CLEAR_MISS * members.len() as f64;
        for (&at, need) in
            members.iter().map(|at| (at, self.need(*at, sign(*at)))).filter(|it| it.1 >= 0.0)
        {
            vertices.insert(at, vertices.len() + 1);
            terminals.extend((need > least_demand).then_some(vertices.len()));
        }
        let mut arcs = Vec::new();
        for (at, head) in members.iter().filter_map(|at| Some((*at, *vertices.get(at)?))) {
            for (column, value) in signed(&model.rows, self.rows[at], sign(at)) {
                let can_enter =
                    if value > 0.0 { model.upper[column] > 0.0 } else { model.lower[column] < 0.0 };
                let (tail, switch) = if is_open_binary(model, column) {
                    (SOURCE, Some(Literal { column, negated: value < 0.0 }))
                } else if is_flow(model, column) && can_enter {
                    let is_tail =
                        |&&(other, on): &&Entry| other != at && sign(other) * on * value < 0.0;
                    let tail = self.ends[column]
                        .iter()
                        .flatten()
                        .find(is_tail)
                        .and_then(|it| vertices.get(&it.0));
                    (tail.copied().unwrap_or(SOURCE), switches[column][usize::from(value < 0.0)])
                } else {
                    continue;
                };
                arcs.push(Arc { tail, head, switch, width: switch });
            }
        }
        let inner = arcs.iter().filter(|arc| arc.tail != SOURCE && arc.switch.is_some()).count();
        (inner >= FEWEST_INNER_ARCS && !terminals.is_empty()).then_some(())?;
        let (mut exits, mut edges, mut unpaired) =
            (vec![Vec::new(); vertices.len() + 1], Vec::new(), FxHashMap::default());
        for (at, &Arc { tail, head, switch, .. }) in arcs.iter().enumerate() {
            exits[tail].push(at);
            match unpaired.remove(&(head, tail, switch)).filter(|_| switch.is_some()) {
                Some(opposite) => edges.push([opposite, at]),
                None => _ = unpaired.insert((tail, head, switch), at),
            }
        }
        Some(Commodity { exits, arcs, terminals, edges })
    }
}
