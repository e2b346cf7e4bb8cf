//! What can be said of a model without a cluster.

use std::{collections::BTreeSet, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::{Check, Sense};
use coppice_presolve::{Purpose, minimisation};

use crate::frame::Frame;

/// What presolve leaves of a valid model: one with the same optimum, whose columns keep their names. There is none
/// if the model is infeasible.
pub fn presolve(mut model: Model) -> Option<Model> {
    let (name, sense) = (std::mem::take(&mut model.name), model.sense);
    let names =
        Vec::from_iter((0..model.shown_columns()).map(|at| model.column_name(at).into_owned()));
    let (original, check) = (Arc::new(minimisation(model)), Check::default());
    let Frame { scaled, scaling, .. } = Frame::new(&original, &mut BTreeSet::new(), check);
    drop(original);
    let scaled =
        Some(searchable(Arc::unwrap_or_clone(scaled))).filter(|it| !has_crossed_bounds(it))?;
    let found =
        coppice_presolve::presolve(&scaled, Purpose::Full, check.feasibility, &Stop::default())
            .ok()?;
    tracing::debug!(changes = ?found.changes, found.work, "presolve");
    let (mut model, factor) = (found.model, Sense::sign(sense) / scaling.objective);
    model.cost.iter_mut().chain([&mut model.offset]).for_each(|it| *it = *it * factor + 0.0);
    let name_of =
        |&at: &u32| names.get(at as usize).cloned().unwrap_or_else(|| format!("_added{at}"));
    let column_names = found.postsolve.columns.iter().map(name_of).collect();
    Some(Model { name, sense, column_names, ..model })
}

/// A row without which a valid model would have a structure, and that structure's name.
pub fn near_miss(model: Model) -> Option<(usize, &'static str)> {
    let original = Arc::new(minimisation(model.is_linear().then_some(model)?));
    coppice_methods::near_miss(
        &Frame::new(&original, &mut BTreeSet::new(), Check::default()).scaled,
    )
}
