use rand::{Rng, SeedableRng, rngs::SmallRng};

use super::*;
use crate::state::tests::Chunks;

fn pool(nodes: &[(f64, u32)], cutoff: f64) -> Pool {
    let node = |&(bound, depth)| Node { bound, depth, state: Vec::new() };
    let mut pool = Pool::new(0);
    pool.add(nodes.iter().map(node).collect(), cutoff);
    pool
}

#[test]
fn the_best_bound_comes_first_and_then_the_deeper_node() {
    let mut pool = pool(&[(2.0, 9), (-0.0, 1), (0.0, 5), (3.0, 1)], f64::INFINITY);
    let depths: Vec<_> = pool.take(3).iter().map(|node| node.depth).collect();
    assert_eq!(depths, [5, 1, 9]);
    assert_eq!((pool.len(), pool.bound()), (1, 3.0));
}

#[test]
fn dropped_nodes_still_limit_the_bound() {
    let mut pool = pool(&[(1.0, 0), (4.0, 0), (5.0, 0)], 5.0);
    assert_eq!(pool.len(), 2);
    pool.prune(4.0);
    assert_eq!(pool.take(9).len(), 1);
    assert_eq!(pool.bound(), 4.0);
}

#[test]
fn sealing_and_spilling_change_neither_the_order_nor_the_bound() {
    for seed in 0..50 {
        let mut random = SmallRng::seed_from_u64(seed);
        let (mut plain, mut tiered, mut disk) = (Pool::new(0), Pool::new(0), Chunks::new());
        let (mut cutoff, mut was_cold) = (100.0, false);
        for step in 0..2000u32 {
            match random.random_range(0..100) {
                0 => {
                    cutoff -= 1.0;
                    plain.prune(cutoff);
                    tiered.prune(cutoff);
                }
                1..5 => tiered.seal(100),
                5..8 => {
                    disk.extend(tiered.chunks().1);
                    tiered.note_stored(tiered.last_chunk());
                }
                8..12 => tiered.spill(random.random_range(0..2000)),
                12..40 => {
                    while let Some(ids) = tiered.request_load(0) {
                        let answer = ids.iter().map(|id| (*id, disk.get(id).cloned())).collect();
                        assert!(tiered.note_loaded(answer, cutoff));
                    }
                    assert_eq!(tiered.take(1), plain.take(1));
                }
                _ => {
                    let bound = f64::from(random.random_range(0..110));
                    let node = Node { bound, depth: step % 3, state: step.to_le_bytes().into() };
                    plain.add(vec![node.clone()], cutoff);
                    tiered.add(vec![node], cutoff);
                }
            }
            assert_eq!(tiered.bound(), plain.bound());
            was_cold |= tiered.cold_nodes() > 0;
        }
        assert!(was_cold);
        tiered.prune(f64::NEG_INFINITY);
        assert_eq!((tiered.len(), tiered.memory_bytes()), (0, 0));
    }
}

#[test]
fn a_chunk_that_comes_back_short_is_refused() {
    let mut sealed = pool(&[(1.0, 0), (2.0, 0)], f64::INFINITY);
    sealed.seal(100);
    let (marks, chunks) = sealed.chunks();
    let (id, bytes) = &chunks[0];
    for damaged in [None, Some(bytes[..bytes.len() - 1].into())] {
        let mut pool = Pool::restore(&marks, *id);
        assert_eq!(pool.request_load(0), Some(vec![*id]));
        assert!(!pool.note_loaded(vec![(*id, damaged)], f64::INFINITY));
    }
}
