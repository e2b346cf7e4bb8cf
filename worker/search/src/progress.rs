//! Whether the rounds of a cut loop still raise the bound enough.

/// How many rounds the recent gain is the mean of.
const RECENT_ROUNDS: usize = 3;

#[derive(Default)]
pub struct Progress {
    /// The LP's value before the loop, and then after each round.
    values: Vec<f64>,
    /// What a round must gain, if not a share of the gain so far.
    least_gain: Option<f64>,
    /// The place in `values` of the last round that gained enough.
    last_step: usize,
}

impl Progress {
    /// A loop in which a round must gain `least_gain`.
    pub fn against(least_gain: f64) -> Self {
        Self { least_gain: Some(least_gain), ..Self::default() }
    }

    /// Notes the LP's value, and returns for how many rounds it has risen too little. A gain below `floor`
    /// never counts.
    pub fn stalled_rounds(&mut self, value: f64, share: f64, floor: f64) -> u32 {
        self.values.push(value);
        let least = self.least_gain.unwrap_or(share * (value - self.values[0]));
        if value - self.values[self.last_step] > least.max(floor) {
            self.last_step = self.values.len() - 1;
        }
        (self.values.len() - 1 - self.last_step) as u32
    }

    /// Counts the stalled rounds anew from the next value on.
    pub fn forgive(&mut self) {
        self.last_step = self.values.len();
    }

    pub fn recent_gain(&self) -> f64 {
        let mut recent = self.values.iter().rev().take(RECENT_ROUNDS + 1);
        let (last, first) = (recent.clone().next(), recent.next_back());
        last.zip(first).map_or(0.0, |(last, first)| (last - first) / RECENT_ROUNDS as f64)
    }
}
