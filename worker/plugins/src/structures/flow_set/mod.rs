//! Single-node flow sets with integer variable upper bounds: `Σ yᵢ ≤ b` or `Σ yᵢ ≥ b`, with
//! `0 ≤ yᵢ ≤ aᵢxᵢ` and `x` a general integer.

mod cover;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_presolve::Structure;

/// `flow ≤ size · count`, for a nonnegative flow column and a nonnegative integer column.
#[derive(Clone, Copy)]
pub struct Link {
    pub flow: usize,
    pub count: Literal,
    pub size: f64,
}

#[derive(Clone)]
pub struct FlowSet {
    /// Each link, with the factor that turns its flow column into the set's `y`.
    pub arcs: Vec<(Link, f64)>,
    pub limit: f64,
    /// For a `≥` row, its other terms, all nonnegative. `None` for a `≤` row.
    pub demand_terms: Option<Vec<Entry>>,
}

pub struct FlowSets(pub Vec<FlowSet>);

impl Structure for FlowSets {
    fn names(&self) -> Vec<&'static str> {
        vec!["integer_vub"]
    }

    fn nonzeros(&self, _: &Model) -> usize {
        3 * self.0.iter().map(|set| set.arcs.len()).max().unwrap_or(0)
    }

    /// A restart pays where most of a flow set gets fixed.
    fn hint(&self, hints: &mut Hints) {
        hints.survives_restart = true;
    }

    fn install(self: Rc<Self>, _: &Config, plugins: &mut Plugins) {
        plugins.separators.push(Separator::of(&self, "integer_flow_cover", cover::separate));
    }
}

/// Per flow column, its tightest link.
pub fn links(model: &Model) -> Vec<Option<Link>> {
    let mut links: Vec<Option<Link>> = vec![None; model.num_columns()];
    for row in
        (0..model.num_rows()).filter(|&row| model.rows.row_len(row) == 2 && is_tame_row(model, row))
    {
        for side in sides(model, row) {
            if let Some((count, capacity)) = switch_of(model, row, side)
                && let Some((flow, own)) = model.rows.row(row).find(|&(at, _)| at != count.column)
                && !is_open_binary(model, flow)
                && links[flow].is_none_or(|known| known.size > capacity / own.abs())
            {
                links[flow] = Some(Link { flow, count, size: capacity / own.abs() });
            }
        }
    }
    links
}

pub fn detect(model: &Model, links: &[Option<Link>]) -> Option<FlowSets> {
    let mut sets = Vec::new();
    if links.iter().flatten().all(|link| model.upper[link.count.column] <= 1.0) {
        return None;
    }
    for row in (0..model.num_rows()).filter(|&row| is_tame_row(model, row)) {
        for (sign, side) in sides(model, row) {
            let at_most = read(model, links, row, sign, side, false);
            sets.extend(at_most.or_else(|| read(model, links, row, -sign, -side, true)));
        }
    }
    (!sets.is_empty()).then_some(FlowSets(sets))
}

/// Reads `sign · row ≤ side`, or `≥` for a demand row.
fn read(
    model: &Model,
    links: &[Option<Link>],
    row: usize,
    sign: f64,
    side: f64,
    is_demand: bool,
) -> Option<FlowSet> {
    let (mut arcs, mut kept, mut relaxed) = (Vec::new(), Vec::new(), Vec::new());
    for (column, value) in signed(&model.rows, row, sign) {
        match links[column] {
            Some(link) if value > 0.0 => arcs.push((link, value)),
            _ if is_demand && value > 0.0 && model.lower[column] >= 0.0 => {
                kept.push((column, value))
            }
            _ => relaxed.push((column, if is_demand { -value } else { value })),
        }
    }
    let least = least_activity(model, relaxed.into_iter());
    let limit = if is_demand { side + least } else { side - least };
    let general = arcs.iter().any(|(link, _)| model.upper[link.count.column] > 1.0);
    let demand_terms = is_demand.then_some(kept);
    let is_useful = general && arcs.len() >= 2 && limit > 0.0 && limit <= spread::SIDE;
    is_useful.then_some(FlowSet { arcs, limit, demand_terms })
}
