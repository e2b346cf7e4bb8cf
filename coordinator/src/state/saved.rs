//! What is stored about a job. These messages are part of the state folder's format: a field keeps
//! its tag and its meaning.

use std::{collections::BTreeMap, sync::Arc};

use coppice_model::{Sense, Status};
use coppice_proto::{Submission, v1};
use prost::Message;
use xxhash_rust::xxh3::Xxh3;

use super::JobId;
pub use super::listed::Listed;

/// Rising within a job.
pub type ChunkId = u64;
pub type ChunkBytes = (ChunkId, Arc<[u8]>);

/// Who a job is.
#[derive(Clone, PartialEq, Message)]
pub struct Header {
    #[prost(uint64, tag = "1")]
    pub id: JobId,
    #[prost(string, tag = "2")]
    pub name: String,
    #[prost(string, tag = "3")]
    pub key: String,
    /// See [`digest`].
    #[prost(bytes, tag = "4")]
    pub digest: Vec<u8>,
    #[prost(bool, tag = "5")]
    pub resumable: bool,
    #[prost(string, tag = "6")]
    pub owner: String,
    #[prost(string, tag = "7")]
    pub file_name: String,
    /// The settings that the digest leaves out; empty in format 1.
    #[prost(btree_map = "string, string", tag = "8")]
    pub passing: BTreeMap<String, String>,
}

impl Header {
    /// That of a submission which has no job yet.
    pub fn of(submission: &Submission, owner: &str, file_name: String) -> Self {
        let Submission { key, resumable, settings, .. } = submission;
        let mut pairs = settings.to_pairs();
        let names = PASSING_SETTINGS.into_iter().filter(|_| !key.is_empty());
        let passing = names.map(|it| (it.into(), pairs.remove(it).unwrap_or_default())).collect();
        let digest = if *resumable || !key.is_empty() { digest(submission) } else { Vec::new() };
        let (key, resumable, owner) = (key.clone(), *resumable, owner.into());
        Self { id: 0, name: String::new(), key, digest, resumable, owner, file_name, passing }
    }
}

/// How far a job has come.
#[derive(Clone, PartialEq, Message)]
pub struct Checkpoint {
    #[prost(double, tag = "1")]
    pub seconds: f64,
    #[prost(uint64, tag = "2")]
    pub nodes: u64,
    #[prost(double, tag = "3")]
    pub submip_seconds: f64,
    #[prost(btree_map = "string, uint64", tag = "4")]
    pub cuts: BTreeMap<String, u64>,
    #[prost(bool, tag = "5")]
    pub skip_presolve: bool,
    #[prost(uint64, tag = "6")]
    pub last_chunk: ChunkId,
    /// Unset while the root runs.
    #[prost(message, optional, tag = "7")]
    pub tree: Option<SavedTree>,
    /// In format 1, the solutions of a job that lists them.
    #[prost(message, repeated, tag = "8")]
    pub listed: Vec<v1::Assignment>,
    /// Set while the root runs, once it has got somewhere.
    #[prost(message, optional, tag = "9")]
    pub root: Option<SavedRoot>,
    #[prost(message, repeated, tag = "10")]
    pub client_rows: Vec<v1::Cut>,
}

#[derive(Clone, PartialEq, Message)]
pub struct SavedRoot {
    /// The `TREE_FORMAT` of `last_lp` and `rounds`.
    #[prost(uint32, tag = "1")]
    pub protocol: u32,
    /// The value of the incumbent that all this rests on; infinity for none.
    #[prost(double, tag = "2")]
    pub objective: f64,
    #[prost(double, tag = "3")]
    pub bound: f64,
    #[prost(double, tag = "4")]
    pub lp_bound: f64,
    #[prost(string, repeated, tag = "5")]
    pub structures: Vec<String>,
    #[prost(bytes, tag = "6")]
    pub last_lp: Vec<u8>,
    #[prost(bytes, tag = "7")]
    pub rounds: Vec<u8>,
}

