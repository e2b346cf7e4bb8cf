//! Propagation and the LP at one node, and the line that closes it if they can.

use coppice_base::prelude::{LpStatus, Result, fatal, is_fractional};

use super::{
    conflicts::Deduction,
    numbers::below,
    part::Conclusion,
    prover::{Prover, Visit},
    row::Row,
    simplex::{Solved, Weights},
};

const UNBOUNDED: &str = "cannot prove a model whose LP is unbounded";

pub enum Evaluation {
    Closed(Conclusion),
    /// With the LP's duals, if it has an optimum.
    Open(Option<Weights>),
}

impl Prover {
    /// Propagates rows and conflicts from `mark` on, and solves the LP.
    pub(super) fn evaluate(
        &mut self,
        visit: &mut Visit,
        mut mark: Option<usize>,
    ) -> Result<Evaluation> {
        let statement = self.deriver.statement.clone();
        let evaluation = loop {
            if let Err(conflict) = self.deriver.domain.propagate(&statement, mark)
                && let Some(conclusion) = self.deriver.refute_conflict(conflict)
            {
                break Evaluation::Closed(conclusion);
            }
            mark = Some(self.deriver.domain.trail.len());
            match self.apply_conflicts(visit) {
                Deduction::Closed(conclusion) => return Ok(Evaluation::Closed(conclusion)),
                Deduction::Fixed => {}
                Deduction::Nothing => break self.evaluate_lp(visit)?,
            }
        };
        if let Evaluation::Closed(conclusion) = &evaluation {
            self.learn(visit, conclusion);
        }
        Ok(evaluation)
    }

    fn evaluate_lp(&mut self, visit: &mut Visit) -> Result<Evaluation> {
        let statement = self.deriver.statement.clone();
        let cutoff = self.cutoff(visit);
        let mut status = self.relaxation.solve(&statement, &mut self.deriver.domain, cutoff);
        if status == LpStatus::Cutoff {
            let duals = self.relaxation.weights(&statement.objective);
            if let Some(conclusion) = self.close_by(visit, duals) {
                return Ok(Evaluation::Closed(conclusion));
            }
            status = self.relaxation.solve(&statement, &mut self.deriver.domain, f64::INFINITY);
        }
        visit.host.check_stop()?;
        let closed = match status {
            LpStatus::Unbounded => return Err(fatal(UNBOUNDED)),
            LpStatus::Infeasible => self.deriver.refute(self.relaxation.weights(&Row::of([]))),
            LpStatus::Unknown | LpStatus::Cutoff => None,
            LpStatus::Optimal => {
                let (duals, point) =
                    (self.relaxation.weights(&statement.objective), self.relaxation.lp.point());
                let is_open = point
                    .iter()
                    .zip(&statement.model.integer)
                    .any(|it| *it.1 && is_fractional(*it.0));
                if !is_open && self.relaxation.lp.objective() < cutoff {
                    statement
                        .solution_near(point, &self.deriver.stop)
                        .into_iter()
                        .for_each(|it| visit.host.offer(it));
                }
                let may_close = !is_open || self.relaxation.lp.objective() >= cutoff;
                match may_close.then(|| self.close_by(visit, duals.clone())).flatten() {
                    None if is_open => return Ok(Evaluation::Open(Some(duals))),
                    closed => closed,
                }
            }
        };
        let evaluation =
            closed.map_or_else(|| self.evaluate_exactly(visit), |it| Ok(Evaluation::Closed(it)))?;
        visit.host.check_stop().map(|()| evaluation)
    }

    fn evaluate_exactly(&mut self, visit: &mut Visit) -> Result<Evaluation> {
        let statement = self.deriver.statement.clone();
        visit.exact_split = None;
        tracing::debug!(depth = visit.path.len(), "exact LP for a proof");
        let (closed, duals) = match self.relaxation.solve_exactly(&self.deriver) {
            None => (None, None),
            Some(Solved::Unbounded) => return Err(fatal(UNBOUNDED)),
            Some(Solved::Infeasible { ray }) => (self.deriver.refute(ray), None),
            Some(Solved::Optimal { point, duals }) => {
                let is_open =
                    |&at: &usize| statement.model.integer[at] && !point[at].denominator().is_one();
                match (0..point.len()).find(is_open) {
                    Some(column) => {
                        visit.exact_split = Some((column, below(&point[column].floor().into())))
                    }
                    None => visit.host.offer(statement.solution(&point)),
                }
                (self.close_by(visit, duals.clone()), Some(duals))
            }
        };
        visit.is_exact = closed.is_none();
        Ok(closed.map_or(Evaluation::Open(duals), Evaluation::Closed))
    }

    /// The duals' bound, if that is enough.
    pub(super) fn close_by(&mut self, visit: &mut Visit, duals: Weights) -> Option<Conclusion> {
        let wanted = self.wanted(visit);
        let conclusion = self.deriver.bound_objective(duals, wanted)?;
        let bound =
            Some(self.value_of(Some(&conclusion))).filter(|&it| it >= visit.host.enough())?;
        visit.unreported.note_dropped(bound);
        Some(conclusion)
    }
}
