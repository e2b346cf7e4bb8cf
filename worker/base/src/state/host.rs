//! What a search needs from its surroundings: the cluster, or the search that started it.

use std::{collections::BTreeMap, ops::Range, rc::Rc, sync::Arc, time::Duration};

use coppice_model::Model;

use crate::lp::{Cut, Stop};

/// Cuts added to an LP, by family.
pub type CutCounts = BTreeMap<&'static str, u64>;

/// A proven lower bound on the left-hand side of a row with a big-M.
#[derive(Clone, Copy)]
pub struct ActivityBound {
    pub pass: u32,
    pub row: usize,
    pub value: f64,
}

/// A heuristic has closed the share `gain` of the gap, with the share `free` of the integers open.
#[derive(Clone, Copy)]
pub struct Success {
    pub heuristic: &'static str,
    pub gain: f64,
    pub free: f64,
}

/// Packed by the methods for two-stage programs. One of the two is empty.
#[derive(Default)]
pub struct TeamMessage {
    pub question: Vec<u8>,
    pub answers: Vec<u8>,
}

pub trait Host {
    /// The value that a solution must beat: mostly that of the best one known, and infinite without one.
    fn incumbent_value(&self) -> f64;

    /// That solution, as a point of the base model.
    fn incumbent(&self) -> Option<Arc<Vec<f64>>>;

    /// Takes a checked solution of the base model. Only [`Host::incumbent_value`] tells whether it counts.
    fn submit(&self, point: Vec<f64>);

    /// Whether a node must be searched on although this point of the base model is its best solution.
    fn wants_more_than(&self, _point: &[f64]) -> bool {
        false
    }

    fn stop_flag(&self) -> &Stop;

    /// Whether to hand back the open nodes after the current one.
    fn wants_nodes_back(&self) -> bool {
        false
    }

    /// Takes note of the size that the first presolve has left.
    fn presolved(&self, _model: &Model) {}

    /// Takes note of the bounds while the root runs.
    fn root_progress(&self, _lp_bound: f64, _bound: f64, _cuts: &CutCounts) {}

    /// Takes note of the structures recognised.
    fn recognised(&self, _structures: &[&str]) {}

    /// Adds a structure that was found after presolve.
    fn also_recognised(&self, _structure: &str) {}

    /// Tells the other workers at the root of a bound.
    fn publish_activity_bound(&self, _bound: ActivityBound) {}

    /// The bounds that other workers have published since the last call.
    fn take_activity_bounds(&self) -> Vec<ActivityBound> {
        Vec::new()
    }

    /// Tells the job's other workers what has paid here.
    fn publish_success(&self, _success: Success) {}

    /// What has paid for the others since the last call.
    fn take_successes(&self) -> Vec<Success> {
        Vec::new()
    }

    /// Whether this search leads a root that other workers may help with.
    fn has_helpers(&self) -> bool {
        false
    }

    /// Whether another worker has come to this root, and so would try other methods on a slow LP.
    fn has_company(&self) -> bool {
        false
    }

    /// Raised while another worker's word on the root's first LP waits to be taken.
    fn first_lp_flag(&self) -> Option<&Stop> {
        None
    }

    /// Passes a message of a two-stage program from the root worker to its helpers, or back.
    fn tell_team(&self, _message: TeamMessage) {}

    /// The team's messages since the last call. It waits for one for at most `patience`.
    fn hear_team(&self, _patience: Duration) -> Vec<TeamMessage> {
        Vec::new()
    }

    /// Keeps how far a scenario decomposition has come, for a root worker that must take over from this one.
    fn keep_rounds(&self, _rounds: Vec<u8>) {}

    /// Set if the model is the master of a two-stage program, and lacks most of its rows.
    fn oracle(&self) -> Option<&dyn Oracle> {
        None
    }

    /// Set if the job's client adds rows. No reduction may then remove a solution.
    fn callbacks(&self) -> Option<&dyn Callbacks> {
        None
    }

    /// The base model's rows that the user wants out of the LP until they are violated.
    fn lazy_rows(&self) -> &[Range<u32>] {
        &[]
    }

    fn check_stop(&self) -> Result<()> {
        if self.stop_flag().is_raised() { Err(Abort::Stopped) } else { Ok(()) }
    }

    /// From now on the search has no objective, so its bounds say nothing about the model.
    fn ignore_objective(&self) {}
}

/// Knows the rows that a master lacks.
pub trait Oracle {
    /// The cuts that an integral point violates and that are not `known`. With none, the point's true
    /// value is as the master has it.
    fn cuts_at(&self, point: &[f64], known: &dyn Fn(&Cut) -> bool) -> Result<Vec<Rc<Cut>>>;

    /// Whether the integers alone decide what the missing rows ask.
    fn depends_on_integers_alone(&self) -> bool;

    /// How often it has solved MIPs since the last call.
    fn take_exact_evaluations(&self) -> u64;
}

/// The family of the rows from a job's client.
pub const CLIENT_ROW: &str = "callback";

/// The job's client. It hears of each solution through [`Host::submit`], and rejects one by adding rows.
pub trait Callbacks {
    /// Its rows from the `first` on, over the base model's columns.
    fn rows(&self, first: usize) -> Vec<Cut>;

    /// Shows it the root's fractional point, as one of the base model.
    fn ask_for_cuts(&self, point: Vec<f64>);

    /// Whether it has dealt with all points from this worker.
    fn has_answered(&self) -> bool;

    /// Waits for that, but only for a moment.
    fn await_answers(&self);
}

pub type Result<T, E = Abort> = std::result::Result<T, E>;

/// Why a search cannot go on.
#[derive(Clone, Debug, PartialEq)]
pub enum Abort {
    /// The stop flag was raised.
    Stopped,
    /// Presolve, a rewrite or a special method has gone wrong, so that the plain model must be searched.
    Trouble(String),
    /// A node has solutions, and their objective has no limit.
    Unbounded,
    /// This worker's presolve has given another model than the root worker's.
    Mismatch,
    Fatal(String),
}

pub fn fatal(message: &str) -> Abort {
    Abort::Fatal(message.into())
}
