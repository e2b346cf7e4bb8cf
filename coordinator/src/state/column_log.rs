//! One value per column, readable as "all that changed since I last looked".

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

/// Sparse, so that its size follows what workers sent and not what they claim about the model.
#[derive(Debug, Default)]
pub struct ColumnLog<T> {
    by_version: BTreeMap<u64, T>,
    version_by_column: FxHashMap<u32, u64>,
    next_version: u64,
}

impl<T: Copy> ColumnLog<T> {
    pub fn get(&self, column: u32) -> Option<T> {
        self.by_version.get(self.version_by_column.get(&column)?).copied()
    }

    pub fn set(&mut self, column: u32, value: T) {
        if let Some(old) = self.version_by_column.insert(column, self.next_version) {
            self.by_version.remove(&old);
        }
        self.by_version.insert(self.next_version, value);
        self.next_version += 1;
    }

    /// The latest value of each column set from `cursor` on. Moves the cursor to the end.
    pub fn unseen(&self, cursor: &mut u64) -> Vec<T> {
        let from = std::mem::replace(cursor, self.next_version);
        self.by_version.range(from..).map(|(_, &value)| value).collect()
    }
}
