//! Between doubles and exact numbers.

pub use coppice_base::rational::rounded as near;
use dashu_int::{IBig, UBig, ops::Gcd};
use dashu_ratio::RBig;

/// A finite double as it is.
pub fn exact(value: f64) -> RBig {
    if value.abs() < 1e15 && value.fract() == 0.0 {
        return RBig::from(value as i64);
    }
    RBig::try_from(value).unwrap_or_default()
}

/// The shortest decimal that reads as this finite double.
pub fn decimal(value: f64) -> RBig {
    if value.abs() < 1e15 && value.fract() == 0.0 {
        return exact(value);
    }
    let text = format!("{value:e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
    let places = mantissa.split_once('.').map_or(0, |it| it.1.len()) as i32;
    let digits = RBig::from(mantissa.replace('.', "").parse::<i64>().unwrap_or_default());
    let shift = exponent.parse::<i32>().unwrap_or_default() - places;
    let power = UBig::from(10u8).pow(shift.unsigned_abs() as usize);
    if shift < 0 { digits / power } else { digits * power }
}

/// The largest double that is no more than the value.
pub fn below(value: &RBig) -> f64 {
    let nearest = near(value).clamp(f64::MIN, f64::MAX);
    if exact(nearest) > *value { nearest.next_down() } else { nearest }
}

/// The nearest double with so many significant bits. That sheds noise, and keeps a proof's numbers short.
pub fn shortened(value: f64, bits: u32) -> f64 {
    let dropped = f64::MANTISSA_DIGITS - bits;
    f64::from_bits((value.to_bits() + (1 << (dropped - 1))) >> dropped << dropped)
}

pub fn common_denominator<'a>(numbers: impl Iterator<Item = &'a RBig>) -> UBig {
    numbers.map(RBig::denominator).fold(UBig::ONE, |common, own| {
        if (&common % own).is_zero() { common } else { own / (&common).gcd(own) * common }
    })
}

/// The numerator that a number has over a multiple of its denominator.
pub fn over(number: &RBig, denominator: &UBig) -> IBig {
    number.numerator() * (denominator / number.denominator())
}
