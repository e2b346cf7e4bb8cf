//! Leases that start only where the last of their length would end, and within a longer one. That loses at most a factor
//! of 2, and leaves one small model per longest lease (Anthony and Gupta).

use coppice_base::prelude::*;
use coppice_model::Selection;

use super::Part;
use crate::elimination::elimination_order;

const EFFORT: u64 = 100_000_000;

/// It runs only if the setting `heuristics` names it.
pub struct AlignedLeases;

impl Heuristic for AlignedLeases {
    fn root_turns(&self) -> &'static [u32] {
        &[5]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let is_named = matches!(state.config.settings.heuristics, Selection::Only(_));
        if is_named && matches!(at, Timing::RootTurn(_)) && !state.is_sub_mip() {
            state.attempt("aligned_leases", search)?;
        }
        Ok(false)
    }
}

fn search(state: &mut State) -> Result<()> {
    let (model, mut upper) = (state.problem.full.clone(), state.global.upper.clone());
    let unaligned = unaligned(&model);
    if !unaligned.is_empty() {
        unaligned.into_iter().for_each(|lease| upper[lease] = state.global.lower[lease]);
        let part = Part::within(&model, state.global.lower.clone(), &upper);
        let (found, _) = part.search(state, SubMip::Neighbourhood, EFFORT)?;
        found.iter().for_each(|point| _ = state.offer(point));
    }
    Ok(())
}

/// A lease is a binary in rows that let a service be had under any of several. Those of one price are of one length.
fn unaligned(model: &Model) -> Vec<usize> {
    let mut covered = vec![Vec::new(); model.num_columns()];
    for row in 0..model.num_rows() {
        for (sign, _) in sides(model, row).filter(|it| it.1 == 0.0) {
            let helping = Vec::from_iter(
                signed(&model.rows, row, sign).filter(|it| it.1 < 0.0).map(|it| it.0),
            );
            if helping.len() > 1
                && helping.iter().all(|&at| is_open_binary(model, at) && model.cost[at] > 0.0)
            {
                helping.into_iter().for_each(|lease| covered[lease].push(row));
            }
        }
    }
    let mut leases = elimination_order(&model.rows, &covered);
    leases.retain(|&lease| !covered[lease].is_empty());
    leases.sort_by(|&a, &b| {
        model.cost[b].total_cmp(&model.cost[a]).then(covered[b].len().cmp(&covered[a].len()))
    });
    // Per row, the cheapest aligned lease so far that covers it.
    let mut holders = vec![None::<usize>; model.num_rows()];
    leases.retain(|&lease| {
        let holder = holders[covered[lease][0]];
        let is_aligned = covered[lease].iter().all(|&row| holders[row] == holder)
            && holder.is_none_or(|it| model.cost[it] > model.cost[lease]);
        covered[lease].iter().filter(|_| is_aligned).for_each(|&row| holders[row] = Some(lease));
        !is_aligned
    });
    leases
}

#[cfg(test)]
mod tests {
    use coppice_model::generate;
    use coppice_testing::{config, seeded, shuffled, solved_value};

    use super::*;

    #[test]
    fn aligned_leases_cost_at_most_twice_the_optimum() {
        for seed in 0..10 {
            let model = shuffled(&generate::leasing(3, 2, 16, seed), &mut seeded(seed));
            assert!(unaligned(&model).len() >= 3 * (12 + 13), "seed {seed}");
            let config = config(&model, &[("heuristics", "aligned_leases")], None);
            search(&mut coppice_testing::search_of(&model, &config).state).unwrap();
            assert!(
                config.host.incumbent_value() <= 2.0 * solved_value(&model, &[]),
                "seed {seed}"
            );
        }
    }
}
