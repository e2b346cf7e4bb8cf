//! Sequencing as a vertex cover (Ambühl, Mastrolilli, Mutsanas and Svensson), whose LP is one minimum cut.
//!
//! A vertex `(i, j)` says that `i` comes before `j`, and costs `pᵢwⱼ`. One of `(i, j)` and `(k, l)` is needed if `i ≼ l` and
//! `k ≼ j`. The network has two copies of each vertex. Its paths from `(j, i)` along direct precedences stand for those edges.

use coppice_plugins::max_flow::FlowNetwork;

use super::{Effort, Schedule, jobs::Jobs};

/// A schedule that follows the LP, with the LP's value as its bound, and the pair on which it departs from it most.
pub fn relax(jobs: &Jobs, effort: &mut Effort) -> (Schedule, Option<[usize; 2]>) {
    let (count, price) = (jobs.len(), |i: usize, j: usize| jobs.lengths[i] * jobs.weights[j]);
    let all = || (0..count).flat_map(|i| (0..count).map(move |j| (i, j)));
    let left = |i: usize, j: usize| 2 * (i * count + j);
    let (right, source, sink) = (|i, j| left(i, j) + 1, 2 * count * count, 2 * count * count + 1);
    let largest = all().map(|(i, j)| price(i, j)).fold(0.0, f64::max);
    let mut network = FlowNetwork::new(sink + 1, f64::EPSILON * largest);
    for (i, j) in all().filter(|&(i, j)| jobs.are_free(i, j)) {
        network.add_arc(source, left(i, j), price(i, j));
        network.add_arc(left(i, j), right(j, i), f64::INFINITY);
        network.add_arc(right(i, j), sink, price(i, j));
    }
    for (first, second) in jobs.direct_precedences() {
        for other in (0..count).filter(|&it| jobs.are_free(it, first) && jobs.are_free(it, second))
        {
            network.add_arc(right(second, other), right(first, other), f64::INFINITY);
            network.add_arc(right(other, first), right(other, second), f64::INFINITY);
        }
    }
    let fixed: f64 =
        all().filter(|&(i, j)| i == j || jobs.precedes[i][j]).map(|(i, j)| price(i, j)).sum();
    let bound = fixed + network.push(source, sink, f64::INFINITY) / 2.0;
    let is_reached = network.source_side(source);
    effort.spend(network.work + 10 * (count * count) as u64);
    let cover =
        |i, j| (f64::from(!is_reached[left(i, j)]) + f64::from(is_reached[right(i, j)])) / 2.0;
    let before = |i, j| {
        if jobs.are_free(i, j) {
            (cover(i, j) + 1.0 - cover(j, i)) / 2.0
        } else {
            f64::from(jobs.precedes[i][j])
        }
    };
    let order =
        in_order(jobs, &Vec::from_iter((0..count).map(|j| (0..count).map(|i| before(i, j)).sum())));
    let pairs = (0..count)
        .flat_map(|last| (0..=last).map(move |at| (at, last)))
        .map(|(a, b)| [order[a], order[b]]);
    let cost = pairs.clone().map(|[i, j]| price(i, j)).sum();
    let regret = |&[i, j]: &[usize; 2]| price(i, j) * (1.0 - cover(i, j));
    let doubtful =
        pairs.filter(|&[i, j]| jobs.are_free(i, j)).max_by(|a, b| regret(a).total_cmp(&regret(b)));
    (Schedule { order: order.iter().map(|&job| jobs.names[job]).collect(), cost, bound }, doubtful)
}

/// By their numbers of predecessors in the cover, as far as the precedences allow.
fn in_order(jobs: &Jobs, predecessors: &[f64]) -> Vec<usize> {
    let (mut left, mut order) = (Vec::from_iter(0..jobs.len()), Vec::new());
    let urgency = |job: usize| jobs.weights[job] / jobs.lengths[job].max(f64::MIN_POSITIVE);
    left.sort_by(|&a, &b| {
        predecessors[a].total_cmp(&predecessors[b]).then(urgency(b).total_cmp(&urgency(a)))
    });
    while !left.is_empty() {
        let ready = left.iter().position(|&job| left.iter().all(|&it| !jobs.precedes[it][job]));
        order.push(left.remove(ready.unwrap_or(0)));
    }
    order
}
