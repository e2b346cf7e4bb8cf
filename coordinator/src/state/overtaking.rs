//! What a job does whose turn it is, while the workers are held up by long leases: it runs beside them. A root that
//! shares its core for a while loses nothing, and one that is interrupted may never end.

use coppice_proto::v1::{Proceed, coordinator_message::Kind};

use super::{
    Coordinator, JobId, LeaseId, WorkerId,
    job::Job,
    owners::MAX_SERVICE_LAG,
    roster::{Held, Worker},
};

/// How often the workers are looked over.
pub(super) const GLANCE_SECONDS: f64 = 0.1;
/// A lease holds its worker up after this long, and a job waits as long for a worker to come free.
const PATIENCE_SECONDS: f64 = 0.25;
/// With this many leases of one owner on a worker, the next takes the place of the least urgent.
const MOST_BESIDE: usize = 3;

impl Coordinator {
    pub(super) fn glance(&mut self, now: f64) {
        self.roster.bill_long_leases(now);
        self.overtake(now, Vec::from_iter(self.roster.staying()));
    }

    pub(super) fn overtake(&mut self, now: f64, workers: impl IntoIterator<Item = WorkerId>) {
        let mut hungry = None;
        for id in workers {
            let Some(worker) = self.roster.get(id).filter(|it| is_held_up(now, it)) else {
                continue;
            };
            if let Some(&Held { job, lease, .. }) = stuck_lease(worker) {
                self.proceed(now, id, job, lease);
                continue;
            }
            let hungry = hungry.get_or_insert_with(|| self.hungry_jobs(now));
            let mut jobs = hungry.iter().filter_map(|job| self.running.get(job));
            let Some(job) = jobs.find(|job| self.may_overtake(now, job, id, worker)) else {
                continue;
            };
            let own = || worker.queue().iter().filter(|it| it.is_owed() && it.owner == job.owner());
            let ousted =
                own().min_by_key(|it| it.priority).filter(|_| own().count() >= MOST_BESIDE);
            let (job, task) = (job.id(), self.task_of(job));
            if let Some(&Held { job: ousted, .. }) = ousted {
                self.interrupt(now, id, ousted);
            }
            if let Some(lease) = self.grant(now, job, id, task) {
                self.proceed(now, id, job, lease);
            }
        }
    }

    /// The first in line comes first.
    fn hungry_jobs(&self, now: f64) -> Vec<JobId> {
        let has_waited = |job: &&Job| now - job.awake_since().0 >= PATIENCE_SECONDS;
        let waiting = self.running.values().filter(|job| job.waiting_work(self.roster.len()) > 0);
        let mut jobs = Vec::from_iter(waiting.filter(has_waited));
        jobs.sort_by_key(|job| self.rank(job));
        jobs.into_iter().map(Job::id).collect()
    }

    fn may_overtake(&self, now: f64, job: &Job, id: WorkerId, worker: &Worker) -> bool {
        let (owner, owners) = (job.owner(), &self.roster.owners.all);
        let owed = || worker.queue().iter().filter(|held| held.is_owed());
        let is_peer = |held: &&Held| held.owner == owner && held.priority >= job.priority();
        let gives_way =
            |held: &Held| held.owner == owner || owners[owner].load < owners[held.owner].load;
        let is_due = match owed().find(is_peer) {
            None => owed().next().is_none() || owed().any(gives_way),
            // An equal gives way only to a job that has nothing, and only to one.
            Some(peer) => {
                peer.priority == job.priority()
                    && peer.seconds(now) >= MAX_SERVICE_LAG
                    && owed().count() == 1
                    && !job.has_leases()
            }
        };
        is_due
            && worker.queue().iter().all(|held| held.job != job.id())
            && job.waiting_work(self.roster.len()) > 0
            && job.suits(id)
            && self.roster.may_use(owner, id)
    }

    fn proceed(&mut self, now: f64, worker: WorkerId, job: JobId, lease: LeaseId) {
        self.roster.begin_beside(now, worker, lease);
        self.outbox.send(worker, Kind::Proceed(Proceed { job, lease }));
    }

    fn interrupt(&mut self, now: f64, id: WorkerId, job: JobId) {
        if let (Some(worker), Some(running)) = (self.roster.get(id), self.running.get_mut(&job)) {
            running.take_back(now, id, worker, &mut self.outbox);
            self.dismiss(now, id, job);
        }
    }
}

fn is_held_up(now: f64, worker: &Worker) -> bool {
    let first = worker.queue().first();
    !worker.is_leaving && first.is_some_and(|held| held.seconds(now) >= PATIENCE_SECONDS)
}

/// One that waits behind other jobs' leases alone.
fn stuck_lease(worker: &Worker) -> Option<&Held> {
    let queue = worker.queue();
    let place = queue.iter().position(|held| held.is_live() && held.began_at.is_none())?;
    Some(&queue[place]).filter(|stuck| queue[..place].iter().all(|held| held.job != stuck.job))
}
