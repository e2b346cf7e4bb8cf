//! The first stage of a plain model that is an extensive form.
//!
//! A linking column stands in rows of every scenario, so it is among the longest. Without the longest
//! columns, the model falls apart into many blocks of one shape. What is left beside those is first stage.

use std::collections::BTreeMap;

use coppice_base::prelude::*;
use rustc_hash::FxHashSet;

/// Two alike parts are common in models that have no stages.
const FEWEST_SCENARIOS: usize = 3;
/// The scenarios hold at least this share of the columns.
const LEAST_SHARE: f64 = 0.6;
/// How many thresholds on the columns' lengths are tried.
const MOST_TRIES: usize = 6;

/// The scenarios' rows come in many of one length. At most so many may share that of a row which joins them.
const RARE: usize = 4;
const MOST_JOINT_ROWS: usize = 12;

/// The longest rows of a rare length, which may be all that joins the scenarios.
pub fn rare_rows(model: &Model) -> Vec<usize> {
    let mut by_length: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for row in (0..model.num_rows()).filter(|&row| model.rows.row_len(row) >= FEWEST_SCENARIOS) {
        by_length.entry(model.rows.row_len(row)).or_default().push(row);
    }
    let rare = by_length.into_values().rev().filter(|rows| rows.len() <= RARE);
    rare.flatten().take(MOST_JOINT_ROWS).collect()
}

/// Per column, whether it is of the first stage.
pub fn first_stage(model: &Model) -> Option<Vec<bool>> {
    let mut lengths = vec![0usize; model.num_columns()];
    (0..model.num_rows()).flat_map(|row| model.rows.row(row)).for_each(|(at, _)| lengths[at] += 1);
    let mut sorted = lengths.clone();
    sorted.sort_unstable();
    let long = &sorted[((LEAST_SHARE * sorted.len() as f64) as usize).saturating_sub(1)..];
    let mut steps: Vec<&[usize]> =
        long.windows(2).filter(|it| it[0] < it[1] && it[1] >= FEWEST_SCENARIOS).collect();
    steps.sort_by(|a, b| (b[1] * a[0]).cmp(&(a[1] * b[0])));
    steps.truncate(MOST_TRIES);
    // The fewest linking columns that do it.
    steps.sort_by_key(|step| std::cmp::Reverse(step[1]));
    steps.into_iter().find_map(|step| {
        let mut by_shape: BTreeMap<_, Vec<Component>> = BTreeMap::new();
        for part in components::find(model, |column| lengths[column] < step[1]) {
            by_shape.entry((part.columns.len(), part.rows.len())).or_default().push(part);
        }
        by_shape.retain(|&(columns, rows), blocks| {
            columns > 1 && rows > 1 && blocks.len() >= FEWEST_SCENARIOS
        });
        let blocks =
            by_shape.into_values().max_by_key(|blocks| blocks.len() * blocks[0].columns.len())?;
        let mut is_first = vec![true; lengths.len()];
        blocks.iter().flat_map(|block| &block.columns).for_each(|&column| is_first[column] = false);
        let covered = (blocks.len() * blocks[0].columns.len()) as f64;
        // Each link is shared by most scenarios, which the parts of a network's model are not.
        let links = |block: &Component| {
            let entries = block.rows.iter().flat_map(|&row| model.rows.row(row));
            FxHashSet::from_iter(entries.map(|(at, _)| at).filter(|&at| is_first[at]))
        };
        let all: Vec<_> = blocks.iter().map(links).collect();
        let distinct = all.iter().flatten().collect::<rustc_hash::FxHashSet<_>>().len();
        let is_shared =
            2 * all.iter().map(|links| links.len()).sum::<usize>() > distinct * blocks.len();
        (covered >= LEAST_SHARE * lengths.len() as f64 && is_shared).then_some(is_first)
    })
}
