//! Sidney's blocks, by Nagano's recursion with a minimum cut in each step.
//!
//! Some optimal schedule begins with the set, closed under predecessors, that minimises `p(X) − λ·w(X)`.

use coppice_base::prelude::*;
use coppice_plugins::max_flow::FlowNetwork;

use super::{Effort, jobs::Jobs};

/// In the order in which they run.
pub fn split(jobs: &Jobs, effort: &mut Effort) -> Vec<Jobs> {
    let (mut blocks, mut waiting) = (Vec::new(), vec![jobs.clone()]);
    while let Some(jobs) = waiting.pop() {
        match beginning(&jobs, effort) {
            Some(is_early) => {
                waiting.extend([false, true].map(|it| jobs.only(|job| is_early[job] == it)))
            }
            None => blocks.push(jobs),
        }
    }
    blocks
}

/// For `λ = p/w` of all the jobs. There is none if no set does better than they do together.
fn beginning(jobs: &Jobs, effort: &mut Effort) -> Option<Vec<bool>> {
    let (count, length, weight) =
        (jobs.len(), jobs.lengths.iter().sum::<f64>(), jobs.weights.iter().sum::<f64>());
    let (source, sink, noise) = (count, count + 1, f64::EPSILON * length * weight);
    let (mut network, mut gain) = (FlowNetwork::new(count + 2, noise), 0.0);
    for job in 0..count {
        let own = jobs.weights[job] * length - jobs.lengths[job] * weight;
        let (tail, head) = if own > 0.0 { (source, job) } else { (job, sink) };
        network.add_arc(tail, head, own.abs());
        gain += own.max(0.0);
    }
    jobs.direct_precedences()
        .into_iter()
        .for_each(|(first, second)| _ = network.add_arc(second, first, f64::INFINITY));
    gain -= network.push(source, sink, f64::INFINITY);
    let is_early = network.source_side(source);
    effort.spend(network.work + 4 * (count * count) as u64);
    let is_proper = is_early[..count].contains(&true) && is_early[..count].contains(&false);
    (is_proper && gain > SUM_ROUNDING * length * weight).then_some(is_early)
}
