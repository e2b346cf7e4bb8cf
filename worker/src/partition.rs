//! Disjoint sets of numbers that can be merged.

pub struct Partition {
    leaders: Vec<usize>,
}

impl Partition {
    /// Each number below `count` by itself.
    pub fn new(count: usize) -> Self {
        Self { leaders: (0..count).collect() }
    }

    /// The least member of a number's set.
    pub fn leader(&mut self, mut member: usize) -> usize {
        while self.leaders[member] != member {
            self.leaders[member] = self.leaders[self.leaders[member]];
            member = self.leaders[member];
        }
        member
    }

    pub fn unite(&mut self, one: usize, other: usize) {
        let (one, other) = (self.leader(one), self.leader(other));
        self.leaders[one.max(other)] = one.min(other);
    }
}
