//! The latest conflicts of a job's workers. Its size bounds what a lease carries, in a cluster of any size.

use std::collections::VecDeque;

use coppice_model::LONGEST_SHARED_CONFLICT;
use coppice_proto::v1::Conflict;

use super::WorkerId;

const MOST_CONFLICTS: usize = 400;

#[derive(Debug, Default)]
pub struct ConflictLog {
    /// Each with its author, the newest last.
    entries: VecDeque<(Conflict, WorkerId)>,
    added: u64,
}

impl ConflictLog {
    /// Returns whether the conflict is well formed for a model of this many columns.
    pub fn add(&mut self, conflict: Conflict, author: WorkerId, columns: u32) -> bool {
        let Conflict { places, values } = &conflict;
        let well_formed = places.len() == values.len()
            && places.len() <= LONGEST_SHARED_CONFLICT
            && places.iter().all(|place| place / 2 < columns)
            && values.iter().all(|value| value.is_finite());
        if well_formed {
            if self.entries.len() == MOST_CONFLICTS {
                self.entries.pop_front();
            }
            self.entries.push_back((conflict, author));
            self.added += 1;
        }
        well_formed
    }

    /// The conflicts from `cursor` on that `reader` did not find itself. Moves the cursor to the end.
    pub fn unseen(&self, reader: WorkerId, cursor: &mut u64) -> Vec<Conflict> {
        let count = self.added - std::mem::replace(cursor, self.added);
        let entries = self.entries.range(self.entries.len().saturating_sub(count as usize)..);
        entries.filter(|entry| entry.1 != reader).map(|entry| entry.0.clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn conflict(value: usize) -> Conflict {
        Conflict { places: vec![0, 3], values: vec![value as f64, 1.0] }
    }

    #[test]
    fn a_reader_gets_the_latest_conflicts_of_the_others_once() {
        let (mut log, mut cursor) = (ConflictLog::default(), 0);
        (0..=MOST_CONFLICTS).for_each(|value| assert!(log.add(conflict(value), 1, 2)));
        assert_eq!(log.unseen(1, &mut 0), []);
        let expected: Vec<_> = (1..=MOST_CONFLICTS).map(conflict).collect();
        assert_eq!(log.unseen(2, &mut cursor), expected);
        log.add(conflict(0), 1, 2);
        assert_eq!(log.unseen(2, &mut cursor), [conflict(0)]);
        assert_eq!(log.unseen(2, &mut cursor), []);
    }

    #[test]
    fn a_malformed_conflict_is_refused() {
        let mut log = ConflictLog::default();
        assert!(!log.add(conflict(0), 1, 1));
        for values in [vec![0.0], vec![0.0, f64::NAN]] {
            assert!(!log.add(Conflict { values, ..conflict(0) }, 1, 2));
        }
        assert_eq!(log.unseen(2, &mut 0), []);
    }
}
