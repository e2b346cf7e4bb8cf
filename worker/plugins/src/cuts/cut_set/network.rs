//! The rows that may be read as the balances of a network's nodes.

use coppice_base::prelude::*;

use super::switch_of;

/// The end of an arc that lies in no balance.
pub const OUTSIDE: usize = usize::MAX;

pub struct Node {
    pub row: usize,
    /// It turns the row into inflow less outflow.
    pub multiplier: f64,
    /// The least net inflow. A node with a negative one is a supply.
    pub need: f64,
    /// The same if the network is reversed.
    reverse_need: f64,
    pub arcs: Vec<usize>,
}

pub struct Arc {
    pub tail: usize,
    pub head: usize,
    /// The values of the flow, and of its switch if it has one.
    pub flow: f64,
    pub open: f64,
}

impl Arc {
    pub fn other_end(&self, node: usize) -> usize {
        if self.head == node { self.tail } else { self.head }
    }
}

pub struct Network {
    pub nodes: Vec<Node>,
    pub arcs: Vec<Arc>,
    supplies: usize,
}

/// A column's entries in the balances, each with its node.
type Ends = [Option<Entry>; 2];

impl Network {
    /// There is none unless some arc between two nodes is partly open.
    pub fn of(view: &View) -> Option<Self> {
        let open = |column| switch_of(view, column).map_or(1.0, |it| it.0.value(&view.values));
        view.spend(view.num_columns());
        (0..view.num_columns()).any(|column| is_fractional(open(column))).then_some(())?;
        let (rows, ends) = balances(view);
        let is_partly_open = |at: usize| ends[at][1].is_some() && is_fractional(open(at));
        (0..ends.len()).any(is_partly_open).then_some(())?;
        let multipliers = multipliers(view, &rows, &ends);
        let node = |(&row, &multiplier): (&usize, &f64)| {
            let at = view.num_columns() + row;
            let [lower, upper] = [view.lower[at], view.upper[at]].map(|side| multiplier * side);
            let (need, reverse_need) = (lower.min(upper), -lower.max(upper));
            Node { row, multiplier, need, reverse_need, arcs: Vec::new() }
        };
        let (mut nodes, mut arcs) =
            (Vec::from_iter(rows.iter().zip(&multipliers).map(node)), Vec::new());
        for (column, ends) in ends.iter().enumerate().filter(|it| it.1[0].is_some()) {
            let least = if view.lower[column].is_finite() { view.lower[column] } else { 0.0 };
            let mut arc = Arc { tail: OUTSIDE, head: OUTSIDE, flow: 0.0, open: open(column) };
            for &(at, value) in ends.iter().flatten() {
                let (node, value) = (&mut nodes[at], value * multipliers[at]);
                node.need -= value * least;
                node.reverse_need += value * least;
                node.arcs.push(arcs.len());
                *(if value > 0.0 { &mut arc.head } else { &mut arc.tail }) = at;
                arc.flow = value.abs() * (view.values[column] - least).abs();
            }
            arc.open = if view.is_binary(column) { view.values[column] } else { arc.open };
            arcs.push(arc);
        }
        let mut network = Self { nodes, arcs, supplies: 0 };
        network.count_supplies();
        Some(network)
    }

    pub fn reverse(&mut self) {
        for node in &mut self.nodes {
            (node.need, node.reverse_need) = (node.reverse_need, node.need);
            node.multiplier = -node.multiplier;
        }
        self.arcs.iter_mut().for_each(|arc| (arc.tail, arc.head) = (arc.head, arc.tail));
        self.count_supplies();
    }

    fn count_supplies(&mut self) {
        self.supplies = (0..self.nodes.len()).filter(|&node| self.is_supply(node)).count();
    }

    pub fn is_supply(&self, node: usize) -> bool {
        node == OUTSIDE || self.nodes[node].need < -AT_BOUND
    }

    pub fn has_several_supplies(&self) -> bool {
        self.supplies > 1
    }

    /// From `sink` on, the nodes in the order in which the widest open arcs lead into those before them.
    pub fn grow(&self, view: &View, sink: usize, most: usize) -> Vec<usize> {
        let (mut set, mut border) = (Vec::new(), Vec::<&Arc>::new());
        let mut next = Some(sink);
        while let Some(node) = next.filter(|_| set.len() <= most) {
            set.push(node);
            let arcs = self.nodes[node].arcs.iter().map(|&arc| &self.arcs[arc]);
            view.spend(arcs.len() + border.len() * set.len());
            border.extend(arcs.filter(|arc| arc.head == node && arc.flow > AT_BOUND));
            border.retain(|arc| arc.tail != OUTSIDE && !set.contains(&arc.tail));
            next = border.iter().max_by(|a, b| a.open.total_cmp(&b.open)).map(|arc| arc.tail);
        }
        set
    }
}

/// Rows with a continuous column, no three of which share one: first equations, then others.
fn balances(view: &View) -> (Vec<usize>, Vec<Ends>) {
    let (model, mut rows) = (&view.problem.model, Vec::new());
    let mut ends: Vec<Ends> = vec![[None; 2]; view.num_columns()];
    view.spend(2 * model.rows.nonzeros());
    for wants_equation in [true, false] {
        for index in 0..model.num_rows() {
            let row = view.row(index);
            let is_open = |&(column, _): &Entry| view.lower[column] < view.upper[column];
            let flows = || row.entries().filter(is_open).filter(|it| !view.integer[it.0]);
            let is_balance = (row.lower == row.upper) == wants_equation
                && (row.lower.is_finite() || row.upper.is_finite())
                && flows().count() > usize::from(!wants_equation && row.columns.len() == 2)
                && flows().all(|(column, _)| ends[column][1].is_none());
            if is_balance {
                for (column, value) in row.entries().filter(is_open) {
                    let place = ends[column].iter_mut().find(|end| end.is_none());
                    place.into_iter().for_each(|end| *end = Some((rows.len(), value)));
                }
                rows.push(index);
            }
        }
    }
    (rows, ends)
}

/// Scales the balances so that, along a spanning forest, what leaves one node enters the next.
fn multipliers(view: &View, rows: &[usize], ends: &[Ends]) -> Vec<f64> {
    let (mut multipliers, mut waiting) = (vec![0.0; rows.len()], Vec::new());
    for start in 0..rows.len() {
        if multipliers[start] == 0.0 {
            multipliers[start] = 1.0;
            waiting.push(start);
        }
        while let Some(node) = waiting.pop() {
            for (column, own) in view.row(rows[node]).entries().filter(|it| !view.integer[it.0]) {
                for &(other, value) in ends[column].iter().flatten() {
                    let multiplier = -multipliers[node] * own / value;
                    let is_tame = (1.0 / spread::ROW..spread::ROW).contains(&multiplier.abs());
                    if multipliers[other] == 0.0 && is_tame {
                        multipliers[other] = multiplier;
                        waiting.push(other);
                    }
                }
            }
        }
    }
    multipliers
}
