//! The most reliable plan for a given cost: the objective counts the scenarios that fail.
//!
//! No better solution lets more fail than a known one does. With that limit as a row, the model has a budget.

use coppice_base::prelude::*;

use super::{Budget, budget};

/// The effort of completing one choice of failures.
const COMPLETION_WORK: u64 = 20_000_000;

/// The model with a row that keeps its objective within a limit.
pub fn with_objective_limit(model: &Model, limit: f64) -> Model {
    let mut limited = model.clone();
    let costs = model.cost.iter().copied().enumerate().filter(|it| it.1 != 0.0);
    limited.add_row(f64::NEG_INFINITY, costs, limit - model.offset);
    limited
}

pub struct Reliability(Budget);

impl Reliability {
    /// Set if most of the model would be a chance constraint once its objective is limited.
    pub fn of(model: &Model) -> Option<Self> {
        let mut costly = (0..model.num_columns()).filter(|&at| model.cost[at] != 0.0);
        costly.all(|at| is_open_binary(model, at)).then_some(())?;
        let limited =
            with_objective_limit(model, model.offset + model.cost.iter().sum::<f64>() / 2.0);
        let found = budget::detect_in(
            &limited,
            &limited.rows.transpose(model.num_columns()),
            vec![model.num_rows()],
        )
        .pop()?;
        (2 * found.nonzeros(&limited) >= limited.rows.nonzeros()).then_some(Self(found))
    }

    /// Ranks the scenarios by the LP, and bisects for the fewest that must fail. `complete` finds a solution of a
    /// model within some effort.
    pub fn find_solution(
        &self,
        config: &Config,
        model: &Model,
        complete: impl Fn(Model, u64) -> Result<Option<Vec<f64>>>,
    ) -> Result<()> {
        let mut lp = Lp::new(searchable(model.clone()).into(), 0, config.stop_flag());
        if lp.solve(f64::INFINITY, u32::MAX) != LpStatus::Optimal {
            return config.host.check_stop();
        }
        let mut order = Vec::from_iter(self.0.scenarios.iter().map(|it| it.0));
        order.sort_by(|a, b| b.value(lp.point()).total_cmp(&a.value(lp.point())));
        let mut counts = 0..order.iter().filter(|it| it.value(lp.point()) > ZERO).count() + 1;
        while !counts.is_empty() {
            let (count, mut fixed) = (counts.start.midpoint(counts.end), model.clone());
            for (rank, literal) in order.iter().enumerate() {
                let value = literal.column_value(rank < count);
                (fixed.lower[literal.column], fixed.upper[literal.column]) = (value, value);
            }
            let costs = order.iter().map(|it| model.cost[it.column] * fixed.lower[it.column]);
            if model.offset + costs.sum::<f64>() >= config.host.incumbent_value() {
                counts.end = count;
            } else if let Some(point) = complete(fixed, COMPLETION_WORK)? {
                config.host.submit(point);
                counts.end = count;
            } else {
                counts.start = count + 1;
            }
        }
        Ok(())
    }
}
