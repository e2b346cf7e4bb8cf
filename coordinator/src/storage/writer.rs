//! The thread that does all reading and writing while the coordinator runs, in the order asked.

use std::{
    collections::BTreeMap,
    sync::{Arc, mpsc},
    time::Duration,
};

use coppice_proto::Submission;
use rusqlite::Connection;
use tokio::sync::{mpsc::UnboundedSender, watch};

use super::{
    Duty, Ending, Folder, Reply, Result, Save, StorageError, Task,
    handle::{Order, Standing},
    handling,
    long_result::LongResult,
    records::{Kind, Records},
};
use crate::{
    budget::{Charge, Resident},
    state::{
        JobId,
        saved::{ChunkId, Header},
    },
};

/// After this long without a task, failed writes are tried again and free pages are given back.
const IDLE: Duration = Duration::from_secs(1);
const GIVE_BACK_PAGES: &str = "PRAGMA incremental_vacuum(2048)";

/// By rank and job, each with its number.
type Duties = BTreeMap<(u8, JobId), (u64, Duty)>;

fn rank(duty: &Duty) -> u8 {
    match duty {
        // First, to make room on a full disk.
        Duty::Forget => 0,
        Duty::Incumbent(_) => 1,
        Duty::List(_) => 2,
        Duty::Result(_) => 3,
    }
}

pub(super) struct Writer {
    folder: Option<Folder>,
    owed: Duties,
    long: BTreeMap<JobId, LongResult>,
    received: u64,
    /// The serial of the last ending before this process.
    last_ending: u64,
    publisher: watch::Sender<Standing>,
    replies: UnboundedSender<Reply>,
}

impl Writer {
    pub fn new(
        folder: Option<Folder>,
        publisher: watch::Sender<Standing>,
        replies: UnboundedSender<Reply>,
    ) -> Self {
        let last_ending = folder.as_ref().map_or(0, |folder| folder.last_ending);
        Self {
            folder,
            owed: Duties::new(),
            long: BTreeMap::new(),
            received: 0,
            last_ending,
            publisher,
            replies,
        }
    }

    pub fn run(mut self, inbox: &mpsc::Receiver<Order>) {
        loop {
            let first = match inbox.recv_timeout(if self.long.is_empty() {
                IDLE
            } else {
                Duration::ZERO
            }) {
                Ok(order) => Some(order),
                Err(mpsc::RecvTimeoutError::Timeout) => None,
                Err(mpsc::RecvTimeoutError::Disconnected) => return,
            };
            let is_idle = first.is_none() && self.long.is_empty();
            // Duties that queue up share one transaction.
            let task = first.into_iter().chain(inbox.try_iter()).find_map(|order| self.take(order));
            self.write_long_results(task.as_ref());
            let paid = self.pay();
            match task {
                Some(task) => self.perform(task, paid),
                None if is_idle => self.shrink(),
                None => {}
            }
        }
    }

    fn take(&mut self, order: Order) -> Option<Task> {
        match order {
            Order::Task(Task::Purge(job, _)) if self.long.contains_key(&job) => {
                self.long.entry(job).and_modify(|long| long.ending.purges = true);
            }
            Order::Task(task) => return Some(task),
            Order::Duty(job, Duty::Result(ending)) if LongResult::is_long(&ending) => {
                self.received += 1;
                self.long.insert(job, LongResult::new(self.received, ending));
            }
            Order::Duty(job, duty) => {
                if matches!(duty, Duty::Forget) {
                    self.owed.retain(|&(_, other), _| other != job);
                    self.long.remove(&job);
                }
                self.received += 1;
                self.owed.insert((rank(&duty), job), (self.received, duty));
            }
        }
        None
    }

    /// Writes a slice of each, and all of those that the `next` task must not overtake.
    fn write_long_results(&mut self, next: Option<&Task>) {
        for (job, mut long) in std::mem::take(&mut self.long) {
            let is_awaited = match next {
                Some(Task::PutJob(header, ..)) => header.id == job,
                Some(Task::ReadProgress(other, _)) => *other == job,
                Some(Task::Flush(_)) => true,
                _ => false,
            };
            let mut parts = None;
            let slice = |database: &Connection| {
                handling(job, || long.write_slice(Records { database, job })).map(|all| parts = all)
            };
            // After a failure it is an ordinary duty, which is tried again as a whole.
            let is_sound = !is_awaited && self.write(slice).is_ok();
            if is_sound && parts.is_none() {
                self.long.insert(job, long);
            } else {
                let duty = Duty::Result(Ending {
                    written_parts: parts.filter(|_| is_sound),
                    ..long.ending
                });
                self.owed.insert((rank(&duty), job), (long.duty, duty));
            }
        }
    }

