//! Cuts from vectors: a random hyperplane, and then single flips.

use rand::{Rng, rngs::SmallRng};

use crate::{Graph, relaxation::dot};

/// The best cut of some `tries`.
pub fn round(graph: &Graph, vectors: &[f32], tries: usize, random: &mut SmallRng) -> Vec<bool> {
    let rank = vectors.len() / graph.size();
    let cuts = (0..tries).map(|_| {
        let normal: Vec<f32> =
            (0..rank).map(|_| random.random::<f32>() - random.random::<f32>()).collect();
        improve(
            graph,
            vectors.chunks(rank).map(|vector| f64::from(dot(vector, &normal).signum())).collect(),
        )
    });
    let best = cuts.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1;
    best.into_iter().map(|sign| sign > 0.0).collect()
}

/// Flips the best vertex until none gains. Returns `Σ wᵢⱼxᵢxⱼ`, which falls as the cut grows, and the signs.
fn improve(graph: &Graph, mut signs: Vec<f64>) -> (f64, Vec<f64>) {
    let mut fields = vec![0.0; signs.len()];
    let add = |fields: &mut [f64], vertex: usize, factor: f64| {
        let weighted = fields.iter_mut().zip(graph.weights_at(vertex));
        weighted.for_each(|(field, weight)| *field += factor * weight);
    };
    signs.iter().enumerate().for_each(|(vertex, &sign)| add(&mut fields, vertex, sign));
    for _ in 0..2 * signs.len() {
        let gains = signs.iter().zip(&fields).map(|(sign, field)| sign * field).enumerate();
        let Some((vertex, _)) = gains.filter(|it| it.1 > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))
        else {
            break;
        };
        signs[vertex] = -signs[vertex];
        add(&mut fields, vertex, 2.0 * signs[vertex]);
    }
    (signs.iter().zip(&fields).map(|(sign, field)| sign * field).sum(), signs)
}

/// The largest cut of a tiny graph.
pub fn enumerate(graph: &Graph) -> Vec<bool> {
    let sides = |mask: u32| Vec::from_iter((0..graph.size()).map(|vertex| mask >> vertex & 1 == 1));
    let cuts =
        (0..1 << graph.size().saturating_sub(1)).map(|mask| (graph.cut_value(&sides(mask)), mask));
    sides(cuts.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1)
}
