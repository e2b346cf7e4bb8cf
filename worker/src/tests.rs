//! Leases that are recalled at an awkward time, or taken over.

use std::sync::Arc;

use coppice_model::Settings;
use coppice_proto::{
    Submission,
    v1::{self, lease::Task},
};
use coppice_testing::{assert_close, best_value, models};
use prost::Message;
use tokio::sync::mpsc::unbounded_channel;

use crate::{
    job::{Job, Tree},
    outbox::Outbox,
    signals::{Inbox, Signals},
    wire::RootLp,
};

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

#[test]
fn a_root_that_goes_on_from_an_earlier_lp_finds_the_enumerated_optimum() {
    let (families, mut taken_over) = (
        [
            models::general,
            models::crowded_knapsacks,
            models::fixed_charge_network,
            models::violation_budget,
            models::vertex_cover,
        ],
        0,
    );
    for (seed, family) in (0..150).flat_map(|seed| families.map(|family| (seed, family))) {
        let settings =
            Settings::from_pairs([("heuristics", "none"), ("cut_rounds", "1"), ("gap", "0")])
                .unwrap();
        let (submission, inbox) = (
            Submission { model: family(seed), settings, ..Default::default() },
            Arc::<Inbox>::default(),
        );
        let open = || {
            Job::new(
                0,
                submission.clone(),
                inbox.clone(),
                Arc::default(),
                Outbox::new(unbounded_channel().0),
            )
        };
        let lease = |task| v1::Lease { task: Some(task), ..Default::default() };
        let (mut first, mut heir) = (open(), open());
        first.work(lease(Task::Root(Default::default()))).unwrap();
        let Some((Tree::General(search), _)) = &mut first.tree else { continue };
        let mut lp = RootLp::of(search);
        lp.snapshot.is_recast = first.link.frame.is_recast();
        let last_lp = lp.encode_to_vec();
        let report = heir
            .work(lease(Task::Root(v1::RootTask {
                last_lp: last_lp.clone(),
                ..Default::default()
            })))
            .unwrap();
        if !report.open.is_empty() {
            let task = v1::TreeTask {
                nodes: report.open,
                budget_seconds: 1e6,
                node_budget: u64::MAX,
                ..Default::default()
            };
            assert!(heir.work(lease(Task::Tree(task))).unwrap().open.is_empty());
        }
        taken_over += usize::from(heir.take_over(&last_lp).is_some());
        assert_close(inbox.value(), best_value(&heir.link.original), seed);
    }
    assert!(taken_over > 20, "{taken_over}");
}
