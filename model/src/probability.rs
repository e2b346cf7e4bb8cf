//! Linear programs that bound the chance that at least `k` of `n` events occur (Qiu, Ahmed and Dey).

use crate::{Model, Sense};

/// What the bounds use of the joint probabilities of all sets of events up to some size.
#[derive(Clone, Debug, PartialEq)]
pub struct JointProbabilities {
    /// `sums[t − 1][j]` adds the probabilities of the sets of `t` events that have event `j`.
    pub(crate) sums: Vec<Vec<f64>>,
}

impl JointProbabilities {
    /// The number of events.
    pub fn events(&self) -> usize {
        self.sums.first().map_or(0, Vec::len)
    }

    /// The size of the largest sets.
    pub fn order(&self) -> usize {
        self.sums.len()
    }

    /// The partially aggregated model, PAM, or if `strengthened` SPAM. Its minimum is a lower bound and its
    /// maximum an upper one. If it is infeasible, no events have these probabilities.
    pub fn bounding_model(&self, k: usize, strengthened: bool, sense: Sense) -> Model {
        let (events, mut model) = (self.events(), Model { sense, ..Model::default() });
        // Per count, the chance that so many events occur, and each event's equal share of it.
        let (mut chances, mut shares) = (Vec::new(), Vec::new());
        for count in 1..=events {
            let chance = model.add_column(u8::from(count >= k).into(), 0.0, 1.0, false);
            let own = Vec::from_iter((0..events).map(|_| model.add_column(0.0, 0.0, 1.0, false)));
            model.add_row(0.0, own.iter().map(|&share| (share, 1.0)).chain([(chance, -1.0)]), 0.0);
            for &share in own.iter().filter(|_| strengthened) {
                model.add_row(f64::NEG_INFINITY, [(share, count as f64), (chance, -1.0)], 0.0);
            }
            chances.push((chance, 1.0));
            shares.push(own);
        }
        model.add_row(f64::NEG_INFINITY, chances, 1.0);
        for (sums, size) in self.sums.iter().zip(1..) {
            let subsets =
                |count: usize| (0..size).map(|at| (count - at) as f64 / (at + 1) as f64).product();
            for (event, sum) in sums.iter().enumerate() {
                let entries =
                    (size..=events).map(|count| (shares[count - 1][event], subsets(count)));
                model.add_row(sum / size as f64, entries, sum / size as f64);
            }
        }
        model
    }
}
