//! The way between a submitted model and the base model that a search works on.

use std::{cell::Cell, collections::BTreeSet, rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::{Assignment, Check};
use coppice_plugins::{complete_precisely, handlers::cones::normalise_parabolas};
use coppice_presolve::{Postsolve, Scaling, add_hull, linearise, normalise};

#[derive(Clone)]
pub struct Frame {
    /// How many columns the submitted model has.
    pub columns: usize,
    /// That model with any further columns and rows that the search needs, normalised.
    pub scaled: Arc<Model>,
    pub scaling: Scaling,
    /// Set if the base model is a recast of the scaled one.
    pub way_back: Option<Rc<Postsolve>>,
    /// Whether a solution of the recast model has proved to be none, so that it must be given up.
    pub is_lost: Cell<bool>,
}

impl Frame {
    /// Clears the forbidden assignments if the scaled model rules them out.
    pub fn new(original: &Arc<Model>, forbidden: &mut BTreeSet<Assignment>, check: Check) -> Self {
        let hull = add_hull(original, forbidden).inspect(|_| forbidden.clear());
        let own = hull.or_else(|| (!original.is_linear()).then(|| Model::clone(original)));
        let mut linear = own.map(linearise);
        let units = linear.as_mut().map(normalise_parabolas);
        let linear = linear.map_or_else(|| original.clone(), Arc::new);
        let ((scaled, mut scaling), columns) = (normalise(linear, check), original.num_columns());
        if let Some(units) = units {
            units.columns.iter().for_each(|&(column, unit)| scaling.units[column] *= unit);
            // The duals of the cones' members follow those of the rows.
            scaling.row_factors.extend(units.member_factors);
        }
        Self { columns, scaled: shared(scaled), scaling, way_back: None, is_lost: Cell::new(false) }
    }

    pub fn is_recast(&self) -> bool {
        self.way_back.is_some()
    }

    /// The image of a point of the scaled model.
    pub fn crush(&self, point: Vec<f64>) -> Vec<f64> {
        if let Some(way_back) = &self.way_back { way_back.crush(&point) } else { point }
    }

    /// The image of a submitted point. Further columns are left at zero.
    pub fn in_base(&self, mut point: Vec<f64>) -> Vec<f64> {
        point.resize(self.scaled.num_columns(), 0.0);
        self.scaling.scale(&mut point);
        self.crush(point)
    }

    /// The submitted point that one of the scaled model stands for.
    pub fn in_original(&self, mut point: Vec<f64>) -> Vec<f64> {
        point.truncate(self.columns);
        self.scaling.unscale(&mut point);
        point
    }

    /// The solution of the scaled model that one of `base` stands for.
    pub fn postsolve(&self, base: &Model, point: Vec<f64>, check: Check, stop: &Stop) -> Vec<f64> {
        let Some(way_back) = &self.way_back else { return point };
        let (model, value) = (&self.scaled, base.objective(&point));
        let worst = value + POSTSOLVE_LOSS * (value - model.offset).abs().max(1.0);
        let is_sound = |point: &[f64]| check.strict().run(model, point).is_ok_and(|it| it <= worst);
        let mut point = way_back.postsolve(&point);
        if !is_sound(&point) {
            complete_precisely(model, &mut point, &|at| model.integer[at], check, stop);
            self.is_lost.set(self.is_lost.get() || !is_sound(&point));
        }
        point
    }
}
