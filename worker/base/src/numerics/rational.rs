//! Doubles as the fractions that they stand for, and sparse vectors of those.

use dashu_ratio::RBig;

/// A fraction with a longer numerator and denominator is no number that was typed, but one that was computed.
const TYPED_BITS: u32 = 44;

/// Sorted by variable, and without zeros.
pub type Line = Vec<(usize, RBig)>;

/// The simplest fraction between a finite value's neighbours: 1/10 for 0.1, as its writer meant.
pub fn meant(value: f64) -> Option<RBig> {
    let exact = |value: f64| RBig::try_from(value).ok();
    if value.fract() == 0.0 || !value.is_finite() {
        return exact(value);
    }
    Some(RBig::simplest_in(exact(value.next_down())?, exact(value.next_up())?))
}

pub fn is_typed(value: f64) -> bool {
    let odd_bits = |words: &[u64]| match *words {
        [] => 0,
        [word] => u64::BITS - word.leading_zeros() - word.trailing_zeros(),
        _ => u64::BITS,
    };
    value.fract() == 0.0
        || meant(value).is_none_or(|it| {
            odd_bits(it.numerator().as_sign_words().1) + odd_bits(it.denominator().as_words())
                <= TYPED_BITS
        })
}

pub fn rounded(value: &RBig) -> f64 {
    value.to_f64().value()
}

pub fn rate(line: &Line, variable: usize) -> Option<&RBig> {
    line.binary_search_by_key(&variable, |entry| entry.0).ok().map(|place| &line[place].1)
}

/// About what it costs to compute with a number.
pub fn effort(number: &RBig) -> i64 {
    let words =
        (number.numerator().as_sign_words().1.len() + number.denominator().as_words().len()) as i64;
    8 + words * (4 + words / 2)
}

/// `line + factor · other`.
pub fn combine(line: Line, factor: &RBig, other: &Line, allowance: &mut i64) -> Line {
    let mut sum = Vec::with_capacity(line.len() + other.len());
    let mut own = line.into_iter().peekable();
    for (variable, value) in other {
        sum.extend(std::iter::from_fn(|| own.next_if(|entry| entry.0 < *variable)));
        let mut total = factor * value;
        if let Some((_, known)) = own.next_if(|entry| entry.0 == *variable) {
            total += known;
        }
        *allowance -= effort(&total);
        sum.extend((!total.is_zero()).then_some((*variable, total)));
    }
    sum.extend(own);
    *allowance -= sum.len() as i64;
    sum
}
