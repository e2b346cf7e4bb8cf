//! Bounding a subproblem, and splitting it once its bound falls too slowly.

use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::{
    Graph, Subproblem,
    ascent::ascend,
    certificate::Certificate,
    relaxation::{Relaxation, normalise},
    rounding::{enumerate, round},
};

/// Up to this many classes, all cuts are tried.
const ENUMERATED: usize = 4;
const NEW_TRIANGLES_PER_CLASS: usize = 6;
/// How often a promising point is polished, if it proves nothing yet.
const POLISHES: usize = 2;
/// A point whose duals must each rise by more than this to be feasible is a saddle.
const SADDLE: f64 = 0.02;

/// The rounds of a node. Between the least and the most, they go on while the target is within
/// `foresight` rounds at the recent pace.
struct Patience {
    least: usize,
    most: usize,
    foresight: f64,
}

const AT_ROOT: Patience = Patience { least: 15, most: 100, foresight: 30.0 };
const IN_TREE: Patience = Patience { least: 3, most: 40, foresight: 10.0 };

/// The search around a node.
pub trait Referee {
    /// A subproblem with this bound, or a lower one, needs no search.
    fn target(&self) -> f64;
    /// Takes a cut, as each vertex's side.
    fn offer(&self, sides: &[bool]);
    fn is_stopped(&self) -> bool;
}

pub struct Evaluation {
    /// No cut of the subproblem is larger.
    pub bound: f64,
    /// Its two parts, unless it needs no more search.
    pub children: Option<[Subproblem; 2]>,
}

pub fn evaluate(graph: &Graph, mut node: Subproblem, seed: u64, host: &dyn Referee) -> Evaluation {
    let (contracted, constant) = node.contract(graph);
    let (size, rank, is_root) = (contracted.size(), node.rank(), node.vectors.is_empty());
    let squares: f64 = contracted.weights().iter().map(|weight| weight * weight).sum();
    if size <= ENUMERATED || squares == 0.0 {
        let sides = node.expand(&if size <= ENUMERATED {
            enumerate(&contracted)
        } else {
            vec![false; size]
        });
        host.offer(&sides);
        return Evaluation { bound: graph.cut_value(&sides), children: None };
    }
    // A cut is worth `mean + unit · ⟨C, X⟩`.
    let mean = constant + contracted.weights().iter().sum::<f64>() / 4.0;
    let unit = (squares / size as f64).sqrt() / 4.0;
    let costs = contracted.weights().iter().map(|weight| -weight / (4.0 * unit)).collect();
    let triangles =
        node.triangles.iter().map(|&(triangle, price)| (triangle, (price / unit) as f32));
    let mut relaxation = Relaxation::new(size, rank, costs, triangles);

    let (mut random, mut vectors) =
        (SmallRng::seed_from_u64(seed), std::mem::take(&mut node.vectors));
    vectors.resize(size * rank, 0.0);
    shake(&mut vectors, rank, &mut random);

    let Patience { least, most, foresight } = if is_root { AT_ROOT } else { IN_TREE };
    let (mut last, mut pace) = (f64::INFINITY, 0.0);
    for done in 1.. {
        ascend(&mut relaxation, &mut vectors);
        if is_root || done == 2 {
            let planes = if is_root { 30 } else { 5 };
            host.offer(&node.expand(&round(&contracted, &vectors, planes, &mut random)));
        }
        let (estimate, target) = (relaxation.estimate(), (host.target() - mean) / unit);
        if estimate < target {
            for _ in 0..POLISHES {
                if Certificate::new(&relaxation).proves(target) {
                    return Evaluation {
                        bound: host.target().min(mean + unit * target),
                        children: None,
                    };
                }
                ascend(&mut relaxation, &mut vectors);
            }
        }
        pace = if done > 2 { (pace + last - estimate) / 2.0 } else { last - estimate };
        let is_hopeless = done >= least && estimate - target > foresight * f64::max(pace, 0.0);
        if is_hopeless || done == most || host.is_stopped() {
            break;
        }
        if !Certificate::new(&relaxation).proves(relaxation.estimate() + SADDLE * size as f64) {
            shake(&mut vectors, rank, &mut random);
        }
        last = estimate;
        relaxation.renew(NEW_TRIANGLES_PER_CLASS * size);
    }
    let bound = mean + unit * Certificate::new(&relaxation).bound();
    let priced = relaxation.triangles.iter().filter(|it| it.price > 0.0);
    node.triangles = priced.map(|it| (it.triangle, f64::from(it.price) * unit)).collect();
    node.vectors = vectors;
    let (kept, gone) = branching_pair(&relaxation);
    let children =
        (bound > host.target()).then(|| [false, true].map(|apart| node.tie(kept, gone, apart)));
    Evaluation { bound, children }
}

/// Lets the vectors leave their subspace, which the ascent alone never does.
fn shake(vectors: &mut [f32], rank: usize, random: &mut SmallRng) {
    vectors.iter_mut().for_each(|value| *value += random.random_range(-0.02..0.02));
    normalise(vectors, rank);
}

/// Two heavy classes whose relation is most undecided.
fn branching_pair(relaxation: &Relaxation) -> (usize, usize) {
    let Relaxation { size, products, duals, .. } = relaxation;
    let score =
        |&(a, b): &(usize, usize)| (1.0 - products[a * size + b].abs()) * (duals[a] + duals[b]);
    let pairs = (0..*size).flat_map(|b| (0..b).map(move |a| (a, b)));
    let scored = pairs.map(|pair| (score(&pair), pair));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map_or((0, 1), |it| it.1)
}
