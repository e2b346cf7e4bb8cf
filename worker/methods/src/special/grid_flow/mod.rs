//! Uncapacitated flow with fixed charges on a grid of echelons and periods, by dynamic programming (He,
//! Ahmed and Nemhauser). Serial lot-sizing is such a flow, with one echelon or many.
//!
//! Capacities and side rows are left out. If the best flow keeps them all the same, it is optimal;
//! otherwise its cost is a bound.

mod one_source;
mod recognition;
mod supplies;

use std::sync;

use coppice_base::prelude::*;
use coppice_search::Root;

use crate::special::algorithm::{Algorithm, NO_BOUND, offer};

#[derive(Clone)]
struct Arc {
    column: usize,
    /// No tail is a source without limit, and no head takes what is left over.
    tail: Option<usize>,
    head: Option<usize>,
    unit_cost: f64,
    charge: f64,
    switch: Option<Literal>,
}

/// An acyclic network in which at most two arcs enter a node.
pub struct Network {
    arcs: Vec<Arc>,
    /// Per node. A supply is negative.
    demands: Vec<f64>,
    entering: Vec<Vec<usize>>,
    leaving: Vec<Vec<usize>>,
    /// Diagonal by diagonal, so that each arc leads to a later node and few are open at a time.
    order: Vec<usize>,
    /// The cheapest point, which has no flow.
    idle: Vec<f64>,
}

impl Algorithm for Network {
    const NAME: &str = "grid_flow";

    fn recognise(model: &Model) -> Option<Self> {
        recognition::read(model)
    }

    fn run(&self, config: &Config, model: &sync::Arc<Model>, _: &mut Root) -> Result<f64> {
        let host = &*config.host;
        let flows =
            supplies::cheapest_flows(self, host).or_else(|| one_source::cheapest_flows(self, host));
        host.check_stop()?;
        let Some(flows) = flows else { return Ok(NO_BOUND) };
        let mut point = self.idle.clone();
        for (arc, flow) in self.arcs.iter().zip(flows).filter(|it| it.1 > 0.0) {
            point[arc.column] = flow;
            arc.switch
                .into_iter()
                .for_each(|switch| point[switch.column] = switch.column_value(true));
        }
        let bound = model.objective(&point);
        offer(config, model, point);
        Ok(bound)
    }
}

impl Arc {
    fn cost(&self, flow: f64) -> f64 {
        if flow > 0.0 { self.charge + self.unit_cost * flow } else { 0.0 }
    }
}

impl Network {
    /// Amounts that differ by less are equal but for rounding.
    fn resolution(&self) -> f64 {
        10.0 * DIVISOR * self.demands.iter().map(|demand| demand.abs()).sum::<f64>()
    }
}
