//! Solutions that hold exactly.

use std::{fmt::Write, sync::Arc};

use coppice_base::prelude::*;
use dashu_ratio::RBig;

use super::{
    numbers::{exact, near},
    simplex::{Solved, solve, vertex},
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
        let range = |at: usize| match integer[at] {
            true => [Some(guess[at].clone()), Some(guess[at].clone())],
            false => self.bounds[at].clone().map(|it| Some(it?.value)),
        };
        let problem = || ((0..point.len()).map(range).collect(), &self.rows[..]);
        let optimum = || match solve(&self.objective, problem(), &basis, stop)? {
            Solved::Optimal { point, .. } => Some(point).filter(|it| self.admits(it)),
            Solved::Infeasible { .. } | Solved::Unbounded => None,
        };
        let point =
            vertex(problem(), &basis, stop).filter(|it| self.admits(it)).or_else(optimum)?;
        Some(self.solution(&point))
    }
}
