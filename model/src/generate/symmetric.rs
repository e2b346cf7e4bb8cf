//! The symmetric families of Ostrowski, Linderoth, Rossi and Smriglio, and of Kaibel, Peinhardt and
//! Pfetsch.

use rand::{Rng, SeedableRng, rngs::SmallRng, seq::SliceRandom};

use super::INFINITY;
use crate::Model;

fn binaries(name: &str, cost: f64, names: impl Iterator<Item = String>) -> Model {
    let mut model = Model { name: name.into(), column_names: names.collect(), ..Model::default() };
    (0..model.column_names.len()).for_each(|_| _ = model.add_column(cost, 0.0, 1.0, true));
    model
}

/// The subsets with `size` of the first `points` bits, in rising order.
fn subsets(points: u32, size: u32) -> Vec<usize> {
    (0..1usize << points).filter(|set| set.count_ones() == size).collect()
}

/// The largest binary code of words of this length that corrects `errors` errors. Its size is negated.
pub fn code(length: u32, errors: u32) -> Model {
    let words = 0..1usize << length;
    let mut model = binaries("code", -1.0, words.clone().map(|word| format!("word_{word}")));
    let flips: Vec<usize> = words.clone().filter(|flip| flip.count_ones() <= errors).collect();
    for word in words {
        model.add_row(-INFINITY, flips.iter().map(|flip| (word ^ flip, 1.0)), 1.0);
    }
    model
}

/// The fewest blocks of `size` points that hold every set of `covered` points, with Schönheim's bounds.
/// The three numbers must not rise.
pub fn covering_design(points: u32, size: u32, covered: u32) -> Model {
    let blocks = subsets(points, size);
    let mut model = binaries("covering", 1.0, blocks.iter().map(|set| format!("block_{set}")));
    for shared in (0..=covered).filter(|&shared| shared <= 1 || shared == covered) {
        let step = |least: f64, depth: u32| {
            (least * f64::from(points - depth) / f64::from(size - depth)).ceil()
        };
        let least = (shared..covered).rev().fold(1.0, step);
        for set in subsets(points, shared) {
            let holders = (0..blocks.len()).filter(|&block| blocks[block] & set == set);
            model.add_row(least, holders.map(|block| (block, 1.0)), INFINITY);
        }
    }
    model
}

/// The fewest points that hit every triple of a Steiner system. There is one here if `points` is an odd
/// multiple of 3.
pub fn steiner_triples(points: usize) -> Option<Model> {
    let triples = (points % 6 == 3).then(|| triples(points))?;
    let mut model = binaries("steiner", 1.0, (0..points).map(|point| format!("point_{point}")));
    for triple in triples {
        model.add_row(1.0, triple.map(|point| (point, 1.0)), INFINITY);
    }
    Some(model)
}

/// Three copies of a smaller system where there is one, and else Bose's construction.
fn triples(points: usize) -> Vec<[usize; 3]> {
    let third = points / 3;
    let at = |point: usize, copy: usize| point + copy % 3 * third;
    let mut all: Vec<_> = (0..third).map(|point| [0, 1, 2].map(|copy| at(point, copy))).collect();
    if third % 6 == 3 {
        for [a, b, c] in triples(third) {
            all.extend((0..9).map(|n| [at(a, n / 3), at(b, n), at(c, 2 * (n / 3 + n))]));
        }
    } else {
        for (a, b) in (0..third).flat_map(|a| (a + 1..third).map(move |b| (a, b))) {
            let middle = (a + b) * third.div_ceil(2) % third;
            all.extend((0..3).map(|copy| [at(a, copy), at(b, copy), at(middle, copy + 1)]));
        }
    }
    all
}

/// Splits a random graph's nodes into `parts`, with the least weight of edges inside the parts.
pub fn graph_partition(nodes: usize, edges: usize, parts: usize, seed: u64) -> Model {
    let mut random = SmallRng::seed_from_u64(seed);
    let names = (0..nodes * parts).map(|at| format!("node_{}_in_{}", at / parts, at % parts));
    let mut model = binaries("graph-partition", 0.0, names);
    for node in 0..nodes {
        model.add_row(1.0, (0..parts).map(|part| (node * parts + part, 1.0)), 1.0);
    }
    let mut pairs: Vec<_> = (0..nodes).flat_map(|a| (a + 1..nodes).map(move |b| (a, b))).collect();
    pairs.shuffle(&mut random);
    for (a, b) in pairs.into_iter().take(edges) {
        let inside = model.add_column(random.random_range(1..=1000).into(), 0.0, 1.0, true);
        model.column_names.push(format!("inside_{a}_{b}"));
        for part in 0..parts {
            let entries = [(a * parts + part, 1.0), (b * parts + part, 1.0), (inside, -1.0)];
            model.add_row(-INFINITY, entries, 1.0);
        }
    }
    model
}
