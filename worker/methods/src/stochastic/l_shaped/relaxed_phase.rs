//! A first search of the master, in which the recourse counts as continuous.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_presolve::Reduction;
use coppice_search::{RootBounds, RootEnd, Search};

use super::Master;
use crate::stochastic::recourse::{Evaluation, Test};

/// The phase only looks for a good first stage, so it need not end its tree.
const RELAXED_NODES: u64 = 2000;
/// After this many scenario LPs, a first solution is worth an exact evaluation.
const PATIENT_ANSWERS: usize = 10_000;

impl Master {
    /// Looks for the best first stage under continuous recourse, and evaluates only that exactly. With so
    /// good an incumbent, the LPs alone rule out nearly all others.
    pub fn run_relaxed_phase(&self, config: &Config, reduction: &Reduction) -> Result<()> {
        // The means point the way, so that no LPs are spent on poor first stages.
        self.trusts_means.set(self.recourse.has_means());
        let rough = self.trusts_means.get().then(|| self.search_relaxed(None, config, reduction));
        self.trusts_means.set(false);
        let best = self.search_relaxed(rough.transpose()?.flatten(), config, reduction)?;
        best.map_or(Ok(()), |point| self.recourse.try_first_stage(&point).map(drop))
    }

    fn search_relaxed(
        &self,
        start: Option<Vec<f64>>,
        config: &Config,
        reduction: &Reduction,
    ) -> Result<Option<Vec<f64>>> {
        self.relaxed_best.replace(Some((self.incumbent_value(), Vec::new())));
        let mut search = Search::new(reduction.clone(), config);
        let outcome = start.map_or(Ok(()), |point| self.note_relaxed(point)).and_then(|()| {
            let RootEnd::Open(node) = search.process_root(&mut RootBounds::default())? else {
                return Ok(());
            };
            search.explore(vec![node], Limits::nodes(RELAXED_NODES)).map(drop)
        });
        let best =
            self.relaxed_best.take().map(|(_, point)| point).filter(|point| !point.is_empty());
        outcome.map(|()| best)
    }

    /// As [`Recourse::relax`], but the means will do while they are trusted.
    pub fn relax(&self, links: &[f64], limit: f64, is_enough: Test) -> Result<Rc<Evaluation>> {
        let guess = self.trusts_means.get().then(|| self.recourse.guess(links, limit, is_enough));
        guess
            .flatten()
            .map_or_else(|| self.recourse.relax(links, limit, is_enough), |(guess, _)| Ok(guess))
    }

    pub(super) fn is_relaxed(&self) -> bool {
        self.relaxed_best.borrow().is_some()
    }

    pub(super) fn note_relaxed(&self, point: Vec<f64>) -> Result<()> {
        let room = self.room(&point);
        let relaxed = self.relax(&self.recourse.links(&point), room, &|_| false)?.relaxed;
        if relaxed < room {
            if self.recourse.team.answered.get() > PATIENT_ANSWERS
                && self.recourse.config.host.incumbent_value().is_infinite()
            {
                self.recourse.try_first_stage(&point)?;
            }
            if self.trusts_means.get() {
                self.recourse.team.foretell(self.recourse.links(&point));
            }
            self.relaxed_best.replace(Some((
                self.recourse.program().first_stage.objective(&point) + relaxed,
                point,
            )));
        }
        Ok(())
    }
}