    fn pay(&mut self) -> Result<()> {
        let mut owed = std::mem::take(&mut self.owed);
        if owed.is_empty() {
            return Ok(());
        }
        let has_purged = owed.values().any(|(_, it)| matches!(it, Duty::Result(it) if it.purges));
        let paid = self.write_duties(&owed);
        if paid.is_err() {
            // A duty that cannot be done must not hold up the others.
            while let Some((key @ (_, job), duty)) = owed.pop_first() {
                if matches!(duty.1, Duty::Forget) {
                    // If this fails, so does the duty.
                    let _ = self.shed_tree(job);
                }
                let one = BTreeMap::from([(key, duty)]);
                if self.write_duties(&one).is_err() {
                    self.owed.extend(one);
                }
            }
        }
        let paid = if self.owed.is_empty() { Ok(()) } else { paid };
        self.publisher.send_modify(|standing| {
            standing.tried = self.received;
            standing.unfinished = self.long.values().map(|long| long.duty).collect();
            standing.unsaved.take_if(|_| has_purged && paid.is_ok());
            note_trouble(&mut standing.owed, &paid, "solutions and results");
        });
        paid
    }

    /// Deletes a tree in many small transactions, whose journal fits on a full disk.
    fn shed_tree(&mut self, job: JobId) -> Result<()> {
        self.records(job)?.delete_all(&[Kind::Checkpoint, Kind::Chunk])
    }

    fn write_duties(&mut self, duties: &Duties) -> Result<()> {
        let last_ending = self.last_ending;
        self.write(|database| {
            duties.iter().try_for_each(|(&(_, job), (number, duty))| {
                let records = Records { database, job };
                handling(job, || match duty {
                    Duty::Incumbent(values) => records.put_incumbent(values),
                    Duty::List(list) => records.put_list(list),
                    Duty::Result(ending) => write_ending(records, ending, last_ending + number),
                    Duty::Forget => records.forget(),
                })
            })
        })
    }

    /// No write may overtake a duty: a checkpoint relies on its incumbent and its list, and a purge on the result.
    fn perform(&mut self, task: Task, paid: Result<()>) {
        match task {
            Task::PutJob(header, submission, answer) => {
                let job = header.id;
                let put =
                    |database: &Connection| Records { database, job }.put_job(*header, &submission);
                let _ = answer.send(paid.and_then(|()| self.write(put)));
            }
            Task::ReadProgress(job, answer) => {
                let _ = answer.send(paid.and_then(|()| self.records(job)?.progress()));
            }
            Task::ReadResult(job, place, answer) => {
                let _ = answer.send(self.records(job).and_then(|it| it.result_part(place)));
            }
            Task::ReadModel(job, charge, answer) => drop(answer.send(self.read_model(job, charge))),
            Task::PutProof(job, part, is_durable, answer) => {
                let put =
                    |database: &Connection| Records { database, job }.add_proof(&part, is_durable);
                let _ = answer.send(self.write(put));
            }
            Task::CountProof(job, answer) => {
                let _ = answer.send(self.records(job).and_then(|it| it.end(Kind::Proof)));
            }
            Task::ReadProof(job, place, answer) => {
                let _ = answer.send(self.records(job).and_then(|it| it.get(Kind::Proof, place)));
            }
            Task::Save(saves) => self.save(&saves, paid),
            Task::Load(job, ids) => {
                let chunks = ids.into_iter().map(|id| (id, self.read_chunk(job, id))).collect();
                let _ = self.replies.send(Reply::Loaded(job, chunks));
            }
            Task::Fetch(job, charge) => {
                let read = handling(job, || self.records(job)?.submission());
                let _ = self
                    .replies
                    .send(Reply::Fetched(job, read.map(|it| Resident::new(it, charge))));
            }
            Task::Purge(job, keeps_model) => {
                let purge = |database: &Connection| Records { database, job }.purge(keeps_model);
                // What is left over is purged at the next start.
                if paid.and_then(|()| self.write(purge)).is_ok() {
                    self.publisher.send_modify(|standing| standing.unsaved = None);
                }
            }
            Task::Flush(answer) => drop(answer.send(())),
        }
    }

