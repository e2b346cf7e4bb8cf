//! Solving a model's small independent components apart.

use coppice_base::prelude::*;

use crate::sub_mip::sub_mip;

/// The effort for one component. The first that needs more stays in the tree, with all larger ones.
const EFFORT: u64 = 100_000_000;

/// Solves all components but the largest, and returns the fixings of their integers at an optimum.
pub fn solve_small(config: &Config, model: &Model) -> Result<Vec<ColumnBounds>> {
    let mut components = components::find(model, |_| true);
    let is_open = |at: usize| model.integer[at] && model.lower[at] < model.upper[at];
    let integers = |it: &Component| it.columns.iter().filter(|&&at| is_open(at)).count();
    components.retain(|component| integers(component) > 0);
    components.sort_by_cached_key(integers);
    components.pop();
    let mut fixings = Vec::new();
    for component in components {
        let outcome =
            sub_mip(config, component.model(model), SubMip::Exact(f64::INFINITY), EFFORT)?;
        let Some(point) = outcome.solutions.last().filter(|_| outcome.is_complete) else { break };
        for (&column, &value) in component.columns.iter().zip(point).filter(|it| is_open(*it.0)) {
            let value = nearest(value) + 0.0;
            fixings.push(ColumnBounds { column: column as u32, lower: value, upper: value });
        }
    }
    Ok(fixings)
}

#[cfg(test)]
mod tests {

    use coppice_testing::{
        INFINITY, assert_close, config, disguised, models, optimum, seeded, solved_value,
    };

    use super::*;

    #[test]
    fn a_sum_of_models_has_the_sum_of_their_optima() {
        let mut fixed = 0;
        for seed in 0..60 {
            let parts = [models::general(seed), models::knapsacks(seed), models::packing(seed)];
            let (mut whole, mut expected) = (Model::default(), 0.0);
            for part in &parts {
                let first = whole.num_columns();
                for at in 0..part.num_columns() {
                    let (lower, upper) = (part.lower[at], part.upper[at]);
                    whole.add_column(part.cost[at], lower, upper, part.integer[at]);
                }
                for row in 0..part.num_rows() {
                    let entries = part.rows.row(row).map(|(at, value)| (first + at, value));
                    whole.add_row(part.row_lower[row], entries, part.row_upper[row]);
                }
                expected += optimum(part).map_or(INFINITY, |best| best.0 - part.offset);
            }
            let whole = disguised(&whole, &mut seeded(seed));
            fixed += solve_small(&config(&whole, &[], None), &whole).unwrap().len();
            assert_close(solved_value(&whole, &[]), expected, seed);
        }
        assert!(fixed > 300, "{fixed}");
    }
}
