//! What replaces or wraps the LP tree: plain LPs, special classes, max-cut and two-stage programs.

#![deny(unsafe_code)]

pub mod linear;
pub mod special;
pub mod stochastic;
