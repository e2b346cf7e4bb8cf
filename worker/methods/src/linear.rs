//! A linear program, solved as it stands so that its rows have duals.

use std::rc::Rc;

use coppice_base::prelude::*;

pub struct SolvedLp {
    pub bound: f64,
    /// The rows' nonzero duals.
    pub duals: Vec<Entry>,
}

/// There is no result unless the LP gives a checked solution, and a bound that is enough for it.
pub fn solve(config: &Config, model: &Model) -> Option<SolvedLp> {
    (!has_crossed_bounds(model)).then_some(())?;
    let (padded, check) = (Rc::new(searchable(model.clone())), config.settings.check());
    let mut outcome = None;
    for is_precise in [false, true] {
        let stop = config.stop_flag();
        let mut lp = Lp::build(padded.clone(), is_precise, check.feasibility, 0, stop);
        // A second solve makes no pivot, but sums the point afresh.
        let mut status = Some(lp.solve(f64::INFINITY, u32::MAX));
        status = status
            .map(|it| if it == LpStatus::Optimal { lp.solve(f64::INFINITY, u32::MAX) } else { it });
        for is_exact in [false, true] {
            if status != Some(LpStatus::Optimal) {
                break;
            }
            let point = &lp.point()[..model.num_columns()];
            if let Ok(value) = check.run(model, point) {
                let duals = lp.duals().enumerate().take(model.num_rows()).filter(|it| it.1 != 0.0);
                outcome =
                    Some((point.to_vec(), SolvedLp { bound: lp.bound(), duals: duals.collect() }));
                // The optimum is wanted here, whatever the gap.
                let is_best = value - lp.bound()
                    <= config.goal.tie(value).max(RESOLUTION * config.goal.size(value));
                if is_exact || (is_best && check.strict().run(model, point).is_ok()) {
                    return deliver(config, outcome?);
                }
            }
            status = if is_exact { None } else { lp.solve_exactly() };
        }
        // The general search decides what else the LP may be.
        status.is_none().then_some(())?;
    }
    deliver(config, outcome?)
}

fn deliver(config: &Config, (point, mut solved): (Vec<f64>, SolvedLp)) -> Option<SolvedLp> {
    config.host.submit(point);
    let value = config.host.incumbent_value();
    let is_met = config.goal.is_met(value, solved.bound);
    solved.bound =
        if solved.bound >= value - config.goal.tie(value) { value } else { solved.bound };
    is_met.then_some(solved)
}
