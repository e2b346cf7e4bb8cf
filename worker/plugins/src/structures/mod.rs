//! Selective structure, one folder each. Detection reads coefficients and bounds alone, never names or order.

pub mod chance;
mod colouring;
mod connectivity;
mod flow_set;
mod lot_sizing;
pub mod market;
pub mod mean_risk;
mod mixing_set;
pub mod pairs;
pub mod sequencing;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use coppice_model::Model;
use coppice_presolve::{Structure, Structures};

pub fn detect(model: &Model) -> Structures {
    let (columns, links) = (model.rows.transpose(model.num_columns()), flow_set::links(model));
    let found = [
        // A market's demand row also reads as a scenario that a cardinality row limits.
        shared(market::detect(model)).or_else(|| shared(chance::detect(model, &columns))),
        shared(flow_set::detect(model, &links)),
        shared(lot_sizing::detect(model)),
        shared(mixing_set::detect(model, &links)),
        shared(pairs::detect(model, &columns)),
        shared(colouring::detect(model)),
        shared(sequencing::detect(model)),
        shared(connectivity::detect(model)),
    ];
    Structures(found.into_iter().flatten().collect())
}

/// Those in a model's cones, which the search splits but whose columns it leaves in place.
pub fn in_cones(base: &Model) -> Option<Rc<dyn Structure>> {
    shared(mean_risk::detect(base))
}

fn shared(found: Option<impl Structure>) -> Option<Rc<dyn Structure>> {
    found.map(|structure| Rc::new(structure) as _)
}
