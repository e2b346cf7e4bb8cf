//! The model that a search starts from. The base model's columns keep their places.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_model::Selection;

use crate::structure::{Structures, Writer};

#[derive(Default)]
pub struct Formulation {
    pub model: Arc<Model>,
    /// How many of the model's last rows stay out of the LP until they are violated.
    pub lazy_rows: usize,
    pub conditional_rows: Vec<ConditionalRow>,
    /// The structures, in terms of this model's columns.
    pub structures: Structures,
    /// The names of those that make up the model or have changed it.
    pub used: Vec<&'static str>,
    /// Whether structure makes up most of the model. Presolve would then cost time and hide it.
    pub dominant: bool,
    /// As the [`Writer`] had them.
    pub activity_bounds: Vec<f64>,
    /// Set if the objective was limited by a row before structure was looked for.
    pub objective_limit: Option<f64>,
    /// Whether the LP may be unbounded where the model is not.
    pub doubts_rays: bool,
}

impl Formulation {
    /// Rewrites `base`, in which `found` was detected, by the allowed `methods` and with `proven` activity bounds.
    pub fn new(base: &Model, found: &Structures, methods: &Selection, proven: &[f64]) -> Self {
        let dominant = found.dominant_share(base).is_some();
        let (rows, row_lower, row_upper) = Default::default();
        let mut out = Writer {
            base,
            methods,
            activity_bounds: proven,
            dominant,
            model: Model { rows, row_lower, row_upper, ..base.clone() },
            replaced: vec![false; base.num_rows()],
            lazy: Vec::new(),
            conditional_rows: Vec::new(),
        };
        let (mut structures, mut used) = (Structures::default(), Vec::new());
        for structure in &found.0 {
            let rows = out.model.num_rows() + out.lazy.len();
            structures.0.push(structure.rewrite(&mut out).unwrap_or_else(|| structure.clone()));
            let is_main = dominant && structure.nonzeros(base) > 0;
            if is_main || out.model.num_rows() + out.lazy.len() > rows {
                used.extend(structure.names());
            }
        }
        let Writer { mut model, replaced, lazy, conditional_rows, .. } = out;
        for row in (0..base.num_rows()).filter(|&row| !replaced[row]) {
            model.add_row(base.row_lower[row], base.rows.row(row), base.row_upper[row]);
        }
        let mut model = searchable(model);
        let lazy_rows = if methods.allows("lazy_rows") { lazy.len() } else { 0 };
        lazy.into_iter().for_each(|row| _ = row.add_to(&mut model));
        let (model, activity_bounds, doubts_rays) = (shared(model), proven.to_vec(), false);
        Self {
            model,
            lazy_rows,
            conditional_rows,
            structures,
            used,
            dominant,
            activity_bounds,
            objective_limit: None,
            doubts_rays,
        }
    }

    /// Whether a structure was found, so that the model or the search rests on it.
    pub fn is_rewritten(&self) -> bool {
        !self.structures.0.is_empty()
    }
}
