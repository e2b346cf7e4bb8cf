//! A model whose rows and bounds may be missed, at a price.

use super::Member;
use crate::{Model, tolerance::SUM_ROUNDING};

/// The price per unit of missing each row, and each column's bounds. What is infinite or left out must hold.
#[derive(Default)]
pub struct Penalties {
    pub rows: Vec<f64>,
    pub bounds: Vec<f64>,
}

pub struct Elastic<'a> {
    original: &'a Model,
    /// Its optimum is the least total penalty. The original's columns come first.
    pub model: Model,
    /// The rows and bounds that may be missed, with their prices.
    soft: Vec<(Member, f64)>,
}

impl<'a> Elastic<'a> {
    /// Binary and semi-continuous columns keep their bounds.
    pub fn new(original: &'a Model, penalties: &Penalties) -> Self {
        let mut model = Model {
            cost: vec![0.0; original.num_columns()],
            lower: original.lower.clone(),
            upper: original.upper.clone(),
            integer: original.integer.clone(),
            cones: original.cones.clone(),
            indicators: original.indicators.clone(),
            ordered_sets: original.ordered_sets.clone(),
            semi_continuous: original.semi_continuous.clone(),
            ..Model::default()
        };
        let mut is_kept = Vec::from_iter((0..model.num_columns()).map(|it| model.is_binary(it)));
        original.semi_continuous.iter().for_each(|&column| is_kept[column] = true);
        let mut soft = Vec::new();
        for member in Member::all(original) {
            let price = match member {
                Member::Row(row) => penalties.rows.get(row),
                Member::Lower(at) | Member::Upper(at) if !is_kept[at] => penalties.bounds.get(at),
                _ => None,
            };
            let price = price.copied().filter(|price| price.is_finite());
            let Some((lower, entries, upper)) = member.linear(original) else { continue };
            match (member, price) {
                (Member::Row(_), None) => _ = model.add_row(lower, entries.clone(), upper),
                (Member::Lower(at), Some(_)) => model.lower[at] = f64::NEG_INFINITY,
                (Member::Upper(at), Some(_)) => model.upper[at] = f64::INFINITY,
                _ => {}
            }
            if let Some(price) = price {
                add_soft_row(&mut model, lower, &entries, upper, price);
                soft.push((member, price));
            }
        }
        Self { original, model, soft }
    }

    /// The original objective, among the points whose penalty is no more than that of `point`.
    pub fn best_within(&self, point: &[f64]) -> Model {
        let (mut model, Model { sense, offset, cost, products, .. }) =
            (self.model.clone(), self.original);
        let prices = self.model.cost.iter().copied().enumerate().filter(|it| it.1 != 0.0);
        model.add_row(f64::NEG_INFINITY, prices, self.model.objective(point));
        model.cost.clone_from(cost);
        model.cost.resize(model.lower.len(), 0.0);
        Model { sense: *sense, offset: *offset, products: products.clone(), ..model }
    }

    /// What `point` misses: each with the amount that its side must move by, and its penalty.
    pub fn changes(&self, point: &[f64]) -> Vec<(Member, f64, f64)> {
        let mut changes = Vec::new();
        for &(member, price) in &self.soft {
            let Some((lower, entries, upper)) = member.linear(self.original) else { continue };
            let terms = entries.iter().map(|&(column, value)| value * point[column]);
            let (value, mass) = terms.fold((0.0, 0.0), |sum, it| (sum.0 + it, sum.1 + it.abs()));
            for change in [(value - lower).min(0.0), (value - upper).max(0.0)] {
                if change.abs() > SUM_ROUNDING * mass {
                    changes.push((member, change, price * change.abs()));
                }
            }
        }
        changes
    }
}

fn add_soft_row(model: &mut Model, lower: f64, entries: &[(usize, f64)], upper: f64, price: f64) {
    if lower > upper {
        add_soft_row(model, lower, entries, f64::INFINITY, price);
        return add_soft_row(model, f64::NEG_INFINITY, entries, upper, price);
    }
    let sides = [(lower, 1.0), (upper, -1.0)].into_iter().filter(|it| it.0.is_finite());
    let slacks =
        Vec::from_iter(sides.map(|it| (model.add_column(price, 0.0, f64::INFINITY, false), it.1)));
    model.add_row(lower, entries.iter().copied().chain(slacks), upper);
}
