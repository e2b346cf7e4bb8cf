//! Counting a model's solutions, and drawing some of them uniformly.
//!
//! A node is a box. Its count is the product over its components, each from a table of states. Where one is too wide,
//! the node is split, and the counts of its parts add up.

mod formula;
mod paths;
mod system;
#[cfg(test)]
mod tests;

use coppice_base::prelude::*;
use coppice_model::{Settings, Tally};
use coppice_plugins::narrow::Table;
use dashu_int::UBig;
use rand::{Rng, SeedableRng, rngs::SmallRng};

pub use self::system::Bounds;
use self::{formula::Equations, system::System};

/// The most steps of one table. Each keeps up to 12 bytes.
const MOST_STEPS: f64 = 4e7;
/// What a node counts for in the search's units, beside its steps.
const NODE_WORK: u64 = 200;

pub struct Counter {
    system: System,
    /// The model's rows as the formula takes them, if its columns are few.
    equations: Option<Equations>,
    /// The values of the columns that the model fixes.
    template: Vec<f64>,
    samples: usize,
    seed: u64,
    most_steps: f64,
}

impl Counter {
    /// The error says why the model cannot be counted.
    pub fn new(model: &Model, settings: &Settings) -> Result<Self> {
        let system = System::new(model, settings.feasibility_tolerance).map_err(Abort::Fatal)?;
        let (equations, template) = (Equations::of(&system, model), model.lower.clone());
        Ok(Self {
            system,
            equations,
            template,
            samples: settings.samples as usize,
            seed: settings.seed,
            most_steps: MOST_STEPS,
        })
    }

    pub fn root(&self) -> Bounds {
        self.system.bounds.clone()
    }

    /// Counts depth first, and returns the boxes that are left. `work` counts from 0.
    pub fn explore(
        &self,
        mut open: Vec<Bounds>,
        limits: Limits,
        host: &dyn Host,
        tally: &mut Tally,
        unreported: &mut Unreported,
    ) -> Result<(Vec<Bounds>, u64)> {
        let mut work = 0;
        while !limits.are_reached(unreported.nodes, work)
            && !host.wants_nodes_back()
            && let Some(bounds) = open.pop()
        {
            host.check_stop()?;
            let mut hasher = FixedHash::default();
            bounds.as_flattened().iter().for_each(|&bound| hasher.word(bound as u64));
            let mut random = SmallRng::seed_from_u64(hasher.finish() ^ self.seed);
            work += NODE_WORK * bounds.len() as u64;
            unreported.nodes += 1;
            match self.evaluate(bounds, host, &mut random, &mut work)? {
                Ok(own) => tally.add(own, &mut random),
                Err(children) => open.extend(children),
            }
        }
        Ok((open, work))
    }

    /// The box's tally, or else its two halves.
    fn evaluate(
        &self,
        mut bounds: Bounds,
        host: &dyn Host,
        random: &mut SmallRng,
        work: &mut u64,
    ) -> Result<Result<Tally, [Bounds; 2]>> {
        let is_root = bounds == self.system.bounds;
        if !self.system.propagate(&mut bounds) {
            return Ok(Ok(Tally::default()));
        }
        let mut tables = Vec::new();
        for (columns, rows) in self.system.components(&bounds) {
            match Table::new(&rows, &columns, &bounds).filter(|it| it.steps <= self.most_steps) {
                Some(table) => tables.push(table),
                None => {
                    let by_formula = self
                        .equations
                        .as_ref()
                        .filter(|_| is_root)
                        .and_then(|it| it.tally(self.samples, random, host));
                    host.check_stop()?;
                    return Ok(by_formula
                        .map(|(count, drawn)| self.tally(count, drawn))
                        .ok_or_else(|| system::split(bounds, &columns, &rows)));
                }
            }
        }
        // A column that no open row has takes any of its values.
        let mut draw = || {
            Vec::from_iter(bounds.iter().map(|&[lower, upper]| random.random_range(lower..=upper)))
        };
        let (mut count, mut drawn) = (UBig::ONE, Vec::from_iter((0..self.samples).map(|_| draw())));
        let mut is_free = vec![true; bounds.len()];
        tables.sort_by(|a, b| a.steps.total_cmp(&b.steps));
        for table in tables.iter().take_while(|_| host.check_stop().is_ok()) {
            table.stages.iter().for_each(|stage| is_free[stage.column] = false);
            count *= paths::count(table, &mut drawn, random, host, work)?;
            if count.is_zero() {
                break;
            }
        }
        host.check_stop()?;
        let free = bounds
            .iter()
            .zip(is_free)
            .filter(|it| it.1)
            .map(|([lower, upper], _)| UBig::from(upper.abs_diff(*lower) + 1));
        Ok(Ok(self.tally(free.fold(count, |count, values| count * values), drawn)))
    }

    fn tally(&self, count: UBig, drawn: Vec<Vec<i64>>) -> Tally {
        let point = |values: Vec<i64>| {
            let value = |(at, value): (usize, i64)| {
                (at, if self.system.is_fixed[at] { self.template[at] } else { value as f64 })
            };
            values.into_iter().enumerate().map(value).filter(|it| it.1 != 0.0).collect()
        };
        let samples = drawn.into_iter().filter(|_| !count.is_zero()).map(point).collect();
        Tally { count, samples }
    }
}
