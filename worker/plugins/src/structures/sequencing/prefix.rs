//! Prefix cuts (Queyranne): jobs that start from `r` on have `Σ pⱼMⱼ ≥ p(r + p/2)`, where `M` is a job's midpoint and
//! `p` their total length. The worst set is a prefix in the order of the midpoints (Itoko and Iwata).

use coppice_base::prelude::*;

use super::{Job, Sequencing};

/// How many release dates are tried, and how many of one order's violated prefixes are kept.
const MOST_RELEASES: usize = 8;
const MOST_PREFIXES: usize = 5;

pub fn separate(found: &Sequencing, view: &View, cuts: &mut Vec<Inequality>) {
    for machine in found.machines.iter().take_while(|_| view.may_work()) {
        let is_released = |job: &&Job| job.length > 0.0 && job.start(&view.lower).is_finite();
        let mut jobs = Vec::from_iter(machine.jobs.iter().filter(is_released).copied());
        let midpoint = |job: &Job| job.start(&view.values) + job.length / 2.0;
        jobs.sort_by(|a, b| midpoint(a).total_cmp(&midpoint(b)));
        let mut releases = Vec::from_iter(jobs.iter().map(|job| job.start(&view.lower)));
        releases.sort_by(f64::total_cmp);
        releases.dedup();
        let step = releases.len().div_ceil(MOST_RELEASES).max(1);
        let later = releases.iter().skip(1 + view.effort.rotation % step).step_by(step);
        for &release in releases.first().into_iter().chain(later) {
            view.spend(10 * jobs.len());
            let jobs = Vec::from_iter(jobs.iter().filter(|job| job.start(&view.lower) >= release));
            let (mut length, mut moment, mut squares, mut violated) = (0.0, 0.0, 0.0, Vec::new());
            for (last, job) in jobs.iter().enumerate() {
                (length, moment) =
                    (length + job.length, moment + job.length * (midpoint(job) - release));
                squares += job.length * job.length;
                let depth = (length * length / 2.0 - moment) / f64::sqrt(squares);
                violated.extend((depth > CLEAR_VIOLATION).then_some((depth, last, length)));
            }
            let deepest = violated.iter().max_by(|a, b| a.0.total_cmp(&b.0));
            let spaced = violated.iter().step_by(violated.len().div_ceil(MOST_PREFIXES).max(1));
            for &(_, last, length) in deepest.into_iter().chain(spaced) {
                let shifts =
                    jobs[..=last].iter().map(|job| job.length * (job.lead - job.length / 2.0));
                let entries = jobs[..=last].iter().map(|job| (job.column, -job.length)).collect();
                cuts.push(Inequality {
                    entries,
                    upper: shifts.sum::<f64>() - length * (release + length / 2.0),
                });
            }
        }
    }
}
