//! Open nodes, and their packed form for the coordinator's pool.

use std::{cmp::Ordering, rc::Rc};

use coppice_proto::v1;
use prost::{
    Message,
    bytes::{Buf, BufMut},
    encoding::{decode_varint, encode_varint},
};

use super::violations::LocalBigM;
use crate::{
    cuts::{Cut, CutPool},
    domain::Change,
    highs::Position,
    lp::Basis,
    problem::Problem,
    symmetry::Orbits,
};

/// In place of a cut's id: the cut itself follows, with its scope.
const LOCAL_CUT: u64 = 0;
/// A basis that needs more than this for its local cuts is left behind, with them.
const MOST_LOCAL_BYTES: usize = 400;

/// Bound changes on top of a parent's. Siblings and descendants share the chain.
pub struct Path {
    pub parent: Option<Rc<Path>>,
    pub changes: Vec<Change>,
    /// How many links lie above this one.
    pub level: usize,
    /// Whether the changes were deduced, so that leaving them out loses no solution.
    pub deduced: bool,
}

impl Path {
    pub fn extend(parent: Option<Rc<Path>>, changes: Vec<Change>, deduced: bool) -> Rc<Self> {
        let level = parent.as_ref().map_or(0, |parent| parent.level + 1);
        Rc::new(Self { parent, changes, level, deduced })
    }
}

impl Drop for Path {
    /// Unlinks the chain in a loop: a deep one would overflow the stack.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut only_owner) = next.and_then(Rc::into_inner) {
            next = only_owner.parent.take();
        }
    }
}

/// The branching that made a node, to learn a pseudocost from its LP.
#[derive(Clone, Copy)]
pub struct Origin {
    pub column: usize,
    pub up: bool,
    pub distance: f64,
    pub parent_objective: f64,
}

#[derive(Clone)]
pub struct Node {
    pub bound: f64,
    pub depth: u32,
    pub path: Option<Rc<Path>>,
    /// The parent's optimal basis.
    pub basis: Option<Rc<Basis>>,
    pub origin: Option<Origin>,
    /// The local rows of a violation budget.
    pub big_m: Option<Rc<LocalBigM>>,
    /// Identifies the parent among this worker's nodes, whose factors may still be at hand. It is
    /// zero for a node that came in a lease.
    pub parent_serial: u64,
    /// How many of the last ancestors had no useful symmetry. It only saves time, and is not packed.
    pub idle_symmetry: u8,
    /// The orbits under its unusual decisions, if they are known. They are not packed either.
    pub wide_orbits: Option<Rc<Orbits>>,
    /// The value of the best solution to expect below it, unless it came in a lease.
    pub estimate: f64,
}

impl Node {
    pub fn root(bound: f64, basis: Option<Basis>) -> Self {
        let basis = basis.map(Rc::new);
        Self {
            bound,
            depth: 0,
            path: None,
            basis,
            origin: None,
            big_m: None,
            parent_serial: 0,
            idle_symmetry: 0,
            wide_orbits: None,
            estimate: f64::INFINITY,
        }
    }

    pub fn pack(&self, problem: &Problem, pool: &CutPool) -> v1::Node {
        let mut state = Vec::new();
        let [decided, deduced] = self.changes(100 + problem.num_columns() / 4);
        pack_changes(decided, &mut state);
        pack_changes(deduced, &mut state);
        match self.origin {
            Some(origin) => {
                encode_varint(1 + 2 * origin.column as u64 + u64::from(origin.up), &mut state);
                state.put_f32(origin.distance as f32);
                state.put_f64(origin.parent_objective);
            }
            None => state.push(0),
        }
        encode_varint(self.big_m.as_ref().map_or(0, |local| local.shares.len() as u64), &mut state);
        if let Some(local) = &self.big_m {
            local.shares.iter().for_each(|&share| state.put_u16(share));
            state.put_f32(local.slack);
        }
        if let Some(basis) = &self.basis {
            pack_basis(basis, pool, &mut state);
        }
        v1::Node { bound: self.bound, depth: self.depth, state }
    }

    /// Returns `None` if the state is malformed.
    pub fn unpack(node: &v1::Node, problem: &Problem, pool: &CutPool) -> Option<Self> {
        let state = &mut node.state.as_slice();
        let decided = Path::extend(None, unpack_changes(state, problem)?, false);
        let path = Path::extend(Some(decided), unpack_changes(state, problem)?, true);
        let origin = match decode_varint(state).ok()?.checked_sub(1) {
            Some(code) if code / 2 < problem.num_columns() as u64 => Some(Origin {
                column: (code / 2) as usize,
                up: code % 2 == 1,
                distance: state.try_get_f32().ok()?.into(),
                parent_objective: state.try_get_f64().ok()?,
            }),
            Some(_) => return None,
            None => None,
        };
        let big_m = match decode_varint(state).ok()? {
            0 => None,
            count => {
                let shares = (0..count).map(|_| state.try_get_u16().ok()).collect::<Option<_>>()?;
                Some(Rc::new(LocalBigM { shares, slack: state.try_get_f32().ok()? }))
            }
        };
        let basis = unpack_basis(state, problem, pool).map(Rc::new);
        let (root, path) = (Self::root(node.bound, None), Some(path));
        Some(Self { depth: node.depth, path, basis, origin, big_m, ..root })
    }

