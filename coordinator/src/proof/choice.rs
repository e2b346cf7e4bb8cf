//! Which parts make up the best proof.

use coppice_proto::v1::{ProofStep, proof_part::Content};
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::parts::{JoinError, Parts, Result};

/// What an entry takes beside its number.
const ENTRY_BYTES: usize = 160;

/// A lower bound on the value to minimise.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bound {
    Unknown,
    Finite(RBig),
    Absurd,
}

/// All numbers but the bounds are places of parts.
pub struct Choice {
    pub statement: u64,
    pub solution: Option<(RBig, u64)>,
    /// Per node, its last part that has a bound. The root has its best.
    pub best: FxHashMap<u64, (Bound, u64)>,
}

fn number(text: &str) -> Result<RBig> {
    let has_denominator = text
        .split_once('/')
        .is_none_or(|it| it.1.starts_with(|digit| ('1'..='9').contains(&digit)));
    has_denominator.then(|| text.parse().ok()).flatten().ok_or(JoinError::Malformed)
}

impl Bound {
    /// A leaf's own.
    pub fn of(leaf: &ProofStep) -> Result<Self> {
        Ok(match (leaf.line, &leaf.bound) {
            (None, _) => Self::Unknown,
            (_, Some(bound)) => Self::Finite(number(bound)?),
            (_, None) => Self::Absurd,
        })
    }
}

impl Choice {
    /// A node's part comes after the part that has left it open, so one pass backwards finds all bounds.
    pub fn make(parts: &mut impl Parts) -> Result<Self> {
        let (mut statement, mut choice) =
            (None, Self { statement: 0, solution: None, best: FxHashMap::default() });
        for place in (0..parts.count()).rev() {
            match parts.read(place)?.content.ok_or(JoinError::Malformed)? {
                Content::Statement(_) => statement = Some(place),
                Content::Solution(solution) => {
                    let own = (number(&solution.value)?, place);
                    choice.solution =
                        choice.solution.take().filter(|best| *best < own).or(Some(own));
                }
                Content::Tree(tree) => {
                    let mut bound = Bound::Absurd;
                    for leaf in tree.steps.iter().filter(|step| !step.is_split) {
                        let better = choice.child(leaf, place)?.map(|it| it.0.clone());
                        bound = bound.min(better.map_or_else(|| Bound::of(leaf), Ok)?);
                    }
                    if choice
                        .best
                        .get(&tree.node)
                        .map_or(bound > Bound::Unknown, |it| tree.node == 0 && bound > it.0)
                    {
                        parts.reserve(
                            ENTRY_BYTES
                                + tree
                                    .steps
                                    .iter()
                                    .flat_map(|it| &it.bound)
                                    .map(String::len)
                                    .max()
                                    .unwrap_or(0),
                        )?;
                        choice.best.insert(tree.node, (bound, place));
                    }
                }
            }
        }
        Ok(Self { statement: statement.ok_or(JoinError::Missing)?, ..choice })
    }

    /// The part that proves more of a leaf than the part at `place` does.
    pub fn child(&self, leaf: &ProofStep, place: u64) -> Result<Option<&(Bound, u64)>> {
        let own = Bound::of(leaf)?;
        Ok(self.best.get(&leaf.node).filter(|it| leaf.node != 0 && it.1 > place && it.0 > own))
    }
}
