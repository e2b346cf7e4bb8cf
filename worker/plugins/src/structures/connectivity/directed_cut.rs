//! Directed cuts: some open arc enters each set that holds a terminal and no supply (Fukunaga and Nagamochi; Wong).

use coppice_base::prelude::*;
use rustc_hash::FxHashSet;

use super::{Commodity, Connectivity, SOURCE};
use crate::max_flow::FlowNetwork;

/// Added to each arc, it makes the cut with the fewest arcs win a tie.
const CREEP: f64 = 1e-6;
/// A terminal gets so many cuts that share no arc.
const MOST_NESTED: usize = 4;
/// A cut is wanted if less than this gets through it.
const ENOUGH: f64 = 0.999;

pub fn separate(found: &Connectivity, view: &View, cuts: &mut Vec<Inequality>) {
    let (count, mut known) = (found.commodities.len(), FxHashSet::default());
    let turns = found.commodities.iter().cycle().skip(view.effort.rotation % count).take(count);
    for commodity in turns.take_while(|_| view.may_work()) {
        let [plain, creeping] = [0.0, CREEP].map(|creep| network(commodity, view, creep));
        let (terminals, first) = (&commodity.terminals, view.effort.rotation / count);
        let turns = terminals.iter().cycle().skip(first % terminals.len()).take(terminals.len());
        for &terminal in turns.take_while(|_| view.may_work()) {
            // Without the creep, a flow is found much faster.
            let mut network = plain.clone();
            let is_joined = network.push(SOURCE, terminal, ENOUGH) >= ENOUGH;
            view.spend(network.work as usize + commodity.arcs.len() / 2);
            if !is_joined {
                let sets = nested_cuts(commodity, creeping.clone(), terminal, view);
                cuts.extend(sets.into_iter().filter(|it| known.insert(it.clone())).map(inequality));
            }
        }
    }
}

fn network(commodity: &Commodity, view: &View, creep: f64) -> FlowNetwork {
    let mut network = FlowNetwork::new(commodity.exits.len(), ZERO);
    for arc in &commodity.arcs {
        let width = arc.width.map_or(1.0, |it| it.value(&view.values));
        let is_shut =
            arc.width.is_some_and(|it| it.value(&view.lower).max(it.value(&view.upper)) == 0.0);
        network.add_arc(arc.tail, arc.head, if is_shut { 0.0 } else { width + creep });
    }
    view.spend(2 * commodity.arcs.len());
    network
}

/// The minimum cuts nearest to the terminal, each of which counts as open for the next.
fn nested_cuts(
    commodity: &Commodity,
    mut network: FlowNetwork,
    terminal: usize,
    view: &View,
) -> Vec<Vec<Literal>> {
    let (mut cuts, mut flow) = (Vec::new(), 0.0);
    for _ in 0..MOST_NESTED {
        flow += network.push(SOURCE, terminal, 1.0 - flow);
        if flow >= ENOUGH {
            break;
        }
        let inside = network.sink_side(terminal);
        let entering =
            commodity.arcs.iter().enumerate().filter(|(_, it)| inside[it.head] && !inside[it.tail]);
        let Some(mut literals) =
            entering.clone().map(|(_, arc)| arc.width).collect::<Option<Vec<_>>>()
        else {
            break;
        };
        entering.for_each(|(at, _)| network.widen(at, 1.0));
        literals.sort_unstable_by_key(|it| (it.column, it.negated));
        literals.dedup();
        view.spend(commodity.arcs.len());
        cuts.extend((!inside[SOURCE]).then_some(literals));
    }
    view.spend(network.work as usize);
    cuts
}

fn inequality(literals: Vec<Literal>) -> Inequality {
    let mut cut = Inequality { entries: Vec::new(), upper: -1.0 };
    literals.into_iter().for_each(|literal| cut.add(literal, -1.0));
    cut
}
