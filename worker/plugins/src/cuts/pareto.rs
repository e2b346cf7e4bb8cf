//! The undominated packings of a knapsack (Nemhauser and Ullmann). Weights may be any real numbers.

use coppice_base::prelude::*;

#[derive(Clone, Copy, Debug)]
pub struct Packing {
    pub weight: f64,
    pub profit: f64,
    /// The marks of its items.
    pub marks: u64,
}

/// Packings by rising weight and profit.
pub struct Pareto {
    packings: Vec<Packing>,
    spare: Vec<Packing>,
    heaviest: f64,
    pub work: usize,
}

impl Pareto {
    /// The empty packing. Those above `heaviest` will not be listed.
    pub fn new(heaviest: f64) -> Self {
        let empty = Packing { weight: 0.0, profit: 0.0, marks: 0 };
        Self { packings: vec![empty], spare: Vec::new(), heaviest, work: 0 }
    }

    pub fn len(&self) -> usize {
        self.packings.len()
    }

    pub fn is_empty(&self) -> bool {
        self.packings.is_empty()
    }

    /// Drops the packings that `keep` refuses. It may change their marks.
    pub fn retain(&mut self, keep: impl FnMut(&mut Packing) -> bool) {
        self.packings.retain_mut(keep);
    }

    /// Lets every packing take `item` once.
    pub fn add(&mut self, item: Packing) {
        if item.profit <= 0.0 {
            return;
        }
        let with = |packing: &Packing| Packing {
            weight: packing.weight + item.weight,
            profit: packing.profit + item.profit,
            marks: packing.marks | item.marks,
        };
        let mut old = self.packings.iter().copied().peekable();
        let new = self.packings.iter().map(with).take_while(|it| it.weight <= self.heaviest);
        let mut new = new.peekable();
        let merged = &mut self.spare;
        merged.clear();
        while let Some(next) = old
            .next_if(|old| new.peek().is_none_or(|new| old.weight <= new.weight))
            .or_else(|| new.next())
        {
            match merged.last_mut() {
                // Profits that differ by rounding alone are one, at the higher value.
                Some(last) if next.profit <= last.profit * (1.0 + DATA_ROUNDING) => {
                    last.profit = last.profit.max(next.profit);
                }
                _ => merged.push(next),
            }
        }
        self.work += 4 * self.packings.len();
        std::mem::swap(&mut self.packings, &mut self.spare);
    }

    /// The best packing and its profit, if each unit of weight beyond `capacity` costs `penalty`.
    /// Without a penalty none may go beyond.
    pub fn best(&mut self, capacity: f64, penalty: Option<f64>) -> Option<(f64, Packing)> {
        let fitting = self.packings.partition_point(|packing| packing.weight <= capacity);
        let Some(penalty) = penalty else {
            return self.packings[..fitting].last().map(|&packing| (packing.profit, packing));
        };
        self.work += self.packings.len() - fitting;
        let charged = |it: &Packing| (it.profit - penalty * (it.weight - capacity).max(0.0), *it);
        let candidates = self.packings[fitting.saturating_sub(1)..].iter().map(charged);
        candidates.max_by(|a, b| a.0.total_cmp(&b.0))
    }
}