    fn save(&mut self, saves: &[Save], paid: Result<()>) {
        let put = |database: &Connection| {
            saves.iter().try_for_each(|&Save(job, ref checkpoint, ref chunks)| {
                handling(job, || Records { database, job }.put_checkpoint(checkpoint, chunks))
            })
        };
        let saved = paid.and_then(|()| self.write(put));
        self.publisher.send_modify(|it| note_trouble(&mut it.unsaved, &saved, "open nodes"));
        for Save(job, checkpoint, _) in saves {
            let _ = self
                .replies
                .send(Reply::Saved(*job, saved.is_ok().then_some(checkpoint.last_chunk)));
        }
    }

    fn read_model(
        &mut self,
        job: JobId,
        mut charge: Charge,
    ) -> Result<Option<(Submission, Charge)>> {
        // A part has about 1 MB, which takes up to this much once it is decoded.
        const PART_BYTES: u64 = 4 << 20;
        let records = self.records(job)?;
        let parts = records.places(Kind::Part)?.len() as u64;
        charge
            .resize(PART_BYTES * parts)
            .map_err(|cause| StorageError::Other(cause.to_string()))?;
        (parts > 0).then(|| Ok((records.submission()?, charge))).transpose()
    }

    fn records(&mut self, job: JobId) -> Result<Records<'_>> {
        Ok(Records { database: self.database()?, job })
    }

    fn read_chunk(&mut self, job: JobId, id: ChunkId) -> Option<Arc<[u8]>> {
        let read = self.records(job).and_then(|records| records.get(Kind::Chunk, id));
        let read = read.inspect_err(|cause| tracing::error!(%cause, "cannot read open nodes"));
        read.ok().flatten().map(Arc::from)
    }

    fn shrink(&mut self) {
        let shrink = |database: &Connection| -> rusqlite::Result<()> {
            if database.query_row("PRAGMA freelist_count", [], |row| row.get::<_, i64>(0))? > 0 {
                // Each row of the answer frees one page.
                let mut statement = database.prepare(GIVE_BACK_PAGES)?;
                let mut rows = statement.query([])?;
                while rows.next()?.is_some() {}
            }
            Ok(())
        };
        if let Some(Err(cause)) = self.folder.as_ref().map(|folder| shrink(&folder.database)) {
            tracing::debug!(%cause, "cannot shrink the state file");
        }
    }

    /// Runs `change` as one transaction.
    fn write(&mut self, change: impl FnOnce(&Connection) -> Result<()>) -> Result<()> {
        let transaction = self.database()?.unchecked_transaction()?;
        change(&transaction)?;
        Ok(transaction.commit()?)
    }

    fn database(&mut self) -> Result<&Connection> {
        let folder = self.folder.take().map_or_else(Folder::temporary, Ok)?;
        Ok(&self.folder.insert(folder).database)
    }
}

fn write_ending(records: Records, ending: &Ending, serial: u64) -> Result<()> {
    let Ending { result, purges, keeps_model, written_parts } = ending;
    if *keeps_model && !records.has_model()? {
        records.put_job(Header::default(), &result.solutions.submission)?;
    }
    purges.then(|| records.purge(*keeps_model)).transpose()?;
    let status = (*result.status).clone();
    match *written_parts {
        Some(parts) => records.put_ending(status, serial, parts),
        None => records.put_result(status, serial, Arc::clone(&result.solutions).parts()),
    }
}

/// Logs when trouble begins and when it ends.
fn note_trouble(trouble: &mut Option<StorageError>, outcome: &Result<()>, what: &str) {
    match (&trouble, outcome) {
        (None, Err(cause)) => {
            tracing::error!(%cause, "cannot store {what}; keeping them in memory")
        }
        (Some(_), Ok(())) => tracing::info!("{what} are being stored again"),
        _ => {}
    }
    *trouble = outcome.clone().err();
}
