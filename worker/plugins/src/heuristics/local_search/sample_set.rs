//! A set of indices to draw from.

use rand::{rngs::SmallRng, seq::IndexedRandom};

const ABSENT: u32 = u32::MAX;

pub struct SampleSet {
    pub members: Vec<u32>,
    places: Vec<u32>,
}

impl SampleSet {
    /// An empty set of the indices below `size`.
    pub fn new(size: usize) -> Self {
        Self { members: Vec::new(), places: vec![ABSENT; size] }
    }

    #[inline]
    pub fn set(&mut self, index: usize, is_member: bool) {
        let place = self.places[index];
        if is_member && place == ABSENT {
            self.places[index] = self.members.len() as u32;
            self.members.push(index as u32);
        } else if !is_member && place != ABSENT {
            self.places[self.members[self.members.len() - 1] as usize] = place;
            self.places[index] = ABSENT;
            self.members.swap_remove(place as usize);
        }
    }

    pub fn draw(&self, random: &mut SmallRng) -> Option<usize> {
        self.members.choose(random).map(|&index| index as usize)
    }
}
