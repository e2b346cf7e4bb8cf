//! The hash behind cut ids and fingerprints. Those are stored and compared between workers, so it is the same
//! in every release and on every machine: SipHash-1-3 without a key, over little-endian bytes.

use std::hash::Hasher;

use coppice_model::Model;
use siphasher::sip::SipHasher13;

#[derive(Default)]
pub struct FixedHash(SipHasher13);

impl FixedHash {
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    pub fn word(&mut self, word: u64) {
        self.bytes(&word.to_le_bytes());
    }

    pub fn columns(&mut self, columns: &[u32]) {
        self.word(columns.len() as u64);
        columns.iter().for_each(|column| self.bytes(&column.to_le_bytes()));
    }

    pub fn finish(self) -> u64 {
        self.0.finish()
    }
}

pub fn fingerprint(model: &Model) -> u64 {
    let mut hasher = FixedHash::default();
    let mut numbers = |list: &[f64]| list.iter().for_each(|value| hasher.word(value.to_bits()));
    let columns = [&model.cost, &model.lower, &model.upper];
    columns.into_iter().chain([&model.row_lower, &model.row_upper]).for_each(|list| numbers(list));
    numbers(&[model.offset]);
    (0..model.num_rows()).for_each(|row| numbers(model.rows.slices(row).1));
    (0..model.num_rows()).for_each(|row| hasher.columns(model.rows.slices(row).0));
    hasher.word(model.integer.len() as u64);
    model.integer.iter().for_each(|&integer| hasher.bytes(&[integer.into()]));
    hasher.finish()
}
