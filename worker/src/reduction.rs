//! The chain of presolves that leads from a model to the one searched, and the way back.
//!
//! HiGHS cannot serialise its postsolve state, so another worker repeats each step from its
//! [`Step`] and checks the fingerprint.

use std::rc::Rc;

use coppice_model::Model;
use coppice_proto::v1::{self, BoundChange};

use crate::{
    conditioning::Sizes,
    cuts::Cut,
    hash::FixedHash,
    highs::{Postsolve, Presolved, presolve},
    problem::Problem,
    stochastic::MasterRows,
    structure::{DualForm, Formulation, Structures},
    symmetry::Orbitope,
    tolerance::{CROSSING, DATA_ROUNDING, INTEGRALITY},
};

/// Tighten these bounds and add these rows, then presolve: the result must have this fingerprint.
#[derive(Clone, PartialEq, prost::Message)]
pub struct Step {
    #[prost(message, repeated, tag = "1")]
    pub bounds: Vec<BoundChange>,
    #[prost(fixed64, tag = "2")]
    pub fingerprint: u64,
    #[prost(message, repeated, tag = "3")]
    pub rows: Vec<v1::Cut>,
    /// Whether presolve leaves out its slowest rules.
    #[prost(bool, tag = "4")]
    pub is_quick: bool,
    /// Whether no proof rests on the result, so that presolve may see numbers that are not tame.
    #[prost(bool, tag = "5")]
    pub is_heuristic: bool,
}

impl Step {
    pub fn fits(&self, model: &Model) -> bool {
        let columns = model.num_columns();
        self.bounds.iter().all(|change| (change.column as usize) < columns)
            && self.rows.iter().all(|row| Cut::parse(row.clone(), columns).is_some())
    }
}

/// What another worker needs to rebuild the leader's search.
#[derive(Clone, PartialEq, prost::Message)]
pub struct Preparation {
    #[prost(bool, tag = "1")]
    pub without_objective: bool,
    #[prost(message, repeated, tag = "2")]
    pub steps: Vec<Step>,
    #[prost(message, repeated, tag = "3")]
    pub cuts: Vec<v1::Cut>,
    #[prost(double, repeated, tag = "4")]
    pub floors: Vec<f64>,
    /// Of the model that all this must lead to.
    #[prost(fixed64, tag = "5")]
    pub fingerprint: u64,
    #[prost(message, optional, tag = "6")]
    pub orbitope: Option<Orbitope>,
    /// Set if the tree is that of a two-stage program's master.
    #[prost(message, optional, tag = "7")]
    pub master: Option<MasterRows>,
    /// Whether the tree is that of a dense max-cut, and has no LP.
    #[prost(bool, tag = "8")]
    pub is_max_cut: bool,
    /// The order of a symmetric model's tree, on which all workers must agree.
    #[prost(uint32, repeated, tag = "9")]
    pub usually_set: Vec<u32>,
    /// Whether the tree is that of the plain model, although the settings allow a rewrite.
    #[prost(bool, tag = "10")]
    pub is_plain: bool,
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

#[derive(Clone)]
pub struct Reduction {
    /// The minimisation whose solutions are wanted.
    pub base: Rc<Model>,
    /// The base model as rewritten, before any presolve.
    pub formulation: Rc<Formulation>,
    stages: Vec<Rc<Stage>>,
}

impl Reduction {
    pub fn new(base: Rc<Model>) -> Self {
        let formulation = Formulation::plain(Model::clone(&base));
        Self::formulated(base, formulation)
    }

    pub fn formulated(base: Rc<Model>, formulation: Formulation) -> Self {
        Self { base, formulation: Rc::new(formulation), stages: Vec::new() }
    }

    /// The dual form, unless a presolve has changed the columns.
    pub fn dual_form(&self) -> Option<Rc<DualForm>> {
        self.formulation.dual_form.clone().filter(|_| self.stages.is_empty())
    }

    /// The problem to search. After a presolve, structure must be `detected` anew.
    pub fn problem(&self, detect: bool) -> Problem {
        let (model, formulation) = (self.model().clone(), &self.formulation);
        if !self.stages.is_empty() {
            let structures =
                if detect { Structures::detect(&model) } else { Structures::default() };
            return Problem::new(model, 0, Rc::new(structures));
        }
        let mut problem =
            Problem::new(model, formulation.lazy_rows, formulation.structures.clone());
        for &reversal in &formulation.reversals {
            problem.reversals.entry(reversal.literal.column).or_default().push(reversal);
        }
        // A reversed row may stop a continuous column between two points of the lattice.
        problem.lattice.take_if(|it| it.rests_on_rows && !formulation.reversals.is_empty());
        problem
    }

