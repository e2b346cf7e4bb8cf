//! A listed solution, packed: most take two bytes for each nonzero value. The packing is part of the state folder's
//! format.

use std::sync::Arc;

use coppice_model::Model;

/// Stands before a step or a value that does not fit into one byte.
const ABOVE: u8 = u8::MAX;
const BELOW: u8 = 0;
/// The byte of the value 0.
const MIDDLE: i64 = 128;
/// What a solution takes beside its entries: two blocks, and its places in a list's indexes.
const OVERHEAD: usize = 200;

/// The nonzero values of the integer columns, rounded. The bytes sort as the columns and values do.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Integers(pub Arc<[u8]>);

impl Integers {
    pub fn values(&self) -> impl Iterator<Item = (usize, f64)> {
        unpack(&self.0, |wide| i64::from_be_bytes(wide) as f64)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Listed {
    pub integers: Integers,
    /// The nonzero values that `integers` lacks or has rounded.
    pub others: Arc<[u8]>,
}

impl Listed {
    pub fn of(model: &Model, point: &[f64]) -> Self {
        let (mut integers, mut others) = (Packer::default(), Packer::default());
        for ((&value, &integer), column) in point.iter().zip(&model.integer).zip(0..) {
            let whole = value.round() as i64;
            if integer && whole != 0 {
                integers.push(column, whole, whole.to_be_bytes());
            }
            let is_whole = value == whole as f64;
            if value != 0.0 && !(integer && is_whole) {
                others.push(column, if is_whole { whole } else { i64::MAX }, value.to_be_bytes());
            }
        }
        Self { integers: Integers(integers.bytes.into()), others: others.bytes.into() }
    }

    /// The nonzero values, by rising column.
    pub fn values(&self) -> Vec<(usize, f64)> {
        let mut values = Vec::from_iter(self.entries());
        values.sort_by_key(|entry| entry.0);
        values.dedup_by_key(|entry| entry.0);
        values
    }

    /// One too many for each integer that is not whole.
    pub fn nonzeros(&self) -> usize {
        self.entries().count()
    }

    pub fn bytes(&self) -> usize {
        OVERHEAD + self.integers.0.len() + self.others.len()
    }

    fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        unpack(&self.others, f64::from_be_bytes).chain(self.integers.values())
    }
}

/// Writes each value after the step from the last column.
#[derive(Default)]
struct Packer {
    bytes: Vec<u8>,
    column: u32,
}

impl Packer {
    /// `wide` stands for a value that is no small whole number.
    fn push(&mut self, column: u32, whole: i64, wide: [u8; 8]) {
        match column - std::mem::replace(&mut self.column, column) {
            step if step < ABOVE.into() => self.bytes.push(step as u8),
            step => self.bytes.extend([ABOVE].into_iter().chain(step.to_be_bytes())),
        }
        let byte = whole.saturating_add(MIDDLE).clamp(BELOW.into(), ABOVE.into()) as u8;
        self.bytes.push(byte);
        if matches!(byte, ABOVE | BELOW) {
            self.bytes.extend(wide);
        }
    }
}

fn unpack(mut bytes: &[u8], wide: fn([u8; 8]) -> f64) -> impl Iterator<Item = (usize, f64)> {
    let mut column = 0;
    std::iter::from_fn(move || {
        column += match *bytes.split_off_first()? {
            ABOVE => u32::from_be_bytes(bytes.split_off(..4)?.try_into().ok()?) as usize,
            step => step.into(),
        };
        let value = match *bytes.split_off_first()? {
            ABOVE | BELOW => wide(bytes.split_off(..8)?.try_into().ok()?),
            byte => (i64::from(byte) - MIDDLE) as f64,
        };
        Some((column, value))
    })
}

#[cfg(test)]
mod tests {
    use coppice_model::Assignment;
    use rand::{Rng, SeedableRng, rngs::SmallRng, seq::IndexedRandom};

    use super::*;

    #[test]
    fn packing_keeps_every_value_and_the_order_of_assignments() {
        const COLUMNS: usize = 600;
        let (mut model, mut random) = (Model::default(), SmallRng::seed_from_u64(1));
        (0..COLUMNS).for_each(|at| _ = model.add_column(0.0, 0.0, 1.0, at != 1));
        let sizes = [1e-9, 1.0, 1.0 + 1e-9, 126.0, 127.0, 128.0, 129.0, 4e15, 3e19];
        let mut draw = || {
            let mut point = vec![0.0; COLUMNS];
            for column in [0, 1, 254, 255, 256, 599] {
                let sign = [0.0, 0.0, 0.0, 1.0, -1.0][random.random_range(0..5)];
                point[column] = sign * sizes.choose(&mut random).unwrap();
            }
            point
        };
        for _ in 0..5000 {
            let points = [draw(), draw()];
            let [one, other] = points.each_ref().map(|point| Listed::of(&model, point));
            let nonzeros = points[0].iter().copied().enumerate().filter(|entry| entry.1 != 0.0);
            assert_eq!(one.values(), Vec::from_iter(nonzeros));
            let [first, second] = points.each_ref().map(|point| Assignment::of(&model, point));
            assert_eq!(one.integers.cmp(&other.integers), first.cmp(&second));
        }
    }
}
