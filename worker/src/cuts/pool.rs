//! The cuts that a worker knows: the root's, its own, and those of other workers.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Cut;

/// A cut leaves the pool after this many scans in a row without use.
const OLDEST: u32 = 30;

#[derive(Default)]
pub struct CutPool {
    /// The cuts of the root's last LP. Every worker has them in this order, for good.
    root: Vec<Rc<Cut>>,
    root_places: FxHashMap<u64, usize>,
    /// The other cuts, with their ages.
    others: FxHashMap<u64, (Rc<Cut>, u32)>,
}

impl CutPool {
    pub fn set_root(&mut self, cuts: Vec<Rc<Cut>>) {
        self.root_places = cuts.iter().enumerate().map(|(place, cut)| (cut.id, place)).collect();
        self.others.retain(|id, _| !self.root_places.contains_key(id));
        self.root = cuts;
    }

    pub fn root(&self) -> &[Rc<Cut>] {
        &self.root
    }

    pub fn root_place(&self, id: u64) -> Option<usize> {
        self.root_places.get(&id).copied()
    }

    pub fn get(&self, id: u64) -> Option<&Rc<Cut>> {
        self.others.get(&id).map(|(cut, _)| cut)
    }

    /// Adds a cut or makes it young again. Returns whether it is new.
    pub fn insert(&mut self, cut: &Rc<Cut>) -> bool {
        self.root_place(cut.id).is_none() && self.others.insert(cut.id, (cut.clone(), 0)).is_none()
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
            violation > -1e-6
        };
        for cut in &self.root {
            scan(cut);
        }
        self.others.retain(|_, (cut, age)| {
            *age = if scan(cut) { 0 } else { *age + 1 };
            *age < OLDEST
        });
        (found, work)
    }
}
