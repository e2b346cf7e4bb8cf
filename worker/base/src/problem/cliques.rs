//! The clique table: sets of literals of which the rows allow at most one to be true.

use coppice_model::Model;
use rustc_hash::FxHashMap;

use crate::{matrix::Literal, numerics::*};

/// The cliques that one inequality gives beside its largest are kept up to this many entries.
const MOST_FURTHER_ENTRIES: usize = 200;

#[derive(Default)]
pub struct Cliques {
    members: Vec<Vec<Literal>>,
    by_literal: FxHashMap<Literal, Vec<u32>>,
}

impl Cliques {
    pub fn of(model: &Model, conflicts: &[[Literal; 2]]) -> Self {
        let mut table = Self::default();
        conflicts.iter().for_each(|pair| table.add(pair.to_vec()));
        for row in 0..model.num_rows() {
            for (sign, side) in [(1.0, model.row_upper[row]), (-1.0, -model.row_lower[row])] {
                let (mut slack, mut size, mut weighted) = (side, side.abs(), Vec::new());
                for (column, value) in model.rows.row(row).map(|(at, value)| (at, sign * value)) {
                    let (lower, upper) = (model.lower[column], model.upper[column]);
                    let least = value * if value > 0.0 { lower } else { upper };
                    (slack, size) = (slack - least, size + least.abs());
                    if model.integer[column] && (lower, upper) == (0.0, 1.0) {
                        weighted.push((value.abs(), Literal { column, negated: value < 0.0 }));
                    }
                }
                if slack.is_finite() {
                    table.add_knapsack(weighted, slack + CLEAR_MISS + RESOLUTION * size);
                }
            }
        }
        table
    }

    fn add_knapsack(&mut self, mut items: Vec<(f64, Literal)>, capacity: f64) {
        items.sort_by(|a, b| b.0.total_cmp(&a.0));
        let clashing = items.windows(2).take_while(|pair| pair[0].0 + pair[1].0 > capacity).count();
        let literals = |items: &[(f64, Literal)]| items.iter().map(|it| it.1).collect::<Vec<_>>();
        if clashing == 0 {
            return;
        }
        self.add(literals(&items[..=clashing]));
        let mut entries = 0;
        for &(weight, literal) in &items[clashing + 1..] {
            let heavy = items[..clashing].partition_point(|it| it.0 + weight > capacity);
            entries += heavy;
            if heavy == 0 || entries > MOST_FURTHER_ENTRIES {
                break;
            }
            self.add([literals(&items[..heavy]), vec![literal]].concat());
        }
    }

    fn add(&mut self, clique: Vec<Literal>) {
        for &literal in &clique {
            self.by_literal.entry(literal).or_default().push(self.members.len() as u32);
        }
        self.members.push(clique);
    }

    /// The literals that are false while `literal` is true, some more than once.
    pub fn conflicts(&self, literal: Literal) -> impl Iterator<Item = Literal> + '_ {
        let cliques = self.by_literal.get(&literal).into_iter().flatten();
        let members = cliques.flat_map(|&clique| &self.members[clique as usize]);
        members.copied().filter(move |&other| other != literal)
    }
}

#[cfg(test)]
mod tests {

    use coppice_testing::{disguised, models, optimum, seeded};

    use super::*;

    #[test]
    fn no_solution_has_two_conflicting_literals_true() {
        let mut pairs = 0;
        for seed in 0..80 {
            let plain = [models::packing, models::knapsacks][seed as usize / 2 % 2](seed);
            let model = disguised(&plain, &mut seeded(seed));
            let (table, literal) =
                (Cliques::of(&model, &[]), Literal { column: 1, negated: seed > 40 });
            for conflict in table.conflicts(literal) {
                let mut both = model.clone();
                for it in [literal, conflict] {
                    both.lower[it.column] = it.column_value(true);
                    both.upper[it.column] = it.column_value(true);
                }
                assert_eq!(optimum(&both), None, "seed {seed}");
                pairs += 1;
            }
        }
        assert!(pairs > 40, "{pairs}");
    }
}
