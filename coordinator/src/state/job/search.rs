//! One attempt at a proof: all that is lost when a job starts again.

use std::collections::BTreeMap;

use coppice_proto::v1::{Restart, RootOutcome};
use rustc_hash::{FxHashMap, FxHashSet};

use super::deterministic::DeterministicQueues;
use crate::state::{
    WorkerId,
    knowledge::{Cursors, Knowledge},
    leases::Leases,
    pacing::{Grain, Pace},
    pool::Pool,
    saved::ChunkId,
};

#[derive(Debug)]
pub enum Phase {
    Root(Root),
    Tree(Box<Tree>),
}

#[derive(Debug, Default)]
pub struct Root {
    pub root_worker: Option<WorkerId>,
    /// Everyone who has raced this root, or still does.
    pub racing_workers: FxHashSet<WorkerId>,
    /// How many root workers were lost.
    pub crashes: u32,
    pub restart: Option<Restart>,
    /// The root worker's presolved model, and those who wait for it.
    pub presolved: Vec<u8>,
    pub awaiting_presolved: FxHashSet<WorkerId>,
    /// How far a root worker has come, for the next.
    pub last_lp: Vec<u8>,
    pub rounds: Vec<u8>,
}

#[derive(Debug)]
pub struct Tree {
    pub preparation: Vec<u8>,
    pub fingerprint: u64,
    pub relaxation_unbounded: bool,
    pub knowledge: Knowledge,
    /// The workers that have been sent `preparation`.
    pub searchers: FxHashMap<WorkerId, Searcher>,
    /// Whether the waiting workers have been asked to rebuild the root.
    pub has_invited: bool,
    /// Whether an earlier release stored it, and no worker has searched it since.
    pub is_untried: bool,
    pub grain: Grain,
    /// The job's bound when this tree began.
    pub first_bound: f64,
    /// The worker time that the root took, and that the tree has taken since.
    pub root_seconds: f64,
    pub seconds: f64,
}

impl Tree {
    pub fn new(root: RootOutcome, knowledge: Knowledge, root_seconds: f64) -> Self {
        Self {
            preparation: root.preparation,
            fingerprint: root.fingerprint,
            relaxation_unbounded: root.relaxation_unbounded,
            knowledge,
            searchers: Default::default(),
            has_invited: false,
            is_untried: false,
            grain: Default::default(),
            first_bound: root.root_bound,
            root_seconds,
            seconds: 0.0,
        }
    }

    /// Opens the worker's account, and returns the preparation if it had none.
    pub fn enrol(&mut self, worker: WorkerId) -> Option<Vec<u8>> {
        let is_new = !self.searchers.contains_key(&worker);
        self.searchers.entry(worker).or_default();
        is_new.then(|| self.preparation.clone())
    }
}

#[derive(Debug, Default)]
pub struct Searcher {
    pub cursors: Cursors,
    pub pace: Pace,
}

#[derive(Debug)]
pub struct Search {
    /// Whether the workers keep to the plain model.
    pub skip_presolve: bool,
    /// Whether a node was dropped that could not be decided.
    pub is_undecided: bool,
    pub phase: Phase,
    pub pool: Pool,
    /// In a job that counts: the solutions that are in no open node.
    pub tally: coppice_model::Tally,
    pub leases: Leases,
    /// Set for the tree of a deterministic job.
    pub queues: Option<DeterministicQueues>,
    pub bound: f64,
    pub lp_bound: f64,
    pub root_bound: f64,
    pub structures: Vec<String>,
    /// What the first presolve has left.
    pub presolved: Option<coppice_proto::v1::ModelSize>,
    /// The cuts that the root worker has told of ahead of its report.
    pub unreported_cuts: BTreeMap<String, u64>,
}

impl Search {
    pub fn new(skip_presolve: bool, last_chunk: ChunkId) -> Self {
        Self {
            skip_presolve,
            is_undecided: false,
            phase: Phase::Root(Root::default()),
            pool: Pool::new(last_chunk),
            tally: Default::default(),
            leases: Leases::default(),
            queues: None,
            bound: f64::NEG_INFINITY,
            lp_bound: f64::NEG_INFINITY,
            root_bound: f64::NEG_INFINITY,
            structures: Vec::new(),
            presolved: None,
            unreported_cuts: BTreeMap::new(),
        }
    }

    /// After a restart, the first LP and the structures of the earlier root stand.
    pub fn note_root(&mut self, lp_bound: f64, structures: Vec<String>) {
        if !self.lp_bound.is_finite() {
            self.lp_bound = lp_bound;
        }
        for structure in structures {
            if !self.structures.contains(&structure) {
                self.structures.push(structure);
            }
        }
    }

    pub fn in_root(&self) -> bool {
        matches!(self.phase, Phase::Root(_))
    }

    pub fn tree(&self) -> Option<&Tree> {
        match &self.phase {
            Phase::Root(_) => None,
            Phase::Tree(tree) => Some(tree),
        }
    }

    pub fn relaxation_unbounded(&self) -> bool {
        self.tree().is_some_and(|tree| tree.relaxation_unbounded)
    }

    pub fn open_nodes(&self) -> usize {
        self.pool.len() + self.leases.nodes()
    }

    pub fn is_closed(&self) -> bool {
        !self.in_root() && self.open_nodes() == 0
    }

    /// Raises the bound to what the open and the dropped nodes prove, but not past `incumbent`.
    pub fn update_bound(&mut self, incumbent: f64) {
        if self.relaxation_unbounded() {
            // The search ignores the objective, so its nodes' bounds say nothing about it.
            self.bound = f64::NEG_INFINITY;
        } else if !self.in_root() {
            self.bound = self.bound.max(self.pool.bound().min(self.leases.bound()));
        }
        self.bound = self.bound.min(incumbent);
    }

    /// The worker no longer takes part.
    pub fn forget(&mut self, worker: WorkerId) {
        match &mut self.phase {
            Phase::Root(root) => {
                root.root_worker = root.root_worker.filter(|&root_worker| root_worker != worker)
            }
            Phase::Tree(tree) => drop(tree.searchers.remove(&worker)),
        }
    }
}
