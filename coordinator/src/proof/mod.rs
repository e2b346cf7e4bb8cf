//! Joins the parts that workers have sent into one certificate.
//!
//! Lost workers and restarts leave several parts for some nodes, and none for others. Each node takes its last part,
//! or the bound that its parent's part has for it if that is better.

mod choice;
mod parts;
mod text;

use std::io::Write;

use self::choice::Choice;
pub use self::parts::{JoinError, Parts, Result};

pub fn join(parts: &mut impl Parts, out: &mut impl Write) -> Result<()> {
    let choice = Choice::make(parts)?;
    text::write(&choice, parts, out)
}
