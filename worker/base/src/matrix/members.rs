//! Reading a cone's members.

use coppice_model::{Cone, Model};

use super::Entry;

/// A member's value, if the model's bounds fix it.
pub fn constant_member(model: &Model, cone: &Cone, member: usize) -> Option<f64> {
    let is_fixed = |(column, _): (usize, f64)| model.lower[column] == model.upper[column];
    cone.members.row(member).all(is_fixed).then(|| cone.member(member, &model.lower))
}

/// A weighted sum of members: its entries, sorted, and its constant.
pub fn combine_members(cone: &Cone, weights: impl IntoIterator<Item = Entry>) -> (Vec<Entry>, f64) {
    let (mut entries, mut constant) = (Vec::new(), 0.0);
    for (member, weight) in weights {
        entries.extend(cone.members.row(member).map(|(column, value)| (column, weight * value)));
        constant += weight * cone.constants[member];
    }
    (merge_entries(entries), constant)
}

/// Sorts entries, and adds up those of one column.
pub fn merge_entries(mut entries: Vec<Entry>) -> Vec<Entry> {
    entries.sort_by_key(|entry| entry.0);
    let sums =
        entries.chunk_by(|a, b| a.0 == b.0).map(|it| (it[0].0, it.iter().map(|it| it.1).sum()));
    sums.filter(|entry| entry.1 != 0.0).collect()
}
