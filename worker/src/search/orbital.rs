//! Orbital branching and fixing, and orbitopal fixing.
//!
//! If some binary of an orbit is 1 in a solution, a chosen one is 1 in an equally good solution. So one
//! child sets that one, and the other clears them all; likewise with 0 and 1 exchanged.

use std::rc::Rc;

use super::{Node, Search};
use crate::{
    domain::Change,
    host::Halt,
    problem::is_fractional,
    symmetry::{Orbits, Symmetry},
};

/// Finding orbits may take this much work, and this share of all other effort.
const FREE_WORK: f64 = 5e7;
const SHARE: f64 = 0.3;
/// A subtree stops looking below this many nodes in a row with no fractional column in an orbit.
const PATIENCE: u8 = 2;
/// Larger models are not looked at.
const MOST_NONZEROS: usize = 1_000_000;

impl Search {
    /// The prepared model's orbits, if it has symmetry that the search will use.
    fn root_orbits(&mut self) -> Option<Rc<Orbits>> {
        let problem = &self.problem;
        let detect = || {
            // The methods for big-M rows remove solutions, and not evenly.
            let is_plain = problem.reversals.is_empty()
                && !problem.structures.has_big_m()
                && problem.full.cones.is_empty();
            let is_wanted = self.settings.symmetry && self.style.nesting == 0;
            if !is_plain || !is_wanted || problem.full.rows.nonzeros() > MOST_NONZEROS {
                return None;
            }
            Some(Symmetry::new(problem)).filter(|symmetry| !symmetry.at_root.0.is_empty())
        };
        self.symmetry.get_or_insert_with(detect).as_ref().map(|symmetry| symmetry.at_root.clone())
    }

    /// Settles at the root how the whole tree treats symmetry.
    pub(super) fn choose_symmetry_method(&mut self) {
        let Some(orbits) = self.root_orbits() else { return };
        self.host.also_recognised("symmetry");
        self.choose_usual_values(&orbits);
        // Orbitopal fixing would remove a `debug_solution` whose columns are in another order.
        let symmetry = self.symmetry.iter().flatten().find(|_| self.witness.is_none());
        self.orbitope = symmetry.and_then(|symmetry| symmetry.orbitope(&self.problem));
        if self.orbitope.is_some() {
            self.host.also_recognised("orbitope");
        }
    }

    /// Whether the orbits hold most of the open integers.
    pub(super) fn is_widely_symmetric(&mut self) -> bool {
        let orbits = self.root_orbits().unwrap_or_default();
        let is_open = |&&column: &&usize| !self.domain.is_fixed(column);
        2 * orbits.0.iter().flatten().filter(is_open).count()
            > self.problem.integers.iter().filter(is_open).count()
    }

    /// Fixes until the orbitope has nothing to add. Returns whether the node survives.
    pub(super) fn fix_by_orbitope(&mut self, deduced: &mut Vec<Change>) -> Result<bool, Halt> {
        while let Some(orbitope) = &self.orbitope {
            let known = deduced.len();
            self.work.elsewhere += orbitope.entries.len() as u64;
            if orbitope.fixings(&self.domain, deduced).is_err()
                || !self.deduce(&deduced[known..], "orbitopal fixing")?
            {
                return Ok(false);
            } else if deduced.len() == known {
                break;
            }
        }
        Ok(true)
    }

    /// The first row with a fractional entry.
    pub(super) fn orbitope_row_to_branch_on(&self) -> Option<&[u32]> {
        let (orbitope, point) = (self.orbitope.as_ref()?, self.lp.point());
        orbitope.rows().find(|row| row.iter().any(|&column| is_fractional(point[column as usize])))
    }

    pub(super) fn looks_for_orbits(&mut self, node: &Node) -> bool {
        let allowed = FREE_WORK + SHARE * self.total_work() as f64;
        node.idle_symmetry < PATIENCE
            && self.orbitope.is_none()
            && self.root_orbits().is_some()
            && self.symmetry.iter().flatten().any(|symmetry| (symmetry.work as f64) < allowed)
    }

    /// The orbits of the model with these bounds.
    pub(super) fn orbits_under(&mut self, bounds: impl IntoIterator<Item = Change>) -> Orbits {
        let Some(Some(symmetry)) = &mut self.symmetry else { return Orbits::default() };
        let before = symmetry.work;
        let orbits = symmetry.orbits(&self.problem, bounds.into_iter());
        self.work.elsewhere += symmetry.work - before;
        orbits
    }

    /// The orbits of a node whose LP is solved.
    pub(super) fn orbits_at(&mut self, node: &mut Node) -> Orbits {
        if !self.looks_for_orbits(node) {
            return Orbits::default();
        }
        let orbits = self.orbits_under(node.decisions());
        let is_useful = orbits.0.iter().flatten().any(|&at| is_fractional(self.lp.point()[at]));
        node.idle_symmetry = if is_useful { 0 } else { node.idle_symmetry + 1 };
        orbits
    }

    /// A bound that holds for all better solutions in the node holds for its whole orbit.
    pub(super) fn orbital_fixings(&self, orbits: &Orbits, changes: &mut Vec<Change>) {
        let fixings = orbits.0.iter().flat_map(|orbit| self.fixed_alike(orbit));
        changes.extend(fixings.filter(|change| !self.domain.implies(change)));
    }

    /// The bounds that give a whole orbit the value of its first fixed column; none without one.
    pub(super) fn fixed_alike<'a>(
        &self,
        orbit: &'a [usize],
    ) -> impl Iterator<Item = Change> + Clone + use<'a> {
        let fixed = orbit.iter().find(|&&at| self.domain.is_fixed(at));
        let value = fixed.map(|&at| self.domain.lower[at] == 1.0);
        value.into_iter().flat_map(move |is_one| orbit.iter().map(move |&at| fixing(at, is_one)))
    }

    /// The bounds for the rest of the column's orbit, and whether they go to the up child. The child
    /// that takes them is the one with the column's usual value.
    pub(super) fn orbital_side(&self, orbits: &Orbits, column: usize) -> (Vec<Change>, bool) {
        let (orbit, up) = (orbits.of(column), self.is_usually_set(column));
        (orbit.iter().filter(|&&at| at != column).map(|&at| fixing(at, up)).collect(), up)
    }
}

fn fixing(column: usize, is_one: bool) -> Change {
    if is_one { Change::lower(column, 1.0) } else { Change::upper(column, 0.0) }
}
