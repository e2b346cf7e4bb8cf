//! What a certificate can state.

use crate::Model;

/// What a model's numbers stand for in a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProofNumbers {
    /// Each is the shortest decimal that reads as its double, as in a file.
    Decimals,
    Doubles,
}

/// Names what the format VIPR has no words for.
pub fn check_provable(model: &Model) -> Result<(), String> {
    let refused = [
        (!model.cones.is_empty(), "cones or quadratic terms"),
        (!model.products.is_empty(), "products of variables"),
        (!model.indicators.is_empty(), "indicator constraints"),
        (!model.ordered_sets.is_empty(), "ordered sets"),
        (!model.semi_continuous.is_empty(), "semi-continuous variables"),
        (model.first_stage_columns > 0, "scenarios"),
        (model.stated_columns() < model.num_columns(), "general constraints or products"),
        (model.num_columns() == 0, "no variables"),
        (
            model.lower.iter().chain(&model.row_lower).any(|&it| it == f64::INFINITY),
            "an infinite lower bound",
        ),
        (
            model.upper.iter().chain(&model.row_upper).any(|&it| it == f64::NEG_INFINITY),
            "an upper bound of minus infinity",
        ),
    ];
    let cause = refused.into_iter().find(|it| it.0).map(|it| it.1);
    cause.map_or(Ok(()), |cause| Err(format!("a proof cannot state a model with {cause}")))
}
