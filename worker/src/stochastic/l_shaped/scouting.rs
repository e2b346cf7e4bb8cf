//! A first search of the master, in which the recourse counts as continuous.

use std::rc::Rc;

use super::Master;
use crate::{
    host::{Halt, Host},
    prepare::{Root, Task},
    reduction::Reduction,
    search::{Budget, RootEnd},
    stochastic::recourse::Evaluation,
};

const SCOUTING_NODES: u64 = 2000;
const PATIENT_ANSWERS: usize = 10_000;

impl Master {
    /// Looks for the best first stage under continuous recourse, and evaluates only that exactly. With so
    /// good an incumbent, the LPs alone rule out nearly all others.
    pub(super) fn scout(&self, task: &Task, reduction: &Reduction) -> Result<(), Halt> {
        // The means point the way, so that no LPs are spent on poor first stages.
        self.trusts_means.set(self.recourse.has_means());
        let rough = self.trusts_means.get().then(|| self.scout_from(None, task, reduction));
        self.trusts_means.set(false);
        let best = self.scout_from(rough.transpose()?.flatten(), task, reduction)?;
        best.map_or(Ok(()), |point| self.recourse.try_first_stage(&point))
    }

    fn scout_from(
        &self,
        start: Option<Vec<f64>>,
        task: &Task,
        reduction: &Reduction,
    ) -> Result<Option<Vec<f64>>, Halt> {
        self.scouted.replace(Some((self.incumbent_value(), Vec::new())));
        let mut search = task.search(reduction.clone());
        let outcome = start.map_or(Ok(()), |point| self.note_scouted(point)).and_then(|()| {
            let RootEnd::Open(node) = search.process_root(&mut Root::default().bounds)? else {
                return Ok(());
            };
            search
                .explore(vec![node], Budget { nodes: SCOUTING_NODES, ..Budget::UNLIMITED })
                .map(drop)
        });
        let best = self.scouted.take().map(|(_, point)| point).filter(|point| !point.is_empty());
        outcome.map(|()| best)
    }

    /// As [`Recourse::relax`], but the means will do while they are trusted.
    pub(super) fn relax(
        &self,
        links: &[f64],
        limit: f64,
        is_enough: impl Fn(&Evaluation) -> bool,
    ) -> Result<Rc<Evaluation>, Halt> {
        let guess = self
            .trusts_means
            .get()
            .then(|| self.recourse.guess(links, limit, &is_enough))
            .flatten();
        guess.map_or_else(|| self.recourse.relax(links, limit, is_enough), |(guess, _)| Ok(guess))
    }

    pub(super) fn is_scouting(&self) -> bool {
        self.scouted.borrow().is_some()
    }

    pub(super) fn note_scouted(&self, point: Vec<f64>) -> Result<(), Halt> {
        let room = self.room(&point);
        let relaxed = self.relax(&self.recourse.links(&point), room, |_| false)?.relaxed;
        if relaxed < room {
            // A long search should not leave its user without any solution.
            if self.recourse.team.answered.get() > PATIENT_ANSWERS
                && self.recourse.task.host.incumbent_value().is_infinite()
            {
                self.recourse.try_first_stage(&point)?;
            }
            if self.trusts_means.get() {
                self.recourse.team.foretell(self.recourse.links(&point));
            }
            self.scouted.replace(Some((
                self.recourse.program().first_stage.objective(&point) + relaxed,
                point,
            )));
        }
        Ok(())
    }
}
