//! Independent components: parts of a model that share no row, and can be solved apart.

use coppice_model::Model;
use coppice_proto::v1::BoundChange;

use crate::{
    auxiliary::solve_exactly, host::Halt, partition::Partition, prepare::Task, problem::nearest,
};

/// The effort for one component. The first that needs more stays in the tree, with all larger ones.
const EFFORT: u64 = 100_000_000;

/// Some columns, and the rows that they stand in. Both lists are sorted.
#[derive(Clone, Debug, Default)]
pub struct Component {
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
}

/// The components that are left if only the columns that `counts` link rows.
pub fn find(model: &Model, counts: impl Fn(usize) -> bool) -> Vec<Component> {
    let mut parts = Partition::new(model.num_columns());
    let linking = |row: usize| model.rows.row(row).map(|(at, _)| at).filter(|&at| counts(at));
    for row in 0..model.num_rows() {
        linking(row).zip(linking(row).skip(1)).for_each(|(one, other)| parts.unite(one, other));
    }
    let (mut components, mut places) = (Vec::new(), vec![0; model.num_columns()]);
    for column in (0..model.num_columns()).filter(|&column| counts(column)) {
        let first = parts.leader(column);
        if first == column {
            places[first] = components.len();
            components.push(Component::default());
        }
        places[column] = places[first];
        components[places[column]].columns.push(column);
    }
    for row in 0..model.num_rows() {
        linking(row).take(1).for_each(|column| components[places[column]].rows.push(row));
    }
    components
}

impl Component {
    /// Takes in another, and needs sorting then.
    pub fn absorb(&mut self, other: Self) {
        self.columns.extend(other.columns);
        self.rows.extend(other.rows);
    }

    pub fn sort(&mut self) {
        self.columns.sort_unstable();
        self.rows.sort_unstable();
    }

    /// The component's columns and rows alone. Entries on other columns are left out.
    pub fn model(&self, whole: &Model) -> Model {
        let mut model = Model::default();
        for &at in &self.columns {
            model.add_column(whole.cost[at], whole.lower[at], whole.upper[at], whole.integer[at]);
        }
        for &row in &self.rows {
            let own = |(column, value)| Some((self.columns.binary_search(&column).ok()?, value));
            let entries = whole.rows.row(row).filter_map(own);
            model.add_row(whole.row_lower[row], entries, whole.row_upper[row]);
        }
        model
    }
}

/// Solves all components but the largest, and returns the fixings of their integers at an optimum.
pub fn solve_small(task: &Task, model: &Model) -> Result<Vec<BoundChange>, Halt> {
    let mut components = find(model, |_| true);
    let is_open = |at: usize| model.integer[at] && model.lower[at] < model.upper[at];
    let integers = |it: &Component| it.columns.iter().filter(|&&at| is_open(at)).count();
    components.retain(|component| integers(component) > 0);
    components.sort_by_cached_key(integers);
    components.pop();
    let mut fixings = Vec::new();
    for component in components {
        let outcome = solve_exactly(task, component.model(model), f64::INFINITY, EFFORT)?;
        let Some(point) = outcome.solutions.last().filter(|_| outcome.is_complete) else { break };
        for (&column, &value) in component.columns.iter().zip(point).filter(|it| is_open(*it.0)) {
            let value = nearest(value) + 0.0;
            fixings.push(BoundChange { column: column as u32, lower: value, upper: value });
        }
    }
    Ok(fixings)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{INFINITY, assert_close, disguised, models, optimum, seeded, solve, task};

    #[test]
    fn a_sum_of_models_has_the_sum_of_their_optima() {
        let mut fixed = 0;
        for seed in 0..60 {
            let parts = [models::general(seed), models::knapsacks(seed), models::packing(seed)];
            let (mut whole, mut expected) = (Model::default(), 0.0);
            for part in &parts {
                let first = whole.num_columns();
                for at in 0..part.num_columns() {
                    whole.add_column(
                        part.cost[at],
                        part.lower[at],
                        part.upper[at],
                        part.integer[at],
                    );
                }
                for row in 0..part.num_rows() {
                    let entries = part.rows.row(row).map(|(at, value)| (first + at, value));
                    whole.add_row(part.row_lower[row], entries, part.row_upper[row]);
                }
                expected += optimum(part).map_or(INFINITY, |best| best.0 - part.offset);
            }
            let whole = disguised(&whole, &mut seeded(seed));
            fixed += solve_small(&task(&whole, &[], None), &whole).unwrap().len();
            assert_close(
                solve(&whole, &[], None).unwrap().value,
                expected,
                &format!("seed {seed}"),
            );
        }
        assert!(fixed > 300, "{fixed}");
    }
}
