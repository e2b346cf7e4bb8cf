//! What branching on each column has achieved so far, here and on other workers.

use rustc_hash::FxHashMap;

/// A shorter step says too little about a gain per unit.
const LEAST_DISTANCE: f64 = 1e-3;
/// Beside the gains, prunings and inferences only settle near ties.
const TIE_WEIGHT: f64 = 1e-4;

/// A column with its gains per unit, down and up.
pub type Observed = (usize, [Mean; 2]);

#[derive(Clone, Copy, Default)]
pub struct Mean {
    pub sum: f64,
    pub count: u32,
}

impl Mean {
    fn add(&mut self, sum: f64, count: u32) {
        self.sum += sum;
        self.count = self.count.saturating_add(count);
    }

    fn or(self, default: f64) -> f64 {
        if self.count == 0 { default } else { self.sum / f64::from(self.count) }
    }
}

/// One statistic per column and direction, with its mean over all of them.
struct Table {
    means: Vec<[Mean; 2]>,
    overall: Mean,
}

impl Table {
    fn new(columns: usize) -> Self {
        Self { means: vec![Default::default(); columns], overall: Mean::default() }
    }

    fn record(&mut self, column: usize, up: bool, value: f64) {
        self.means[column][usize::from(up)].add(value, 1);
        self.overall.add(value, 1);
    }

    /// The product of a column's two means against the overall one, mapped into `[0, 1)`.
    fn score(&self, column: usize) -> f64 {
        let overall = self.overall.or(0.0);
        squash(self.means[column].map(|mean| mean.or(overall)), overall)
    }
}

pub struct Pseudocosts {
    /// Objective gain per unit of change. Shared between workers.
    gains: Table,
    unsent: FxHashMap<usize, [Mean; 2]>,
    /// Bounds deduced by a branching.
    inferences: Table,
    /// Whether a child was pruned at once.
    prunings: Table,
}

impl Pseudocosts {
    pub fn new(columns: usize) -> Self {
        let [gains, inferences, prunings] = [columns; 3].map(Table::new);
        Self { gains, unsent: FxHashMap::default(), inferences, prunings }
    }

    pub fn record_gain(&mut self, column: usize, up: bool, distance: f64, gain: f64) {
        let rate = gain.max(0.0) / distance.max(LEAST_DISTANCE);
        if rate.is_finite() {
            self.gains.record(column, up, rate);
            self.unsent.entry(column).or_default()[usize::from(up)].add(rate, 1);
        }
    }

    pub fn record_inferences(&mut self, column: usize, up: bool, count: usize) {
        self.inferences.record(column, up, count as f64);
    }

    pub fn record_pruning(&mut self, column: usize, up: bool, pruned: bool) {
        self.prunings.record(column, up, f64::from(u8::from(pruned)));
    }

    /// How often the less tried direction has been observed.
    pub fn observations(&self, column: usize) -> u32 {
        let [down, up] = self.gains.means[column];
        down.count.min(up.count)
    }

    /// The expected gains of the down and the up child, for a value with this fraction.
    pub fn gains(&self, column: usize, fraction: f64) -> [f64; 2] {
        let [down, up] = self.gains.means[column].map(|mean| mean.or(self.gains.overall.or(0.0)));
        [down * fraction, up * (1.0 - fraction)]
    }

    /// The worth of a branching with these gains.
    pub fn score(&self, column: usize, gains: [f64; 2]) -> f64 {
        squash(gains, self.gains.overall.or(0.0))
            + TIE_WEIGHT * (self.prunings.score(column) + self.inferences.score(column))
    }

    /// The observations that no other worker has heard of yet.
    pub fn take_unsent(&mut self) -> Vec<Observed> {
        self.unsent.drain().collect()
    }

    /// Takes another worker's observations for its own.
    pub fn add(&mut self, observed: &[Observed]) {
        let columns = self.gains.means.len();
        for &(column, means) in observed.iter().filter(|it| it.0 < columns) {
            for (up, mean) in [false, true].into_iter().zip(means).filter(|it| it.1.count > 0) {
                self.record_gain(column, up, 1.0, mean.or(0.0));
            }
        }
    }

    /// Takes the cluster's totals for each column on which they say more than this worker knows.
    pub fn absorb(&mut self, totals: &[Observed]) {
        for &(column, means) in totals {
            for (own, total) in self.gains.means.get_mut(column).into_iter().flatten().zip(means) {
                if total.count > own.count && total.sum.is_finite() {
                    self.gains.overall.add(total.sum - own.sum, total.count - own.count);
                    *own = total;
                }
            }
        }
    }
}

fn squash([down, up]: [f64; 2], overall: f64) -> f64 {
    let unit = overall.max(1e-9);
    let product = (down / unit).max(1e-4) * (up / unit).max(1e-4);
    product / (1.0 + product)
}
