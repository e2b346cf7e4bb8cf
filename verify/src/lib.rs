//! Checks in exact arithmetic that a VIPR certificate is valid, and that it is about a given model.
//!
//! Nothing here is shared with the search or with the code that writes proofs.

#![deny(unsafe_code)]

mod claim;
mod constraint;
mod derivations;
mod problem;
mod sum;
#[cfg(test)]
mod tests;
mod tokens;

use std::io::BufRead;

use coppice_model::Model;
use dashu_ratio::RBig;

use self::{claim::Claim, problem::Problem, tokens::Tokens};

/// How to read a model's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbers {
    /// Each is the shortest decimal that gives its double.
    Decimals,
    Doubles,
}

/// What a certificate has proved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proved {
    Infeasible,
    /// The optimum lies between these, which include the objective's constant. `None` is no limit.
    Range(Option<RBig>, Option<RBig>),
}

/// Why a certificate proves nothing of the model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct Rejection {
    /// From 1.
    pub line: u64,
    pub cause: String,
}

/// The model must be linear. `progress` hears how many of how many derivations have been checked.
pub fn verify(
    model: &Model,
    numbers: Numbers,
    proof: impl BufRead,
    progress: impl FnMut(u64, u64),
) -> Result<Proved, Rejection> {
    let mut tokens = Tokens::new(proof);
    let check = |tokens: &mut Tokens<_>| {
        let (problem, constraints) = Problem::read(tokens, model, numbers)?;
        let claim = Claim::read(tokens, &problem, &constraints)?;
        derivations::check(tokens, &problem, constraints, &claim, progress)?;
        Ok(claim.proved(&problem))
    };
    check(&mut tokens).map_err(|cause| Rejection { line: tokens.line(), cause })
}
