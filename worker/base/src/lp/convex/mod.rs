//! Continuous models with cones. HiGHS or Clarabel gives a point and duals, and we check the one and sum the bound
//! that the others prove.

mod interior;
mod newton;
mod program;
mod proof;

use coppice_model::{Check, Model, tolerance::ABSOLUTE_GAP_SHARE};

use self::{newton::Step, program::Program};
use super::Stop;
use crate::{matrix::*, numerics::*};

/// The active-set method has dense factors. With more columns or rows, the interior-point method is faster.
const MOST_ACTIVE_SET: usize = 1000;
/// The same for a Newton step, in which most rows bind.
const MOST_ACTIVE_SET_OF_STEP: usize = 100;
/// The interior-point method starts again in the units that its last point suggests, until that is good enough.
const INTERIOR_ATTEMPTS: usize = 3;
/// Newton's method doubles the digits with each.
const NEWTON_STEPS: usize = 3;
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

impl ConvexOptimum {
    /// A value below the bound leans on a tolerance, which is no better than one above it.
    fn gap(&self) -> f64 {
        (self.value - self.bound).abs()
    }

    /// Whether the gap is no more than this share of the objective's terms.
    pub fn is_within(&self, model: &Model, share: f64) -> bool {
        let terms = model.cost.iter().zip(&self.point).map(|(cost, value)| (cost * value).abs());
        let least = ABSOLUTE_GAP_SHARE * cost_sizes(model).least.min(1.0);
        self.gap() <= share * (terms.sum::<f64>() + least) + DATA_ROUNDING * self.value.abs()
    }
}

/// What a method gives for a [`Program`].
struct Answer {
    point: Vec<f64>,
    row_duals: Vec<f64>,
    cone_duals: Vec<Vec<f64>>,
    work: u64,
}

/// The same in terms of a model, and as yet unchecked.
#[derive(Clone)]
struct Candidate {
    point: Vec<f64>,
    duals: Vec<f64>,
}

/// Ignores integrality and indicators. A model without a result may be infeasible, unbounded or just hard.
pub fn solve_convex(model: &Model, check: Check, stop: &Stop) -> Option<ConvexOptimum> {
    (!has_crossed_bounds(model)).then_some(())?;
    let mut attempts = Attempts::of(model, MOST_ACTIVE_SET, check, stop);
    let mut current = attempts.most_promising()?;
    for _ in 0..NEWTON_STEPS {
        let Some(step) = Step::at(model, &current) else { break };
        let of_step = Attempts::of(&step.model, MOST_ACTIVE_SET_OF_STEP, check, stop);
        attempts.work += of_step.work;
        let Some(next) = of_step.most_promising() else { break };
        current = step.undo(model, &next);
        if attempts.judge(current.clone()) {
            break;
        }
    }
    attempts.pursue(convex::EXACT, stop);
    attempts.best.map(|best| ConvexOptimum { work: attempts.work, ..best })
}

struct Attempts<'a> {
    model: &'a Model,
    program: Program,
    check: Check,
    best: Option<ConvexOptimum>,
    last: Option<Candidate>,
    /// The interior-point method's last point, and how often it may still run.
    earlier: Option<Vec<f64>>,
    runs_left: usize,
    work: u64,
}

impl<'a> Attempts<'a> {
    fn of(model: &'a Model, most_active_set: usize, check: Check, stop: &Stop) -> Self {
        let (program, runs_left) = (Program::of(model), INTERIOR_ATTEMPTS);
        let (best, last, earlier, work) = Default::default();
        let mut attempts = Self { model, program, check, best, last, earlier, runs_left, work };
        active_set(&attempts.program, most_active_set)
            .iter()
            .for_each(|answer| attempts.take(answer));
        // Beside cones, Newton's method is the cheaper way to the last digits.
        let has_cones = !attempts.program.model.cones.is_empty();
        attempts.pursue(if has_cones { convex::USABLE } else { convex::EXACT }, stop);
        attempts
    }

    /// Runs the interior-point method until the gap is within this share.
    fn pursue(&mut self, share: f64, stop: &Stop) {
        while self.runs_left > 0 && !self.is_within(share) {
            let answer = interior::solve(&self.program, self.earlier.as_deref(), stop);
            answer.iter().for_each(|answer| self.take(answer));
            self.runs_left = if answer.is_some() { self.runs_left - 1 } else { 0 };
            self.earlier = answer.map(|answer| answer.point);
        }
    }

    fn take(&mut self, answer: &Answer) {
        let point = answer.point[..self.model.num_columns()].to_vec();
        self.work += answer.work;
        self.judge(Candidate { duals: self.program.duals(self.model, &point, answer), point });
    }

    /// Keeps it if it is the best so far. Returns whether it is exact.
    fn judge(&mut self, candidate: Candidate) -> bool {
        let (model, Candidate { mut point, duals }) =
            (self.model, self.last.insert(candidate).clone());
        let unit = Sizes::of(point.iter().copied()).most.min(1.0);
        for (value, (&lower, &upper)) in point.iter_mut().zip(model.lower.iter().zip(&model.upper))
        {
            let is_near = |bound: &f64| (*value - bound).abs() <= NEAR_BOUND * unit;
            *value =
                [lower, upper].into_iter().find(is_near).unwrap_or(value.min(upper).max(lower));
        }
        lift_onto_parabolas(model, &mut point);
        let Ok(value) = self.check.strict().run(model, &point) else { return false };
        let (duals, bound) = proof::best(model, &point, duals);
        tracing::trace!(value, bound, "convex optimum");
        let found = ConvexOptimum { point, value, bound, duals, work: 0 };
        // Among exact ones, the later has had a Newton step more.
        let is_exact = found.is_within(model, convex::EXACT);
        if is_exact || self.best.as_ref().is_none_or(|best| found.gap() <= best.gap()) {
            self.best = Some(found);
        }
        is_exact
    }

    fn is_within(&self, share: f64) -> bool {
        self.best.as_ref().is_some_and(|best| best.is_within(self.model, share))
    }

    fn most_promising(&self) -> Option<Candidate> {
        let best = self.best.as_ref().filter(|it| it.bound.is_finite());
        best.map(|it| Candidate { point: it.point.clone(), duals: it.duals.clone() })
            .or(self.last.clone())
    }
}

fn active_set(Program { model, hessian, .. }: &Program, most: usize) -> Option<Answer> {
    let size = model.num_columns().max(model.num_rows());
    (model.cones.is_empty() && size <= most).then_some(())?;
    let (point, row_duals) = coppice_highs::solve_quadratic(model, hessian)?;
    let work = (size * (size + hessian.nonzeros() + model.rows.nonzeros())) as u64 / 10;
    Some(Answer { point, row_duals, cone_duals: Vec::new(), work })
}
