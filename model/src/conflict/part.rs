//! Some of a model's constraints as a model of their own, without costs and without the other columns.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Member, member::defined_column};
use crate::{Cone, Indicator, Model, OrderedSet};

struct Builder {
    part: Model,
    /// The part's column for each of the model's that it has.
    places: FxHashMap<usize, usize>,
}

/// If `is_relaxed`, every column is continuous.
pub fn of(model: &Model, members: &[Member], is_relaxed: bool) -> Model {
    let mut builder = Builder { part: Model::default(), places: FxHashMap::default() };
    members.iter().for_each(|&member| builder.add(model, member));
    if !is_relaxed {
        builder.add_definitions(model);
    }
    let Builder { mut part, places } = builder;
    if !is_relaxed {
        places.iter().for_each(|(&column, &place)| part.integer[place] = model.integer[column]);
        part.semi_continuous.extend(model.semi_continuous.iter().filter_map(|it| places.get(it)));
        for column in model.indicators.iter().map(|it| it.column) {
            if let Some(&place) = places.get(&column) {
                (part.lower[place], part.upper[place]) = (model.lower[column], model.upper[column]);
            }
        }
    }
    part
}

/// Whether the columns of these rows and bounds are all continuous, and none is auxiliary.
pub fn is_plain(model: &Model, members: &[Member]) -> bool {
    let stated = model.stated_columns();
    let semis = FxHashSet::from_iter(model.semi_continuous.iter().copied());
    let mut entries = members.iter().filter_map(|it| it.linear(model)).flat_map(|it| it.1);
    entries.all(|(at, _)| at < stated && !model.integer[at] && !semis.contains(&at))
}

impl Builder {
    fn place(&mut self, column: usize) -> usize {
        let add = || self.part.add_column(0.0, f64::NEG_INFINITY, f64::INFINITY, false);
        *self.places.entry(column).or_insert_with(add)
    }

    fn entries(&mut self, entries: impl Iterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
        entries.map(|(column, value)| (self.place(column), value)).collect()
    }

    /// Those of the auxiliary columns that the part has.
    fn add_definitions(&mut self, model: &Model) {
        let stated = model.stated_columns();
        for (at, cone) in model.cones.iter().enumerate() {
            if defined_column(cone, stated).is_some_and(|it| self.places.contains_key(&it)) {
                self.add(model, Member::Cone(at));
            }
        }
        for (&column, &place) in self.places.iter().filter(|it| *it.0 >= stated) {
            (self.part.lower[place], self.part.upper[place]) =
                (model.lower[column], model.upper[column]);
        }
    }

    fn add(&mut self, model: &Model, member: Member) {
        match member {
            Member::Row(row) | Member::ConeRow(row) => {
                let entries = self.entries(model.rows.row(row));
                self.part.add_row(model.row_lower[row], entries, model.row_upper[row]);
            }
            Member::Indicator(at) => {
                let it = &model.indicators[at];
                let (column, entries) =
                    (self.place(it.column), self.entries(it.entries.iter().copied()));
                self.part.indicators.push(Indicator { column, entries, ..it.clone() });
            }
            Member::OrderedSet(at) => {
                let it = &model.ordered_sets[at];
                let columns = it.columns.iter().map(|&column| self.place(column)).collect();
                self.part.ordered_sets.push(OrderedSet { columns, ..it.clone() });
            }
            Member::Cone(at) => {
                let it = &model.cones[at];
                let mut cone = Cone { rotated: it.rotated, ..Cone::default() };
                for (member, &constant) in it.constants.iter().enumerate() {
                    cone.push(self.entries(it.members.row(member)), constant);
                }
                self.part.cones.push(cone);
            }
            Member::Lower(column) => {
                let place = self.place(column);
                self.part.lower[place] = model.lower[column];
            }
            Member::Upper(column) => {
                let place = self.place(column);
                self.part.upper[place] = model.upper[column];
            }
        }
    }
}
