//! The CPLEX LP format.

mod joined;
mod keyword;
mod lexer;
mod read;
mod write;

pub(super) use keyword::sense;
pub(super) use read::read;
pub use write::write_lp;
