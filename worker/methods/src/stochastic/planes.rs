//! The affine lower bounds that earlier LPs have given for each block. Together they say far more than
//! the sums that the master holds, and often spare an evaluation most of its LPs.

use super::messages::Answer;

/// The most numbers in all planes, and the most planes per block.
const MOST_NUMBERS: usize = 10_000_000;
const MOST_PLANES: usize = 200;

pub struct Planes {
    /// Per block, each plane as its constant and then its rates.
    by_block: Vec<Vec<f64>>,
    /// Per block, how many planes it has been given. New ones replace the oldest.
    added: Vec<usize>,
    stride: usize,
    capacity: usize,
}

impl Planes {
    pub fn new(blocks: usize, links: usize) -> Self {
        let stride = links + 1;
        let capacity = (MOST_NUMBERS / stride / blocks.max(1)).min(MOST_PLANES);
        Self { by_block: vec![Vec::new(); blocks], added: vec![0; blocks], stride, capacity }
    }

    /// Keeps what a block's LP has said at these links.
    pub fn add(&mut self, answer: &Answer, links: &[f64]) {
        let block = answer.block as usize;
        let Some(place) = self.added[block].checked_rem(self.capacity) else { return };
        self.added[block] += 1;
        self.by_block[block].resize(self.added[block].min(self.capacity) * self.stride, 0.0);
        let plane = &mut self.by_block[block][place * self.stride..][..self.stride];
        plane.fill(0.0);
        plane[0] =
            answer.value - answer.entries().map(|(link, rate)| rate * links[link]).sum::<f64>();
        answer.entries().for_each(|(link, rate)| plane[1 + link] = rate);
    }

    /// Each block's highest plane at these links, as its LP would answer. Some block may have none.
    pub fn highest(&self, links: &[f64]) -> Option<Vec<Answer>> {
        let height = |plane: &[f64]| {
            plane[0] + plane[1..].iter().zip(links).map(|(a, x)| a * x).sum::<f64>()
        };
        let of_block = |(planes, block): (&Vec<f64>, u32)| {
            let heights = planes.chunks(self.stride).map(|plane| (height(plane), plane));
            let (value, plane) = heights.max_by(|a, b| a.0.total_cmp(&b.0))?;
            Some(Answer { block, ..Answer::solution(value, &plane[1..]) })
        };
        self.by_block.iter().zip(0..).map(of_block).collect()
    }
}
