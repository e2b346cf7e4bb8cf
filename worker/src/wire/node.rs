//! Open nodes in their packed form for the coordinator's pool.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_plugins::structures::chance::LocalBigM;
use coppice_proto::v1;
use prost::{
    Message,
    bytes::{Buf, BufMut},
    encoding::{decode_varint, encode_varint},
};

use super::parts::{cut_message, parse_cut};

/// In place of a cut's id: the cut itself follows, with its scope.
const LOCAL_CUT: u64 = 0;
/// A basis that needs more than this for its local cuts is left behind, with them.
const MOST_LOCAL_BYTES: usize = 400;

pub fn pack_node(node: &Node, State { problem, pool, .. }: &State) -> v1::Node {
    let mut state = Vec::new();
    let [decided, deduced] = changes(node, 100 + problem.num_columns() / 4);
    pack_changes(decided, &mut state);
    pack_changes(deduced, &mut state);
    match node.origin {
        Some(origin) => {
            encode_varint(1 + 2 * origin.column as u64 + u64::from(origin.up), &mut state);
            state.put_f32(origin.distance as f32);
            state.put_f64(origin.parent_objective);
        }
        None => state.push(0),
    }
    encode_varint(
        node.slots.get::<LocalBigM>().map_or(0, |local| local.shares.len() as u64),
        &mut state,
    );
    if let Some(local) = node.slots.get::<LocalBigM>() {
        local.shares.iter().for_each(|&share| state.put_u16(share));
        state.put_f32(local.slack);
    }
    if let Some(basis) = &node.basis {
        pack_basis(basis, pool, &mut state);
    }
    v1::Node { bound: node.bound, depth: node.depth, state }
}

/// Returns `None` if the state is malformed.
pub fn unpack_node(node: &v1::Node, State { problem, pool, .. }: &State) -> Option<Node> {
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
    let mut slots = Slots::default();
    if let count @ 1.. = decode_varint(state).ok()? {
        let shares = (0..count).map(|_| state.try_get_u16().ok()).collect::<Option<_>>()?;
        slots.set(LocalBigM { shares, slack: state.try_get_f32().ok()? });
    }
    let basis = unpack_basis(state, problem, pool).map(Rc::new);
    let (root, path) = (Node::root(node.bound, None), Some(path));
    Some(Node { depth: node.depth, path, basis, origin, slots, ..root })
}

/// The decided changes, and at most `most_deduced` of the deduced ones, oldest first.
fn changes(node: &Node, most_deduced: usize) -> [Vec<BoundChange>; 2] {
    let mut lists = [Vec::new(), Vec::new()];
    for link in node.links().collect::<Vec<_>>().into_iter().rev() {
        lists[usize::from(link.deduced)].extend_from_slice(&link.changes);
    }
    lists[1].truncate(most_deduced);
    lists
}

/// A change is the step from the last column, the side, and one of three forms of value.
fn pack_changes(changes: Vec<BoundChange>, state: &mut Vec<u8>) {
    let changes = BoundChange::tightest(changes);
    encode_varint(changes.len() as u64, state);
    let mut previous = 0;
    for BoundChange { column, is_upper, value } in changes {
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

fn unpack_changes(state: &mut &[u8], problem: &Problem) -> Option<Vec<BoundChange>> {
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
        changes.push(BoundChange { column: column as u32, is_upper, value });
    }
    Some(changes)
}

/// The bound that fixes a binary from this side.
fn binary_bound(is_upper: bool) -> f64 {
    if is_upper { 0.0 } else { 1.0 }
}

/// Five statuses go in a byte. A root cut is named by its place, another global one by its id, and
/// a local one is written out.
pub fn pack_basis(basis: &Basis, pool: &CutPool, state: &mut Vec<u8>) {
    let digits = |five: &[BasisStatus]| five.iter().rev().fold(0, |byte, &at| 3 * byte + at as u8);
    let (start, mut local_bytes) = (state.len(), 0);
    state.extend(basis.statuses.chunks(5).map(digits));
    for cut in &basis.binding {
        let place = pool.root_place(cut.id);
        encode_varint(place.map_or(0, |place| place as u64 + 1), state);
        if let Some(scope) = &cut.scope {
            let before = state.len();
            state.put_u64(LOCAL_CUT);
            state.extend(cut_message(cut).encode_length_delimited_to_vec());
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
pub fn unpack_basis(state: &mut &[u8], problem: &Problem, pool: &CutPool) -> Option<Basis> {
    const STATUSES: [BasisStatus; 3] =
        [BasisStatus::AtLower, BasisStatus::Basic, BasisStatus::AtUpper];
    let count = problem.num_columns() + problem.model.num_rows();
    let mut statuses = Vec::with_capacity(count + 5);
    for byte in state.split_off(..count.div_ceil(5))? {
        statuses.extend([1, 3, 9, 27, 81].map(|place| STATUSES[usize::from(byte / place % 3)]));
    }
    statuses.truncate(count);
    let mut binding = Vec::new();
    while !state.is_empty() {
        binding.push(match decode_varint(state).ok()?.checked_sub(1) {
            Some(place) => pool.root().get(place as usize)?.clone(),
            None => match state.try_get_u64().ok()? {
                LOCAL_CUT => {
                    let message = v1::Cut::decode_length_delimited(&mut *state).ok()?;
                    let cut = Rc::into_inner(parse_cut(message)?)
                        .filter(|it| it.fits(problem.num_columns()))?;
                    Rc::new(Cut { scope: Some(unpack_changes(state, problem)?.into()), ..cut })
                }
                id => pool.get(id)?.clone(),
            },
        });
    }
    Some(Basis { statuses, binding })
}
