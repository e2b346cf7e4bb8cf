//! The small parts of messages.

use std::{collections::BTreeMap, rc::Rc};

use coppice_base::prelude::*;
use coppice_model::CUT_FAMILIES;
use coppice_proto::v1;

pub fn cut_message(cut: &Rc<Cut>) -> v1::Cut {
    let (columns, values) = (cut.columns.clone(), cut.values.clone());
    v1::Cut { id: cut.id, family: cut.family.into(), columns, values, upper: cut.upper }
}

/// Whoever knows the model still has to ask whether the cut fits it.
pub fn parse_cut(cut: v1::Cut) -> Option<Rc<Cut>> {
    let mut known = CUT_FAMILIES.iter().chain(&[
        TANGENT,
        BENDERS,
        FEASIBILITY_CUT,
        INTEGER_L_SHAPED,
        NO_GOOD,
        CLIENT_ROW,
    ]);
    let family = known.find(|&&name| name == cut.family)?;
    Some(Rc::new(Cut { id: cut.id, ..Cut::new(family, cut.columns, cut.values, cut.upper) }))
}

pub fn parse_cuts(cuts: &[v1::Cut]) -> Option<Vec<Rc<Cut>>> {
    cuts.iter().cloned().map(parse_cut).collect()
}

pub fn named_counts(cuts: &CutCounts) -> BTreeMap<String, u64> {
    cuts.iter().map(|(&family, &count)| (family.to_owned(), count)).collect()
}

pub fn bounds_message(ColumnBounds { column, lower, upper }: ColumnBounds) -> v1::BoundChange {
    v1::BoundChange { column, lower, upper }
}

pub fn parse_bounds(bounds: &[v1::BoundChange]) -> Vec<ColumnBounds> {
    let parse = |&v1::BoundChange { column, lower, upper }| ColumnBounds { column, lower, upper };
    bounds.iter().map(parse).collect()
}

pub fn pseudocost_message((column, [down, up]): Observed) -> v1::Pseudocost {
    let (down_sum, down_count, up_sum, up_count) = (down.sum, down.count, up.sum, up.count);
    v1::Pseudocost { column: column as u32, down_sum, down_count, up_sum, up_count }
}

pub fn parse_pseudocosts(pseudocosts: &[v1::Pseudocost]) -> Vec<Observed> {
    let parse = |it: &v1::Pseudocost| {
        let sides = [(it.down_sum, it.down_count), (it.up_sum, it.up_count)];
        (it.column as usize, sides.map(|(sum, count)| Mean { sum, count }))
    };
    pseudocosts.iter().map(parse).collect()
}

pub fn conflict_message(mut bounds: Vec<BoundChange>) -> v1::Conflict {
    bounds.sort_unstable_by_key(BoundChange::index);
    let (places, values) = bounds.iter().map(|bound| (bound.index() as u32, bound.value)).unzip();
    v1::Conflict { places, values }
}

pub fn parse_conflict(conflict: &v1::Conflict, model: &Model) -> Option<Vec<BoundChange>> {
    let v1::Conflict { places, values } = conflict;
    let bound = |(&place, &value): (&u32, &f64)| {
        let is_whole = *model.integer.get(place as usize / 2)? && value.fract() == 0.0;
        is_whole.then_some(BoundChange { column: place / 2, is_upper: place % 2 == 1, value })
    };
    let well_formed =
        places.len() > 1 && places.len() == values.len() && places.is_sorted_by(|a, b| a < b);
    well_formed.then(|| places.iter().zip(values).map(bound).collect())?
}
