//! The cuts in which some vertices are tied together or apart, with a warm start for their bound.

use std::collections::BTreeMap;

use prost::Message;

use crate::{Graph, triangle::Triangle};

#[derive(Clone)]
pub struct Subproblem {
    /// Per vertex, its class and whether it lies opposite to it.
    pub(crate) classes: Vec<(u16, bool)>,
    /// Over classes, each with its multiplier.
    pub(crate) triangles: Vec<(Triangle, f64)>,
    /// One of length `rank` per class, or none at the root.
    pub(crate) vectors: Vec<f32>,
}

/// A class and its flag are packed as `2 · class + flag`.
#[derive(Clone, PartialEq, Message)]
struct Packed {
    #[prost(uint32, repeated, tag = "1")]
    classes: Vec<u32>,
    #[prost(uint32, repeated, tag = "2")]
    corners: Vec<u32>,
    #[prost(float, repeated, tag = "3")]
    multipliers: Vec<f32>,
    #[prost(bytes = "vec", tag = "4")]
    vectors: Vec<u8>,
}

const QUANTA: f32 = 127.0;

impl Subproblem {
    pub fn root(graph: &Graph) -> Self {
        let classes = (0..graph.size()).map(|vertex| (vertex as u16, false)).collect();
        Self { classes, triangles: Vec::new(), vectors: Vec::new() }
    }

    pub(crate) fn size(&self) -> usize {
        self.classes.iter().map(|it| usize::from(it.0) + 1).max().unwrap_or(0)
    }

    /// Twice what an optimum without triangles needs, in whole SIMD registers. With less, the ascent stalls
    /// at points that prove nothing.
    pub(crate) fn rank(&self) -> usize {
        (2 * (2 * self.classes.len()).isqrt() + 2).next_multiple_of(8)
    }

    pub fn contains(&self, sides: &[bool]) -> bool {
        let mut of_class = vec![None; self.size()];
        let mut vertices = self.classes.iter().zip(sides);
        vertices.all(|(&(class, flipped), &side)| {
            *of_class[usize::from(class)].get_or_insert(side != flipped) == (side != flipped)
        })
    }

    /// The vertices' sides, given those of the classes.
    pub(crate) fn expand(&self, sides: &[bool]) -> Vec<bool> {
        self.classes.iter().map(|&(class, flipped)| sides[usize::from(class)] != flipped).collect()
    }

    /// The graph of the classes, and the constant that its cuts lack.
    pub(crate) fn contract(&self, graph: &Graph) -> (Graph, f64) {
        let (mut contracted, mut constant) = (Graph::new(self.size()), 0.0);
        for (vertex, one) in self.classes.iter().enumerate() {
            for (other, &weight) in self.classes[..vertex].iter().zip(graph.weights_at(vertex)) {
                let is_crossed = one.1 != other.1;
                constant += if is_crossed { weight } else { 0.0 };
                let weight = if is_crossed { -weight } else { weight };
                contracted.add_edge(one.0.into(), other.0.into(), weight);
            }
        }
        (contracted, constant)
    }

    /// The part in which the class `gone` follows the earlier class `kept`, or with `apart` opposes it.
    pub(crate) fn tie(&self, kept: usize, gone: usize, apart: bool) -> Self {
        let rename = |(class, flipped): (u16, bool)| match usize::from(class) {
            same if same == gone => (kept as u16, flipped != apart),
            other => (class - u16::from(other > gone), flipped),
        };
        let mut triangles = BTreeMap::new();
        for (triangle, multiplier) in &self.triangles {
            if let Some(triangle) = Triangle::new(triangle.signed_corners().map(rename)) {
                *triangles.entry(triangle).or_default() += multiplier;
            }
        }
        let (rank, mut vectors) = (self.rank(), self.vectors.clone());
        let removed: Vec<f32> = vectors.drain(gone * rank..(gone + 1) * rank).collect();
        for (own, other) in vectors[kept * rank..].iter_mut().zip(removed) {
            *own = (*own + if apart { -other } else { other }) / 2.0;
        }
        let classes = self.classes.iter().copied().map(rename).collect();
        Self { classes, triangles: triangles.into_iter().collect(), vectors }
    }

    pub fn pack(&self) -> Vec<u8> {
        let code = |(class, flipped): (u16, bool)| 2 * u32::from(class) + u32::from(flipped);
        let packed = Packed {
            classes: self.classes.iter().copied().map(code).collect(),
            corners: self.triangles.iter().flat_map(|it| it.0.signed_corners().map(code)).collect(),
            multipliers: self.triangles.iter().map(|it| it.1 as f32).collect(),
            vectors: self
                .vectors
                .iter()
                .map(|value| (value * QUANTA).round() as i8 as u8)
                .collect(),
        };
        packed.encode_to_vec()
    }

    /// There is none if the bytes are malformed.
    pub fn unpack(bytes: &[u8], graph: &Graph) -> Option<Self> {
        let Packed { classes, corners, multipliers, vectors } = Packed::decode(bytes).ok()?;
        let size = *classes.iter().max()? as usize / 2 + 1;
        let decode = |code: u32| ((code / 2) as u16, code % 2 == 1);
        let triangle = |(corners, &multiplier): (&[u32; 3], &f32)| {
            let fits = corners.iter().all(|&code| (code as usize) < 2 * size)
                && (0.0..=f32::MAX).contains(&multiplier);
            Some((Triangle::new(corners.map(decode)).filter(|_| fits)?, multiplier.into()))
        };
        let this = Self {
            classes: classes.iter().copied().map(decode).collect(),
            triangles: corners
                .as_chunks()
                .0
                .iter()
                .zip(&multipliers)
                .map(triangle)
                .collect::<Option<_>>()?,
            vectors: vectors.into_iter().map(|byte| f32::from(byte as i8) / QUANTA).collect(),
        };
        let fits = classes.len() == graph.size()
            && size <= graph.size()
            && [0, size * this.rank()].contains(&this.vectors.len());
        fits.then_some(this)
    }
}
