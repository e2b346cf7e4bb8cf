//! The events of clients that take part in a solve: callbacks, and persistent models.

use coppice_proto::v1;

use super::{Candidate, ClientId, Coordinator, JobId, WorkerId};

/// Why a client's message is not taken.
#[derive(Debug, PartialEq)]
pub enum Refusal {
    /// Another client has attached since.
    Replaced,
    Invalid(String),
}

impl Coordinator {
    /// Gives `None` if the job has ended.
    pub fn attach(
        &mut self,
        now: f64,
        job: JobId,
        offer: &v1::Answer,
    ) -> Option<Result<ClientId, String>> {
        let (job, outbox) = self.unfinished_mut(job)?;
        let client = job.attach(offer, outbox);
        self.tick(now);
        Some(client)
    }

    pub fn detach(&mut self, job: JobId, client: ClientId) {
        self.unfinished_mut(job).into_iter().for_each(|(job, _)| job.detach(client));
    }

    pub fn next_question(
        &mut self,
        job: JobId,
        client: ClientId,
    ) -> Result<Option<v1::Question>, Refusal> {
        let Some((job, _)) = self.unfinished_mut(job) else { return Ok(None) };
        job.is_attached(client).then(|| job.next_question()).ok_or(Refusal::Replaced)
    }

    pub fn answer(
        &mut self,
        now: f64,
        id: JobId,
        client: ClientId,
        answer: v1::Answer,
    ) -> Result<(), Refusal> {
        let Some((job, outbox)) = self.unfinished_mut(id) else { return Ok(()) };
        job.is_attached(client).then_some(()).ok_or(Refusal::Replaced)?;
        job.on_answer(answer, outbox).map_err(Refusal::Invalid)?;
        // A job in the queue is not looked at otherwise.
        job.settle(now).into_iter().for_each(|status| self.end(now, id, status));
        self.tick(now);
        Ok(())
    }

    /// As a worker's message that has been checked already.
    pub fn on_candidate(
        &mut self,
        now: f64,
        worker: WorkerId,
        job: JobId,
        candidate: Result<Candidate, String>,
    ) {
        self.roster.note_heard(worker);
        if let Some(job) = self.running.get_mut(&job) {
            job.on_candidate(worker, candidate, &mut self.outbox);
            self.tick(now);
        }
    }

    /// The worker for a persistent LP's next solve: the one that has its basis, or else an idle one. There is none if
    /// that and the owner's `others` would pass a quota. `serial` spreads the models.
    pub fn worker_for_resolve(
        &mut self,
        owner: &str,
        last: Option<WorkerId>,
        others: usize,
        serial: u64,
    ) -> Option<WorkerId> {
        let owner = self.roster.owners.named(owner);
        (self.roster.owners.headroom(owner) > others).then_some(())?;
        let spread =
            |workers: Vec<WorkerId>| workers.get(serial as usize % workers.len().max(1)).copied();
        last.filter(|&id| self.roster.get(id).is_some_and(|worker| !worker.is_leaving))
            .or_else(|| spread(self.roster.idle().iter().copied().collect()))
            .or_else(|| spread(self.roster.staying().collect()))
    }

    pub fn bill(&mut self, owner: &str, seconds: f64) {
        let owner = self.roster.owners.named(owner);
        self.roster.owners.bill(owner, seconds);
    }
}
