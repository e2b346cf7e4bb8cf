//! Orbitopal fixing (Kaibel, Peinhardt and Pfetsch).
//!
//! Set: a matrix of binaries with at most one 1 in each row, whose columns can be permuted at will. Only
//! the solutions are kept in which each column's first 1 stands below that of the column before.

use coppice_base::prelude::*;

#[derive(Clone, PartialEq, prost::Message)]
pub struct Orbitope {
    /// The model's columns, row by row.
    #[prost(uint32, repeated, tag = "1")]
    pub entries: Vec<u32>,
    #[prost(uint32, tag = "2")]
    pub width: u32,
    /// Per row, whether it must have a 1.
    #[prost(bool, repeated, tag = "3")]
    pub is_partition: Vec<bool>,
}

impl Orbitope {
    pub fn rows(&self) -> impl Iterator<Item = &[u32]> {
        self.entries.chunks(self.width as usize)
    }

    pub fn fits(&self, problem: &Problem) -> bool {
        let is_entry = |&at: &u32| {
            (at as usize) < problem.num_columns() && is_open_binary(&problem.model, at as usize)
        };
        self.width > 1
            && self.entries.len() == self.width as usize * self.is_partition.len()
            && self.entries.iter().all(is_entry)
    }

    /// Appends the bounds that all sorted matrices within the domain share.
    pub fn fixings(&self, domain: &Domain, changes: &mut Vec<BoundChange>) -> Deduced {
        let rows: Vec<&[u32]> = self.rows().collect();
        let is_open = |row: usize, place: usize| {
            rows[row].get(place).is_some_and(|&column| domain.upper[column as usize] > 0.5)
        };
        // Per row, how many columns must be in use once it has had its 1.
        let needed = |row: usize| {
            let one = rows[row].iter().position(|&column| domain.lower[column as usize] > 0.5);
            let first =
                || (0..=rows[row].len()).find(|&at| at == rows[row].len() || is_open(row, at));
            one.or_else(|| first().filter(|_| self.is_partition[row])).map_or(0, |place| place + 1)
        };
        let needs: Vec<usize> = (0..rows.len()).map(needed).collect();
        let fails_from = |first: usize, mut used: usize| {
            (first..rows.len()).any(|row| {
                used += usize::from(is_open(row, used));
                needs[row] > used
            })
        };
        if fails_from(0, 0) {
            return Err(Infeasible);
        }
        let mut used = 0;
        for (row, entries) in rows.iter().enumerate() {
            if is_open(row, used) {
                let column = entries[used] as usize;
                if domain.lower[column] < 0.5 && (needs[row] > used || fails_from(row + 1, used)) {
                    changes.push(BoundChange::lower(column, 1.0));
                }
                used += 1;
            }
            let beyond = (used..entries.len()).filter(|&place| is_open(row, place));
            changes.extend(beyond.map(|place| BoundChange::upper(entries[place] as usize, 0.0)));
        }
        Ok(())
    }
}
