//! A linear program, solved as it stands so that its rows have duals.

use std::rc::Rc;

use coppice_model::Model;
use coppice_proto::v1;

use crate::{
    lp::{Lp, LpStatus},
    prepare::{Task, has_crossed_bounds},
    reduction::searchable,
    search::News,
    tolerance::RESOLUTION,
};

/// The root's report. There is none unless the LP gives a checked solution, and a bound that is enough for it.
pub fn solve(task: &Task, model: &Model) -> Option<v1::Report> {
    (!has_crossed_bounds(model)).then_some(())?;
    let (padded, check) = (Rc::new(searchable(model.clone())), task.settings.check());
    let (host, mut outcome) = (&task.host, None);
    for is_precise in [false, true] {
        let stop = host.stop_flag().clone();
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
                outcome = Some((point.to_vec(), report(&lp, model)));
                // The optimum is wanted here, whatever the gap.
                let is_best = value - lp.bound()
                    <= task.goal.tie(value).max(RESOLUTION * task.goal.size(value));
                if is_exact || (is_best && check.strict().run(model, point).is_ok()) {
                    return deliver(task, outcome?);
                }
            }
            status = if is_exact { None } else { lp.solve_exactly() };
        }
        // The general search decides what else the LP may be.
        status.is_none().then_some(())?;
    }
    deliver(task, outcome?)
}

fn report(lp: &Lp, model: &Model) -> v1::Report {
    let duals = lp.duals().enumerate().take(model.num_rows()).filter(|it| it.1 != 0.0).collect();
    let (lp_bound, root_bound) = (lp.bound(), lp.bound());
    let root = v1::RootOutcome { lp_bound, root_bound, duals: Some(duals), ..Default::default() };
    v1::Report { nodes: 1, root: Some(root), dropped_bound: lp_bound, ..News::default().report() }
}

fn deliver(task: &Task, (point, mut report): (Vec<f64>, v1::Report)) -> Option<v1::Report> {
    task.host.submit(point);
    let value = task.host.incumbent_value();
    let is_met = task.goal.is_met(value, report.dropped_bound);
    if report.dropped_bound >= value - task.goal.tie(value) {
        report.dropped_bound = f64::INFINITY;
        report.root.iter_mut().for_each(|root| (root.lp_bound, root.root_bound) = (value, value));
    }
    is_met.then_some(report)
}
