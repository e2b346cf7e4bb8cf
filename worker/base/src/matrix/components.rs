//! Independent components: parts of a model that share no row, and can be solved apart.

use coppice_model::Model;

use super::union_find::UnionFind;

/// Some columns, and the rows that they stand in. Both lists are sorted.
#[derive(Clone, Debug, Default)]
pub struct Component {
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
}

/// The components that are left if only the columns that `counts` link rows.
pub fn find(model: &Model, counts: impl Fn(usize) -> bool) -> Vec<Component> {
    let mut parts = UnionFind::new(model.num_columns());
    let linking = |row: usize| model.rows.row(row).map(|(at, _)| at).filter(|&at| counts(at));
    for row in 0..model.num_rows() {
        linking(row).zip(linking(row).skip(1)).for_each(|(one, other)| parts.unite(one, other));
    }
    let (mut components, mut places) = (Vec::new(), vec![0; model.num_columns()]);
    for column in (0..model.num_columns()).filter(|&column| counts(column)) {
        let first = parts.find(column);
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
