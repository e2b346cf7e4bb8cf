//! A linear program, solved as it stands so that its rows have duals.

use std::rc::Rc;

use coppice_model::{Model, check};
use coppice_proto::v1;

use crate::{
    host::Host,
    lp::{Lp, LpStatus},
    prepare::has_crossed_bounds,
    reduction::searchable,
    search::News,
};

/// The root's report. There is none unless the LP gives a checked optimum.
pub fn solve(host: &dyn Host, model: &Model) -> Option<v1::Report> {
    let (padded, stop) = (Rc::new(searchable(model.clone())), host.stop_flag());
    (!has_crossed_bounds(model)).then_some(())?;
    for is_precise in [false, true] {
        let mut lp = if is_precise {
            Lp::precise(padded.clone(), stop.clone())
        } else {
            Lp::new(padded.clone(), 0, stop.clone())
        };
        (lp.solve(f64::INFINITY, u32::MAX) == LpStatus::Optimal).then_some(())?;
        let point = &lp.point()[..model.num_columns()];
        let is_best = |value: &f64| value - lp.bound() <= 1e-7 * value.abs().max(1.0);
        if let Some(value) = check(model, point).ok().filter(is_best) {
            host.submit(point.to_vec());
            let duals =
                lp.duals().enumerate().take(model.num_rows()).filter(|it| it.1 != 0.0).collect();
            let root = v1::RootOutcome {
                lp_bound: value,
                root_bound: value,
                duals: Some(duals),
                ..Default::default()
            };
            return Some(v1::Report { nodes: 1, root: Some(root), ..News::default().report() });
        }
    }
    None
}
