//! Sums of products with twice the digits of a double (Ogita, Rump and Oishi).

/// A sum that keeps what each addition and product has rounded away.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    high: f64,
    low: f64,
}

impl Sum {
    /// `constant + Σ a·b`.
    pub fn of(constant: f64, products: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut sum = Self { high: constant, low: 0.0 };
        products.into_iter().for_each(|(a, b)| sum.add_product(a, b));
        sum
    }

    #[inline]
    pub fn add_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        if product != 0.0 {
            let total = self.high + product;
            let taken = total - self.high;
            self.low += (self.high - (total - taken)) + (product - taken) + a.mul_add(b, -product);
            self.high = total;
        }
    }

    /// The nearest double, and what that leaves.
    #[inline]
    pub fn parts(self) -> [f64; 2] {
        if !self.high.is_finite() {
            return [self.high, 0.0];
        }
        let value = self.high + self.low;
        [value, self.low - (value - self.high)]
    }

    #[inline]
    pub fn value(self) -> f64 {
        self.parts()[0]
    }
}
