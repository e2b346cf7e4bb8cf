//! The row that keeps a model from being recognised.

use std::{collections::BTreeMap, rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::Settings;

use crate::{
    recast::recast,
    survey::{survey, unheard},
};

/// A row is suspect if at most so many have its shape.
const RARE: usize = 3;
/// So many suspects are tried, and fewer where that would read more than this many nonzeros.
const MOST_TRIES: usize = 30;
const MOST_NONZEROS: usize = 10_000_000;

/// A row without which a minimisation would have a structure, and that structure's name, unless it has one already.
pub fn near_miss(model: &Arc<Model>) -> Option<(usize, &'static str)> {
    (model.is_linear() && !model.is_lp() && structure_of(model).is_none()).then_some(())?;
    let mut by_shape: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for row in 0..model.num_rows() {
        let integers = model.rows.row(row).filter(|it| model.integer[it.0]).count();
        let shape = (model.rows.row_len(row), integers, sides(model, row).count());
        by_shape.entry(shape).or_default().push(row);
    }
    let suspects = by_shape.into_values().rev().filter(|rows| rows.len() <= RARE).flatten();
    let tries = (MOST_NONZEROS / model.rows.nonzeros().max(1)).clamp(1, MOST_TRIES);
    // The shortest goes first, since it leaves most of the model.
    Vec::from_iter(suspects.take(tries))
        .into_iter()
        .rev()
        .find_map(|row| Some((row, structure_of(&Arc::new(with_empty_rows(model, &[row])))?)))
}

fn structure_of(model: &Arc<Model>) -> Option<&'static str> {
    let settings = Rc::new(Settings::default());
    let recast = recast(&unheard(&settings, model), model).ok()?.map(|it| Arc::new(it.model));
    survey(&settings, recast.as_ref().unwrap_or(model)).map(|it| it.name)
}
