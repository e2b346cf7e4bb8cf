//! Flows on arcs that binaries switch. Each vertex with a demand must be joined to a supply by open arcs, whatever the
//! capacities.

mod detection;
mod directed_cut;
mod dual_ascent;
mod shortest_paths;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_presolve::{AtLeast, Structure, Writer};

pub use self::detection::detect;

/// The vertex that stands for all supplies.
const SOURCE: usize = 0;

#[derive(Clone)]
pub struct Connectivity {
    commodities: Vec<Commodity>,
    /// Those of the balances and the switches' rows, if those are most of the model.
    nonzeros: usize,
}

#[derive(Clone)]
struct Commodity {
    /// Per vertex, the arcs that leave it.
    exits: Vec<Vec<usize>>,
    arcs: Vec<Arc>,
    terminals: Vec<usize>,
    /// Opposite arcs with one switch. A tree from the source uses only one of them.
    edges: Vec<[usize; 2]>,
}

#[derive(Clone, Copy)]
struct Arc {
    tail: usize,
    head: usize,
    /// An arc without one is always open.
    switch: Option<Literal>,
    /// What it counts for in a cut: its switch, or a column of its own for its direction.
    width: Option<Literal>,
}

impl Commodity {
    fn gains_by_directions(&self) -> bool {
        self.terminals.len() > 1 && 4 * self.edges.len() >= self.arcs.len()
    }
}

impl Structure for Connectivity {
    fn names(&self) -> Vec<&'static str> {
        vec!["connectivity"]
    }

    /// Presolve would take the directions' columns for useless, but is worth more where there are none.
    fn nonzeros(&self, _: &Model) -> usize {
        if self.commodities.iter().all(Commodity::gains_by_directions) { self.nonzeros } else { 0 }
    }

    fn hint(&self, hints: &mut Hints) {
        hints.cuts_first |= self.nonzeros > 0;
    }

    /// Splits each edge's switch between its two directions (Wong), and adds the first cuts as rows.
    fn rewrite(&self, out: &mut Writer) -> Option<Rc<dyn Structure>> {
        (out.dominant && self.nonzeros(out.base) > 0 && out.methods.allows("directed_arcs"))
            .then_some(())?;
        let mut directed = self.clone();
        for Commodity { arcs, edges, .. } in &mut directed.commodities {
            for &edge in edges.iter() {
                let (switch, side) = arcs[edge[0]].switch?.term(-1.0);
                let columns = edge.map(|arc| {
                    let column = out.model.add_column(0.0, 0.0, 1.0, false);
                    arcs[arc].width = Some(Literal { column, negated: false });
                    (column, 1.0)
                });
                out.model.add_row(-side, columns.into_iter().chain([switch]), -side);
            }
        }
        for commodity in &directed.commodities {
            for cut in dual_ascent::cuts(commodity, &out.base.cost) {
                let mut widths =
                    Vec::from_iter(cut.into_iter().filter_map(|at| commodity.arcs[at].width));
                widths.sort_unstable_by_key(|it| (it.column, it.negated));
                widths.dedup();
                if widths.is_sorted_by(|a, b| a.column < b.column) {
                    let row = AtLeast { entries: Vec::new(), lower: 1.0 };
                    widths
                        .into_iter()
                        .fold(row, |row, width| row.plus(width, 1.0))
                        .add_to(&mut out.model);
                }
            }
        }
        Some(Rc::new(directed))
    }

    /// Directs the open edges away from the source.
    fn extend_point(&self, point: &mut [f64]) {
        for Commodity { exits, arcs, edges, .. } in &self.commodities {
            let is_open =
                |arc: &Arc, point: &[f64]| arc.switch.is_none_or(|it| it.value(point) > 0.5);
            let (mut ranks, mut found) = (vec![usize::MAX; exits.len()], vec![SOURCE]);
            ranks[SOURCE] = 0;
            for place in 0.. {
                let Some(&vertex) = found.get(place) else { break };
                for arc in exits[vertex].iter().map(|&at| &arcs[at]).filter(|it| is_open(it, point))
                {
                    if ranks[arc.head] == usize::MAX {
                        ranks[arc.head] = found.len();
                        found.push(arc.head);
                    }
                }
            }
            for arc in
                edges.iter().flatten().map(|&at| &arcs[at]).filter(|it| it.width != it.switch)
            {
                let leads_away = (ranks[arc.tail], arc.tail) < (ranks[arc.head], arc.head);
                arc.width
                    .iter()
                    .for_each(|it| point[it.column] = f64::from(leads_away && is_open(arc, point)));
            }
        }
    }

    fn install(self: Rc<Self>, _: &Config, plugins: &mut Plugins) {
        plugins.separators.push(Separator::of(&self, "directed_cut", directed_cut::separate));
        plugins.heuristics.push(Box::new(shortest_paths::ShortestPaths::new(self)));
    }
}
