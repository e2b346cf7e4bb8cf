//! When a bound shows that a search may end.

use rustc_hash::FxHashMap;

use crate::{
    Cone, Model, Settings, relative_gap,
    tolerance::{
        ABSOLUTE_GAP, ABSOLUTE_GAP_SHARE, DATA_ROUNDING, RESOLUTION, SUM_ROUNDING, TIE_SHARE,
    },
};

/// A job's gaps and cutoff, for its objective as a value to minimise.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    relative: f64,
    absolute: f64,
    /// No solution from this value on is wanted.
    limit: f64,
    offset: f64,
    /// The least nonzero cost, or 1 if that is less.
    grain: f64,
    /// The default absolute gap.
    negligible: f64,
}

impl Goal {
    /// The optimum itself.
    pub fn exact(model: &Model) -> Self {
        let costs = model.cost.iter().chain(model.products.iter().map(|it| &it.factor));
        let curvatures = model.cones.iter().filter_map(|cone| quadratic_cost(model, cone));
        let costs = costs.copied().chain(curvatures);
        let grain = costs.map(f64::abs).filter(|&size| size > 0.0).fold(1.0, f64::min);
        let negligible = ABSOLUTE_GAP.min(ABSOLUTE_GAP_SHARE * grain);
        let offset = model.sense.sign() * model.offset;
        Self {
            relative: 0.0,
            absolute: negligible,
            limit: f64::INFINITY,
            offset,
            grain,
            negligible,
        }
    }

    /// What the settings ask of this model. A list of solutions has no gap.
    pub fn new(model: &Model, settings: &Settings) -> Self {
        let mut goal = Self::exact(model);
        if let Some(cutoff) = settings.cutoff.map(|cutoff| model.sense.sign() * cutoff) {
            goal.limit = cutoff + goal.negligible.max(2.0 * goal.tie(cutoff));
        }
        if settings.solutions.is_none() {
            goal.relative = settings.gap;
            goal.absolute = settings.absolute_gap.unwrap_or(goal.negligible);
        }
        goal
    }

    /// The same goal for an objective that is `factor` times as large.
    pub fn scaled(self, factor: f64) -> Self {
        let [absolute, limit, offset, grain, negligible] =
            [self.absolute, self.limit, self.offset, self.grain, self.negligible]
                .map(|value| value * factor);
        Self { absolute, limit, offset, grain, negligible, ..self }
    }

    /// Only solutions below this value meet the `cutoff` setting. Without one, it is infinite.
    pub fn limit(&self) -> f64 {
        self.limit
    }

    /// The size of a small step in the objective: 1, or less where the costs are tiny.
    pub fn unit(&self) -> f64 {
        self.negligible / ABSOLUTE_GAP
    }

    /// How large a value is without the objective's constant.
    pub fn size(&self, value: f64) -> f64 {
        (value - self.offset).abs()
    }

    /// A node whose bound reaches this value holds nothing that is wanted beside `incumbent`.
    pub fn enough(&self, incumbent: f64) -> f64 {
        if incumbent < self.limit {
            incumbent
                - (self.relative * incumbent.abs()).max(self.absolute).max(self.tie(incumbent))
        } else {
            self.limit
        }
    }

    /// The most by which another value may lie below this one and count as the same.
    pub fn tie(&self, value: f64) -> f64 {
        let resolved = RESOLUTION * self.size(value).max(self.grain);
        resolved.min(TIE_SHARE * self.grain).max(DATA_ROUNDING * value.abs())
    }

    /// Whether `bound` is enough for `incumbent`, as far as doubles resolve them.
    pub fn is_met(&self, incumbent: f64, bound: f64) -> bool {
        if incumbent >= self.limit {
            return bound >= self.limit;
        }
        let rounding = SUM_ROUNDING * self.size(incumbent) + DATA_ROUNDING * incumbent.abs();
        bound
            >= (self.enough(incumbent) - rounding)
                .min(incumbent - RESOLUTION * self.size(incumbent))
    }

    /// The relative gap, as a job's status gives it.
    pub fn gap(&self, objective: f64, bound: f64) -> f64 {
        relative_gap(objective / self.unit(), bound / self.unit())
    }
}

/// The least of the squares' costs that a cone stands for, if it says that one column is at least a sum of squares.
fn quadratic_cost(model: &Model, cone: &Cone) -> Option<f64> {
    let members = Some(&cone.members).filter(|members| cone.rotated && members.len() > 2)?;
    let (&[column], 0) = (members.slices(0).0, members.row_len(1)) else { return None };
    let mut diagonal = FxHashMap::<usize, f64>::default();
    for (at, value) in (2..members.len()).flat_map(|member| members.row(member)) {
        *diagonal.entry(at).or_default() += value * value;
    }
    let least = diagonal.into_values().filter(|&it| it > 0.0).reduce(f64::min)?;
    Some(model.cost.get(column as usize)? * least)
}
