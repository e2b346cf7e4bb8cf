//! The symmetry of a node: the permutations that map the model, less what the node's branchings have
//! fixed, onto itself (Ostrowski, Linderoth, Rossi and Smriglio).
//!
//! They map the node's solutions onto equally good ones. Bounds deduced from the cutoff are left out:
//! they hold for all better solutions, and would only hide symmetry.

mod alignment;
mod graph;
#[allow(unsafe_code, reason = "nauty is a C library")]
mod nauty;
mod orbitope;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::graph::Graph;
pub use self::orbitope::Orbitope;
use crate::{
    domain::{Change, Domain},
    problem::Problem,
};

/// One search for automorphisms may take this much work, and this many steps.
const MOST_WORK: u64 = 30_000_000;
const MOST_STEPS: u64 = 3000;

/// The orbits of two or more open binaries.
#[derive(Default)]
pub struct Orbits(pub Vec<Vec<usize>>);

impl Orbits {
    pub fn of(&self, column: usize) -> &[usize] {
        self.0.iter().find(|orbit| orbit.binary_search(&column).is_ok()).map_or(&[], |it| it)
    }
}

pub struct Symmetry {
    /// Propagates branchings by the model's rows alone.
    domain: Domain,
    /// The orbits before any branching.
    pub at_root: Rc<Orbits>,
    pub work: u64,
}

impl Symmetry {
    pub fn new(problem: &Problem) -> Self {
        let mut domain = Domain::new(problem);
        if domain.propagate().is_ok() {
            domain.commit();
        }
        let mut symmetry = Self { domain, at_root: Rc::default(), work: 0 };
        symmetry.at_root = Rc::new(symmetry.orbits(problem, [].into_iter()));
        symmetry
    }

    /// The largest orbitope, if it has most of the binaries that the symmetry moves.
    pub fn orbitope(&self, problem: &Problem) -> Option<Orbitope> {
        let moved: usize = self.at_root.0.iter().map(Vec::len).sum();
        let found = alignment::find(&problem.full, &self.at_root);
        found.filter(|found| 2 * found.entries.len() >= moved)
    }

    pub fn orbits(
        &mut self,
        problem: &Problem,
        mut branchings: impl Iterator<Item = Change>,
    ) -> Orbits {
        let (model, domain) = (&problem.full, &mut self.domain);
        domain.backtrack(0);
        let outcome = branchings.try_for_each(|change| domain.tighten(change));
        if outcome.and_then(|()| domain.propagate()).is_err() {
            return Orbits::default();
        }
        // How far a continuous bound is propagated depends on the order of the rows.
        let bounds = |at: usize| match model.integer[at] {
            true => (domain.lower[at], domain.upper[at]),
            false => (model.lower[at], model.upper[at]),
        };
        let graph = Graph::new(model, bounds);
        let step_work = graph.step_work();
        let most_steps = (MOST_WORK / step_work).min(MOST_STEPS);
        let (leaders, steps) = nauty::orbits(&graph.colours, &graph.edges, most_steps);
        self.work += (20 + steps) * step_work + 4 * model.rows.nonzeros() as u64;
        let mut by_leader: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (&column, leader) in graph.columns.iter().zip(leaders) {
            if model.integer[column] && bounds(column) == (0.0, 1.0) {
                by_leader.entry(leader).or_default().push(column);
            }
        }
        Orbits(by_leader.into_values().filter(|orbit| orbit.len() > 1).collect())
    }
}
