//! How each job's incumbent and bound have moved, for the plot. It does not outlive the process.

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use coppice_proto::v1::State;

use crate::service::{access::Caller, hub::Hub};

const INTERVAL: Duration = Duration::from_millis(200);
/// At this many points, every other one is dropped.
const MOST_POINTS: usize = 600;
const MOST_JOBS: usize = 1000;

/// Seconds, incumbent and bound.
pub type Point = (f64, Option<f64>, Option<f64>);

#[derive(Default)]
pub struct Histories(Mutex<HashMap<String, Vec<Point>>>);

impl Histories {
    pub fn of(&self, job: &str) -> Vec<Point> {
        self.lock().get(job).cloned().unwrap_or_default()
    }

    /// Never returns.
    pub async fn record(&self, hub: &Hub) {
        loop {
            tokio::time::sleep(INTERVAL).await;
            let running = hub
                .registry
                .select(&Caller::unnamed(), |it| it.view.borrow().state() == State::Running);
            let active = Vec::from_iter(running.iter().map(|entry| entry.view.borrow().status()));
            let mut histories = self.lock();
            if histories.len() > MOST_JOBS.max(2 * active.len()) {
                histories.retain(|name, _| active.iter().any(|status| status.job == *name));
            }
            for status in active {
                let points = histories.entry(status.job).or_default();
                // The gaps grow with the run, so that its start is not thinned out for ever.
                let is_due = |last: &Point| {
                    status.seconds - last.0 >= 2.0 * status.seconds / MOST_POINTS as f64
                };
                if points.last().is_none_or(is_due) {
                    points.push((status.seconds, status.objective, status.bound));
                }
                if points.len() >= MOST_POINTS {
                    *points = points.iter().copied().step_by(2).collect();
                }
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<String, Vec<Point>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
