//! The augmented Lagrangian of `max ⟨C, X⟩` over the products `X` of unit vectors, under triangle
//! inequalities.

use faer::{Accum, MatMut, MatRef, Par, linalg::matmul::matmul};
use rustc_hash::FxHashSet;

use crate::triangle::{Triangle, separate};

/// The weight of a triangle's squared violation.
const PENALTY: f32 = 0.1;

pub struct Priced {
    pub triangle: Triangle,
    multiplier: f32,
    /// The multiplier that the last point asks for.
    pub price: f32,
}

pub struct Relaxation {
    pub size: usize,
    pub rank: usize,
    /// The matrix `C`, scaled so that its rows have about unit length.
    pub costs: Vec<f64>,
    rough_costs: Vec<f32>,
    pub triangles: Vec<Priced>,
    /// At the last point: `X`, and the multipliers of its diagonal.
    pub products: Vec<f32>,
    pub duals: Vec<f32>,
    priced_costs: Vec<f32>,
}

impl Relaxation {
    pub fn new(
        size: usize,
        rank: usize,
        costs: Vec<f64>,
        triangles: impl Iterator<Item = (Triangle, f32)>,
    ) -> Self {
        let rough_costs: Vec<f32> = costs.iter().map(|&cost| cost as f32).collect();
        Self {
            size,
            rank,
            triangles: triangles
                .map(|(triangle, price)| Priced { triangle, multiplier: price, price })
                .collect(),
            products: vec![0.0; size * size],
            duals: vec![0.0; size],
            priced_costs: rough_costs.clone(),
            rough_costs,
            costs,
        }
    }

    /// The value at unit `vectors`. Sets `slope` to half its gradient along their spheres.
    pub fn evaluate(&mut self, vectors: &[f32], slope: &mut [f32]) -> f64 {
        let (size, rank) = (self.size, self.rank);
        let matrix = MatRef::from_column_major_slice(vectors, rank, size);
        let products = MatMut::from_column_major_slice_mut(&mut self.products, size, size);
        matmul(products, Accum::Replace, matrix.transpose(), matrix, 1.0, Par::Seq);
        self.priced_costs.copy_from_slice(&self.rough_costs);
        let (mut value, half_inverse) = (0.0, 0.5 / PENALTY);
        for Priced { triangle, multiplier, price } in &mut self.triangles {
            let edges = triangle.edges();
            let sum: f32 =
                edges.iter().map(|&(a, b, sign)| sign * self.products[a * size + b]).sum();
            *price = (*multiplier - PENALTY * (1.0 + sum)).max(0.0);
            value -= f64::from(
                *price * sum + (*price - *multiplier) * (*price + *multiplier) * half_inverse,
            );
            for (a, b, sign) in edges {
                self.priced_costs[a * size + b] += 0.5 * sign * *price;
                self.priced_costs[b * size + a] += 0.5 * sign * *price;
            }
        }
        let priced = MatRef::from_column_major_slice(&self.priced_costs, size, size);
        let product = MatMut::from_column_major_slice_mut(slope, rank, size);
        matmul(product, Accum::Replace, matrix, priced, 1.0, Par::Seq);
        for ((slope, vector), dual) in
            slope.chunks_mut(rank).zip(vectors.chunks(rank)).zip(&mut self.duals)
        {
            *dual = dot(slope, vector);
            add_scaled(slope, -*dual, vector);
            value += f64::from(*dual);
        }
        value
    }

    /// What the bound would be if the last point were the best under its prices.
    pub fn estimate(&self) -> f64 {
        let prices = self.triangles.iter().map(|it| it.price);
        self.duals.iter().copied().chain(prices).map(f64::from).sum()
    }

    /// Takes the prices as multipliers, and exchanges idle triangles for up to `most` violated ones.
    pub fn renew(&mut self, most: usize) {
        self.triangles.retain(|it| it.price > 0.0);
        self.triangles.iter_mut().for_each(|it| it.multiplier = it.price);
        let known: FxHashSet<Triangle> = self.triangles.iter().map(|it| it.triangle).collect();
        let found = separate(&self.products, self.size, &known, most);
        let unpriced = |triangle| Priced { triangle, multiplier: 0.0, price: 0.0 };
        self.triangles.extend(found.into_iter().map(unpriced));
    }

    /// Per vector, about the inverse of the curvature.
    pub fn step_lengths(&self) -> Vec<f32> {
        let curvature = |row: &[f32]| 0.1 + row.iter().map(|it| it * it).sum::<f32>().sqrt();
        let mut curvatures: Vec<f32> = self.rough_costs.chunks(self.size).map(curvature).collect();
        for corner in self.triangles.iter().flat_map(|it| it.triangle.corners) {
            curvatures[usize::from(corner)] += 0.1 * PENALTY;
        }
        curvatures.into_iter().map(f32::recip).collect()
    }
}

/// Of slices whose length is a multiple of 8. Separate sums let the compiler use SIMD.
#[inline]
pub fn dot(one: &[f32], other: &[f32]) -> f32 {
    let mut sums = [0.0; 8];
    for (one, other) in one.as_chunks::<8>().0.iter().zip(other.as_chunks::<8>().0) {
        (0..8).for_each(|lane| sums[lane] += one[lane] * other[lane]);
    }
    sums.iter().sum()
}

#[inline]
pub fn add_scaled(sum: &mut [f32], factor: f32, term: &[f32]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

pub fn normalise(vectors: &mut [f32], rank: usize) {
    for vector in vectors.chunks_mut(rank) {
        let factor = dot(vector, vector).sqrt().max(1e-20).recip();
        vector.iter_mut().for_each(|value| *value *= factor);
    }
}
