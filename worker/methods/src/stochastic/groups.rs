//! Families of blocks that differ only in their right-hand sides, their links' entries and a factor on
//! their costs. A dual solution of one member is one of all.

use std::hash::BuildHasher;

use coppice_base::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::program::TwoStage;

/// How far a row's or column's signature looks around it.
const SIGNATURE_ROUNDS: usize = 2;
/// Proportional costs differ by this share at most, which is rounding.
const ROUNDING: f64 = 1e-13;

pub struct Family {
    /// The first member's own columns, and its rows without the links.
    pub model: Model,
    pub members: Vec<Member>,
}

pub struct Member {
    pub block: usize,
    /// The factor on the family's costs.
    pub weight: f64,
    /// Per row of the family, the lower and the upper side.
    pub sides: Vec<[f64; 2]>,
    /// The links' entries: row, link and value.
    pub entries: Vec<(usize, usize, f64)>,
}

/// Sorts the blocks into families, unless it takes more than `most`.
pub fn families(program: &TwoStage, most: usize) -> Option<Vec<Family>> {
    let (base, mut families) = (&*program.base, Vec::<Family>::new());
    let mut by_signature: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
    for (place, block) in program.blocks.iter().enumerate() {
        let (model, rows, signature) = in_standard_order(base, block);
        let known = by_signature.entry(signature).or_default();
        let kin = known.iter().find_map(|&at| Some((at, weight(&families[at].model, &model)?)));
        let (family, weight) = kin.unwrap_or_else(|| {
            known.push(families.len());
            families.push(Family { model, members: Vec::new() });
            (families.len() - 1, 1.0)
        });
        (families.len() <= most).then_some(())?;
        let links_in = |(at, &row): (usize, &usize)| {
            let linked = move |(column, value)| Some((at, program.link(column)?, value));
            base.rows.row(row).filter_map(linked)
        };
        families[family].members.push(Member {
            block: place,
            weight,
            sides: rows.iter().map(|&row| [base.row_lower[row], base.row_upper[row]]).collect(),
            entries: rows.iter().enumerate().flat_map(links_in).collect(),
        });
    }
    Some(families)
}

/// The block without its links, in an order that seldom depends on the file's. With it come the base
/// model's rows in that order, and a signature of the whole.
fn in_standard_order(base: &Model, block: &Component) -> (Model, Vec<usize>, u64) {
    let own = block.model(base);
    let (total, hasher) = (total_cost(&own), FxBuildHasher);
    // Costs count roughly, since their factor changes the last digits.
    let rough = |cost: f64| ((cost / total) as f32 + 0.0).to_bits() >> 8;
    let mut columns = Vec::from_iter(own.cost.iter().map(|&cost| u64::from(rough(cost))));
    let mut rows = vec![0u64; own.num_rows()];
    let mix = |other: u64, value: f64| hasher.hash_one((hasher.hash_one(other), value.to_bits()));
    for _ in 0..SIGNATURE_ROUNDS {
        for (row, signature) in rows.iter_mut().enumerate() {
            let parts = own.rows.row(row).map(|(at, value)| mix(columns[at], value));
            *signature = parts.fold(*signature, u64::wrapping_add);
        }
        for (row, &signature) in rows.iter().enumerate() {
            for (at, value) in own.rows.row(row) {
                columns[at] = columns[at].wrapping_add(mix(signature, value));
            }
        }
    }
    let [row_order, column_order] = [&rows, &columns].map(|signatures| {
        let mut order = Vec::from_iter(0..signatures.len());
        order.sort_by_key(|&at| signatures[at]);
        order
    });
    let (mut model, mut places) = (Model::default(), vec![0; columns.len()]);
    for at in column_order {
        places[at] = model.add_column(own.cost[at], own.lower[at], own.upper[at], false);
    }
    for &row in &row_order {
        let mut entries = Vec::from_iter(own.rows.row(row).map(|(at, value)| (places[at], value)));
        entries.sort_unstable_by_key(|entry| entry.0);
        model.add_row(own.row_lower[row], entries, own.row_upper[row]);
    }
    let signature = rows.into_iter().fold(0, u64::wrapping_add);
    (model, row_order.into_iter().map(|row| block.rows[row]).collect(), signature)
}

fn total_cost(model: &Model) -> f64 {
    model.cost.iter().map(|cost| cost.abs()).sum::<f64>().max(f64::MIN_POSITIVE)
}

/// The factor on `first`'s costs, if `other` is of its family.
fn weight(first: &Model, other: &Model) -> Option<f64> {
    let weight = total_cost(other) / total_cost(first);
    let is_scaled = |(a, b): (&f64, &f64)| (weight * a - b).abs() <= ROUNDING * b.abs();
    let has_same = |sides: fn(&Model) -> &[f64]| {
        let [a, b] = [first, other].map(|model| sides(model).iter().map(|side| side.is_finite()));
        a.eq(b)
    };
    let is_kin = (&first.rows, &first.lower, &first.upper)
        == (&other.rows, &other.lower, &other.upper)
        && first.cost.iter().zip(&other.cost).all(is_scaled)
        && has_same(|model| &model.row_lower)
        && has_same(|model| &model.row_upper);
    (is_kin && weight.is_normal()).then_some(weight)
}
