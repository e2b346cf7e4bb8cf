//! The number of paths through a table, and uniform walks along them.

use coppice_base::prelude::*;
use coppice_model::Tally;
use coppice_plugins::narrow::{Key, Table};
use dashu_int::UBig;
use rand::{Rng, rngs::SmallRng};
use rustc_hash::FxHashMap;

const DEAD: u32 = u32::MAX;
/// What a step counts for in the search's units.
const STEP_WORK: u64 = 4;

/// Also gives the table's columns their values in each of the `samples`, if there is a path.
pub fn count(
    table: &Table,
    samples: &mut [Vec<i64>],
    random: &mut SmallRng,
    host: &dyn Host,
    work: &mut u64,
) -> Result<UBig> {
    // Per stage, the state that each value leads to from each state.
    let (mut successors, mut keys) = (Vec::new(), vec![0 as Key]);
    let mut places = FxHashMap::<Key, u32>::default();
    for stage in &table.stages {
        host.check_stop()?;
        let steps = std::mem::take(&mut keys)
            .into_iter()
            .flat_map(|key| (0..stage.values).map(move |moved| stage.step(key, moved)));
        let mut place = |key| {
            *places.entry(key).or_insert_with(|| {
                keys.push(key);
                keys.len() as u32 - 1
            })
        };
        successors.push(Vec::from_iter(steps.map(|key| key.map_or(DEAD, &mut place))));
        places.clear();
    }
    // Per stage and step, the share of its state's paths that take it.
    let (mut counts, mut shares) = (vec![UBig::ONE; keys.len()], Vec::new());
    for (stage, next) in table.stages.iter().zip(&successors).rev() {
        host.check_stop()?;
        *work += STEP_WORK * next.len() as u64;
        let (later, steps) = (std::mem::take(&mut counts), next.chunks(stage.values as usize));
        let onward = |&place: &u32| later.get(place as usize);
        counts.extend(steps.clone().map(|steps| steps.iter().filter_map(onward).sum::<UBig>()));
        let own = steps.zip(&counts).filter(|_| !samples.is_empty());
        shares.push(Vec::from_iter(own.flat_map(|(steps, all)| {
            steps.iter().map(|it| onward(it).map_or(0.0, |it| Tally::share(it, all)))
        })));
    }
    let total = counts.pop().unwrap_or_default();
    for sample in samples.iter_mut().filter(|_| !total.is_zero()) {
        let mut place = 0;
        for ((stage, next), shares) in table.stages.iter().zip(&successors).zip(shares.iter().rev())
        {
            let first = place * stage.values as usize;
            let (mut left, mut moved) = (random.random::<f64>(), 0);
            for (step, &share) in shares[first..][..stage.values as usize].iter().enumerate() {
                moved = if left >= 0.0 && share > 0.0 { step } else { moved };
                left -= share;
            }
            (sample[stage.column], place) =
                (stage.lower + moved as i64, next[first + moved] as usize);
        }
    }
    Ok(total)
}
