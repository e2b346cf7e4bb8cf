//! Arithmetic for the RANGES section.
//!
//! MPS states a two-sided row as one side and a width. For some pairs of sides no binary width
//! leads from one to the other, so widths are added in decimal and the sum is rounded once.

use crate::io::number::{self, Exact};

/// The distance between a row's sides.
#[derive(Clone, Copy)]
pub(super) struct Width {
    value: f64,
    exact: Option<Decimal>,
}

impl Width {
    pub fn parse(text: &str) -> Result<Self, String> {
        let exact = Decimal::parse(text.trim_start_matches(['+', '-']));
        Ok(Self { value: number::parse(text)?, exact })
    }

    pub fn is_negative(self) -> bool {
        self.value < 0.0
    }

    /// `side` plus the width's magnitude.
    pub fn above(self, side: f64) -> f64 {
        let exact = || Decimal::of(side)?.plus(self.exact?)?.text().parse().ok();
        exact().unwrap_or(side + self.value.abs())
    }

    /// `side` minus the width's magnitude.
    pub fn below(self, side: f64) -> f64 {
        -self.above(-side)
    }
}

/// The text of a width that leads from the side of smaller magnitude exactly to the other.
pub(super) fn width_text(lower: f64, upper: f64) -> String {
    let rounded = Exact(upper - lower).to_string();
    let restores = |width: Width| width.above(lower) == upper && width.below(upper) == lower;
    if Width::parse(&rounded).is_ok_and(restores) {
        return rounded;
    }
    // The digits overflow only if one side is too small to change the other.
    let exact = || Some(Decimal::of(upper)?.plus(Decimal::of(-lower)?)?.text());
    exact().unwrap_or(rounded)
}

/// `digits × 10^exponent`. Operations give `None` on overflow.
#[derive(Clone, Copy)]
struct Decimal {
    digits: i128,
    exponent: i32,
}

impl Decimal {
    fn of(value: f64) -> Option<Self> {
        Self::parse(&format!("{value:e}"))
    }

    fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E', 'd', 'D']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let places = i32::try_from(fraction.len()).ok()?;
        Some(Self {
            digits: format!("{whole}{fraction}").parse().ok()?,
            exponent: exponent.parse::<i32>().ok()?.checked_sub(places)?,
        })
    }

    fn plus(self, other: Self) -> Option<Self> {
        let exponent = self.exponent.min(other.exponent);
        let scaled = |term: Self| {
            10i128.checked_pow(term.exponent.abs_diff(exponent))?.checked_mul(term.digits)
        };
        Some(Self { digits: scaled(self)?.checked_add(scaled(other)?)?, exponent })
    }

    fn text(self) -> String {
        format!("{}e{}", self.digits, self.exponent)
    }
}
