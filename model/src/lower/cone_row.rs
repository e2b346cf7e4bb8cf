//! Quadratic rows that are cones: a sum of squares that is at most a square, or a product, of known signs.

use rustc_hash::FxHashMap;

use super::{cholesky::Square, form::Term};
use crate::{Cone, Sum};

/// The share of its parts that is put down to rounding in what is left of a subtraction.
const ROUNDING: f64 = 1e-14;
/// A file's digits may leave a larger share of the constant, if that is far within the row's tolerance.
const CUT_DIGITS: f64 = 1e-9;
const NEGLIGIBLE: f64 = 1e-7;

/// The cone that says `½ Σ squares² + head + linear ≤ side`, if there is one. Squares are completed, so
/// `(x − 1)² ≤ (t + 2)²` is found when it is multiplied out. The linear terms of the columns that pass `is_own_square`
/// become squares of their own.
pub(super) fn cone_of(
    squares: &[Square],
    head: Term,
    linear: impl Iterator<Item = (usize, f64)>,
    side: f64,
    ranges: &[(f64, f64)],
    is_own_square: impl Fn(usize) -> bool,
) -> Option<Cone> {
    // By column, what is left of its coefficient, and the size of the parts.
    let mut linear: FxHashMap<usize, (f64, f64)> =
        linear.map(|(column, value)| (column, (value, value.abs()))).collect();
    let (mut constant, mut size) = (Sum::of(-side, []), side.abs());
    let mut shifts = Vec::with_capacity(squares.len());
    for square in squares {
        let (pivot, value) = square[0];
        let shift =
            linear.get(&pivot).filter(|_| !is_own_square(pivot)).map_or(0.0, |it| it.0 / value);
        for &(column, value) in square.iter().filter(|_| shift != 0.0) {
            let (left, parts) = linear.entry(column).or_default();
            (*left, *parts) = (*left - shift * value, *parts + (shift * value).abs());
        }
        constant.add_product(-shift / 2.0, shift);
        size += shift * shift / 2.0;
        shifts.push(shift);
    }
    // The head with its linear terms is `factor·(u + a)·(v + b) − factor·a·b`.
    let Term { columns: [u, v], factor } = head;
    let mut shift_by = |column| linear.remove(&column).map_or(0.0, |it| it.0 / factor);
    let (a, b) = match head.is_square() {
        true => [shift_by(u) / 2.0; 2].into(),
        false => (shift_by(v), shift_by(u)),
    };
    constant.add_product(-factor * a, b);
    size += (factor * a * b).abs();
    let mut binaries = Vec::from_iter(
        linear.extract_if(|&column, _| is_own_square(column)).map(|it| (it.0, it.1.0)),
    );
    binaries.sort_unstable_by_key(|entry| entry.0);
    // A negative term `−c·b` is `c·(b − 1)² − c`.
    for &(_, value) in binaries.iter().filter(|entry| entry.1 < 0.0) {
        constant.add_product(value, 1.0);
        size -= value;
    }
    let noise = (ROUNDING * size).max(NEGLIGIBLE.min(CUT_DIGITS * size));
    let constant = constant.value();
    if constant < -noise || linear.values().any(|(left, parts)| left.abs() > ROUNDING * parts) {
        return None;
    }
    let constant = if constant > ROUNDING * size { constant } else { 0.0 };

    // The least value of `sign·(column + shift)`.
    let least = |sign: f64, column: usize, shift: f64| {
        let least = sign * (if sign > 0.0 { ranges[column].0 } else { ranges[column].1 } + shift);
        if least.abs() <= ROUNDING * shift.abs() { 0.0 } else { least }
    };
    let mut choices = [1.0, -1.0].into_iter().map(|sign: f64| (sign, -sign * factor.signum()));
    let (u_sign, v_sign) = choices.find(|&(u_sign, v_sign)| {
        let (one, other) = (least(u_sign, u, a), least(v_sign, v, b));
        // A factor that cannot be 0 gives its sign to the other.
        one.min(other) >= 0.0 || one.max(other) > 0.0 || (one.max(other) == 0.0 && constant > 0.0)
    })?;
    let mut cone = Cone { rotated: !head.is_square(), ..Cone::default() };
    if cone.rotated {
        let root = factor.abs().sqrt();
        cone.push([(u, u_sign * root)], u_sign * root * a + 0.0);
        cone.push([(v, v_sign * root)], v_sign * root * b + 0.0);
    } else if factor < 0.0 {
        let root = (-2.0 * factor).sqrt();
        cone.push([(u, u_sign * root)], u_sign * root * a + 0.0);
    } else {
        return None;
    }
    squares.iter().zip(shifts).for_each(|(square, shift)| cone.push(sorted(square), shift));
    for (column, value) in binaries.into_iter().filter(|entry| entry.1 != 0.0) {
        let root = (2.0 * value.abs()).sqrt();
        cone.push([(column, root)], if value < 0.0 { -root } else { 0.0 });
    }
    if constant > 0.0 {
        cone.push([], (2.0 * constant).sqrt());
    }
    Some(cone)
}

pub(super) fn sorted(square: &Square) -> Square {
    let mut entries = square.clone();
    entries.sort_unstable_by_key(|entry| entry.0);
    entries
}
