//! Orbital fixing, at a node and against the subtrees beside its path, and orbitopal fixing.
//!
//! Each binary has a usual value. Order the tree so that the child with the other value comes first, and
//! keep only the first optimum. Take the symmetry that is left if a node's decisions for usual values are
//! dropped. A solution of the node whose image breaks one of the node's bounds has an equally good one in
//! an earlier subtree. So a fixing holds for its whole orbit under that symmetry, which is often far
//! larger than the node's own (Ostrowski, Linderoth, Rossi and Smriglio).

use std::rc::Rc;

use coppice_base::prelude::*;

use super::{
    alignment::orbitope,
    group::{Group, Orbits},
    order::{NodeOrbits, TreeOrder},
};

/// Finding orbits may take this much work, and this share of all other effort.
const FREE_WORK: f64 = 5e7;
const SHARE: f64 = 0.3;
/// Orbits that hold few of the integers save few nodes, and get this part of both.
const NARROW_PART: f64 = 0.1;
/// A subtree stops looking below this many nodes in a row at which orbits did not steer the branching.
const PATIENCE: u8 = 2;
/// In a larger model, even the first search for orbits would take too long.
const MOST_NONZEROS: usize = 1_000_000;

#[derive(Default)]
pub struct Symmetry {
    /// Unset until the model has been looked at, and empty if it has no symmetry.
    group: Option<Option<Group>>,
    pub order: Rc<TreeOrder>,
}

impl Propagator for Symmetry {
    /// Adds the wide orbits of the node's fixed columns. They count as decisions, so that the node's own
    /// symmetry includes the wide one.
    fn enter(&mut self, state: &mut State, node: &mut Node) -> bool {
        if self.order.orbitope.is_none() && self.group(state).is_none() {
            return false;
        }
        let inherited = node.slots.get().cloned().unwrap_or_default();
        let mut slot = NodeOrbits { order: self.order.clone(), ..inherited };
        let is_fresh = slot.wide.is_none();
        if is_fresh && node.decisions().any(|change| slot.order.is_usual(state, &change)) {
            let unusual = node.decisions().filter(|change| !slot.order.is_usual(state, change));
            slot.wide = self.orbits(unusual.collect(), state, slot.idle).map(Rc::new);
        }
        let mut changes = Vec::new();
        for orbit in slot.wide.iter().flat_map(|orbits| &orbits.0) {
            let fixings = fixed_alike(&state.domain, orbit);
            if is_fresh || fixings.clone().any(|change| !state.domain.implies(&change)) {
                changes.extend(fixings);
            }
        }
        node.slots.set(slot);
        if changes.is_empty() {
            return false;
        }
        // The LP's gain is no longer that of one column.
        node.origin.take_if(|_| changes.iter().any(|change| !state.domain.implies(change)));
        node.path = Some(Path::extend(node.path.take(), changes, false));
        true
    }

    /// Fixes until the orbitope has nothing to add.
    fn before_lp(&mut self, state: &mut State, focus: &mut FocusNode) -> Result<bool> {
        while let Some(orbitope) = &self.order.orbitope {
            let mut changes = Vec::new();
            state.work.elsewhere += orbitope.entries.len() as u64;
            if orbitope.fixings(&state.domain, &mut changes).is_err()
                || !focus.deduce(state, &changes, "orbitopal fixing")?
            {
                return Ok(false);
            } else if changes.is_empty() {
                break;
            }
        }
        Ok(true)
    }

    /// A bound that holds for all better solutions in the node holds for its whole orbit.
    fn after_lp(&mut self, state: &mut State, focus: &mut FocusNode) -> Result<bool> {
        let Some(mut slot) = focus.node.slots.get::<NodeOrbits>().cloned() else { return Ok(true) };
        if slot.own.is_none() {
            let found = self.orbits(focus.node.decisions().collect(), state, slot.idle);
            if let Some(orbits) = &found {
                slot.idle =
                    if slot.order.fullest(state, orbits).is_some() { 0 } else { slot.idle + 1 };
            }
            slot.own = Some(Rc::new(found.unwrap_or_default()));
            focus.node.slots.set(slot.clone());
        }
        let orbits = slot.own.iter().flat_map(|orbits| &orbits.0);
        let fixings = orbits.flat_map(|orbit| fixed_alike(&state.domain, orbit));
        let changes = Vec::from_iter(fixings.filter(|change| !state.domain.implies(change)));
        focus.deduce(state, &changes, "orbital fixing")
    }

