//! A persistent model's solve as an ordinary job, which starts from the last one's solution.

use std::sync::Arc;

use coppice_proto::Submission;

use super::{Session, in_use};
use crate::service::{
    admission::{self, Upload},
    error::{crashed, exhausted},
    hub::Hub,
    jobs,
    registry::Entry,
    results::ResultReader,
};

/// Deletes the job however the solve ends, since nobody else knows of it.
struct Transient(Arc<Hub>, Arc<Entry>);

impl Drop for Transient {
    fn drop(&mut self) {
        let (hub, entry) = (Arc::clone(&self.0), Arc::clone(&self.1));
        tokio::spawn(async move { jobs::delete(&hub, &entry).await });
    }
}

impl Session {
    pub(super) async fn solve_as_job(&mut self) -> tonic::Result<()> {
        let (hub, caller, model) =
            (Arc::clone(&self.hub), self.caller.clone(), Arc::clone(&self.model));
        let charge = hub.budget.charge(model.bytes()).map_err(exhausted)?;
        let copy = move || {
            Ok(Upload { submission: Submission::clone(&model), file_name: String::new(), charge })
        };
        // As a task of its own, so that a client that leaves cannot part starting from deleting.
        let started = tokio::spawn(async move {
            let name = admission::start(&hub, caller.clone(), copy).await?.job;
            hub.find(&caller, &name).map(|entry| Transient(hub, entry))
        });
        let job = started.await.map_err(crashed)??;
        jobs::wait_for_end(&job.1).await;
        let mut reader = ResultReader::open(&self.hub, &job.1).await?;
        let (mut next, mut values) = (reader.next().await?, Vec::new());
        let is_solved = next.iter().flat_map(|it| &it.status).any(|it| it.objective.is_some());
        while let Some(part) = next {
            values.extend(
                part.columns.iter().map(|&at| at as usize).zip(part.values.iter().copied()),
            );
            next = reader.next().await?;
            self.reply(part, next.is_none()).await?;
        }
        let (submission, _) = Arc::get_mut(&mut self.model).ok_or_else(in_use)?.parts_mut();
        if is_solved && !submission.model.is_lp() {
            // The zeros are named, so that a start that needs repair keeps all of its integers.
            let mut start = Vec::from_iter((0..submission.model.num_columns()).map(|at| (at, 0.0)));
            for (column, value) in values {
                start.get_mut(column).into_iter().for_each(|entry| entry.1 = value);
            }
            submission.start = Some(start);
        }
        Ok(())
    }
}
