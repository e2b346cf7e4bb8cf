//! Whole numbers and common divisors among doubles.

use super::tolerance::{DIVISOR, EXACT_INTEGERS, INTEGRALITY, SAME};

/// Fractional coefficients have a divisor only if that is no finer than this part of the least.
const MOST_PARTS: f64 = 1e4;

/// The nearest whole number, for values below 2⁵¹. Without SSE4.1, `f64::round` is a library call.
#[inline]
pub fn nearest(value: f64) -> f64 {
    const SHIFT: f64 = 6_755_399_441_055_744.0;
    if value.abs() < 2e15 { (value + SHIFT) - SHIFT } else { value.round() }
}

/// `f64::floor`, without the library call.
#[inline]
pub fn floor(value: f64) -> f64 {
    let near = nearest(value);
    if near > value { near - 1.0 } else { near }
}

#[inline]
pub fn is_fractional(value: f64) -> bool {
    (value - nearest(value)).abs() > INTEGRALITY
}

pub fn same(a: f64, b: f64) -> bool {
    (a - b).abs() <= SAME * a.abs().max(b.abs())
}

/// The power of two nearest to `value`, kept within a range that cannot overflow anything.
pub fn power_of_two(value: f64) -> f64 {
    if value.is_normal() { value.log2().round().clamp(-60.0, 60.0).exp2() } else { 1.0 }
}

/// The largest number of which some values are all whole multiples.
pub fn row_divisor(values: &[f64]) -> Option<f64> {
    let sizes: Vec<f64> =
        values.iter().map(|value| value.abs()).filter(|&size| size > 0.0).collect();
    if sizes.iter().all(|&size| size.fract() == 0.0 && size <= EXACT_INTEGERS) {
        let divisor = sizes.iter().fold(0, |divisor, &size| gcd(divisor, size as i128));
        return (divisor > 0).then_some(divisor as f64);
    }
    common_divisor(&sizes, DIVISOR, MOST_PARTS)
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

/// The largest number of which all `sizes` are whole multiples, to the relative `tolerance`, if the
/// least size is at most `most_parts` times that number.
pub fn common_divisor(sizes: &[f64], tolerance: f64, most_parts: f64) -> Option<f64> {
    let least = sizes.iter().copied().fold(f64::INFINITY, f64::min);
    let mut parts = 1.0;
    for &size in sizes {
        parts *= denominator(size / least * parts, tolerance, most_parts / parts)?;
    }
    Some(least / parts)
}

/// The denominator of the simple fraction that `value` is, by continued fractions.
fn denominator(value: f64, tolerance: f64, largest: f64) -> Option<f64> {
    let (mut previous, mut current, mut rest) = (0.0, 1.0, value);
    while current <= largest && value * current * tolerance <= INTEGRALITY {
        let scaled = value * current;
        if (scaled - nearest(scaled)).abs() <= tolerance * scaled {
            return Some(current);
        }
        rest = 1.0 / (rest - floor(rest));
        (previous, current) = (current, floor(rest + 1e-7) * current + previous);
    }
    None
}