    fn end_root(&mut self, state: &State) {
        let Some(group) = self.group(state) else { return };
        state.config.host.also_recognised("symmetry");
        // Orbitopal fixing would remove a `debug_solution` whose columns are in another order.
        let orbitope = state
            .debug
            .point()
            .is_none()
            .then(|| orbitope(&state.problem.full, &group.at_root))
            .flatten();
        if orbitope.is_some() {
            state.config.host.also_recognised("orbitope");
        }
        self.order = Rc::new(TreeOrder::new(state, &group.at_root, orbitope));
    }

    fn allows_restart(&mut self, state: &State) -> bool {
        !self.is_worth_keeping(state)
    }
}

impl Symmetry {
    pub fn is_wanted(config: &Config, model: &Model) -> bool {
        let is_small = model.rows.nonzeros() <= MOST_NONZEROS;
        config.settings.symmetry && config.options.sub_mip_depth == 0 && is_small
    }

    /// The prepared model's symmetry, if it has any that the search will use.
    fn group(&mut self, state: &State) -> Option<&mut Group> {
        let problem = &state.problem;
        let detect = || {
            // The methods for big-M rows remove solutions, and not evenly.
            let is_plain = problem.conditional_rows.is_empty()
                && !problem.hints.has_big_m
                && problem.full.cones.is_empty();
            (is_plain && Self::is_wanted(&state.config, &problem.full))
                .then(|| Group::new(problem))
                .filter(|group| !group.at_root.0.is_empty())
        };
        self.group.get_or_insert_with(detect).as_mut()
    }

    /// Whether the orbits hold most of the open integers.
    pub fn is_wide(&mut self, state: &State) -> bool {
        let is_open = |&&column: &&usize| !state.domain.is_fixed(column);
        self.group(state).is_some_and(|group| {
            2 * group.at_root.0.iter().flatten().filter(is_open).count()
                > state.problem.integers.iter().filter(is_open).count()
        })
    }

    /// Whether the symmetry is worth more than a presolve, which would hide it. While the root's LP is at
    /// hand, its orbits must also steer the branching there.
    pub fn is_worth_keeping(&mut self, state: &State) -> bool {
        let order = self.order.clone();
        let steers =
            |it: &mut Group| state.serial > 0 || order.fullest(state, &it.at_root).is_some();
        order.orbitope.is_some() || (self.is_wide(state) && self.group(state).is_some_and(steers))
    }

    /// The orbits of the model with these bounds, unless looking for them has stopped paying.
    fn orbits(&mut self, bounds: Vec<BoundChange>, state: &mut State, idle: u8) -> Option<Orbits> {
        (idle < PATIENCE && self.order.orbitope.is_none()).then_some(())?;
        let group = self.group(state)?;
        let members: usize = group.at_root.0.iter().map(Vec::len).sum();
        let part = if 2 * members > state.problem.integers.len() { 1.0 } else { NARROW_PART };
        ((group.work as f64) < part * (FREE_WORK + SHARE * state.total_work() as f64))
            .then_some(())?;
        let before = group.work;
        let orbits = group.orbits(&state.problem, bounds);
        state.work.elsewhere += group.work - before;
        Some(orbits)
    }
}

/// The bounds that give a whole orbit the value of its first fixed column; none without one.
fn fixed_alike(domain: &Domain, orbit: &[usize]) -> impl Iterator<Item = BoundChange> + Clone {
    let value = orbit.iter().find(|&&at| domain.is_fixed(at)).map(|&at| domain.lower[at] == 1.0);
    let fixings = |is_one| orbit.iter().map(move |&column| BoundChange::binary(column, is_one));
    value.into_iter().flat_map(fixings)
}