    /// The links of the node's path, newest first.
    pub fn links(&self) -> impl Iterator<Item = &Rc<Path>> {
        std::iter::successors(self.path.as_ref(), |link| link.parent.as_ref())
    }

    /// The changes that define the node.
    pub fn decisions(&self) -> impl Iterator<Item = Change> {
        self.links().filter(|link| !link.deduced).flat_map(|link| &link.changes).copied()
    }

    /// The decided changes, and at most `most_deduced` of the deduced ones, oldest first.
    fn changes(&self, most_deduced: usize) -> [Vec<Change>; 2] {
        let mut lists = [Vec::new(), Vec::new()];
        for link in self.links().collect::<Vec<_>>().into_iter().rev() {
            lists[usize::from(link.deduced)].extend_from_slice(&link.changes);
        }
        lists[1].truncate(most_deduced);
        lists
    }
}

/// Best bound first in a max-heap, and the deeper node among equals.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

/// A change is the step from the last column, the side, and one of three forms of value.
fn pack_changes(mut changes: Vec<Change>, state: &mut Vec<u8>) {
    let tightness = |it: &Change| if it.is_upper { it.value } else { -it.value };
    changes.sort_unstable_by(|a, b| {
        let by_bound = (a.column, a.is_upper).cmp(&(b.column, b.is_upper));
        by_bound.then(tightness(a).total_cmp(&tightness(b)))
    });
    changes.dedup_by_key(|change| (change.column, change.is_upper));
    encode_varint(changes.len() as u64, state);
    let mut previous = 0;
    for Change { column, is_upper, value } in changes {
        let whole = value as i32;
        let form = match value {
            _ if value == binary_bound(is_upper) => 0,
            _ if value == f64::from(whole) => 1,
            _ => 2,
        };
        encode_varint(u64::from(column - previous) * 6 + 2 * form + u64::from(is_upper), state);
        match form {
            0 => {}
            1 => encode_varint(u64::from(((whole << 1) ^ (whole >> 31)) as u32), state),
            _ => state.put_f64(value),
        }
        previous = column;
    }
}

fn unpack_changes(state: &mut &[u8], problem: &Problem) -> Option<Vec<Change>> {
    let (mut changes, mut column) = (Vec::new(), 0);
    for _ in 0..decode_varint(state).ok()? {
        let code = decode_varint(state).ok()?;
        column += code / 6;
        let is_upper = code % 2 == 1;
        let value = match code % 6 / 2 {
            0 => binary_bound(is_upper),
            1 => {
                let folded = decode_varint(state).ok()? as u32;
                f64::from((folded >> 1) as i32 ^ -((folded & 1) as i32))
            }
            _ => state.try_get_f64().ok()?,
        };
        if column >= problem.num_columns() as u64 || !value.is_finite() {
            return None;
        }
        changes.push(Change { column: column as u32, is_upper, value });
    }
    Some(changes)
}

/// The bound that fixes a binary from this side.
fn binary_bound(is_upper: bool) -> f64 {
    if is_upper { 0.0 } else { 1.0 }
}

/// Five positions go in a byte. A root cut is named by its place, another global one by its id, and
/// a local one is written out.
fn pack_basis(basis: &Basis, pool: &CutPool, state: &mut Vec<u8>) {
    let digits = |five: &[Position]| five.iter().rev().fold(0, |byte, &at| 3 * byte + at as u8);
    let (start, mut local_bytes) = (state.len(), 0);
    state.extend(basis.positions.chunks(5).map(digits));
    for cut in &basis.binding {
        let place = pool.root_place(cut.id);
        encode_varint(place.map_or(0, |place| place as u64 + 1), state);
        if let Some(scope) = &cut.scope {
            let before = state.len();
            state.put_u64(LOCAL_CUT);
            state.extend(cut.message().encode_length_delimited_to_vec());
            pack_changes(scope.to_vec(), state);
            local_bytes += state.len() - before;
        } else if place.is_none() {
            state.put_u64(cut.id);
        }
    }
    if local_bytes > MOST_LOCAL_BYTES {
        state.truncate(start);
    }
}

/// Returns `None` if there is no basis, or it needs a cut that this worker lacks.
fn unpack_basis(state: &mut &[u8], problem: &Problem, pool: &CutPool) -> Option<Basis> {
    const POSITIONS: [Position; 3] = [Position::AtLower, Position::Basic, Position::AtUpper];
    let count = problem.num_columns() + problem.model.num_rows();
    let mut positions = Vec::with_capacity(count + 5);
    for byte in state.split_off(..count.div_ceil(5))? {
        positions.extend([1, 3, 9, 27, 81].map(|place| POSITIONS[usize::from(byte / place % 3)]));
    }
    positions.truncate(count);
    let mut binding = Vec::new();
    while !state.is_empty() {
        binding.push(match decode_varint(state).ok()?.checked_sub(1) {
            Some(place) => pool.root().get(place as usize)?.clone(),
            None => match state.try_get_u64().ok()? {
                LOCAL_CUT => {
                    let message = v1::Cut::decode_length_delimited(&mut *state).ok()?;
                    let cut = Cut::parse(message, problem.num_columns())?;
                    Rc::new(Cut { scope: Some(unpack_changes(state, problem)?.into()), ..cut })
                }
                id => pool.get(id)?.clone(),
            },
        });
    }
    Some(Basis { positions, binding })
}
