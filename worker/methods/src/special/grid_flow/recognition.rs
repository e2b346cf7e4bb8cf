//! Finding the network: each equation is a node, and each row `flow ≤ capacity · binary` a fixed charge.

use coppice_base::prelude::*;

use super::{Arc, Network};
use crate::special::algorithm::{bounds, cheapest};

/// Per column, its nodes, each with whether the column enters it.
type Ends = Vec<Vec<(usize, bool)>>;

pub fn read(model: &Model) -> Option<Network> {
    let (mut ends, mut demands) = balances(model)?;
    let parts = orient(&mut ends, &mut demands)?;
    let (mut arcs, mut arc_of) = (Vec::new(), vec![None; model.num_columns()]);
    let (mut entering, mut leaving) =
        (vec![Vec::new(); demands.len()], vec![Vec::new(); demands.len()]);
    for (column, ends) in ends.iter().enumerate().filter(|it| !it.1.is_empty()) {
        let [tail, head] =
            [false, true].map(|enters| ends.iter().find(|end| end.1 == enters).map(|end| end.0));
        tail.into_iter().for_each(|tail| leaving[tail].push(arcs.len()));
        head.into_iter().for_each(|head| entering[head].push(arcs.len()));
        arc_of[column] = Some(arcs.len());
        let unit_cost = model.cost[column];
        arcs.push(Arc { column, tail, head, unit_cost, charge: 0.0, switch: None });
    }
    entering.iter().all(|arcs| arcs.len() <= 2).then_some(())?;

    let mut is_switch = vec![false; model.num_columns()];
    for row in (0..model.num_rows()).filter(|&row| model.rows.row_len(row) == 2) {
        let switch = sides(model, row).find_map(|side| switch_of(model, row, side)).map(|it| it.0);
        let Some(switch) =
            switch.filter(|it| is_open_binary(model, it.column) && arc_of[it.column].is_none())
        else {
            continue;
        };
        let arc =
            model.rows.row(row).find_map(|(column, _)| arc_of[column]).map(|arc| &mut arcs[arc]);
        if let Some(arc) = arc.filter(|arc| arc.switch.is_none()) {
            (!std::mem::replace(&mut is_switch[switch.column], true)).then_some(())?;
            (arc.switch, arc.charge) =
                (Some(switch), switch.term(model.cost[switch.column]).0.1.max(0.0));
        }
    }
    let is_known =
        |column: usize| is_switch[column] || arc_of[column].is_some() || !model.integer[column];
    let unknown = (0..model.num_columns()).filter(|&column| !is_known(column)).count();
    (is_switch.iter().filter(|&&it| it).count() >= 2 + 4 * unknown).then_some(())?;
    let idle =
        (0..model.num_columns()).map(|column| cheapest(model, column)).collect::<Option<_>>()?;
    let mut network = Network { arcs, demands, entering, leaving, order: Vec::new(), idle };
    network.order = diagonal_order(&network, &parts)?;
    Some(network)
}

/// The equations as nodes and their demands, each equation with the sign that it has.
fn balances(model: &Model) -> Option<(Ends, Vec<f64>)> {
    let equations = Vec::from_iter(
        (0..model.num_rows()).filter(|&row| model.row_lower[row] == model.row_upper[row]),
    );
    (equations.len() >= 2).then_some(())?;
    let (mut ends, mut demands) = (vec![Vec::new(); model.num_columns()], Vec::new());
    for row in equations {
        let (mut demand, mut unit) = (model.row_upper[row], None);
        for (column, value) in model.rows.row(row) {
            let (lower, upper) = bounds(model, column);
            if lower == upper {
                demand -= value * lower;
                continue;
            }
            let is_flow = lower == 0.0 && model.cost[column] >= 0.0 && ends[column].len() < 2;
            (is_flow && value != 0.0 && *unit.get_or_insert(value.abs()) == value.abs())
                .then_some(())?;
            ends[column].push((demands.len(), value > 0.0));
        }
        demands.push(demand / unit.unwrap_or(1.0));
    }
    Some((ends, demands))
}

/// Negates equations until each column leaves one node and enters the other, on the way to the demands.
/// Returns each node's connected part.
fn orient(ends: &mut Ends, demands: &mut [f64]) -> Option<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); demands.len()];
    for ends in ends.iter() {
        if let [(a, enters_a), (b, enters_b)] = ends[..] {
            neighbours[a].push((b, enters_a == enters_b));
            neighbours[b].push((a, enters_a == enters_b));
        }
    }
    let (mut negated, mut parts) = (vec![false; demands.len()], vec![usize::MAX; demands.len()]);
    for start in 0..demands.len() {
        if parts[start] != usize::MAX {
            continue;
        }
        let (mut members, mut visited) = (vec![start], 0);
        parts[start] = start;
        while let Some(&node) = members.get(visited) {
            visited += 1;
            for &(other, differs) in &neighbours[node] {
                if std::mem::replace(&mut parts[other], start) != start {
                    negated[other] = negated[node] != differs;
                    members.push(other);
                }
                (negated[other] == (negated[node] != differs)).then_some(())?;
            }
        }
        let signed =
            members.iter().map(|&node| if negated[node] { -demands[node] } else { demands[node] });
        if signed.filter(|&demand| demand != 0.0).map(f64::signum).sum::<f64>() < 0.0 {
            members.iter().for_each(|&node| negated[node] ^= true);
        }
    }
    demands.iter_mut().zip(&negated).filter(|it| *it.1).for_each(|(demand, _)| *demand = -*demand);
    ends.iter_mut().flatten().for_each(|(node, enters)| *enters ^= negated[*node]);
    Some(parts)
}

/// The nodes of each part by their longest path from a source. There is no order if arcs form a cycle.
fn diagonal_order(network: &Network, parts: &[usize]) -> Option<Vec<usize>> {
    let inner =
        |arcs: &Vec<usize>| arcs.iter().filter(|&&arc| network.arcs[arc].tail.is_some()).count();
    let mut waiting = Vec::from_iter(network.entering.iter().map(inner));
    let (mut order, mut visited) =
        (Vec::from_iter((0..parts.len()).filter(|&node| waiting[node] == 0)), 0);
    while let Some(&node) = order.get(visited) {
        visited += 1;
        for head in network.leaving[node].iter().filter_map(|&arc| network.arcs[arc].head) {
            waiting[head] -= 1;
            order.extend((waiting[head] == 0).then_some(head));
        }
    }
    order.sort_by_key(|&node| parts[node]);
    (order.len() == parts.len()).then_some(order)
}
