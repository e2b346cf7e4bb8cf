//! Dense symmetric matrices. Sums have a fixed order and use no fused products, so every machine gets the same bits.

use std::ops::{Index, IndexMut};

#[derive(Clone, Default)]
pub struct Square {
    pub size: usize,
    values: Vec<f64>,
}

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    a_rest.iter().zip(b_rest).fold(sum, |sum, (a, b)| sum + a * b)
}

#[inline]
pub fn add_multiple(to: &mut [f64], factor: f64, other: &[f64]) {
    to.iter_mut().zip(other).for_each(|(to, other)| *to += factor * other);
}

impl Square {
    pub fn zeros(size: usize) -> Self {
        Self { size, values: vec![0.0; size * size] }
    }

    /// Keeps the memory, and leaves the entries undefined.
    pub fn resize(&mut self, size: usize) {
        self.size = size;
        self.values.resize(self.values.len().max(size * size), 0.0);
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.size..][..self.size]
    }

    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.size..][..self.size]
    }

    pub fn less_diagonal(&self, diagonal: &[f64]) -> Self {
        let mut rest = self.clone();
        diagonal.iter().enumerate().for_each(|(at, value)| rest[(at, at)] -= value);
        rest
    }

    /// The product with a vector that is mostly zero.
    pub fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        product.fill(0.0);
        for (at, &value) in vector.iter().enumerate().filter(|it| *it.1 != 0.0) {
            add_multiple(product, value, self.row(at));
        }
    }

    /// Overwrites the lower triangle with `L`, where `L·Lᵀ` is the matrix. Returns whether that is definite.
    pub fn factorise(&mut self) -> bool {
        let size = self.size;
        // Column by column, the sums do not wait for each other.
        for column in 0..size {
            let (pivot_row, below) = self.values[column * size..size * size].split_at_mut(size);
            let pivot = pivot_row[column] - dot(&pivot_row[..column], pivot_row);
            if !(pivot > 0.0 && pivot.is_finite()) {
                return false;
            }
            pivot_row[column] = pivot.sqrt();
            let inverse = 1.0 / pivot_row[column];
            for row in below.chunks_exact_mut(size) {
                row[column] = (row[column] - dot(&pivot_row[..column], row)) * inverse;
            }
        }
        true
    }

    pub fn into_factor(mut self) -> Option<Self> {
        self.factorise().then_some(self)
    }

    /// Solves `L·x = vector` in place.
    pub fn forward(&self, vector: &mut [f64]) {
        let first = vector.iter().position(|&it| it != 0.0).unwrap_or(self.size);
        for at in first..self.size {
            let row = self.row(at);
            vector[at] = (vector[at] - dot(&row[first..at], &vector[first..])) / row[at];
        }
    }

    /// Solves `Lᵀ·x = vector` in place.
    pub fn backward(&self, vector: &mut [f64]) {
        for at in (0..self.size).rev() {
            let value = vector[at] / self[(at, at)];
            vector[at] = value;
            add_multiple(&mut vector[..at], -value, self.row(at));
        }
    }

    pub fn solve(&self, vector: &mut [f64]) {
        self.forward(vector);
        self.backward(vector);
    }

    /// The lower triangle of the inverse of `L·Lᵀ`.
    pub fn inverse(&self) -> Self {
        let (mut half, mut inverse) = (Self::zeros(self.size), Self::zeros(self.size));
        for row in 0..self.size {
            half[(row, row)] = 1.0;
            self.forward(half.row_mut(row));
            for column in 0..=row {
                inverse[(row, column)] = dot(&half.row(row)[row..], &half.row(column)[row..]);
            }
        }
        inverse
    }
}

impl Index<(usize, usize)> for Square {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.values[row * self.size + column]
    }
}

impl IndexMut<(usize, usize)> for Square {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.values[row * self.size + column]
    }
}
