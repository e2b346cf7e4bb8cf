//! Jobs that share a machine, written as big-M pairs on their start or completion times.

mod detection;
mod list_scheduling;
mod prefix;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_presolve::Structure;

pub use self::detection::detect;

pub struct Sequencing {
    pub machines: Vec<Machine>,
    pub choices: Vec<Choice>,
    /// Whether the pairs are most of the model.
    is_main: bool,
}

/// Jobs of which no two overlap.
pub struct Machine {
    pub jobs: Vec<Job>,
    /// For any two jobs, how far the second's column lies above the first's if it comes later. There is none if
    /// it cannot.
    pub gaps: Vec<Vec<Option<f64>>>,
}

#[derive(Clone, Copy)]
pub struct Job {
    pub column: usize,
    pub length: f64,
    /// The job ends this long after the column's value.
    pub lead: f64,
}

/// At least one of the literals is true, and puts the column in its place before the other.
#[derive(Clone, Copy)]
pub struct Choice {
    pub columns: [usize; 2],
    pub literals: [Literal; 2],
}

impl Job {
    pub fn start(&self, values: &[f64]) -> f64 {
        values[self.column] + self.lead - self.length
    }
}

impl Choice {
    /// The binaries' values that put the column with the lower rank first.
    pub fn following(&self, ranks: &[f64]) -> [Entry; 2] {
        let [first, second] = self.columns;
        let is_in_order = (ranks[first], first) < (ranks[second], second);
        [0, 1].map(|at| {
            (self.literals[at].column, self.literals[at].column_value(is_in_order == (at == 0)))
        })
    }
}

impl Structure for Sequencing {
    fn names(&self) -> Vec<&'static str> {
        vec!["sequencing"]
    }

    fn hint(&self, hints: &mut Hints) {
        hints.cuts_first |= self.is_main;
    }

    fn install(self: Rc<Self>, _: &Config, plugins: &mut Plugins) {
        plugins.separators.push(Separator::of(&self, "prefix", prefix::separate));
        plugins.heuristics.push(Box::new(list_scheduling::ListScheduling::new(self)));
    }
}
