//! A weighted graph as a dense matrix.

#[derive(Clone)]
pub struct Graph {
    size: usize,
    weights: Vec<f64>,
}

impl Graph {
    pub fn new(size: usize) -> Self {
        Self { size, weights: vec![0.0; size * size] }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// A loop is in no cut, and is left out.
    pub fn add_edge(&mut self, one: usize, other: usize, weight: f64) {
        if one != other {
            self.weights[one * self.size + other] += weight;
            self.weights[other * self.size + one] += weight;
        }
    }

    pub(crate) fn weights_at(&self, vertex: usize) -> &[f64] {
        &self.weights[vertex * self.size..][..self.size]
    }

    pub(crate) fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The weight of the edges whose ends are on different sides.
    pub fn cut_value(&self, sides: &[bool]) -> f64 {
        let across = |vertex: usize| -> f64 {
            self.weights_at(vertex).iter().zip(sides).filter(|it| !*it.1).map(|it| it.0).sum()
        };
        (0..self.size).filter(|&vertex| sides[vertex]).map(across).sum()
    }
}
