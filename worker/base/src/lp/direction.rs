//! Checking that an LP is unbounded, by a direction in which it gains without end.

use std::sync::Arc;

use coppice_model::Model;

use super::{Lp, LpStatus};
use crate::numerics::{Sizes, simplex::*};

impl Lp {
    /// Whether some direction lowers the cost and leaves no row or bound.
    pub(super) fn has_improving_direction(&mut self) -> bool {
        let (mut cone, units) = (Model::default(), &self.scale.units);
        let limit = |bound: f64, open: f64| if bound.is_finite() { 0.0 } else { open };
        for (at, &unit) in units.iter().enumerate() {
            let (lower, upper) =
                (limit(self.local.lower[at], -unit), limit(self.local.upper[at], unit));
            cone.add_column(self.cost[at], lower, upper, false);
        }
        if cone.lower == cone.upper
            || self.local.lower.iter().chain(&self.local.upper).all(|it| it.is_finite())
        {
            return false;
        }
        for row in (0..self.num_rows()).map(|index| self.row(index)) {
            let open = row.entries().filter(|&(at, _)| cone.lower[at] < cone.upper[at]);
            let open: Vec<_> = open.collect();
            cone.add_row(limit(row.lower, row.lower), open, limit(row.upper, row.upper));
        }
        let cone = Arc::new(cone);
        let mut lp = Lp::new(cone.clone(), 0, self.stop.clone());
        let status = lp.solve(f64::INFINITY, u32::MAX);
        self.work += lp.work;
        let steps = lp.point().iter().zip(units);
        let noise =
            NEGLIGIBLE_MULTIPLIERS[0] * Sizes::of(steps.clone().map(|(x, unit)| x / unit)).most;
        let direction: Vec<f64> =
            steps.map(|(&x, unit)| if x.abs() > noise * unit { x } else { 0.0 }).collect();
        let along = |entries: &mut dyn Iterator<Item = (usize, f64)>| {
            let terms = entries.map(|(column, value)| value * direction[column]);
            terms
                .fold((0.0, 0.0), |(sum, slack), term| (sum + term, slack + DIRECTION * term.abs()))
        };
        let holds = |row: usize| {
            let (sum, slack) = along(&mut cone.rows.row(row));
            cone.row_lower[row] - slack <= sum && sum <= cone.row_upper[row] + slack
        };
        let (gain, slack) = along(&mut cone.cost.iter().copied().enumerate());
        status == LpStatus::Optimal && gain < -slack && (0..cone.num_rows()).all(holds)
    }
}
