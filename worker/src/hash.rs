//! The hash behind cut ids and fingerprints. Those are stored and compared between workers, so it is the same
//! in every release and on every machine: SipHash-1-3 without a key, over little-endian bytes.

use std::hash::Hasher;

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

#[cfg(test)]
mod tests {
    use crate::{cuts::Cut, reduction::fingerprint, testing::models};

    #[test]
    fn stored_ids_and_fingerprints_never_change() {
        assert_eq!(Cut::new("mir", vec![1, 4], vec![0.5, -2.0], 3.0).id, 2_756_751_821_103_890_725);
        assert_eq!(fingerprint(&models::three_covering_rows()), 3_565_398_887_932_665_791);
    }
}
