//! Which of several equivalent solutions the tree keeps.

use std::rc::Rc;

use coppice_base::prelude::*;

use super::{group::Orbits, orbitope::Orbitope};

/// Orbits steer the branching where they hold this share of the fractional columns.
const MOVED_SHARE: f64 = 0.5;

/// It is settled at the root, and all workers must agree on it.
#[derive(Clone, Default)]
pub struct TreeOrder {
    /// If set, it takes the place of orbital branching.
    pub orbitope: Option<Orbitope>,
    /// The binaries whose usual value is 1, in rising order.
    pub usually_set: Vec<u32>,
}

/// A node's slot. It only saves time, so it does not travel with the node.
#[derive(Clone, Default)]
pub struct NodeOrbits {
    pub order: Rc<TreeOrder>,
    /// The node's own, once its LP is solved.
    pub own: Option<Rc<Orbits>>,
    /// Those under its unusual decisions alone, if they are known.
    pub wide: Option<Rc<Orbits>>,
    /// How many of the last ancestors had no useful symmetry.
    pub idle: u8,
}

impl TreeOrder {
    /// The usual values are those that most of an orbit has in the best point at hand. The binaries outside
    /// the orbits count as one more.
    pub fn new(state: &State, orbits: &Orbits, orbitope: Option<Orbitope>) -> Self {
        let point = state.incumbent.point.as_ref().map_or(state.lp.point(), |point| point);
        let mut is_left = vec![true; point.len()];
        orbits.0.iter().flatten().for_each(|&column| is_left[column] = false);
        let mut others = state.problem.integers.clone();
        others.retain(|&column| is_left[column] && state.problem.model.is_binary(column));
        let has_most_set = |class: &&Vec<usize>| {
            2.0 * class.iter().map(|&column| point[column]).sum::<f64>() > class.len() as f64
        };
        let classes = orbits.0.iter().chain([&others]).filter(has_most_set);
        let mut usually_set = Vec::from_iter(classes.flatten().map(|&column| column as u32));
        usually_set.sort_unstable();
        Self { orbitope, usually_set }
    }

    pub fn is_usually_set(&self, column: usize) -> bool {
        self.usually_set.binary_search(&(column as u32)).is_ok()
    }

    /// Whether the change gives a binary its usual value.
    pub fn is_usual(&self, state: &State, change: &BoundChange) -> bool {
        let column = change.column as usize;
        state.problem.model.is_binary(column) && change.is_upper != self.is_usually_set(column)
    }

    /// The orbit to branch on, if orbits hold a good share of the fractional columns: the one that is on
    /// average furthest from its usual value. Giving that value to all of it moves the LP's point most.
    pub fn fullest<'a>(&self, state: &State, orbits: &'a Orbits) -> Option<&'a [usize]> {
        let point = state.lp.point();
        let fractional =
            |orbit: &[usize]| orbit.iter().filter(|&&at| is_fractional(point[at])).count();
        let fullness = |orbit: &[usize]| {
            let mean = orbit.iter().map(|&at| point[at]).sum::<f64>() / orbit.len() as f64;
            if self.is_usually_set(orbit[0]) { 1.0 - mean } else { mean }
        };
        let open = orbits.0.iter().map(Vec::as_slice).filter(|orbit| fractional(orbit) > 0);
        let (_, fullest) =
            open.clone().map(|it| (fullness(it), it)).max_by(|a, b| a.0.total_cmp(&b.0))?;
        let moved: usize = open.map(fractional).sum();
        (moved as f64 >= MOVED_SHARE * state.problem.fractional(point).count() as f64)
            .then_some(fullest)
    }
}
