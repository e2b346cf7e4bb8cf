//! With one source, some best flow enters each node by one arc alone. The program sweeps the diagonals
//! backwards, and its state is what the nodes ahead must still pass on. Demands may lie anywhere.
//!
//! A supply that has a choice of arcs counts as a source without limit, which is exact for a single one.

use coppice_base::prelude::*;
use rustc_hash::FxHashMap;

use super::{Arc, Network};

/// Beyond these, the grid is too wide for the table, and the tree takes over.
const MOST_STATES_AT_ONCE: usize = 100_000;
const MOST_STATES: usize = 20_000_000;

/// Nodes in rising order, each with the bits of its amount.
type Owed = Vec<(u32, u64)>;

/// A step of a partial solution: the step before it, and the arc taken.
type Choice = (u32, u32);
const START: u32 = u32::MAX;

/// The flow on each arc. There is none if a limit is reached, or a demand cannot be met.
pub fn cheapest_flows(network: &Network, host: &dyn Host) -> Option<Vec<f64>> {
    let (mut arcs, mut demands) = (network.arcs.clone(), network.demands.clone());
    let mut flows = push_stocks(network, &mut arcs, &mut demands);
    let tolls = reduce_costs(network, &mut arcs, &demands);
    let mut choices: Vec<Choice> = Vec::new();
    let mut states: Vec<(Owed, (f64, u32))> = vec![(Vec::new(), (0.0, START))];
    for &node in network.order.iter().rev() {
        let mut next: FxHashMap<Owed, (f64, Choice)> = FxHashMap::default();
        let mut keep = |owed: Owed, cost: f64, choice: Choice| {
            let known = next.entry(owed).or_insert((cost, choice));
            *known = if cost < known.0 { (cost, choice) } else { *known };
        };
        for (mut owed, (cost, last)) in states {
            let place = owed.iter().position(|it| it.0 == node as u32);
            let own = place.map(|at| f64::from_bits(owed.remove(at).1));
            let need = demands[node] + own.unwrap_or(0.0);
            if demands[node] < 0.0 || need == 0.0 {
                keep(owed, cost, (last, START));
                continue;
            }
            for &arc in
                network.entering[node].iter().filter(|&&arc| arcs[arc].unit_cost.is_finite())
            {
                let passed = passed_on(&owed, arcs[arc].tail, need);
                keep(passed, cost + arcs[arc].cost(need), (last, arc as u32));
            }
        }
        // Whatever a state owes costs at least nothing more, and at most the tolls of its cheapest paths.
        let at_worst = |(owed, it): (&Owed, &(f64, Choice))| {
            it.0 + owed.iter().map(|it| tolls[it.0 as usize]).sum::<f64>()
        };
        let limit = next.iter().map(at_worst).reduce(f64::min)?;
        states = Vec::new();
        for (owed, (cost, choice)) in next.into_iter().filter(|it| it.1.0 <= limit) {
            choices.extend((choice.1 != START).then_some(choice));
            states.push((
                owed,
                (cost, if choice.1 == START { choice.0 } else { choices.len() as u32 - 1 }),
            ));
        }
        (states.len() <= MOST_STATES_AT_ONCE
            && choices.len() <= MOST_STATES
            && host.check_stop().is_ok())
        .then_some(())?;
    }
    let steps = std::iter::successors(choices.get(states.first()?.1.1 as usize), |it| {
        choices.get(it.0 as usize)
    });
    for arc in Vec::from_iter(steps.map(|it| it.1 as usize)).into_iter().rev() {
        let need = demands[arcs[arc].head?];
        flows[arc] += need;
        arcs[arc].tail.into_iter().for_each(|tail| demands[tail] += need);
    }
    Some(flows)
}

fn passed_on(owed: &Owed, tail: Option<usize>, amount: f64) -> Owed {
    let mut owed = owed.clone();
    match tail.map(|tail| (tail as u32, owed.binary_search_by_key(&(tail as u32), |it| it.0))) {
        Some((_, Ok(at))) => owed[at].1 = (f64::from_bits(owed[at].1) + amount).to_bits(),
        Some((tail, Err(at))) => owed.insert(at, (tail, amount.to_bits())),
        None => {}
    }
    owed
}

/// Sends each supply on that has only one arc to take, such as a first inventory. Returns those flows.
fn push_stocks(network: &Network, arcs: &mut [Arc], demands: &mut [f64]) -> Vec<f64> {
    let (mut flows, resolution) = (vec![0.0; arcs.len()], network.resolution());
    for &node in &network.order {
        if demands[node].abs() <= resolution {
            demands[node] = 0.0;
        } else if let [arc] = network.leaving[node][..]
            && demands[node] < 0.0
        {
            flows[arc] = -std::mem::take(&mut demands[node]);
            arcs[arc].charge = 0.0;
            arcs[arc].head.into_iter().for_each(|head| demands[head] -= flows[arc]);
        }
    }
    flows
}

/// Makes the cheapest path to each node free per unit, and returns the charges along those paths. An arc
/// that no source reaches gets an infinite cost.
fn reduce_costs(network: &Network, arcs: &mut [Arc], demands: &[f64]) -> Vec<f64> {
    let mut paths = vec![(0.0, 0.0); demands.len()];
    for &node in network.order.iter().filter(|&&node| demands[node] >= 0.0) {
        let through = |arc: &Arc, paths: &[(f64, f64)]| {
            let (price, toll) = arc.tail.map_or((0.0, 0.0), |tail| paths[tail]);
            (price + arc.unit_cost, toll + arc.charge)
        };
        let options = network.entering[node].iter().map(|&arc| through(&arcs[arc], &paths));
        paths[node] = options
            .fold((f64::INFINITY, f64::INFINITY), |best, it| if it < best { it } else { best });
        for &arc in &network.entering[node] {
            let price = through(&arcs[arc], &paths).0;
            arcs[arc].unit_cost = if price.is_finite() { price - paths[node].0 } else { price };
        }
    }
    paths.into_iter().map(|(_, toll)| toll).collect()
}
