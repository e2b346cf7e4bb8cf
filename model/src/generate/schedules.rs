//! Models over time.

use rand::{Rng, SeedableRng, rngs::SmallRng, seq::SliceRandom};

use super::{INFINITY, add, named, rounded};
use crate::{Model, Sense};

/// Jobs on one machine with the least weighted sum of completion times, by a big-M pair for any two. Each job must
/// follow each earlier one of a hidden order with the probability `density`.
pub fn sequencing(jobs: usize, density: f64, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("sequencing", Sense::Minimize));
    let lengths = Vec::from_iter((0..jobs).map(|_| f64::from(random.random_range(1..=100))));
    let (horizon, mut order) = (lengths.iter().sum::<f64>(), Vec::from_iter(0..jobs));
    for (job, &length) in lengths.iter().enumerate() {
        add(&mut model, format!("end_{job}"), random.random_range(1..=10).into(), horizon, false);
        model.lower[job] = length;
    }
    order.shuffle(&mut random);
    for (place, &j) in order.iter().enumerate() {
        for &i in &order[..place] {
            if random.random_bool(density) {
                model.add_row(lengths[j], [(j, 1.0), (i, -1.0)], INFINITY);
                continue;
            }
            let before = add(&mut model, format!("before_{i}_{j}"), 0.0, 1.0, true);
            model.add_row(
                lengths[j] - horizon,
                [(j, 1.0), (i, -1.0), (before, -horizon)],
                INFINITY,
            );
            model.add_row(lengths[i], [(i, 1.0), (j, -1.0), (before, horizon)], INFINITY);
        }
    }
    model
}

/// Each job is sold now, or else may run in one of six intervals on one machine once a scenario shows its profits
/// (Shmoys and Sozio).
pub fn interval_scheduling(jobs: usize, scenarios: usize, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("interval-scheduling", Sense::Maximize));
    for job in 0..jobs {
        add(&mut model, format!("now_{job}"), random.random_range(5..=40).into(), 1.0, true);
    }
    let horizon = 2 * jobs + 10;
    for scenario in 0..scenarios {
        let mut times = vec![Vec::new(); horizon];
        for job in 0..jobs {
            let (length, mut choices) = (random.random_range(2..=10), vec![(job, 1.0)]);
            let profit = rounded(f64::from(random.random_range(10..=100)) / scenarios as f64, 4);
            for choice in 0..6 {
                let run =
                    add(&mut model, format!("run_{job}_{choice}_{scenario}"), profit, 1.0, true);
                let start = random.random_range(0..=horizon - length);
                times[start..start + length].iter_mut().for_each(|time| time.push((run, 1.0)));
                choices.push((run, 1.0));
            }
            model.add_row(-INFINITY, choices, 1.0);
        }
        times
            .into_iter()
            .filter(|it| it.len() > 1)
            .for_each(|it| _ = model.add_row(-INFINITY, it, 1.0));
    }
    model
}

/// Facilities that are leased for 1, 4 or 8 days, and some clients on each day (Anthony and Gupta).
pub fn leasing(facilities: usize, clients: usize, days: usize, seed: u64) -> Model {
    let (mut random, mut model) =
        (SmallRng::seed_from_u64(seed), named("leasing", Sense::Minimize));
    let (mut places, mut leases) = (Vec::new(), vec![vec![Vec::new(); days]; facilities]);
    for (facility, covering) in leases.iter_mut().enumerate() {
        places.push([(); 2].map(|()| random.random_range(0.0..100.0f64)));
        let rent = f64::from(random.random_range(60..=120));
        for (length, price) in [(1, 1.0), (4, 2.5), (8, 4.0)] {
            for start in 0..days {
                let lease = add(
                    &mut model,
                    format!("lease_{facility}_{length}_{start}"),
                    rent * price,
                    1.0,
                    true,
                );
                covering[start..days.min(start + length)]
                    .iter_mut()
                    .for_each(|day| day.push((lease, -1.0)));
            }
        }
    }
    for (day, client) in (0..days).flat_map(|day| (0..clients).map(move |client| (day, client))) {
        let ([x, y], mut shares) = ([(); 2].map(|()| random.random_range(0.0..100.0)), Vec::new());
        for (facility, place) in places.iter().enumerate() {
            let distance = (place[0] - x).hypot(place[1] - y).round();
            let share = add(
                &mut model,
                format!("serve_{day}_{client}_{facility}"),
                distance,
                INFINITY,
                false,
            );
            model.add_row(
                -INFINITY,
                leases[facility][day].iter().copied().chain([(share, 1.0)]),
                0.0,
            );
            shares.push((share, 1.0));
        }
        model.add_row(1.0, shares, 1.0);
    }
    model
}
