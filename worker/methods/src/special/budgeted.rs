//! Budgeted uncertainty as users write it: a threshold `z` and excesses `qᵢ ≥ dᵢxᵢ − z`, which are paid for in the
//! objective or in one row.
//!
//! Some best `z` is its lower bound or one of the `dᵢ` (Bertsimas and Sim), and each value leaves a model without them.
//! Intervals of values are bounded by an LP, and halved.

use std::{sync::Arc, time::Instant};

use coppice_base::prelude::*;
use coppice_search::{Root, sub_mip};

use super::algorithm::{Algorithm, NO_BOUND, offer};

const FEWEST_EXCESSES: usize = 4;
/// A model that takes more for one threshold is better left to the whole cluster.
const MOST_EFFORT: u64 = 200_000_000;

pub struct Budgeted {
    threshold: usize,
    excesses: Vec<Excess>,
    /// The row that pays, as `sign · row ≤ side`. Without one, the objective does.
    account: Option<(usize, f64)>,
    /// What a unit of each column costs there.
    prices: Vec<f64>,
    /// The values of the threshold that matter, in rising order.
    levels: Vec<f64>,
}

/// `x[column] ≥ rate · (losses[x[binary]] − z)`, and at least 0.
struct Excess {
    row: usize,
    column: usize,
    binary: usize,
    rate: f64,
    losses: [f64; 2],
}

impl Excess {
    fn at(&self, threshold: f64) -> [f64; 2] {
        self.losses.map(|loss| self.rate * (loss - threshold).max(0.0))
    }
}

impl Algorithm for Budgeted {
    const NAME: &str = "budgeted_uncertainty";

    fn recognise(model: &Model) -> Option<Self> {
        let is_open = |at: usize| !model.integer[at] && model.lower[at] == 0.0;
        let is_shaped = |&row: &usize| {
            model.rows.row_len(row) <= 3
                && model.rows.row(row).filter(|it| is_open(it.0)).count() == 2
        };
        let mut counts = vec![0; model.num_columns()];
        (0..model.num_rows())
            .filter(is_shaped)
            .flat_map(|row| model.rows.row(row))
            .for_each(|it| counts[it.0] += 1);
        let threshold = (0..counts.len()).filter(|&at| is_open(at)).max_by_key(|&at| counts[at])?;
        (counts[threshold] >= FEWEST_EXCESSES && is_tame(model)).then_some(())?;
        let columns = model.rows.transpose(model.num_columns());
        let excesses = Vec::from_iter(
            columns
                .row(threshold)
                .filter(|it| is_shaped(&it.0))
                .filter_map(|it| excess(model, it.0, threshold)),
        );
        let mut is_own = vec![false; model.num_rows()];
        excesses.iter().for_each(|it| is_own[it.row] = true);
        let own = || excesses.iter().map(|it| it.column).chain([threshold]);
        let mut others =
            own().flat_map(|column| columns.row(column).map(|it| it.0)).filter(|&row| !is_own[row]);
        let (mut prices, mut account) = (model.cost.clone(), None);
        if let Some(row) = others.next() {
            let [(sign, _)] = Vec::from_iter(sides(model, row))[..] else { return None };
            (others.all(|it| it == row) && own().all(|at| model.cost[at] == 0.0)).then_some(())?;
            prices.fill(0.0);
            signed(&model.rows, row, sign).for_each(|(column, value)| prices[column] = value);
            account = Some((row, sign));
        }
        let is_single = |it: &Excess| columns.row(it.column).filter(|it| is_own[it.0]).count() == 1;
        (excesses.len() >= FEWEST_EXCESSES
            && excesses.iter().all(is_single)
            && own().all(|at| prices[at] >= 0.0))
        .then_some(())?;
        let losses = excesses.iter().flat_map(|it| it.losses).chain([0.0]);
        let mut levels = Vec::from_iter(losses.map(|it| it.min(model.upper[threshold]).max(0.0)));
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        Some(Self { threshold, excesses, account, prices, levels })
    }

