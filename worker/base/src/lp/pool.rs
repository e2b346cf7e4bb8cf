//! The cuts that a worker knows: the root's, its own, and those of other workers.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::cut::{Cut, LAZY_ROW};
use crate::{numerics::tolerance::cuts::AT_BOUND, problem::Problem};

/// A cut leaves the pool after this many scans in a row without use.
const OLDEST: u32 = 30;
/// Where scans are rare, the pool is held to this size by dropping its older half.
const MOST_CUTS: usize = 20_000;

pub struct CutPool {
    /// The model's lazy rows, then the cuts of the root's last LP. Every worker has them in this
    /// order, for good.
    root: Vec<Rc<Cut>>,
    lazy_rows: usize,
    root_places: FxHashMap<u64, usize>,
    /// The other cuts, each with its age and the number of its last insertion.
    others: FxHashMap<u64, (Rc<Cut>, u32, usize)>,
    insertions: usize,
}

impl CutPool {
    pub fn new(problem: &Problem) -> Self {
        let (root, root_places, others) = Default::default();
        let mut pool = Self { root, lazy_rows: 0, root_places, others, insertions: 0 };
        for row in problem.model.num_rows()..problem.full.num_rows() {
            // A lazy row is always of the form `≥`.
            let mut entries: Vec<(usize, f64)> = problem.full.rows.row(row).collect();
            entries.sort_unstable_by_key(|&(column, _)| column);
            let (columns, values) = entries.iter().map(|&(at, value)| (at as u32, -value)).unzip();
            let upper = -problem.full.row_lower[row];
            pool.keep([Rc::new(Cut::new(LAZY_ROW, columns, values, upper))]);
        }
        pool.lazy_rows = pool.root.len();
        pool
    }

    /// Adds cuts to those that stay for good.
    pub fn keep(&mut self, cuts: impl IntoIterator<Item = Rc<Cut>>) {
        for cut in cuts {
            if *self.root_places.entry(cut.id).or_insert(self.root.len()) == self.root.len() {
                self.others.remove(&cut.id);
                self.root.push(cut);
            }
        }
    }

    pub fn lazy_rows(&self) -> &[Rc<Cut>] {
        &self.root[..self.lazy_rows]
    }

    /// The cuts of the root's last LP.
    pub fn root_cuts(&self) -> &[Rc<Cut>] {
        &self.root[self.lazy_rows..]
    }

    pub fn root(&self) -> &[Rc<Cut>] {
        &self.root
    }

    pub fn root_place(&self, id: u64) -> Option<usize> {
        self.root_places.get(&id).copied()
    }

    pub fn get(&self, id: u64) -> Option<&Rc<Cut>> {
        let other = self.others.get(&id).map(|(cut, ..)| cut);
        other.or_else(|| self.root.get(self.root_place(id)?))
    }

    /// Adds a global cut or makes it young again. Returns whether it is new.
    pub fn insert(&mut self, cut: &Rc<Cut>) -> bool {
        self.insertions += 1;
        if self.others.len() >= MOST_CUTS {
            self.others.retain(|_, (.., number)| self.insertions - *number < MOST_CUTS / 2);
        }
        let entry = (cut.clone(), 0, self.insertions);
        self.root_place(cut.id).is_none() && self.others.insert(cut.id, entry).is_none()
    }

    /// The cuts that cut off `point`, and the work of finding them. The rest grow older.
    pub fn violated(&mut self, point: &[f64]) -> (Vec<Rc<Cut>>, u64) {
        let (mut found, mut work) = (Vec::new(), 0);
        let mut scan = |cut: &Rc<Cut>| {
            work += cut.columns.len() as u64 + 4;
            let violation = cut.violation(point);
            if violation > 0.0 && cut.cuts_off(point) {
                found.push(cut.clone());
            }
            violation > -AT_BOUND
        };
        for cut in &self.root {
            scan(cut);
        }
        self.others.retain(|_, (cut, age, _)| {
            *age = if scan(cut) { 0 } else { *age + 1 };
            *age < OLDEST
        });
        (found, work)
    }
}
