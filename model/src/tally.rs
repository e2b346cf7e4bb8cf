//! A number of solutions, with some of them.

use dashu_int::{UBig, ops::BitTest};
use rand::Rng;

use crate::Model;

pub type Count = UBig;

/// Refuses a model whose solutions are no points of a lattice.
pub fn check_countable(model: &Model) -> Result<(), String> {
    let Model { cones, indicators, ordered_sets, semi_continuous, .. } = model;
    let has_parts = cones.len() + indicators.len() + ordered_sets.len() + semi_continuous.len() > 0;
    let is_continuous = |&at: &usize| !model.integer[at] && model.lower[at] < model.upper[at];
    if has_parts || model.first_stage_columns > 0 || model.stated_columns() < model.num_columns() {
        Err("cannot count: the model has more than linear rows".into())
    } else if let Some(column) = (0..model.num_columns()).find(is_continuous) {
        Err(format!("cannot count: column {:?} is continuous", model.column_name(column)))
    } else {
        Ok(())
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally {
    pub count: Count,
    /// Drawn uniformly and independently, each as its nonzero values. There are none without a solution.
    pub samples: Vec<Vec<(usize, f64)>>,
}

impl Tally {
    /// Takes in that of other solutions, which has as many samples.
    pub fn add(&mut self, other: Self, random: &mut impl Rng) {
        self.count += &other.count;
        let share = Self::share(&other.count, &self.count);
        self.samples.resize(self.samples.len().max(other.samples.len()), Vec::new());
        for (own, theirs) in self.samples.iter_mut().zip(other.samples) {
            if random.random::<f64>() < share {
                *own = theirs;
            }
        }
    }

    /// For numbers of any size. It is 0 only for no part at all.
    pub fn share(part: &UBig, whole: &UBig) -> f64 {
        let leading =
            |number: &UBig| (number >> whole.bit_len().saturating_sub(120)).to_f64().value();
        if part.is_zero() { 0.0 } else { (leading(part) / leading(whole)).max(f64::MIN_POSITIVE) }
    }
}
