//! The Coppice worker: presolve, LPs, cuts, heuristics and the search of leased subtrees.

#![deny(unsafe_code)]

mod cluster;
mod cuts;
mod domain;
mod heuristics;
mod highs;
mod host;
mod lp;
mod prepare;
mod problem;
mod reduction;
mod search;
mod structure;
#[cfg(test)]
mod testing;

pub use cluster::{WorkerError, run};

// TUNING ONLY
pub(crate) fn tune(name: &str, default: f64) -> f64 {
    static VALUES: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        let text = std::env::var("TUNE").unwrap_or_default();
        text.split(',')
            .filter_map(|p| p.split_once('='))
            .map(|(k, v)| (k.into(), v.parse().unwrap()))
            .collect()
    });
    VALUES.iter().find(|(k, _)| k == name).map_or(default, |(_, v)| *v)
}
