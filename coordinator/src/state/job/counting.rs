//! A job that counts its solutions. The count belongs to the search: with the open nodes it covers the model once.

use coppice_model::Tally;
use coppice_proto::v1;
use rand::{SeedableRng, rngs::SmallRng};

use super::{Job, incumbent::dense};
use crate::{
    budget::Budget,
    state::{LeaseId, listed::Listed, result::List},
};

impl Job {
    /// Takes in the tally of a report that counts, or says what is wrong with it.
    pub(super) fn add_tally(&mut self, lease: LeaseId, given: &v1::Tally) -> Result<(), String> {
        let (tally, settings) = (Tally::from(given), &self.submission.settings);
        if !settings.count
            || tally.samples.len()
                != if tally.count.is_zero() { 0 } else { settings.samples as usize }
        {
            return Err("a count that was not asked for".into());
        }
        for sample in &tally.samples {
            let point = dense(&self.submission, sample.iter().copied()).unwrap_or_default();
            settings
                .check()
                .run(&self.submission.model, &point)
                .map_err(|cause| format!("a sample that fails the check: {cause}"))?;
        }
        // A deterministic job's reports come in one order, but under other leases each time.
        let serial = if self.is_deterministic() { 0 } else { lease };
        let seed = settings.seed ^ self.totals.nodes.rotate_left(24) ^ serial.rotate_left(44);
        self.search.tally.add(tally, &mut SmallRng::seed_from_u64(seed));
        Ok(())
    }

    /// The samples, with the count so far.
    pub(super) fn counted(&self, is_complete: bool, budget: &Budget) -> Option<List> {
        let (Tally { count, samples }, model) = (&self.search.tally, &self.submission.model);
        let points = samples.iter().filter_map(|it| dense(&self.submission, it.iter().copied()));
        let solutions = Vec::from_iter(
            points.map(|it| (model.sense.sign() * model.objective(&it), Listed::of(model, &it))),
        );
        let (charge, count) = (
            budget.overdraw(solutions.iter().map(|it| it.1.bytes() as u64).sum()),
            Some(count.clone()),
        );
        self.submission.settings.count.then_some(List {
            solutions,
            is_complete,
            picks: None,
            count,
            charge,
        })
    }
}
