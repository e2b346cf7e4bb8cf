//! Finding the rows, or the columns, that are multiples of each other.

use coppice_base::prelude::*;
use rustc_hash::FxHashMap;

use crate::draft::Cell;

/// The lines that may be parallel, in classes of at least two.
pub fn classes<'a>(lines: impl Iterator<Item = (usize, &'a [Cell])>) -> Vec<Vec<usize>> {
    let mut hashed = Vec::from_iter(lines.filter_map(|(index, cells)| Some((hash(cells)?, index))));
    hashed.sort_unstable();
    let classes = hashed.chunk_by(|a, b| a.0 == b.0).filter(|class| class.len() > 1);
    classes.map(|class| class.iter().map(|it| it.1).collect()).collect()
}

/// It depends neither on the scale nor on the order of the cells.
fn hash(cells: &[Cell]) -> Option<u64> {
    let unit = cells.iter().min_by_key(|cell| cell.entry().0)?.value;
    let mixed = |(index, value): Entry| {
        let key = (index as u64) << 32 | u64::from(((value / unit) as f32).to_bits());
        let key = (key ^ key >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (key ^ key >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
    };
    Some(cells.iter().map(|cell| mixed(cell.entry())).fold(0, u64::wrapping_add))
}

/// The factor that makes `other` of `one`.
pub fn ratio(one: &[Cell], other: &[Cell]) -> Option<f64> {
    let values = FxHashMap::from_iter(one.iter().map(Cell::entry));
    let ratio_of = |cell: &Cell| Some(cell.value / values.get(&cell.entry().0)?);
    let ratio = ratio_of(other.first().filter(|_| one.len() == other.len())?)?;
    let is_same = |it: f64| (it - ratio).abs() <= DIVISOR * ratio.abs();
    other.iter().all(|cell| ratio_of(cell).is_some_and(is_same)).then_some(ratio)
}
