//! Leases that are recalled at an awkward time.

use std::sync::Arc;

use coppice_proto::{
    Submission,
    v1::{self, lease::Task},
};
use coppice_testing::models;
use tokio::sync::mpsc::unbounded_channel;

use crate::{job::Job, outbox::Outbox, signals::Signals};

#[test]
fn a_racing_worker_that_is_recalled_before_it_begins_reports_nothing_and_no_fault() {
    let (signals, task) =
        (Arc::new(Signals::default()), v1::RootTask { variant: 1, ..Default::default() });
    let lease = v1::Lease { id: 7, task: Some(Task::Root(task)), ..Default::default() };
    signals.expect(&lease);
    signals.begin(lease.id);
    signals.recall(lease.id);
    let submission = Submission { model: models::knapsacks(0), ..Default::default() };
    let mut job =
        Job::new(0, submission, Arc::default(), signals, Outbox::new(unbounded_channel().0));
    assert_eq!(job.work(lease).map(|report| report.root), Ok(None));
}