    fn run(&self, config: &Config, model: &Arc<Model>, root: &mut Root) -> Result<f64> {
        let (started, mut open) = (Instant::now(), vec![(NO_BOUND, 0, self.levels.len() - 1)]);
        let (mut closed, mut basis) = (f64::INFINITY, None);
        while let Some((bound, first, last)) = open.pop() {
            config.host.check_stop()?;
            let enough = config.goal.enough(config.host.incumbent_value());
            let proven = match bound >= enough {
                true => Some(bound),
                false if first == last => self.solve_at(config, model, first)?,
                false => {
                    for (first, last) in
                        [(first, (first + last) / 2), ((first + last) / 2 + 1, last)]
                    {
                        open.push((
                            bound.max(lp_bound(
                                config,
                                self.nominal(model, first, last),
                                &mut basis,
                            )),
                            first,
                            last,
                        ));
                    }
                    open.sort_by(|a, b| b.0.total_cmp(&a.0));
                    continue;
                }
            };
            closed = closed.min(proven.unwrap_or(bound));
            if proven.is_none() {
                break;
            }
        }
        root.unreported.submip_seconds += started.elapsed().as_secs_f64();
        Ok(closed)
    }
}

fn excess(model: &Model, row: usize, threshold: usize) -> Option<Excess> {
    let [(sign, side)] = Vec::from_iter(sides(model, row))[..] else { return None };
    let entries = || signed(&model.rows, row, sign);
    let on_threshold = -entries().find(|it| it.0 == threshold)?.1;
    let (column, own) = entries()
        .find(|it| it.0 != threshold && !model.integer[it.0] && model.lower[it.0] == 0.0)?;
    let rest = entries().find(|it| it.0 != threshold && it.0 != column);
    (on_threshold > 0.0 && own < 0.0 && rest.is_none_or(|it| is_open_binary(model, it.0)))
        .then_some(())?;
    let (binary, on_binary) = rest.unwrap_or((column, 0.0));
    let found = Excess {
        row,
        column,
        binary,
        rate: -on_threshold / own,
        losses: [0.0, on_binary].map(|it| (it - side) / on_threshold),
    };
    found.at(0.0).iter().all(|&it| it <= model.upper[column]).then_some(found)
}

/// The nominal models have the same shape, so each LP starts from the last one's basis.
fn lp_bound(config: &Config, nominal: Model, basis: &mut Option<Basis>) -> f64 {
    let mut lp = Lp::new(Arc::new(nominal), 0, config.stop_flag());
    basis.iter().for_each(|it| lp.set_basis(it));
    match lp.solve(f64::INFINITY, u32::MAX) {
        LpStatus::Optimal => {
            *basis = Some(lp.basis());
            lp.bound()
        }
        LpStatus::Infeasible => f64::INFINITY,
        _ => NO_BOUND,
    }
}

impl Budgeted {
    /// The model in which the threshold is paid for at its `first` level, and helps as at its `last`.
    fn nominal(&self, model: &Model, first: usize, last: usize) -> Model {
        let (mut prices, mut constant) = (self.prices.clone(), 0.0);
        for excess in &self.excesses {
            let [off, on] = excess.at(self.levels[last]).map(|it| it * self.prices[excess.column]);
            prices[excess.binary] += on - off;
            constant += off;
        }
        let (rows, row_lower, row_upper) = Default::default();
        let (mut nominal, mut is_gone) =
            (Model { rows, row_lower, row_upper, ..model.clone() }, vec![false; model.num_rows()]);
        (nominal.lower[self.threshold], nominal.upper[self.threshold]) =
            (self.levels[first], self.levels[first]);
        self.excesses
            .iter()
            .for_each(|it| (is_gone[it.row], nominal.upper[it.column]) = (true, 0.0));
        if let Some((row, sign)) = self.account {
            let side = if sign > 0.0 { model.row_upper[row] } else { -model.row_lower[row] };
            nominal.add_row(
                f64::NEG_INFINITY,
                prices.into_iter().enumerate().filter(|it| it.1 != 0.0),
                side - constant,
            );
            is_gone[row] = true;
        } else {
            (nominal.cost, nominal.offset) = (prices, model.offset + constant);
        }
        for row in (0..model.num_rows()).filter(|&row| !is_gone[row]) {
            nominal.add_row(model.row_lower[row], model.rows.row(row), model.row_upper[row]);
        }
        searchable(nominal)
    }

    /// Returns a bound for this level, unless its search gives up.
    fn solve_at(&self, config: &Config, model: &Model, level: usize) -> Result<Option<f64>> {
        let (nominal, target) = (self.nominal(model, level, level), config.host.incumbent_value());
        let mut outcome = sub_mip(config, nominal.clone(), SubMip::Exact(target), MOST_EFFORT)?;
        let best = outcome.solutions.pop();
        let bound = best.as_ref().map_or(target, |point| nominal.objective(point));
        if let Some(mut point) = best {
            for excess in &self.excesses {
                point[excess.column] =
                    excess.at(self.levels[level])[usize::from(point[excess.binary] > 0.5)];
            }
            offer(config, model, point);
        }
        Ok(outcome.is_complete.then_some(bound))
    }
}
