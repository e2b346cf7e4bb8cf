//! Binaries that may be complemented.

/// An integer column, or one minus a binary column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Literal {
    pub column: usize,
    pub negated: bool,
}

impl Literal {
    pub fn value(self, point: &[f64]) -> f64 {
        if self.negated { 1.0 - point[self.column] } else { point[self.column] }
    }

    /// The column's value at which the literal is `truth`.
    pub fn column_value(self, truth: bool) -> f64 {
        f64::from(u8::from(truth != self.negated))
    }

    /// `coefficient · literal` as an entry on the column and a constant.
    pub fn term(self, coefficient: f64) -> ((usize, f64), f64) {
        let (value, constant) =
            if self.negated { (-coefficient, coefficient) } else { (coefficient, 0.0) };
        ((self.column, value), constant)
    }
}
