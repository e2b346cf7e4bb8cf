//! A large diagonal `D` that leaves `Q − D` definite.
//!
//! It maximises `Σ wᵢ·log dᵢ + μ·log det(Q − D)` by Newton's method, for a falling `μ`. Unlike the trace, the
//! logarithm leaves no column without its share, and does not depend on the columns' units.

use coppice_base::{convex::DEFINITE_MARGIN, prelude::*};

use super::dense::Square;

/// The method ends when the barrier weighs this much against all columns, which is about the share of `D` that is lost.
const LAST_BARRIER: f64 = 0.015;
/// What is left of the barrier after a step that has gone well.
const BARRIER_FALL: f64 = 0.6;
const MOST_STEPS: usize = 40;
/// A step leaves so much of its way to the boundary that it could have been this much longer.
const HEADROOM: f64 = 1.25;
/// A column that the others explain but for this share of its variance makes the matrix as good as singular.
const LEAST_OWN_SHARE: f64 = 1e-7;

/// Entries that are positive, unless the matrix is singular. Before each step, `reweigh` may change the positive
/// `weights` in view of the diagonal so far.
pub fn large_diagonal(
    matrix: &Square,
    mut weights: Vec<f64>,
    mut reweigh: impl FnMut(&[f64], &mut [f64]),
) -> Option<Vec<f64>> {
    let size = matrix.size;
    let margins = Vec::from_iter((0..size).map(|at| DEFINITE_MARGIN * matrix[(at, at)]));
    let matrix = matrix.less_diagonal(&margins);
    let factor_without = |diagonal: &[f64]| matrix.less_diagonal(diagonal).into_factor();
    // Each entry could be this large if all others were zero.
    let inverse = factor_without(&[])?.inverse();
    let alone = Vec::from_iter((0..size).map(|at| 1.0 / inverse[(at, at)]));
    (0..size).all(|at| alone[at] > LEAST_OWN_SHARE * matrix[(at, at)]).then_some(())?;
    let advance = |from: &[f64], step: &[f64], longest: f64| {
        let moved =
            |length: f64| Vec::from_iter(from.iter().zip(step).map(|(d, s)| d + length * s));
        let lengths = std::iter::successors(Some(longest), |length| Some(length / 2.0));
        let length = lengths.take(20).find(|it| factor_without(&moved(HEADROOM * it)).is_some())?;
        Some((factor_without(&moved(length))?, moved(length), length))
    };
    let (mut factor, mut diagonal, _) = advance(&vec![0.0; size], &alone, 0.125)?;
    let (mut barrier, mut last_barrier) = (1.0, 1.0);
    for _ in 0..MOST_STEPS {
        reweigh(&diagonal, &mut weights);
        let mean = weights.iter().sum::<f64>() / size as f64;
        // In units of the entries. With the last barrier in the Hessian, the step follows the path of the optima.
        let (mut hessian, mut step) = (factor.inverse(), vec![0.0; size]);
        for (row, &own) in diagonal.iter().enumerate() {
            let (weight, entries) = (weights[row] / mean, &mut hessian.row_mut(row)[..=row]);
            let price = own * entries[row];
            step[row] = weight - barrier * price;
            entries
                .iter_mut()
                .zip(&diagonal)
                .for_each(|(it, d)| *it *= *it * last_barrier * own * d);
            entries[row] += weight.max(barrier * price);
        }
        hessian.into_factor()?.solve(&mut step);
        let longest = (0.9 / Sizes::of(step.iter().map(|it| it.min(0.0))).most).min(1.0);
        step.iter_mut().zip(&diagonal).for_each(|(step, own)| *step *= own);
        let Some((next_factor, next, length)) = advance(&diagonal, &step, longest) else { break };
        (factor, diagonal, last_barrier) = (next_factor, next, barrier);
        if length >= 0.5 && barrier <= LAST_BARRIER {
            break;
        }
        barrier *= if length >= 0.5 { BARRIER_FALL } else { 1.0 };
    }
    Some(diagonal)
}
