//! Solutions that hold exactly.

use std::{fmt::Write, sync::Arc};

use coppice_base::prelude::*;
use dashu_ratio::RBig;

use super::{
    numbers::{exact, near},
    simplex::{Solved, solve},
    statement::Statement,
};

/// The simplest fraction this near to a value, relatively, is mostly the one that it stands for.
const NOISE: f64 = 1e-11;

pub struct Solution {
    /// To minimise, and without the constant.
    pub value: RBig,
    /// The nonzero values, as a certificate has them.
    pub text: String,
    pub point: Vec<f64>,
}

impl Statement {
    pub(super) fn solution(&self, point: &[RBig]) -> Solution {
        let nonzero = point.iter().enumerate().filter(|it| !it.1.is_zero());
        let mut text = nonzero.clone().count().to_string();
        nonzero.for_each(|(column, value)| _ = write!(text, " {column} {value}"));
        Solution {
            value: self.objective.value(point),
            text,
            point: point.iter().map(near).collect(),
        }
    }

    /// One with this point's integers, if there is any.
    pub fn solution_near(&self, point: &[f64], stop: &Stop) -> Option<Solution> {
        let integer = &self.model.integer;
        let simplest = |(&value, &is_integer): (&f64, &bool)| {
            let noise = NOISE * value.abs().max(1.0);
            match is_integer || (value - nearest(value)).abs() <= noise {
                true => exact(nearest(value)),
                false => RBig::simplest_in(exact(value - noise), exact(value + noise)),
            }
        };
        let guess = Vec::from_iter(point.iter().zip(integer).map(simplest));
        if self.admits(&guess) {
            return Some(self.solution(&guess));
        }
        integer.contains(&false).then_some(())?;
        let mut fixed = Model::clone(&self.model);
        for at in (0..point.len()).filter(|&at| integer[at]) {
            (fixed.lower[at], fixed.upper[at]) = (nearest(point[at]), nearest(point[at]));
        }
        let mut lp = Lp::new(Arc::new(fixed), 0, stop.clone());
        lp.solve(f64::INFINITY, u32::MAX - 1);
        let basis = lp.basis().statuses;
        // The tableau is far smaller without the columns that the basis leaves at a bound.
        [true, false].into_iter().find_map(|trusts_basis| {
            let range =
                |at: usize| match (self.bounds[at].clone().map(|it| Some(it?.value)), basis[at]) {
                    _ if integer[at] => [Some(guess[at].clone()), Some(guess[at].clone())],
                    ([_, Some(upper)], BasisStatus::AtUpper) if trusts_basis => {
                        [Some(upper.clone()), Some(upper)]
                    }
                    ([Some(lower), _], status) if trusts_basis && status != BasisStatus::Basic => {
                        [Some(lower.clone()), Some(lower)]
                    }
                    (range, _) => range,
                };
            let bounds = (0..point.len()).map(range).collect();
            match solve(&self.objective, (bounds, &self.rows), &basis, stop)? {
                Solved::Optimal { point, .. } => self.admits(&point).then(|| self.solution(&point)),
                Solved::Infeasible { .. } | Solved::Unbounded => None,
            }
        })
    }
}
