//! Ways to cut a roll, and a plan that is put together from them.

use coppice_base::prelude::*;
use coppice_plugins::cuts::pareto::{Packing, Pareto};

use super::recognition::{CuttingStock, Piece};

/// Widths that fill a roll exactly may add up to a hair more.
const ROLL: f64 = 1.0 + SUM_ROUNDING;
/// Beyond this, the list of a knapsack is not staying short.
const MOST_PACKINGS: usize = 100_000;
/// Marks a packing that has just taken a piece. The other bits tell where its earlier ones are listed.
const FRESH: u64 = 1 << 63;

#[derive(Clone)]
pub struct Pattern {
    pub stock: usize,
    /// A place among the stock's pieces, and how often that is cut.
    pub counts: Vec<Entry>,
}

/// The rolls that have been cut so far.
#[derive(Clone)]
pub struct Plan<'a> {
    pub problem: &'a CuttingStock,
    pub missing: Vec<f64>,
    /// Per stock, how each of its first rolls is cut.
    cut: Vec<Vec<Vec<Entry>>>,
}

impl<'a> Plan<'a> {
    pub fn new(problem: &'a CuttingStock) -> Self {
        let cut = vec![Vec::new(); problem.stocks.len()];
        Self { problem, missing: problem.demands.clone(), cut }
    }

    pub fn rolls_left(&self, stock: usize) -> f64 {
        (self.problem.stocks[stock].rolls.len() - self.cut[stock].len()) as f64
    }

    pub fn is_complete(&self) -> bool {
        self.missing.iter().all(|&count| count == 0.0)
    }

    /// Cuts a roll, without the pieces that nobody misses. Returns false if there is no roll or no need.
    pub fn cut(&mut self, Pattern { stock, counts }: &Pattern) -> bool {
        let mut wanted = Vec::new();
        for &(piece, count) in counts {
            let (has_roll, demand) =
                (self.rolls_left(*stock) > 0.0, self.problem.stocks[*stock].pieces[piece].demand);
            let count = count.min(self.missing[demand]);
            if has_roll && count > 0.0 {
                self.missing[demand] -= count;
                wanted.push((piece, count));
            }
        }
        let is_cut = !wanted.is_empty();
        self.cut[*stock].extend(is_cut.then_some(wanted));
        is_cut
    }

    /// Fills roll after roll with the widest pieces that fit, each time of the stock that yields most for its cost.
    /// Returns the patterns.
    pub fn finish_greedily(&mut self, prices: &[f64]) -> Vec<Pattern> {
        let (stocks, mut patterns) = (&self.problem.stocks, Vec::new());
        let widest_first = Vec::from_iter(stocks.iter().map(|stock| {
            let mut order = Vec::from_iter(stock.pieces.iter().copied().enumerate());
            order.sort_by(|a, b| b.1.width.total_cmp(&a.1.width));
            order
        }));
        loop {
            let filled = |stock: usize| {
                let (mut room, mut worth, mut counts) = (ROLL, 0.0, Vec::new());
                for &(place, Piece { demand, width, most }) in &widest_first[stock] {
                    let count = most.min(self.missing[demand]).min(floor(room / width));
                    if count > 0.0 {
                        (room, worth) = (room - count * width, worth + count * prices[demand]);
                        counts.push((place, count));
                    }
                }
                (worth / stocks[stock].cost, Pattern { stock, counts })
            };
            let open = (0..stocks.len()).filter(|&stock| self.rolls_left(stock) > 0.0);
            match open.map(filled).max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((_, pattern)) if self.cut(&pattern) => patterns.push(pattern),
                _ => return patterns,
            }
        }
    }

    /// The pattern of missing pieces that is worth most at these prices, with its worth.
    pub fn best_pattern(
        &self,
        stock: usize,
        prices: &[f64],
        work: &mut u64,
    ) -> Option<(f64, Pattern)> {
        let (mut list, mut taken) = (Pareto::new(ROLL), Vec::<(u64, Entry)>::new());
        for (place, &Piece { demand, width, most }) in
            self.problem.stocks[stock].pieces.iter().enumerate()
        {
            let (mut left, mut size) =
                (most.min(self.missing[demand]).min(floor(ROLL / width)), 1.0f64);
            while left > 0.0 && prices[demand] > 0.0 {
                let count = size.min(left);
                list.add(Packing {
                    weight: count * width,
                    profit: count * prices[demand],
                    marks: FRESH,
                });
                list.retain(|packing| {
                    if packing.marks >= FRESH {
                        taken.push((packing.marks - FRESH, (place, count)));
                        packing.marks = taken.len() as u64;
                    }
                    true
                });
                (list.len() <= MOST_PACKINGS && taken.len() <= 100 * MOST_PACKINGS).then_some(())?;
                (left, size) = (left - count, 2.0 * size);
            }
        }
        *work += list.work as u64;
        let (worth, packing) = list.best(ROLL, None)?;
        let (mut marks, mut counts) = (packing.marks, Vec::new());
        while let Some(place) = marks.checked_sub(1) {
            let (earlier, entry) = taken[place as usize];
            counts.push(entry);
            marks = earlier;
        }
        Some((worth, Pattern { stock, counts }))
    }

    pub fn point(&self, columns: usize) -> Vec<f64> {
        let mut point = vec![0.0; columns];
        for (stock, cut) in self.problem.stocks.iter().zip(&self.cut) {
            for (roll, counts) in stock.rolls.iter().zip(cut) {
                point[roll.switch] = 1.0;
                counts.iter().for_each(|&(piece, count)| point[roll.columns[piece]] += count);
            }
        }
        point
    }
}
