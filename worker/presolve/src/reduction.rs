//! The chain of presolves that leads from a model to the one searched, and the way back.
//!
//! HiGHS cannot serialise its postsolve state, so another worker repeats each step from its
//! [`Step`] and checks the fingerprint.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_highs::{Postsolve, Presolved};

use crate::{formulation::Formulation, guard::presolve};

/// Tighten these bounds and add these rows, then presolve: the result must have this fingerprint.
#[derive(Clone, Default, PartialEq)]
pub struct Step {
    pub bounds: Vec<ColumnBounds>,
    pub rows: Vec<Rc<Cut>>,
    /// Whether presolve leaves out its slowest rules.
    pub is_quick: bool,
    /// Whether no proof rests on the result, so that presolve may see numbers that are not tame.
    pub is_heuristic: bool,
    pub fingerprint: u64,
}

impl Step {
    pub fn fits(&self, model: &Model) -> bool {
        let columns = model.num_columns();
        self.bounds.iter().all(|change| (change.column as usize) < columns)
            && self.rows.iter().all(|row| row.fits(columns))
    }
}

struct Stage {
    step: Step,
    /// The columns of this stage's model, padding left out.
    columns: usize,
    postsolve: Option<Postsolve>,
    model: Rc<Model>,
}

/// Presolve found no solution within the bounds.
pub struct NoSolution;

#[derive(Clone, Default)]
pub struct Reduction {
    /// The minimisation whose solutions are wanted.
    pub base: Rc<Model>,
    /// The base model as rewritten, before any presolve.
    pub formulation: Rc<Formulation>,
    stages: Vec<Rc<Stage>>,
}

impl Reduction {
    pub fn new(base: Rc<Model>, formulation: Formulation) -> Self {
        Self { base, formulation: Rc::new(formulation), stages: Vec::new() }
    }

    pub fn problem(&self) -> Problem {
        let (model, formulation) = (self.model().clone(), &self.formulation);
        if self.has_steps() {
            return Problem::new(model, 0);
        }
        let mut problem = Problem::new(model, formulation.lazy_rows);
        for &row in &formulation.conditional_rows {
            problem.conditional_rows.entry(row.literal.column).or_default().push(row);
        }
        // A conditional row may stop a continuous column between two steps of the objective.
        let is_conditional = !formulation.conditional_rows.is_empty();
        problem.objective_step.take_if(|step| step.rests_on_rows && is_conditional);
        problem
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.stages.iter().map(|stage| &stage.step)
    }

    /// The model to search. It has at least one column and one row.
    pub fn model(&self) -> &Rc<Model> {
        self.stages.last().map_or(&self.formulation.model, |stage| &stage.model)
    }

    pub fn without_steps(&self) -> Self {
        Self { stages: Vec::new(), ..self.clone() }
    }

    pub fn has_steps(&self) -> bool {
        !self.stages.is_empty()
    }

    /// Whether neither presolve nor a rewrite stands between the base model and the searched one.
    pub fn is_plain(&self) -> bool {
        !self.formulation.is_rewritten() && !self.is_presolved()
    }

    pub fn is_presolved(&self) -> bool {
        self.stages.iter().any(|stage| stage.postsolve.is_some())
    }

    /// Takes a step, whose columns must exist, and sets its fingerprint.
    pub fn reduce(&mut self, mut step: Step, seconds: f64) -> Result<(), NoSolution> {
        let mut model = Model::clone(self.model());
        for cut in &step.rows {
            model.add_row(f64::NEG_INFINITY, cut.row().entries(), cut.upper);
        }
        for change in &step.bounds {
            model.lower[change.column as usize] = change.lower;
            model.upper[change.column as usize] = change.upper;
        }
        let (model, postsolve) = match presolve(&model, step.is_quick, step.is_heuristic, seconds) {
            Presolved::Reduced(reduced, postsolve) => (*reduced, Some(postsolve)),
            Presolved::Unchanged => (model, None),
            Presolved::Infeasible => return Err(NoSolution),
        };
        let columns = model.num_columns();
        step.fingerprint = fingerprint(&model);
        let model = Rc::new(searchable(model));
        self.stages.push(Rc::new(Stage { step, columns, postsolve, model }));
        Ok(())
    }

    /// Becomes the reduction with these steps, keeping the stages it already shares with it. Fails
    /// if a presolve comes out differently here.
    pub fn follow(&mut self, steps: &[Step], seconds: f64) -> bool {
        let shared = self.stages.iter().zip(steps).take_while(|(own, step)| own.step == **step);
        self.stages.truncate(shared.count());
        steps[self.stages.len()..].iter().all(|step| {
            step.fits(self.model())
                && self.reduce(step.clone(), seconds).is_ok()
                && self.stages.last().is_some_and(|stage| stage.step == *step)
        })
    }

    /// The point of the base model that a point of the searched one stands for.
    pub fn postsolve(&self, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        for stage in self.stages.iter().rev() {
            point.truncate(stage.columns);
            if let Some(postsolve) = &stage.postsolve {
                point = postsolve.postsolve(&point);
            }
        }
        point.truncate(self.base.num_columns());
        point
    }

    /// The image of a point of the base model, or of the rewritten one. It need not be feasible in the searched one.
    pub fn crush(&self, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        point.resize(self.formulation.model.num_columns(), 0.0);
        for stage in &self.stages {
            if let Some(postsolve) = &stage.postsolve {
                point = postsolve.crush(&point);
            }
            point.resize(stage.model.num_columns(), 0.0);
        }
        point
    }
}
