//! Models whose answers are known without a solver.

use coppice_model::Model;
use rand::{Rng, SeedableRng, rngs::SmallRng};

/// The only optimum takes `b`, `c` and `d`. The relaxation's value is 22.
pub const KNAPSACK: &str = "\
Maximize
 value: 8 a + 11 b + 6 c + 4 d
Subject To
 weight: 5 a + 7 b + 4 c + 3 d <= 14
Binary
 a b c d
End
";
pub const KNAPSACK_OPTIMUM: f64 = 21.0;

/// Market split: choose items so that each row's weights sum as nearly as possible to its target.
/// Solutions are easy to find, and the LP bound stays at zero until deep in the tree.
pub struct MarketSplit {
    weights: Vec<Vec<i32>>,
    targets: Vec<i32>,
    /// In sixteenths of a missed unit.
    prices: Vec<i32>,
}

impl MarketSplit {
    /// Takes some seconds: long enough to interfere with, and small enough to enumerate.
    pub fn moderate() -> Self {
        Self::random(5, 27, 1)
    }

    /// Far beyond branch-and-cut, so a job on it runs until it is stopped.
    pub fn endless() -> Self {
        Self::random(8, 70, 1)
    }

    /// An endless one, with its targets moved so that the returned point meets them exactly.
    pub fn planted() -> (Self, Vec<f64>) {
        let mut split = Self::endless();
        let mut point: Vec<f64> = (0..split.items()).map(|item| (item % 2) as f64).collect();
        split.targets =
            split.weights.iter().map(|row| row.iter().skip(1).step_by(2).sum()).collect();
        point.resize(split.model().num_columns(), 0.0);
        (split, point)
    }

    /// Takes about a second. Its items have prices, so the bound rises gradually and ties are rare.
    pub fn priced(seed: u64) -> Self {
        Self::priced_items(27, seed)
    }

    pub fn priced_items(items: usize, seed: u64) -> Self {
        let mut random = SmallRng::seed_from_u64(!seed);
        let prices = (0..items).map(|_| random.random_range(1..16)).collect();
        Self { prices, ..Self::random(5, items, seed) }
    }

    fn random(rows: usize, items: usize, seed: u64) -> Self {
        let mut random = SmallRng::seed_from_u64(seed);
        let mut row = |_| (0..items).map(|_| random.random_range(1..100)).collect();
        let weights: Vec<Vec<i32>> = (0..rows).map(&mut row).collect();
        let targets = weights.iter().map(|row| row.iter().sum::<i32>() / 2).collect();
        Self { weights, targets, prices: vec![0; items] }
    }

    pub fn items(&self) -> usize {
        self.weights[0].len()
    }

    /// The items' columns come first, then each row's shortfall and excess.
    pub fn model(&self) -> Model {
        let mut model = Model { name: "split".into(), ..Model::default() };
        for &price in &self.prices {
            model.add_column(f64::from(price) / 16.0, 0.0, 1.0, true);
        }
        for (weights, &target) in self.weights.iter().zip(&self.targets) {
            let misses =
                [1.0, -1.0].map(|sign| (model.add_column(1.0, 0.0, f64::INFINITY, false), sign));
            let entries = weights.iter().map(|&weight| f64::from(weight)).enumerate().chain(misses);
            model.add_row(target.into(), entries, target.into());
        }
        model
    }

    /// Tries every choice, in Gray-code order so that each step moves one item.
    pub fn optimum(&self) -> f64 {
        let total = |misses: &[i32]| 16 * misses.iter().map(|miss| miss.abs()).sum::<i32>();
        let mut misses = self.targets.clone();
        let (mut best, mut paid) = (total(&misses), 0);
        for step in 1..1u64 << self.items() {
            let item = step.trailing_zeros() as usize;
            let is_taken = ((step ^ (step >> 1)) >> item) & 1 == 1;
            for (miss, weights) in misses.iter_mut().zip(&self.weights) {
                *miss += if is_taken { -weights[item] } else { weights[item] };
            }
            paid += if is_taken { self.prices[item] } else { -self.prices[item] };
            best = best.min(total(&misses) + paid);
        }
        f64::from(best) / 16.0
    }
}

/// A two-stage program on which `method=scenario` takes very many rounds, all in its root.
pub fn endless_rounds(scratch: &super::Scratch) -> String {
    const SITES: usize = 40;
    let mut random = SmallRng::seed_from_u64(1);
    let mut core =
        "NAME sites\nROWS\n N cost\n L sites\n E demand\nCOLUMNS\n m 'MARKER' 'INTORG'\n"
            .to_owned();
    for site in 0..SITES {
        let (cost, size) = (random.random_range(1..9), random.random_range(100..999));
        core += &format!(" x{site} cost {cost} sites 1\n x{site} demand {size}\n");
    }
    core += " m 'MARKER' 'INTEND'\n over cost 1 demand -1\n under cost 1 demand 1\nRHS\n rhs sites 30\nENDATA\n";
    let outcomes =
        String::from_iter((1..=4).map(|it| format!(" rhs demand {} two 0.25\n", 3000 * it)));
    scratch.file("sites.tim", "TIME sites\nPERIODS LP\n x0 sites one\n over demand two\nENDATA\n");
    scratch.file("sites.sto", &format!("STOCH sites\nINDEP DISCRETE\n{outcomes}ENDATA\n"));
    scratch.file("sites.cor", &core)
}
