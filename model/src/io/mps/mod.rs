//! The MPS format, free and fixed.

mod bounds;
mod fields;
mod general;
mod logic;
mod range;
mod read;
mod section;
mod write;

pub(super) use read::{Core, read, read_core};
pub(super) use section::is_section;
pub use write::write_mps;
