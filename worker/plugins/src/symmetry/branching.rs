//! Orbital branching.
//!
//! If some binary of an orbit is 1 in a solution, a chosen one is 1 in an equally good solution. So one
//! child sets that one, and the other clears them all; likewise with 0 and 1 exchanged.

use coppice_base::prelude::*;

use super::order::NodeOrbits;

pub struct OrbitalBranching;

impl Brancher for OrbitalBranching {
    fn restrict(&self, state: &State, node: &Node, candidates: &mut Vec<usize>) {
        let Some(NodeOrbits { order, own, .. }) = node.slots.get() else { return };
        let is_open = |&column: &u32| is_fractional(state.lp.point()[column as usize]);
        let mut rows = order.orbitope.iter().flat_map(|orbitope| orbitope.rows());
        if let Some(row) = rows.find(|row| row.iter().any(is_open)) {
            candidates.retain(|&column| row.contains(&(column as u32)));
        } else if let Some(orbit) = own.as_ref().and_then(|orbits| order.fullest(state, orbits)) {
            candidates.retain(|column| orbit.binary_search(column).is_ok());
        }
    }

    /// The child with the column's usual value gives it to the whole orbit.
    fn extend(&self, state: &State, child: &mut Node, bounds: &mut Vec<BoundChange>) {
        let Some(mut slot) = child.slots.get::<NodeOrbits>().cloned() else { return };
        let (branching, orbits) = (bounds[0], slot.own.take().unwrap_or_default());
        let (column, is_up) = (branching.column as usize, !branching.is_upper);
        if is_up == slot.order.is_usually_set(column) {
            let others = orbits.of(column).iter().filter(|&&other| other != column);
            bounds.extend(others.map(|&other| BoundChange::binary(other, is_up)));
        }
        slot.wide.take_if(|_| !slot.order.is_usual(state, &branching));
        child.slots.set(slot);
    }
}
