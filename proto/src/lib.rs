//! The `coppice.v1` gRPC API, and conversion between its messages and [`coppice_model`].

mod change;
mod json;
mod result;
mod row;
mod status;
mod submission;
mod tally;
mod token;

#[doc(hidden)]
pub use json::{listed_json, message_json};
pub use json::{result_json, status_json};
#[doc(hidden)]
pub use submission::{EncodedPart, PartCursor};
pub use submission::{InvalidSubmission, Submission, SubmissionBuilder};
pub use token::{Bearer, InvalidToken, Token};

/// The generated messages, clients and servers.
#[allow(
    clippy::allow_attributes_without_reason,
    clippy::large_enum_variant,
    reason = "generated code"
)]
pub mod v1 {
    tonic::include_proto!("coppice.v1");
}

/// The server of `coppice.v1.Solver` again, with a submission's parts left encoded.
#[doc(hidden)]
#[allow(clippy::allow_attributes_without_reason, reason = "generated code")]
pub mod wary {
    include!(concat!(env!("OUT_DIR"), "/wary/coppice.v1.rs"));
}

/// The API's file descriptors, for server reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The version of the worker stream. A coordinator and its workers must agree on it.
pub const WORKER_PROTOCOL: u32 = 8;

/// The version of the packed nodes and preparations. A stored tree of another is searched anew.
pub const TREE_FORMAT: u32 = 1;

/// The largest message on the worker stream, where a solution or a root travels in one piece.
pub const MAX_WORKER_MESSAGE: usize = i32::MAX as usize;
