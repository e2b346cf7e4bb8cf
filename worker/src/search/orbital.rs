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
    reduction::Reduction,
    symmetry::{Orbits, Symmetry},
};

/// Finding orbits may take this much work, and this share of all other effort.
const FREE_WORK: f64 = 5e7;
const SHARE: f64 = 0.3;
/// Orbits steer the branching where they hold this share of the fractional columns.
const MOVED_SHARE: f64 = 0.5;
/// A subtree stops looking below this many nodes in a row at which they did not.
const PATIENCE: u8 = 2;
/// A presolve that leaves this share of a model is worth less than its symmetry.
const KEPT_SHARE: f64 = 0.7;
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

    /// Whether the model's orbits would steer the branching at the solved LP.
    pub fn has_symmetric_fractions(&mut self) -> bool {
        self.root_orbits().is_some_and(|orbits| self.fullest_orbit(&orbits).is_some())
    }

    /// Whether presolve has left most of the `plain` model, but not its wide symmetry.
    pub fn has_lost_symmetry(&mut self, plain: &Reduction) -> bool {
        let (before, after) = (plain.model(), &self.problem.full);
        let integers = before.integer.iter().filter(|&&is_integer| is_integer).count();
        let is_alike = self.problem.integers.len() as f64 >= KEPT_SHARE * integers as f64
            && after.rows.nonzeros() as f64 >= KEPT_SHARE * before.rows.nonzeros() as f64;
        is_alike
            && self.settings.symmetry
            && before.rows.nonzeros() <= MOST_NONZEROS
            && self.reduction.is_presolved()
            && !self.is_widely_symmetric()
            && self.subtask().search(plain.clone()).is_widely_symmetric()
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
        let is_useful = self.fullest_orbit(&orbits).is_some();
        node.idle_symmetry = if is_useful { 0 } else { node.idle_symmetry + 1 };
        orbits
    }

    /// The orbit to branch on, if orbits hold a good share of the fractional columns: the one that is on
    /// average furthest from its usual value. Giving that value to all of it moves the LP's point most.
    pub(super) fn fullest_orbit<'a>(&self, orbits: &'a Orbits) -> Option<&'a [usize]> {
        let point = self.lp.point();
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
        (moved as f64 >= MOVED_SHARE * self.problem.fractional(point).count() as f64)
            .then_some(fullest)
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
