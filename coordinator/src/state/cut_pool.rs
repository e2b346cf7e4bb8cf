//! The global cuts that a job's workers share.

use std::collections::BTreeMap;

use coppice_proto::v1::Cut;
use rustc_hash::FxHashMap;

use super::WorkerId;

const MAX_CUTS: usize = 10_000;
const MAX_NONZEROS: usize = 2_000_000;

/// Seconds of search after which a cut that was never binding leaves the pool.
const MAX_AGE: f64 = 10.0;

/// Seconds of search between two looks for such cuts.
const SWEEP_INTERVAL: f64 = 1.0;

#[derive(Debug)]
struct Entry {
    cut: Cut,
    /// The workers that found the cut, and so need no copy.
    authors: Vec<WorkerId>,
    last_useful: f64,
}

/// Cuts by a rising serial number, so that a worker's cursor is one number.
#[derive(Debug, Default)]
pub struct CutPool {
    entries: BTreeMap<u64, Entry>,
    serial_by_id: FxHashMap<u64, u64>,
    next_serial: u64,
    nonzeros: usize,
    /// Search time rather than wall time: the cuts of a job that waits do not age.
    clock: f64,
    last_sweep: f64,
}

impl CutPool {
    pub fn add(&mut self, cut: Cut, author: WorkerId) {
        if let Some(entry) = self.refresh(cut.id) {
            if !entry.authors.contains(&author) {
                entry.authors.push(author);
            }
            return;
        }
        self.nonzeros += cut.columns.len();
        self.serial_by_id.insert(cut.id, self.next_serial);
        let entry = Entry { cut, authors: vec![author], last_useful: self.clock };
        self.entries.insert(self.next_serial, entry);
        self.next_serial += 1;
        if self.entries.len() > MAX_CUTS || self.nonzeros > MAX_NONZEROS {
            self.make_room();
        }
    }

    /// Ages every cut but the `useful` ones by `seconds`, and forgets those that are too old.
    pub fn age(&mut self, seconds: f64, useful: &[u64]) {
        // One slow lease must not outweigh what all the other workers have seen.
        self.clock += seconds.min(SWEEP_INTERVAL);
        for &id in useful {
            self.refresh(id);
        }
        if self.clock - self.last_sweep >= SWEEP_INTERVAL {
            self.last_sweep = self.clock;
            let stale = self.entries.iter().filter(|(_, e)| self.clock - e.last_useful > MAX_AGE);
            for serial in stale.map(|(&serial, _)| serial).collect::<Vec<_>>() {
                self.remove(serial);
            }
        }
    }

    /// The cuts from `cursor` on that `reader` did not find itself. Moves the cursor to the end.
    pub fn unseen(&self, reader: WorkerId, cursor: &mut u64) -> Vec<Cut> {
        let from = std::mem::replace(cursor, self.next_serial);
        let entries = self.entries.range(from..).map(|(_, entry)| entry);
        entries.filter(|entry| !entry.authors.contains(&reader)).map(|e| e.cut.clone()).collect()
    }

    /// The newest cuts that fit into `nonzeros`.
    pub fn newest(&self, mut nonzeros: usize) -> Vec<Cut> {
        let fitting = self.entries.values().rev().map_while(|Entry { cut, .. }| {
            nonzeros = nonzeros.checked_sub(cut.columns.len())?;
            Some(cut.clone())
        });
        fitting.collect()
    }

    fn refresh(&mut self, id: u64) -> Option<&mut Entry> {
        let entry = self.entries.get_mut(self.serial_by_id.get(&id)?)?;
        entry.last_useful = self.clock;
        Some(entry)
    }

    /// Frees a quarter of the pool at once, so that the sorting is rare.
    fn make_room(&mut self) {
        let mut by_age: Vec<_> =
            self.entries.iter().map(|(&serial, entry)| (entry.last_useful, serial)).collect();
        by_age.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, serial) in by_age {
            if self.entries.len() <= MAX_CUTS / 4 * 3 && self.nonzeros <= MAX_NONZEROS / 4 * 3 {
                break;
            }
            self.remove(serial);
        }
    }

    fn remove(&mut self, serial: u64) {
        if let Some(Entry { cut, .. }) = self.entries.remove(&serial) {
            self.serial_by_id.remove(&cut.id);
            self.nonzeros -= cut.columns.len();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(id: u64) -> Cut {
        Cut { id, columns: vec![0], values: vec![1.0], ..Default::default() }
    }

    fn ids(pool: &CutPool, reader: WorkerId, cursor: &mut u64) -> Vec<u64> {
        pool.unseen(reader, cursor).iter().map(|cut| cut.id).collect()
    }

    #[test]
    fn a_worker_gets_each_cut_of_the_others_once() {
        let mut pool = CutPool::default();
        for (id, author) in [(10, 1), (11, 2), (10, 2), (12, 3)] {
            pool.add(cut(id), author);
        }
        let mut cursor = 0;
        assert_eq!(ids(&pool, 2, &mut cursor), [12]);
        pool.add(cut(13), 1);
        assert_eq!(ids(&pool, 2, &mut cursor), [13]);
        assert_eq!(ids(&pool, 4, &mut 0), [10, 11, 12, 13]);
    }

    #[test]
    fn only_useful_cuts_outlive_the_age_limit() {
        let mut pool = CutPool::default();
        pool.add(cut(1), 1);
        pool.add(cut(2), 1);
        (0..120).for_each(|_| pool.age(0.1, &[2, 99]));
        assert_eq!(ids(&pool, 2, &mut 0), [2]);
    }

    #[test]
    fn a_full_pool_evicts_the_least_recently_useful() {
        let mut pool = CutPool::default();
        (0..MAX_CUTS as u64).for_each(|id| pool.add(cut(id), 1));
        pool.age(0.1, &[0]);
        pool.add(cut(u64::MAX), 1);
        let kept = ids(&pool, 2, &mut 0);
        assert!(kept.len() < MAX_CUTS);
        assert!(kept.contains(&0) && kept.contains(&u64::MAX) && !kept.contains(&1));
    }
}
