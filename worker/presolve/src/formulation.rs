//! The model that a search starts from. The base model's columns keep their places.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_model::Selection;

use crate::structure::{Structures, Writer};

#[derive(Default)]
pub struct Formulation {
    pub model: Rc<Model>,
    /// How many of the model's last rows stay out of the LP until they are violated.
    pub lazy_rows: usize,
    pub conditional_rows: Vec<ConditionalRow>,
    /// The structures, in terms of this model's columns.
    pub structures: Structures,
    /// Whether structure makes up most of the model. Presolve would then cost time and hide it.
    pub dominant: bool,
    /// As the [`Writer`] had them.
    pub activity_bounds: Vec<f64>,
    /// Whether the LP may be unbounded where the model is not.
    pub doubts_rays: bool,
}

impl Formulation {
    /// Rewrites `base`, in which `found` was detected, by the allowed `methods` and with `proven` activity bounds.
    pub fn new(base: &Model, found: &Structures, methods: &Selection, proven: &[f64]) -> Self {
        let structured: usize = found.0.iter().map(|structure| structure.nonzeros(base)).sum();
        let dominant = 2 * structured >= base.rows.nonzeros().max(1);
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
        let rewritten = found.0.iter().map(|it| it.rewrite(&mut out).unwrap_or_else(|| it.clone()));
        let structures = Structures(rewritten.collect());
        let Writer { mut model, replaced, lazy, conditional_rows, .. } = out;
        for row in (0..base.num_rows()).filter(|&row| !replaced[row]) {
            model.add_row(base.row_lower[row], base.rows.row(row), base.row_upper[row]);
        }
        let mut model = searchable(model);
        let lazy_rows = if methods.allows("lazy_rows") { lazy.len() } else { 0 };
        lazy.into_iter().for_each(|row| _ = row.add_to(&mut model));
        let (model, activity_bounds, doubts_rays) = (Rc::new(model), proven.to_vec(), false);
        Self {
            model,
            lazy_rows,
            conditional_rows,
            structures,
            dominant,
            activity_bounds,
            doubts_rays,
        }
    }

    /// Whether a structure was found, so that the model or the search rests on it.
    pub fn is_rewritten(&self) -> bool {
        !self.structures.0.is_empty()
    }
}
