//! Cutting stock and bin packing with a column for each piece and roll, by column generation (Gilmore and Gomory).
//!
//! The LP of such a model only divides the total width by a roll's. The LP over patterns is nearly always within
//! one roll of the optimum, and a dive on it nearly always finds that.

mod patterns;
mod recognition;

use std::{collections::BTreeMap, rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_search::Root;

use self::patterns::{Pattern, Plan};
pub use self::recognition::CuttingStock;
use super::algorithm::{Algorithm, NO_BOUND, offer};

/// After this much work, and the second number more per nonzero, the tree takes over.
const MOST_WORK: (u64, u64) = (300_000_000, 10_000);
/// No price exceeds this many times the dearest roll's cost. Any limit is valid, and keeps the LP bounded.
const HIGHEST_PRICE: f64 = 100.0;
/// A pattern enters the LP if it is worth this share more than it costs.
const LEAST_GAIN: f64 = 1e-6;

impl Algorithm for CuttingStock {
    const NAME: &str = "cutting_stock";

    fn recognise(model: &Model) -> Option<Self> {
        recognition::recognise(model)
    }

    fn run(&self, config: &Config, model: &Arc<Model>, _: &mut Root) -> Result<f64> {
        let (mut plan, step) = (Plan::new(self), ObjectiveStep::of(model));
        let (prices, mut master) = (self.prices_by_width(), Master::new(self, config, model));
        let finish = |plan: &Plan| {
            let mut plan = plan.clone();
            let patterns = plan.finish_greedily(&prices);
            if plan.is_complete() {
                offer(config, model, plan.point(model.num_columns()));
            }
            patterns
        };
        master.add(self, finish(&plan));
        let (least, mut uses) = master.solve(&plan);
        let least = model.offset + least;
        let bound =
            step.filter(|_| least.is_finite()).map_or(least, |it| least.max(it.above(least)));
        while bound < config.goal.enough(config.host.incumbent_value())
            && cut_most_used(&mut plan, &uses)
        {
            finish(&plan);
            uses = master.solve(&plan).1;
        }
        config.host.check_stop().map(|()| bound)
    }
}

impl CuttingStock {
    /// What each piece costs if nothing is wasted.
    fn prices_by_width(&self) -> Vec<f64> {
        let mut prices = vec![f64::INFINITY; self.demands.len()];
        for stock in &self.stocks {
            for piece in &stock.pieces {
                prices[piece.demand] = prices[piece.demand].min(stock.cost * piece.width);
            }
        }
        prices
    }
}

/// Cuts each pattern as often as the LP does in whole rolls, or else the most used one once. Returns whether it has.
fn cut_most_used(plan: &mut Plan, uses: &[(f64, Pattern)]) -> bool {
    let mut has_cut = false;
    for (count, pattern) in uses {
        for _ in 0..((count + INTEGRALITY) as usize).max(usize::from(!has_cut)) {
            has_cut |= plan.cut(pattern);
        }
    }
    has_cut
}

/// The dual of the LP over patterns, in which each pattern is a row. Its columns are the demands' prices, and then
/// a rent for each stock's rolls, all in the unit of the dearest roll.
struct Master {
    lp: Lp,
    unit: f64,
    /// One for each of the LP's cuts.
    patterns: Vec<Pattern>,
    pricing_work: u64,
    most_work: u64,
}

impl Master {
    fn new(problem: &CuttingStock, config: &Config, model: &Model) -> Self {
        let mut dual = Model::default();
        problem.demands.iter().for_each(|_| _ = dual.add_column(-1.0, 0.0, HIGHEST_PRICE, false));
        problem.stocks.iter().for_each(|_| _ = dual.add_column(1.0, 0.0, f64::INFINITY, false));
        Self {
            lp: Lp::new(Arc::new(searchable(dual)), config.seed(), config.stop_flag()),
            unit: problem.stocks.iter().map(|stock| stock.cost).fold(0.0, f64::max),
            patterns: Vec::new(),
            pricing_work: 0,
            most_work: MOST_WORK.0 + MOST_WORK.1 * model.rows.nonzeros() as u64,
        }
    }

    /// Returns whether any is new.
    fn add(&mut self, problem: &CuttingStock, patterns: Vec<Pattern>) -> bool {
        let mut rows = Vec::<Rc<Cut>>::new();
        for pattern in patterns {
            let stock = &problem.stocks[pattern.stock];
            let mut entries =
                BTreeMap::from([((problem.demands.len() + pattern.stock) as u32, -1.0)]);
            for &(piece, count) in &pattern.counts {
                *entries.entry(stock.pieces[piece].demand as u32).or_default() += count;
            }
            let (columns, values) = entries.into_iter().unzip();
            let row = Cut::new("pattern", columns, values, stock.cost / self.unit);
            if self.lp.cuts().chain(&rows).all(|known| known.id != row.id) {
                rows.push(Rc::new(row));
                self.patterns.push(pattern);
            }
        }
        let is_new = !rows.is_empty();
        self.lp.replace_cuts(u32::MAX, rows);
        is_new
    }

    /// A lower bound on the cost of what the plan lacks, and how often the LP uses each pattern, most first. If the
    /// work runs out, it uses none.
    fn solve(&mut self, plan: &Plan) -> (f64, Vec<(f64, Pattern)>) {
        let (problem, mut bound) = (plan.problem, NO_BOUND);
        let rolls = Vec::from_iter((0..problem.stocks.len()).map(|stock| plan.rolls_left(stock)));
        self.lp.set_costs(&Vec::from_iter(plan.missing.iter().map(|it| -it).chain(rolls.clone())));
        while self.lp.work + self.pricing_work < self.most_work
            && self.lp.solve(f64::INFINITY, 10 * self.lp.num_rows() as u32 + 1000)
                == LpStatus::Optimal
        {
            let (prices, rents) = self.lp.point().split_at(problem.demands.len());
            // Any prices give a bound: what the pieces fetch, less the most that the rolls could gain by them.
            let fetched: f64 =
                prices.iter().zip(&plan.missing).map(|(price, count)| price * count).sum();
            let (mut least, mut gainful) = ((1.0 - RESOLUTION) * fetched, Vec::new());
            for (stock, &count) in rolls.iter().enumerate().filter(|it| *it.1 > 0.0) {
                let Some((worth, pattern)) =
                    plan.best_pattern(stock, prices, &mut self.pricing_work)
                else {
                    return (bound, Vec::new());
                };
                let cost = problem.stocks[stock].cost / self.unit;
                least -= count * ((1.0 + RESOLUTION) * worth - cost).max(0.0);
                gainful
                    .extend((worth > (1.0 + LEAST_GAIN) * cost + rents[stock]).then_some(pattern));
            }
            bound = bound.max(least * self.unit);
            let first = self.lp.num_rows() - self.patterns.len();
            let used = self.lp.duals().skip(first).enumerate().filter(|it| it.1 < -INTEGRALITY);
            let mut used = Vec::from_iter(used);
            if !self.add(problem, gainful) {
                used.sort_by(|a, b| a.1.total_cmp(&b.1));
                return (
                    bound,
                    used.into_iter().map(|(at, dual)| (-dual, self.patterns[at].clone())).collect(),
                );
            }
        }
        (bound, Vec::new())
    }
}
