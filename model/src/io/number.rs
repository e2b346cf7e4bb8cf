//! Numbers as text.

use std::fmt;

use super::error::quoted;
use crate::INFINITE_BOUND;

/// Parses a number or an infinity, with an `E` or a Fortran `D` exponent. NaN is refused.
pub(super) fn parse(text: &str) -> Result<f64, String> {
    let value = text.parse::<f64>().or_else(|_| text.replace(['d', 'D'], "e").parse());
    value
        .ok()
        .filter(|value| !value.is_nan())
        .ok_or_else(|| format!("expected a number, found {}", quoted(text)))
}

/// Refuses a coefficient so large that it would mean infinity.
pub(super) fn coefficient(value: f64) -> Result<f64, String> {
    if value.abs() < INFINITE_BOUND {
        Ok(value)
    } else {
        Err(format!("the coefficient {value:e} is too large: the limit is {INFINITE_BOUND:e}"))
    }
}

/// Prints the shortest text that reads back as the same number. An infinity prints as `1e30`,
/// which every solver understands.
pub(super) struct Exact(pub f64);

impl fmt::Display for Exact {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = if self.0.is_infinite() { 1e30f64.copysign(self.0) } else { self.0 };
        if value == 0.0 {
            formatter.write_str("0")
        } else if (1e-4..1e15).contains(&value.abs()) {
            write!(formatter, "{value}")
        } else {
            write!(formatter, "{value:e}")
        }
    }
}
