//! The master's first rows: Benders cuts at the fractional points of its LP.

use std::{rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_search::Root;

use super::is_violated;
use crate::stochastic::{recourse::Recourse, team::Team};

/// The master's LP is cut at fractional points until it is this near to the relaxation's value.
const ROOT_GAP: f64 = 0.02;
const MOST_ROOT_ROUNDS: usize = 100;

/// What another worker needs to build the master.
#[derive(Clone)]
pub struct MasterRows {
    /// A lower bound on each column that stands for the second stage.
    pub floors: Vec<f64>,
    pub rows: Cuts,
}

type Cuts = Vec<Rc<Cut>>;

impl MasterRows {
    pub(super) fn model(&self, team: &Team) -> Option<Model> {
        let mut model = team.program.first_stage.clone();
        self.floors
            .iter()
            .for_each(|&floor| _ = model.add_column(1.0, floor, f64::INFINITY, false));
        for cut in &self.rows {
            cut.fits(model.num_columns()).then_some(())?;
            model.add_row(f64::NEG_INFINITY, cut.row().entries(), cut.upper);
        }
        (!self.floors.is_empty() && self.floors.iter().all(|floor| floor.is_finite()))
            .then_some(model)
    }
}

/// Cuts the master's LP at fractional points. Returns the cuts that bind in the end and the others, or
/// `None` if the LP is unbounded or fails.
pub fn cut_relaxation(recourse: &Recourse, root: &mut Root) -> Result<Option<(MasterRows, Cuts)>> {
    let (rows, host) =
        (MasterRows { floors: recourse.floors.clone(), rows: Vec::new() }, &recourse.config.host);
    let Some(model) = rows.model(&recourse.team) else { return Ok(None) };
    let mut lp = Lp::new(Arc::new(model), 0, host.stop_flag().clone());
    let (mut best, mut cuts) = (f64::INFINITY, Vec::new());
    for round in 0..=MOST_ROOT_ROUNDS {
        match lp.solve(f64::INFINITY, u32::MAX) {
            LpStatus::Optimal => cuts = lp.basis().binding,
            LpStatus::Infeasible => {
                cuts = lp.cuts().cloned().collect();
                break;
            }
            _ => return host.check_stop().map(|()| None),
        }
        (root.bounds.lp, root.bounds.best) = (lp.bound(), root.bounds.best.max(lp.bound()));
        host.root_progress(f64::NEG_INFINITY, root.bounds.best, &root.unreported.cuts_added);
        if round == MOST_ROOT_ROUNDS || best - lp.objective() <= ROOT_GAP * lp.objective().abs() {
            break;
        }
        // Cuts from the means are good enough for fractional points.
        let links = recourse.links(lp.point());
        let evaluation = recourse.relax(&links, f64::INFINITY, &|_| recourse.has_means())?;
        best = best.min(recourse.program().first_stage.objective(lp.point()) + evaluation.relaxed);
        let is_new =
            |cut: &&Rc<Cut>| is_violated(cut, lp.point()) && lp.cuts().all(|it| it.id != cut.id);
        let added: Vec<_> = evaluation.cuts.iter().filter(is_new).cloned().collect();
        if added.is_empty() {
            break;
        }
        added.iter().for_each(|cut| root.unreported.count_cuts(cut.family, 1));
        lp.replace_cuts(u32::MAX, added);
    }
    let spare = lp.cuts().filter(|cut| !cuts.contains(cut)).cloned().collect();
    Ok(Some((MasterRows { rows: cuts, ..rows }, spare)))
}
