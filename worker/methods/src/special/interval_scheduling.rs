//! Jobs that are sold now, or else may run in one of some intervals once a scenario is known: the primal-dual
//! algorithm of Shmoys and Sozio, which earns at least half of the optimum.
//!
//! The rows need not come in the order of time. The algorithm only needs an order of the intervals in which each one's
//! later neighbours all overlap, and a maximum cardinality search finds one (Tarjan and Yannakakis).

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_model::SparseRows;
use coppice_plugins::elimination::elimination_order;
use coppice_search::Root;

use super::algorithm::{Algorithm, NO_BOUND, offer};

const FEWEST_SCENARIOS: usize = 2;

pub struct IntervalScheduling {
    /// Per column, whether it sells a job now.
    is_sale: Vec<bool>,
    /// Per interval, the row of its job in its scenario, and that job's sale.
    jobs: Vec<Option<(usize, usize)>>,
    /// Per column, the rows of the times that it covers.
    times: Vec<Vec<usize>>,
}

impl Algorithm for IntervalScheduling {
    const NAME: &str = "interval_scheduling";

    fn recognise(model: &Model) -> Option<Self> {
        let is_share =
            |at: usize| model.lower[at] == 0.0 && model.upper[at] >= 1.0 && model.cost[at] <= 0.0;
        let packs = |row: usize| {
            let [(sign, side)] = Vec::from_iter(sides(model, row))[..] else { return false };
            side > 0.0 && signed(&model.rows, row, sign).all(|it| it.1 == side)
        };
        ((0..model.num_columns()).all(is_share) && (0..model.num_rows()).all(packs))
            .then_some(())?;
        let columns = model.rows.transpose(model.num_columns());
        let is_sale = sales(model, &columns);
        let (mut jobs, mut times) = (vec![None; is_sale.len()], vec![Vec::new(); is_sale.len()]);
        for row in 0..model.num_rows() {
            let (sales, intervals): (Vec<_>, Vec<_>) =
                model.rows.row(row).map(|it| it.0).partition(|&at| is_sale[at]);
            for interval in intervals {
                match sales[..] {
                    [] => times[interval].push(row),
                    [sale] if jobs[interval].is_none() => jobs[interval] = Some((row, sale)),
                    _ => return None,
                }
            }
        }
        let scenarios = components::find(model, |at| !is_sale[at]).len();
        let is_whole = (0..jobs.len()).all(|at| is_sale[at] || jobs[at].is_some());
        (is_whole && scenarios >= FEWEST_SCENARIOS && times.iter().any(|it| !it.is_empty()))
            .then_some(Self { is_sale, jobs, times })
    }

    fn run(&self, config: &Config, model: &Arc<Model>, _: &mut Root) -> Result<f64> {
        let (mut of_jobs, mut of_sales) = (vec![0.0; model.num_rows()], vec![0.0; self.jobs.len()]);
        let (mut of_times, mut last_payer, mut stack) =
            (vec![0.0; self.jobs.len()], vec![usize::MAX; self.jobs.len()], Vec::new());
        for interval in elimination_order(&model.rows, &self.times) {
            let Some((row, sale)) = self.jobs[interval] else { continue };
            let half = (-model.cost[interval] - of_jobs[row] - of_times[interval]) / 2.0;
            if half > 0.0 {
                (of_jobs[row], of_sales[sale]) = (of_jobs[row] + half, of_sales[sale] + half);
                for (other, _) in self.times[interval].iter().flat_map(|&time| model.rows.row(time))
                {
                    of_times[other] +=
                        if std::mem::replace(&mut last_payer[other], interval) == interval {
                            0.0
                        } else {
                            half
                        };
                }
                stack.push((interval, row, sale));
            }
        }
        let sells = |at: usize| self.is_sale[at] && -model.cost[at] >= of_sales[at];
        let (mut point, mut is_used) = (
            Vec::from_iter((0..self.jobs.len()).map(|at| f64::from(sells(at)))),
            vec![false; model.num_rows()],
        );
        for (interval, row, sale) in stack.into_iter().rev() {
            let rows = || self.times[interval].iter().chain([&row]);
            if !sells(sale) && rows().all(|&row| !is_used[row]) {
                rows().for_each(|&row| is_used[row] = true);
                point[interval] = 1.0;
            }
        }
        offer(config, model, point);
        Ok(NO_BOUND)
    }
}

/// A sale meets other intervals in each of its rows, while an interval's neighbours come up again in its next time.
fn sales(model: &Model, columns: &SparseRows) -> Vec<bool> {
    let mut last_seen = vec![usize::MAX; columns.len()];
    let mut is_sale = Vec::from_iter((0..columns.len()).map(|column| {
        let mut others =
            columns.row(column).flat_map(|it| model.rows.row(it.0)).filter(|it| it.0 != column);
        columns.row_len(column) >= FEWEST_SCENARIOS
            && others.all(|it| std::mem::replace(&mut last_seen[it.0], column) != column)
    }));
    // A short interval may look the same, but the sales are in a row for each scenario.
    let most = (0..columns.len()).filter(|&at| is_sale[at]).map(|at| columns.row_len(at)).max();
    (0..columns.len()).for_each(|at| is_sale[at] &= Some(columns.row_len(at)) == most);
    is_sale
}
