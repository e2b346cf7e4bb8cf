//! Limited-memory BFGS on a product of spheres.

use std::collections::VecDeque;

use crate::relaxation::{Relaxation, add_scaled, dot, normalise};

const STEPS: usize = 15;
const MEMORIES: usize = 4;
const MOST_HALVINGS: usize = 6;

/// A step, the fall of the slope along it, and the inverse of their product.
struct Memory {
    step: Vec<f32>,
    fall: Vec<f32>,
    weight: f32,
}

/// Improves the unit `vectors` by a few steps, and leaves the relaxation evaluated at them.
pub fn ascend(relaxation: &mut Relaxation, vectors: &mut Vec<f32>) {
    let (rank, lengths) = (relaxation.rank, relaxation.step_lengths());
    let (mut slope, mut next_slope) = (vec![0.0; vectors.len()], vec![0.0; vectors.len()]);
    let (mut next, mut direction) = (vectors.clone(), vectors.clone());
    let (mut memories, mut scale) = (VecDeque::new(), 0.3);
    let mut value = relaxation.evaluate(vectors, &mut slope);
    for _ in 0..STEPS {
        direction.copy_from_slice(&slope);
        bend(&mut direction, &memories, &lengths, scale);
        let mut tries = (0..MOST_HALVINGS).map(|halvings| 0.4f32.powi(halvings as i32));
        let gain = tries.find_map(|length| {
            next.copy_from_slice(vectors);
            add_scaled(&mut next, length, &direction);
            normalise(&mut next, rank);
            Some(relaxation.evaluate(&next, &mut next_slope))
                .filter(|&next| next > value - 1e-7 * value.abs())
        });
        let Some(better) = gain else {
            relaxation.evaluate(vectors, &mut slope);
            return;
        };
        let difference =
            |one: &[f32], other: &[f32]| Vec::from_iter(one.iter().zip(other).map(|(a, b)| a - b));
        let (step, fall) = (difference(&next, vectors), difference(&slope, &next_slope));
        let product = dot(&step, &fall);
        if product > 1e-14 {
            let squares =
                fall.chunks(rank).zip(&lengths).map(|(fall, length)| length * dot(fall, fall));
            scale = product / squares.sum::<f32>();
            memories.truncate(MEMORIES - 1);
            memories.push_front(Memory { step, fall, weight: product.recip() });
        }
        std::mem::swap(vectors, &mut next);
        std::mem::swap(&mut slope, &mut next_slope);
        value = better;
    }
}

/// Turns a slope into a quasi-Newton direction. The newest memory comes first.
fn bend(direction: &mut [f32], memories: &VecDeque<Memory>, lengths: &[f32], scale: f32) {
    let mut shares = Vec::with_capacity(memories.len());
    for memory in memories {
        let share = memory.weight * dot(&memory.step, direction);
        add_scaled(direction, -share, &memory.fall);
        shares.push(share);
    }
    let rank = direction.len() / lengths.len();
    for (vector, length) in direction.chunks_mut(rank).zip(lengths) {
        vector.iter_mut().for_each(|value| *value *= scale * length);
    }
    for (memory, share) in memories.iter().zip(shares).rev() {
        let correction = share - memory.weight * dot(&memory.fall, direction);
        add_scaled(direction, correction, &memory.step);
    }
}
