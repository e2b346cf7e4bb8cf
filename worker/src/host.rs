//! What a search needs from its surroundings: the cluster, or the search that started it.

use std::{
    collections::BTreeMap,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use coppice_proto::v1::RootExchange;

/// Cuts added to an LP, by family.
pub type CutCounts = BTreeMap<&'static str, u64>;

/// A proven lower bound on the left-hand side of a violation budget's row.
#[derive(Clone, Copy)]
pub struct Floor {
    pub pass: u32,
    pub row: usize,
    pub value: f64,
}

pub trait Host {
    /// The value of the best solution known; infinite without one.
    fn incumbent_value(&self) -> f64;

    /// That solution, as a point of the base model.
    fn incumbent(&self) -> Option<Arc<Vec<f64>>>;

    /// Takes a checked solution of the base model.
    fn submit(&self, point: Vec<f64>);

    /// Raised when the work is no longer wanted. It interrupts even an LP solve.
    fn stop_flag(&self) -> &Arc<AtomicBool>;

    /// Whether to hand back the open nodes after the current one.
    fn wants_nodes_back(&self) -> bool {
        false
    }

    /// The time left for the job, which limits presolve.
    fn seconds_left(&self) -> f64;

    /// Takes note of the bounds while the root runs.
    fn root_progress(&self, _lp_bound: f64, _bound: f64, _cuts: &CutCounts) {}

    /// Takes note of the structures recognised.
    fn recognised(&self, _structures: Vec<String>) {}

    /// Adds a structure that was found after presolve.
    fn also_recognised(&self, _structure: &str) {}

    /// Tells the other workers at the root of a floor.
    fn publish_floor(&self, _floor: Floor) {}

    /// The floors that other workers have published since the last call.
    fn take_floors(&self) -> Vec<Floor> {
        Vec::new()
    }

    /// Whether this search leads a root that other workers may help with.
    fn has_helpers(&self) -> bool {
        false
    }

    /// Shows the helpers the root's packed LP.
    fn ask_for_cuts(&self, _lp: Vec<u8>) {}

    /// The helpers' answers since the last call.
    fn take_cuts(&self) -> Vec<RootExchange> {
        Vec::new()
    }

    fn check_stop(&self) -> Result<(), Halt> {
        if self.stop_flag().load(Ordering::Relaxed) { Err(Halt::Stopped) } else { Ok(()) }
    }

    /// From now on the search has no objective, so its bounds say nothing about the model.
    fn ignore_objective(&self) {}
}

/// Why a search cannot go on.
#[derive(Clone, Debug, PartialEq)]
pub enum Halt {
    /// The stop flag was raised.
    Stopped,
    /// A solution of the presolved model is none of the original.
    PresolveFault(String),
    Fatal(String),
}
