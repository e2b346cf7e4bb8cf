//! Continuous models with cones. HiGHS or Clarabel gives a point and duals, and we check the one and sum the bound
//! that the others prove.

mod interior;
mod program;
mod proof;

use coppice_model::{Check, Model};

use self::program::Program;
use super::Stop;
use crate::{matrix::*, numerics::*};

/// The active-set method has dense factors. With more columns or rows, the interior-point method is faster.
const MOST_ACTIVE_SET: usize = 1000;
/// The interior-point method starts again in the units that its last point suggests, until that is exact.
const INTERIOR_ATTEMPTS: usize = 3;
/// An interior point this near to a bound, in units of the larger values, is on its way there.
const NEAR_BOUND: f64 = 1e-10;

pub struct ConvexOptimum {
    /// It passes the check.
    pub point: Vec<f64>,
    pub value: f64,
    /// A proven bound, which says how good the point is.
    pub bound: f64,
    /// Those of the rows, then those of each cone's members.
    pub duals: Vec<f64>,
    pub work: u64,
}

/// What a method gives for a [`Program`].
struct Answer {
    point: Vec<f64>,
    row_duals: Vec<f64>,
    cone_duals: Vec<Vec<f64>>,
    work: u64,
}

/// Ignores integrality and indicators. A model without a result may be infeasible, unbounded or just hard.
pub fn solve_convex(model: &Model, check: Check, stop: &Stop) -> Option<ConvexOptimum> {
    (!has_crossed_bounds(model)).then_some(())?;
    let program = Program::of(model);
    let first = active_set(&program);
    let mut best = first.as_ref().and_then(|it| judge(model, &program, it, check));
    let (mut work, mut earlier) = (first.map_or(0, |it| it.work), None);
    for _ in 0..INTERIOR_ATTEMPTS {
        if best.as_ref().is_some_and(|it| it.is_exact(model)) {
            break;
        }
        let Some(answer) = interior::solve(&program, earlier.as_deref(), stop) else { break };
        let found = judge(model, &program, &answer, check).into_iter().chain(best);
        best = found.min_by(|a, b| a.gap().total_cmp(&b.gap()));
        (work, earlier) = (work + answer.work, Some(answer.point));
    }
    best.map(|best| ConvexOptimum { work, ..best })
}

impl ConvexOptimum {
    /// A value below the bound leans on a tolerance, which is no better than one above it.
    fn gap(&self) -> f64 {
        (self.value - self.bound).abs()
    }

    /// Whether value and bound differ by no more than rounding explains.
    fn is_exact(&self, model: &Model) -> bool {
        let terms = model.cost.iter().zip(&self.point).map(|(cost, value)| (cost * value).abs());
        let size = terms.sum::<f64>() + RESOLUTION * cost_sizes(model).least.min(1.0);
        self.gap() <= convex::EXACT * size
    }
}

fn active_set(Program { model, hessian, .. }: &Program) -> Option<Answer> {
    let size = model.num_columns().max(model.num_rows());
    (model.cones.is_empty() && size <= MOST_ACTIVE_SET).then_some(())?;
    let (point, row_duals) = coppice_highs::solve_quadratic(model, hessian)?;
    let work = (size * (size + hessian.nonzeros() + model.rows.nonzeros())) as u64 / 10;
    Some(Answer { point, row_duals, cone_duals: Vec::new(), work })
}

fn judge(model: &Model, program: &Program, answer: &Answer, check: Check) -> Option<ConvexOptimum> {
    let mut point = answer.point[..model.num_columns()].to_vec();
    let unit = Sizes::of(point.iter().copied()).most.min(1.0);
    for (value, (&lower, &upper)) in point.iter_mut().zip(model.lower.iter().zip(&model.upper)) {
        let is_near = |bound: &f64| (*value - bound).abs() <= NEAR_BOUND * unit;
        *value = [lower, upper].into_iter().find(is_near).unwrap_or(value.min(upper).max(lower));
    }
    lift_onto_parabolas(model, &mut point);
    let value = check.strict().run(model, &point).ok()?;
    let duals = program.duals(model, &point, answer);
    let (duals, bound) = proof::best(model, &point, duals);
    tracing::trace!(value, bound, "convex optimum");
    Some(ConvexOptimum { point, value, bound, duals, work: answer.work })
}
