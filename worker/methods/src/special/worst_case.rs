//! Two stages in which only the worst scenario counts: `Z` is at least each scenario's cost (Feige, Jain, Mahdian and
//! Mirrokni).
//!
//! A master has the first stage and a few scenarios, and gets the one that is worst for its optimum, until none costs more
//! than its `Z` (Zeng and Zhao).

use std::{sync::Arc, time::Instant};

use coppice_base::prelude::*;
use coppice_search::{Root, sub_mip};

use super::algorithm::{Algorithm, NO_BOUND, offer};
use crate::stochastic::TwoStage;

/// On a shorter list, the whole model is as quick.
const FEWEST_SCENARIOS: usize = 20;
/// The master gives up once it has this share of the scenarios, or a search takes more than this.
const MOST_SHARE: f64 = 0.3;
const MOST_EFFORT: u64 = 400_000_000;
/// A master that is hard with few scenarios will not be solved with more, so it gets only this much for each.
const SCENARIO_EFFORT: u64 = 30_000_000;
/// Each round looks at scenarios until it has met so many that cost more than the master allows.
const MOST_VIOLATED: usize = 50;

pub struct WorstCase {
    worst: usize,
    first: Component,
    scenarios: Vec<Component>,
}

impl Algorithm for WorstCase {
    const NAME: &str = "worst_case";

    fn recognise(model: &Model) -> Option<Self> {
        let is_peak = |at: usize| {
            model.cost[at] > 0.0 && !model.integer[at] && model.upper[at] > spread::SIDE
        };
        let costs = model.cost.iter().filter(|&&cost| cost != 0.0).count();
        (2 * costs < model.num_columns() && (0..model.num_columns()).any(is_peak)).then_some(())?;
        let mut lengths = vec![0; model.num_columns()];
        (0..model.num_rows()).flat_map(|row| model.rows.row(row)).for_each(|it| lengths[it.0] += 1);
        let worst = (0..lengths.len()).filter(|&at| is_peak(at)).max_by_key(|&at| lengths[at])?;
        (lengths[worst] >= FEWEST_SCENARIOS && is_tame(model)).then_some(())?;
        Self::of(model, worst, components::find(model, |at| model.cost[at] == 0.0)).or_else(|| {
            let program =
                TwoStage::of(&Arc::new(model.clone())).filter(|it| it.joint_rows.is_empty())?;
            Self::of(model, worst, program.blocks)
        })
    }

    fn run(&self, config: &Config, model: &Arc<Model>, root: &mut Root) -> Result<f64> {
        let (started, mut bound) = (Instant::now(), NO_BOUND);
        let (mut master, mut point) = (self.first.clone(), vec![f64::NAN; model.num_columns()]);
        let (mut left, mut next) = (Vec::from_iter(&self.scenarios), Some(0));
        while let Some(place) =
            next.filter(|_| left.len() as f64 > (1.0 - MOST_SHARE) * self.scenarios.len() as f64)
        {
            master.absorb(left.remove(place).clone());
            master.sort();
            // The search for the next goes on where this one's has ended.
            left.rotate_left(place);
            let (own, target) = (
                Model { offset: model.offset, ..master.model(model) },
                config.host.incumbent_value(),
            );
            let effort =
                MOST_EFFORT.min(SCENARIO_EFFORT * (self.scenarios.len() - left.len()) as u64);
            let mut outcome = sub_mip(config, own.clone(), SubMip::Exact(target), effort)?;
            let best = outcome.solutions.pop();
            if outcome.is_complete {
                bound = best.as_ref().map_or(target, |it| own.objective(it));
                config.host.root_progress(NO_BOUND, bound, &CutCounts::new());
            }
            let Some(best) = best.filter(|_| outcome.is_complete) else { break };
            master.columns.iter().zip(best).for_each(|(&column, value)| point[column] = value);
            next = self.worst_for(config, model, &left, &mut point)?;
        }
        root.unreported.submip_seconds += started.elapsed().as_secs_f64();
        Ok(bound)
    }
}

impl WorstCase {
    /// Of the `parts`, those are scenarios that have `worst` in a row and no cost of their own.
    fn of(model: &Model, worst: usize, mut parts: Vec<Component>) -> Option<Self> {
        parts.retain(|part| {
            part.columns.iter().all(|&at| model.cost[at] == 0.0)
                && part.rows.len() > 1
                && part.rows.iter().any(|&row| model.rows.row(row).any(|it| it.0 == worst))
        });
        let (mut is_first, mut is_first_row) =
            (vec![true; model.num_columns()], vec![true; model.num_rows()]);
        for part in &parts {
            part.columns.iter().for_each(|&at| is_first[at] = false);
            part.rows.iter().for_each(|&row| is_first_row[row] = false);
        }
        let kept = |flags: Vec<bool>| Vec::from_iter((0..flags.len()).filter(|&at| flags[at]));
        let first = Component { columns: kept(is_first), rows: kept(is_first_row) };
        let is_main =
            parts.len() >= FEWEST_SCENARIOS && 4 * first.columns.len() < model.num_columns();
        is_main.then_some(Self { worst, first, scenarios: parts })
    }

    /// The place of the scenario that costs most beyond the master's allowance, among those that it looks at. If
    /// that is all of them, it offers the solution.
    fn worst_for(
        &self,
        config: &Config,
        model: &Model,
        left: &[&Component],
        point: &mut [f64],
    ) -> Result<Option<usize>> {
        let (allowed, mut violated) = (point[self.worst], Vec::new());
        for (place, scenario) in left.iter().enumerate() {
            if violated.len() == MOST_VIOLATED {
                break;
            }
            let holds = |&row: &usize| {
                EXACTLY
                    .miss(
                        model,
                        model.row_lower[row],
                        model.rows.row(row),
                        model.row_upper[row],
                        point,
                    )
                    .is_none()
            };
            if scenario.rows.iter().all(holds) {
                continue;
            }
            let recourse = self.recourse(model, scenario, point);
            let Some(best) = sub_mip(config, recourse, SubMip::Exact(f64::INFINITY), MOST_EFFORT)?
                .solutions
                .pop()
            else {
                return Ok(Some(place));
            };
            scenario.columns.iter().zip(&best).for_each(|(&column, &value)| point[column] = value);
            let cost = best[scenario.columns.len()];
            violated.extend((cost > allowed).then_some((cost, place)));
        }
        let worst = violated.iter().max_by(|a, b| a.0.total_cmp(&b.0));
        if violated.len() < MOST_VIOLATED {
            point[self.worst] = worst.map_or(allowed, |it| it.0);
            offer(config, model, point.to_vec());
        }
        Ok(worst.map(|it| it.1))
    }

    /// The least `Z` for one scenario at this first stage, from the master's on. It is the last column.
    fn recourse(&self, model: &Model, scenario: &Component, point: &[f64]) -> Model {
        let mut own = Component { rows: Vec::new(), ..scenario.clone() }.model(model);
        let worst = own.add_column(1.0, point[self.worst], f64::INFINITY, false);
        for &row in &scenario.rows {
            let (mut entries, mut fixed) = (Vec::new(), 0.0);
            for (column, value) in model.rows.row(row) {
                match scenario.columns.binary_search(&column) {
                    Ok(place) => entries.push((place, value)),
                    Err(_) if column == self.worst => entries.push((worst, value)),
                    Err(_) => fixed += value * point[column],
                }
            }
            own.add_row(model.row_lower[row] - fixed, entries, model.row_upper[row] - fixed);
        }
        own
    }
}
