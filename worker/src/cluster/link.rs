//! The cluster as the host of a job's search.

use std::{
    cell::{Cell, RefCell},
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
    signals::{Findings, Signals},
};
use crate::host::{CutCounts, Floor, Host};

pub struct Link {
    pub job: u64,
    /// The submitted model, as a minimisation.
    pub base: Rc<Model>,
    pub findings: Arc<Findings>,
    pub signals: Arc<Signals>,
    pub outbox: Outbox,
    /// The job's time left at some instant.
    pub clock: Cell<(Instant, f64)>,
    /// The lease under which this worker leads the root.
    pub leading: Cell<Option<u64>>,
    /// Whether this worker races the root, and breaks off when the leader asks for cuts.
    pub helping: Cell<bool>,
    pub structures: RefCell<Vec<String>>,
}

impl Host for Link {
    fn incumbent_value(&self) -> f64 {
        self.findings.value()
    }

    fn incumbent(&self) -> Option<Arc<Vec<f64>>> {
        self.findings.point().filter(|point| point.len() == self.base.num_columns())
    }

    fn submit(&self, values: Vec<f64>) {
        let objective = self.base.objective(&values);
        if self.findings.improve(objective, values.clone()) {
            self.outbox.send(Kind::Solution(v1::Solution { job: self.job, values, objective }));
        }
    }

    fn stop_flag(&self) -> &Arc<AtomicBool> {
        &self.signals.stop
    }

    fn wants_nodes_back(&self) -> bool {
        self.signals.hand_back.load(Ordering::Relaxed)
            || (self.helping.get() && self.findings.has_exchanges())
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
                structures: self.structures.borrow().clone(),
                cuts_added: named_counts(cuts),
            }));
        }
    }

    fn recognised(&self, structures: Vec<String>) {
        self.structures.replace(structures);
        self.root_progress(f64::NEG_INFINITY, f64::NEG_INFINITY, &CutCounts::new());
    }

    fn also_recognised(&self, structure: &str) {
        let mut structures = self.structures.borrow_mut();
        if !structures.iter().any(|known| known == structure) {
            structures.push(structure.into());
        }
    }

    fn publish_floor(&self, Floor { pass, row, value }: Floor) {
        self.outbox.send(Kind::Floor(v1::Floor { job: self.job, pass, row: row as u32, value }));
    }

    fn take_floors(&self) -> Vec<Floor> {
        self.findings.take_floors()
    }

    fn has_helpers(&self) -> bool {
        self.leading.get().is_some()
    }

    fn ask_for_cuts(&self, lp: Vec<u8>) {
        self.outbox.send(Kind::RootExchange(v1::RootExchange {
            job: self.job,
            lp,
            ..Default::default()
        }));
    }

    fn take_cuts(&self) -> Vec<v1::RootExchange> {
        if self.has_helpers() { self.findings.take_exchanges() } else { Vec::new() }
    }

    fn ignore_objective(&self) {
        self.leading.set(None);
    }
}

pub fn named_counts(cuts: &CutCounts) -> std::collections::BTreeMap<String, u64> {
    cuts.iter().map(|(&family, &count)| (family.to_owned(), count)).collect()
}
