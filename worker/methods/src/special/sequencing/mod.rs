//! One machine with precedences, and the least weighted sum of completion times.
//!
//! Release dates, set-ups and all other rows are left out of the bound. Where they do not matter, the schedule meets it.

mod blocks;
mod cover;
mod jobs;

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_plugins::structures::sequencing::{self, Choice, Machine};
use coppice_search::Root;

use self::jobs::Jobs;
use super::algorithm::{Algorithm, cheapest, offer};

/// After so many arcs have been looked at, blocks keep the bounds that they have.
const MOST_WORK: u64 = 2_000_000_000;
/// Where the bound is only a relaxation's, it gets this part of that.
const RELAXED_PART: u64 = 100;

pub struct OneMachine {
    machine: Machine,
    choices: Vec<Choice>,
}

/// An order of some jobs from time 0 on, its cost, and a bound on that of any order.
#[derive(Default)]
struct Schedule {
    order: Vec<usize>,
    cost: f64,
    bound: f64,
}

struct Effort<'a> {
    work_left: u64,
    /// The share of its cost by which a block's schedule may miss its bound.
    gap: f64,
    host: &'a dyn Host,
}

impl Algorithm for OneMachine {
    const NAME: &str = "sequencing";

    fn recognise(model: &Model) -> Option<Self> {
        let found = sequencing::detect(model)?;
        let [machine] = <[Machine; 1]>::try_from(found.machines).ok()?;
        let costs = || machine.jobs.iter().map(|job| model.cost[job.column]);
        // With a makespan, the order would not matter.
        let weighted =
            machine.jobs.iter().filter(|it| it.length > 0.0 && model.cost[it.column] > 0.0).count();
        // Beside other costs, such as for being early, the bound is too weak to be worth a recast.
        let is_priced = |at: usize| model.cost[at] != 0.0 && model.lower[at] < model.upper[at];
        let on_jobs = machine.jobs.iter().filter(|job| is_priced(job.column)).count();
        let has_others = (0..model.num_columns()).filter(|&at| is_priced(at)).count() > on_jobs;
        (costs().all(|cost| cost >= 0.0) && weighted >= 2 && !has_others)
            .then_some(Self { machine, choices: found.choices })
    }

    fn run(&self, config: &Config, model: &Arc<Model>, _: &mut Root) -> Result<f64> {
        let Machine { jobs: own, gaps } = &self.machine;
        let precedes = |a: usize, b: usize| gaps[a][b].filter(|_| gaps[b][a].is_none());
        let mut lower = Domain::implied_by(model).lower;
        for (a, b) in (0..own.len()).flat_map(|a| (0..own.len()).map(move |b| (a, b))) {
            let after = precedes(a, b).map_or(f64::NEG_INFINITY, |gap| lower[own[a].column] + gap);
            lower[own[b].column] = lower[own[b].column].max(after);
        }
        let release = own.iter().map(|job| job.start(&lower)).fold(f64::INFINITY, f64::min);
        let mut point = Vec::from_iter(
            (0..model.num_columns()).map(|at| cheapest(model, at).unwrap_or(f64::NAN)),
        );
        own.iter().for_each(|job| point[job.column] = release - job.lead);
        let constant = model.objective(&point);
        if !constant.is_finite() {
            return Ok(f64::NEG_INFINITY);
        }
        let jobs = Jobs {
            names: Vec::from_iter(0..own.len()),
            lengths: own.iter().map(|job| job.length).collect(),
            weights: own.iter().map(|job| model.cost[job.column]).collect(),
            precedes: (0..own.len())
                .map(|a| (0..own.len()).map(|b| precedes(a, b).is_some()).collect())
                .collect(),
        };
        let (gap, host) = (config.settings.gap / 4.0, &*config.host);
        let mut bound = f64::NEG_INFINITY;
        for work_left in [MOST_WORK / RELAXED_PART, MOST_WORK] {
            let schedule = jobs.schedule(&mut Effort { work_left, gap, host });
            host.check_stop()?;
            self.write(&schedule.order, &lower, &mut point);
            offer(config, model, point.clone());
            let rounding = SUM_ROUNDING * schedule.cost;
            let is_met = schedule.cost - schedule.bound <= rounding;
            bound = constant + if is_met { schedule.cost } else { schedule.bound - rounding };
            let is_exact = host.incumbent_value() <= constant + schedule.cost * (1.0 + RESOLUTION);
            if !is_exact || schedule.cost - schedule.bound <= gap.max(RESOLUTION) * schedule.cost {
                break;
            }
        }
        Ok(bound)
    }
}

impl OneMachine {
    /// Each job runs as early as it can.
    fn write(&self, order: &[usize], lower: &[f64], point: &mut [f64]) {
        let (Machine { jobs, gaps }, mut ranks) = (&self.machine, vec![0.0; point.len()]);
        for (place, &job) in order.iter().enumerate() {
            let after = order[..place]
                .iter()
                .filter_map(|&it| Some(point[jobs[it].column] + gaps[it][job]?));
            point[jobs[job].column] = after.fold(lower[jobs[job].column], f64::max);
            ranks[jobs[job].column] = place as f64;
        }
        self.choices
            .iter()
            .flat_map(|it| it.following(&ranks))
            .for_each(|(column, value)| point[column] = value);
    }
}

impl Effort<'_> {
    fn spend(&mut self, work: u64) {
        self.work_left =
            if self.host.check_stop().is_ok() { self.work_left.saturating_sub(work) } else { 0 };
    }
}

impl Jobs {
    fn schedule(&self, effort: &mut Effort) -> Schedule {
        let (mut whole, mut start) = (Schedule::default(), 0.0);
        for block in blocks::split(self, effort) {
            let (own, delay) =
                (block.schedule_block(effort), start * block.weights.iter().sum::<f64>());
            whole.order.extend(own.order);
            (whole.cost, whole.bound) =
                (whole.cost + own.cost + delay, whole.bound + own.bound + delay);
            start += block.lengths.iter().sum::<f64>();
        }
        whole
    }

    /// Branches on the order of two jobs while the cover's LP leaves a gap.
    fn schedule_block(&self, effort: &mut Effort) -> Schedule {
        let (own, doubtful) = cover::relax(self, effort);
        let is_open =
            own.cost - own.bound > effort.gap.max(SUM_ROUNDING) * own.cost && effort.work_left > 0;
        let Some([a, b]) = doubtful.filter(|_| is_open) else { return own };
        let children = [(a, b), (b, a)]
            .map(|(first, second)| self.with_precedence(first, second).schedule(effort));
        let bound = own.bound.max(children[0].bound.min(children[1].bound));
        Schedule {
            bound,
            ..children.into_iter().fold(own, |best, it| if it.cost < best.cost { it } else { best })
        }
    }
}
