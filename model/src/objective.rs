//! Several objectives of one model.

use crate::{Model, Sum};

/// One of a file's linear objectives. They all have the model's sense.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Objective {
    pub name: String,
    /// Higher ones come first, and equal ones are blended by their weights.
    pub priority: i32,
    pub weight: f64,
    /// How much of its blend's value may be given up for the lower priorities.
    pub absolute_tolerance: f64,
    pub relative_tolerance: f64,
    pub terms: Vec<(usize, f64)>,
    pub offset: f64,
}

impl Objective {
    /// `attributes` are the priority, the weight, and the absolute and relative tolerances.
    pub(crate) fn new(name: String, attributes: [f64; 4]) -> Result<Self, String> {
        let [priority, weight, absolute_tolerance, relative_tolerance] = attributes;
        if f64::from(priority as i32) != priority {
            return Err(format!("an objective's priority is a whole number, not {priority}"));
        } else if !weight.is_finite() {
            return Err("an objective's weight is infinite".into());
        } else if absolute_tolerance.min(relative_tolerance) < 0.0 {
            return Err("an objective's tolerance is negative".into());
        }
        let (priority, terms) = (priority as i32, Vec::new());
        Ok(Self {
            name,
            priority,
            weight,
            absolute_tolerance,
            relative_tolerance,
            terms,
            offset: 0.0,
        })
    }

    /// Without its weight.
    pub fn value(&self, point: &[f64]) -> f64 {
        Sum::of(self.offset, self.terms.iter().map(|&(column, cost)| (cost, point[column]))).value()
    }

    /// The distinct priorities, highest first.
    pub fn priorities(objectives: &[Self]) -> Vec<i32> {
        let mut priorities = Vec::from_iter(objectives.iter().map(|it| it.priority));
        priorities.sort_unstable_by(|a, b| b.cmp(a));
        priorities.dedup();
        priorities
    }

    /// Makes the weighted sum of those with this priority the model's objective.
    pub fn blend(objectives: &[Self], priority: i32, model: &mut Model) {
        model.cost.fill(0.0);
        model.offset = 0.0;
        for objective in objectives.iter().filter(|it| it.priority == priority) {
            model.offset += objective.weight * objective.offset;
            for &(column, cost) in &objective.terms {
                model.cost[column] += objective.weight * cost;
            }
        }
    }
}