    /// The model to search. It has at least one column and one row.
    pub fn model(&self) -> &Rc<Model> {
        self.stages.last().map_or(&self.formulation.model, |stage| &stage.model)
    }

    /// The way to this reduction, and then to an LP with `cuts`.
    pub fn preparation(&self, cuts: Vec<v1::Cut>) -> Preparation {
        Preparation {
            steps: self.stages.iter().map(|stage| stage.step.clone()).collect(),
            cuts,
            floors: self.formulation.floors.clone(),
            fingerprint: fingerprint(self.model()),
            is_plain: !self.formulation.is_rewritten,
            ..Preparation::default()
        }
    }

    pub fn without_steps(&self) -> Self {
        Self { stages: Vec::new(), ..self.clone() }
    }

    pub fn has_steps(&self) -> bool {
        !self.stages.is_empty()
    }

    /// Whether neither presolve nor a rewrite stands between the base model and the searched one.
    pub fn is_plain(&self) -> bool {
        !self.formulation.is_rewritten && !self.is_presolved()
    }

    pub fn is_presolved(&self) -> bool {
        self.stages.iter().any(|stage| stage.postsolve.is_some())
    }

    /// Takes a step, whose columns must exist, and sets its fingerprint.
    pub fn reduce(&mut self, mut step: Step, seconds: f64) -> Result<(), NoSolution> {
        let mut model = Model::clone(self.model());
        for cut in &step.rows {
            let entries = cut.columns.iter().zip(&cut.values);
            let entries = entries.map(|(&column, &value)| (column as usize, value));
            model.add_row(f64::NEG_INFINITY, entries, cut.upper);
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
    pub fn expand(&self, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        for stage in self.stages.iter().rev() {
            point.truncate(stage.columns);
            if let Some(postsolve) = &stage.postsolve {
                point = postsolve.expand(&point);
            }
        }
        point.truncate(self.base.num_columns());
        point
    }

    /// The image of a point of the base model, or of the rewritten one. It need not be feasible in the searched one.
    pub fn project(&self, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        point.resize(self.formulation.model.num_columns(), 0.0);
        for stage in &self.stages {
            if let Some(postsolve) = &stage.postsolve {
                point = postsolve.project(&point);
            }
            point.resize(stage.model.num_columns(), 0.0);
        }
        point
    }
}

/// Rounds the integers' bounds, makes those meet that cross by rounding, and pads an empty model so that the LP has something to hold.
pub fn searchable(mut model: Model) -> Model {
    for column in (0..model.num_columns()).filter(|&column| model.integer[column]) {
        model.lower[column] = (model.lower[column] - INTEGRALITY).ceil() + 0.0;
        model.upper[column] = (model.upper[column] + INTEGRALITY).floor();
    }
    for (lower, upper) in model.lower.iter().zip(&mut model.upper) {
        *upper = if lower > upper && !crosses(*lower, *upper) { *lower } else { *upper };
    }
    if model.num_columns() == 0 {
        model.add_column(0.0, 0.0, 0.0, false);
    }
    if model.num_rows() == 0 {
        model.add_row(f64::NEG_INFINITY, [(0, 1.0)], f64::INFINITY);
    }
    model
}

/// Whether no value lies between two bounds, even if they have been rounded.
pub fn crosses(lower: f64, upper: f64) -> bool {
    let rounding =
        CROSSING * Sizes::of([lower, upper]).least.min(1.0) + DATA_ROUNDING * lower.abs();
    lower - upper > rounding.max(f64::EPSILON)
        || lower == f64::INFINITY
        || upper == f64::NEG_INFINITY
}

pub fn fingerprint(model: &Model) -> u64 {
    let mut hasher = FixedHash::default();
    let mut numbers = |list: &[f64]| list.iter().for_each(|value| hasher.word(value.to_bits()));
    let columns = [&model.cost, &model.lower, &model.upper];
    columns.into_iter().chain([&model.row_lower, &model.row_upper]).for_each(|list| numbers(list));
    numbers(&[model.offset]);
    (0..model.num_rows()).for_each(|row| numbers(model.rows.slices(row).1));
    (0..model.num_rows()).for_each(|row| hasher.columns(model.rows.slices(row).0));
    hasher.word(model.integer.len() as u64);
    model.integer.iter().for_each(|&integer| hasher.bytes(&[integer.into()]));
    hasher.finish()
}
