//! Complemented mixed-integer rounding (Marchand and Wolsey), on paths of rows.
//!
//! Set: `Σ aⱼzⱼ + Σ cₖsₖ ≤ b` with `z ≥ 0` integer and `s ≥ 0`. For a divisor `δ > 0`, let `f` be the
//! fraction of `b/δ`, and `F(a) = ⌊a⌋ + (a − ⌊a⌋ − f)⁺ / (1 − f)`. Then
//! `Σ F(aⱼ/δ) zⱼ + Σ min(cₖ, 0) sₖ / (δ(1 − f)) ≤ ⌊b/δ⌋`.

use coppice_base::prelude::*;

use super::{aggregation::walk_paths, knapsack::Knapsack};

/// A fraction nearer than this to a whole number magnifies rounding errors too much.
const LEAST_FRACTION: f64 = 0.005;
const LARGEST_SIDE: f64 = 1e7;
/// Each try costs a pass over the row, and the first few find nearly all cuts.
const MOST_DIVISORS: usize = 8;
const MOST_COMPLEMENTS: usize = 12;
const LEAST_EFFICACY: f64 = 1e-5;

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let mut knapsack = Knapsack::new(view);
    walk_paths(view, view.effort.aggregations, |equation| {
        for sign in [1.0, -1.0] {
            if knapsack.load(view, equation, sign) {
                cuts.extend(best_rounding(view, &mut knapsack, None).map(|(_, cut)| cut));
            }
        }
    });
}

#[derive(Clone, Copy)]
struct Rounding {
    inverse_divisor: f64,
    fraction: f64,
    upper: f64,
}

impl Rounding {
    fn new(knapsack: &Knapsack, divisor: f64) -> Option<Self> {
        let scaled = knapsack.capacity / divisor;
        let upper = floor(scaled);
        let fraction = scaled - upper;
        let safe = (LEAST_FRACTION..1.0 - LEAST_FRACTION).contains(&fraction)
            && scaled.abs() < LARGEST_SIDE
            && knapsack.magnitude < spread::SIDE * divisor;
        safe.then_some(Self { inverse_divisor: 1.0 / divisor, fraction, upper })
    }

    #[inline]
    fn on_integer(&self, coefficient: f64) -> f64 {
        let scaled = coefficient * self.inverse_divisor;
        let whole = floor(scaled);
        // Measured from above, a tiny negative coefficient keeps its digits. Its row may multiply it by 1e9.
        let next = whole + 1.0;
        whole.max(next - (next - scaled) / (1.0 - self.fraction))
    }

    fn on_continuous(&self, coefficient: f64) -> f64 {
        coefficient.min(0.0) * self.inverse_divisor / (1.0 - self.fraction)
    }
}

/// A cut with its efficacy.
type Rated = (f64, Inequality);

/// Searches divisors, from the `first` on, and complementations.
pub fn best_rounding(view: &View, knapsack: &mut Knapsack, first: Option<f64>) -> Option<Rated> {
    let (mut continuous_value, mut continuous_norm) = (0.0, 0.0);
    for term in knapsack.continuous.iter().filter(|term| term.coefficient < 0.0) {
        continuous_value += term.coefficient * term.value;
        continuous_norm += term.coefficient * term.coefficient;
    }
    let mut inside: Vec<usize> =
        (0..knapsack.integers.len()).filter(|&j| knapsack.integers[j].value > AT_BOUND).collect();
    inside.sort_by(|&a, &b| knapsack.integers[b].value.total_cmp(&knapsack.integers[a].value));

    let efficacy = |knapsack: &Knapsack, divisor: f64| {
        let Some(rounding) = Rounding::new(knapsack, divisor) else { return 0.0 };
        let rate = -rounding.on_continuous(-1.0);
        let terms = inside.iter().map(|&j| &knapsack.integers[j]);
        let activity: f64 = terms.map(|it| rounding.on_integer(it.coefficient) * it.value).sum();
        let violation = activity + rate * continuous_value - rounding.upper;
        view.spend(10 + 2 * inside.len());
        if violation <= VIOLATION {
            return 0.0;
        }
        view.spend(2 * knapsack.integers.len());
        let squares =
            knapsack.integers.iter().map(|it| rounding.on_integer(it.coefficient).powi(2));
        violation / (squares.sum::<f64>() + rate * rate * continuous_norm).sqrt().max(ZERO)
    };

    let mut divisors: Vec<f64> = first.into_iter().collect();
    for size in inside.iter().map(|&j| knapsack.integers[j].coefficient.abs()) {
        let is_new = divisors.iter().all(|known| (known - size).abs() > ZERO * size);
        if divisors.len() < MOST_DIVISORS && size > AT_BOUND && is_new {
            divisors.push(size);
        }
    }
    let largest = knapsack.integers.iter().fold(0.0f64, |most, it| most.max(it.coefficient.abs()));
    divisors.push(largest + 1.0);
    let scored = divisors.into_iter().map(|divisor| (efficacy(knapsack, divisor), divisor));
    let (mut best, base) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    if best < LEAST_EFFICACY {
        return None;
    }
    let mut divisor = base;
    for smaller in [base / 2.0, base / 4.0, base / 8.0] {
        let score = efficacy(knapsack, smaller);
        if score > best * 1.001 {
            (best, divisor) = (score, smaller);
        }
    }
    for &j in inside.iter().take(MOST_COMPLEMENTS) {
        if knapsack.integers[j].range < 1e6 {
            let (term, capacity) = (knapsack.integers[j], knapsack.capacity);
            knapsack.complement(j);
            let score = efficacy(knapsack, divisor);
            if score > best * 1.001 {
                best = score;
            } else {
                (knapsack.integers[j], knapsack.capacity) = (term, capacity);
            }
        }
    }
    let rounding = Rounding::new(knapsack, divisor)?;
    let (on_integer, on_continuous) =
        (|it| rounding.on_integer(it), |it| rounding.on_continuous(it));
    Some((best, knapsack.in_columns(view, on_integer, on_continuous, rounding.upper)))
}