#[derive(Clone, PartialEq, Message)]
pub struct SavedTree {
    /// The `TREE_FORMAT` of the preparation and the nodes.
    #[prost(uint32, tag = "1")]
    pub protocol: u32,
    /// The value of the incumbent that the tree was pruned with; infinity for none.
    #[prost(double, tag = "2")]
    pub objective: f64,
    #[prost(double, tag = "3")]
    pub bound: f64,
    #[prost(double, tag = "4")]
    pub dropped_bound: f64,
    #[prost(message, required, tag = "5")]
    pub root: v1::RootOutcome,
    /// The open nodes that are in no chunk.
    #[prost(message, repeated, tag = "6")]
    pub loose: Vec<v1::Node>,
    #[prost(message, repeated, tag = "7")]
    pub chunks: Vec<ChunkMark>,
    #[prost(message, repeated, tag = "8")]
    pub cuts: Vec<v1::Cut>,
    #[prost(message, repeated, tag = "9")]
    pub bounds: Vec<v1::BoundChange>,
    #[prost(message, repeated, tag = "10")]
    pub pseudocosts: Vec<v1::Pseudocost>,
    /// Whether `dropped_bound` covers nodes that could not be decided.
    #[prost(bool, tag = "11")]
    pub is_undecided: bool,
    /// Unset by releases that did not normalise models, and so may have prepared this one otherwise.
    #[prost(bool, tag = "12")]
    pub is_normalised: bool,
    #[prost(message, optional, tag = "13")]
    pub tally: Option<v1::Tally>,
}

/// The part of a chunk that is still open, and the rank of its first node.
#[derive(Clone, PartialEq, Message)]
pub struct ChunkMark {
    #[prost(uint64, tag = "1")]
    pub id: ChunkId,
    #[prost(uint64, tag = "2")]
    pub offset: u64,
    #[prost(uint64, tag = "3")]
    pub count: u64,
    #[prost(double, tag = "4")]
    pub bound: f64,
    #[prost(uint32, tag = "5")]
    pub depth: u32,
    #[prost(uint32, tag = "6")]
    pub serial: u32,
}

impl Checkpoint {
    pub fn chunks(&self) -> impl Iterator<Item = ChunkId> {
        self.tree.iter().flat_map(|tree| &tree.chunks).map(|mark| mark.id)
    }
}

/// What a job takes over from its earlier runs.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub incumbent: Option<Vec<f64>>,
    pub listed: Vec<Listed>,
    pub checkpoint: Checkpoint,
}

/// The settings that may differ between two runs of one search.
const PASSING_SETTINGS: [&str; 4] =
    ["time_limit", "node_limit", "priority", "deterministic_workers"];

/// A hash of what a submission asks. Settings at their defaults are left out, so that a release with
/// more settings finds the same value.
fn digest(submission: &Submission) -> Vec<u8> {
    let model = &submission.model;
    let mut hasher = Xxh3::new();
    let mut number = |bits: u64| hasher.update(&bits.to_le_bytes());
    number(u64::from(model.sense == Sense::Maximize));
    number(model.offset.to_bits());
    for list in [&model.cost, &model.lower, &model.upper, &model.row_lower, &model.row_upper] {
        number(list.len() as u64);
        list.iter().for_each(|value| number(value.to_bits()));
    }
    model.integer.iter().for_each(|&integer| number(integer.into()));
    for row in 0..model.num_rows() {
        number(model.rows.row_len(row) as u64);
        for (column, value) in model.rows.row(row) {
            number(column as u64);
            number(value.to_bits());
        }
    }
    // Most models have none of these parts, and keep the hash that they have without them.
    submission.special_parts().iter().for_each(|part| hasher.update(part));
    let defaults = coppice_model::Settings::default().to_pairs();
    let mut settings = submission.settings.to_pairs();
    settings.retain(|key, value| {
        !PASSING_SETTINGS.contains(&key.as_str()) && defaults.get(key) != Some(value)
    });
    for text in model.column_names.iter().chain(settings.iter().flat_map(<[_; 2]>::from)) {
        hasher.update(&(text.len() as u64).to_le_bytes());
        hasher.update(text.as_bytes());
    }
    hasher.digest128().to_le_bytes().into()
}

/// Whether a job that ends with `status` keeps its tree for a later run.
pub fn keeps_tree(resumable: bool, status: Status) -> bool {
    resumable && status.is_stop()
}

/// Where a job's checkpoints stand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Saving {
    /// The last was begun at this time, and has been written.
    Done(f64),
    /// One that was begun at this time is on its way.
    Writing(f64),
    /// The last failed at this time.
    Failed(f64),
}
