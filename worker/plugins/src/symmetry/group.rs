//! The symmetry of a node: the permutations that map the model, less what the node's branchings have
//! fixed, onto itself (Ostrowski, Linderoth, Rossi and Smriglio).
//!
//! They map the node's solutions onto equally good ones. Bounds deduced from the cutoff are left out:
//! they hold for all better solutions, and would only hide symmetry.

use std::rc::Rc;

use coppice_base::prelude::*;
use rustc_hash::FxHashMap;

use super::{graph::Graph, nauty};

/// One search for automorphisms may take this much work, and this many steps.
pub const MOST_WORK: u64 = 30_000_000;
pub const MOST_STEPS: u64 = 3000;

/// The orbits of two or more open binaries.
#[derive(Default)]
pub struct Orbits(pub Vec<Vec<usize>>);

impl Orbits {
    pub fn of(&self, column: usize) -> &[usize] {
        self.0.iter().find(|orbit| orbit.binary_search(&column).is_ok()).map_or(&[], |it| it)
    }
}

pub struct Group {
    /// Propagates branchings by the model's rows alone.
    domain: Domain,
    /// The orbits before any branching.
    pub at_root: Rc<Orbits>,
    pub work: u64,
}

impl Group {
    pub fn new(problem: &Problem) -> Self {
        let mut domain = Domain::new(problem);
        if domain.propagate().is_ok() {
            domain.commit();
        }
        let mut group = Self { domain, at_root: Rc::default(), work: 0 };
        group.at_root = Rc::new(group.orbits(problem, Vec::new()));
        group
    }

    pub fn orbits(&mut self, problem: &Problem, branchings: Vec<BoundChange>) -> Orbits {
        let (model, domain) = (&problem.full, &mut self.domain);
        domain.backtrack(0);
        if domain.decide_all(branchings).is_err() {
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
        let (representatives, steps) = nauty::orbits(&graph.colours, &graph.edges, most_steps);
        // The first refinement may pass over all vertices for each cell that it splits off.
        let refinement = (graph.colours.len() as u64).pow(2) / 100;
        self.work += refinement + (20 + steps) * step_work + 4 * model.rows.nonzeros() as u64;
        let mut by_representative: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        for (&column, representative) in graph.columns.iter().zip(representatives) {
            if model.integer[column] && bounds(column) == (0.0, 1.0) {
                by_representative.entry(representative).or_default().push(column);
            }
        }
        Orbits(by_representative.into_values().filter(|orbit| orbit.len() > 1).collect())
    }
}
