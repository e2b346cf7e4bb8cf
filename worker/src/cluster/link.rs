//! The cluster as the host of a job's search.

use std::{
    cell::Cell,
    rc::Rc,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Instant,
};

use coppice_model::Model;
use coppice_proto::v1::{self, worker_message::Kind};

use super::{
    Outbox,
    signals::{Incumbent, Signals},
};
use crate::host::{CutCounts, Host};

pub struct Link {
    pub job: u64,
    /// The submitted model, as a minimisation.
    pub base: Rc<Model>,
    pub incumbent: Arc<Incumbent>,
    pub signals: Arc<Signals>,
    pub outbox: Outbox,
    /// The job's time left at some instant.
    pub clock: Cell<(Instant, f64)>,
    /// The lease under which this worker leads the root.
    pub leading: Cell<Option<u64>>,
}

impl Host for Link {
    fn incumbent_value(&self) -> f64 {
        self.incumbent.value()
    }

    fn incumbent(&self) -> Option<Arc<Vec<f64>>> {
        self.incumbent.point().filter(|point| point.len() == self.base.num_columns())
    }

    fn submit(&self, values: Vec<f64>) {
        let objective = self.base.objective(&values);
        if self.incumbent.improve(objective, values.clone()) {
            self.outbox.send(Kind::Solution(v1::Solution { job: self.job, values, objective }));
        }
    }

    fn stop_flag(&self) -> &Arc<AtomicBool> {
        &self.signals.stop
    }

    fn wants_nodes_back(&self) -> bool {
        self.signals.hand_back.load(Ordering::Relaxed)
    }

    fn seconds_left(&self) -> f64 {
        let (then, left) = self.clock.get();
        // The margin lets the coordinator end the job first, before a presolve is cut short.
        (left - then.elapsed().as_secs_f64()).max(0.0) + 1.0
    }

    fn root_progress(&self, lp_bound: f64, bound: f64, cuts: &CutCounts) {
        if let Some(lease) = self.leading.get() {
            self.outbox.send(Kind::RootProgress(v1::RootProgress {
                job: self.job,
                lease,
                lp_bound,
                bound,
                structures: Vec::new(),
                cuts_added: named_counts(cuts),
            }));
        }
    }

    fn ignore_objective(&self) {
        self.leading.set(None);
    }
}

pub fn named_counts(cuts: &CutCounts) -> std::collections::BTreeMap<String, u64> {
    cuts.iter().map(|(&family, &count)| (family.to_owned(), count)).collect()
}
