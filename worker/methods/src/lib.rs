//! What replaces or wraps the LP tree: plain LPs, special classes, max-cut and two-stage programs.

#![deny(unsafe_code)]

pub mod convex;
pub mod count;
pub mod linear;
mod near_miss;
pub mod proof;
mod recast;
pub mod special;
pub mod stochastic;
mod survey;

pub use self::{near_miss::near_miss, recast::recast};
