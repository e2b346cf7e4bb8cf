//! The chain of presolves that leads from a model to the one searched, and the way back.

use std::{rc::Rc, sync::Arc};

use coppice_base::prelude::*;

use crate::{
    formulation::Formulation,
    postsolve::Postsolve,
    presolve::{Presolved, Purpose, presolve},
};

/// What a search has learnt of its model, for the next presolve.
#[derive(Default)]
pub struct Step {
    pub bounds: Vec<ColumnBounds>,
    pub rows: Vec<Rc<Cut>>,
}

impl Step {
    pub fn fits(&self, model: &Model) -> bool {
        let columns = model.num_columns();
        self.bounds.iter().all(|change| (change.column as usize) < columns)
            && self.rows.iter().all(|row| row.fits(columns))
    }

    pub(crate) fn applied_to(&self, model: &Model) -> Model {
        let mut model = model.clone();
        for cut in &self.rows {
            model.add_row(f64::NEG_INFINITY, cut.row().entries(), cut.upper);
        }
        for change in &self.bounds {
            model.lower[change.column as usize] = change.lower;
            model.upper[change.column as usize] = change.upper;
        }
        model
    }
}

pub(crate) enum Stage {
    Own(Postsolve),
    /// With the columns of its model, padding left out.
    Replayed(usize, Option<coppice_highs::Postsolve>),
}

#[derive(Clone, Default)]
pub struct Reduction {
    /// The minimisation whose solutions are wanted.
    pub base: Arc<Model>,
    /// The base model as rewritten, before any presolve.
    pub formulation: Rc<Formulation>,
    /// Each with the number of columns that it began with.
    stages: Vec<(Rc<Stage>, usize)>,
    presolved: Option<Arc<Model>>,
    /// Pairs of the searched model's literals that are never both true.
    pub conflicts: Rc<[[Literal; 2]]>,
    /// How many of the presolved model's last rows the user has called lazy.
    pub lazy_rows: usize,
}

impl Reduction {
    pub fn new(base: Arc<Model>, formulation: Formulation) -> Self {
        Self { base, formulation: Rc::new(formulation), ..Self::default() }
    }

    pub fn problem(&self) -> Problem {
        let (model, formulation) = (self.model().clone(), &self.formulation);
        if self.has_steps() {
            return Problem::new(model, self.lazy_rows).with_conflicts(self.conflicts.clone());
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

    /// The model to search. It has at least one column and one row.
    pub fn model(&self) -> &Arc<Model> {
        self.presolved.as_ref().unwrap_or(&self.formulation.model)
    }

    pub fn without_steps(&self) -> Self {
        Self { base: self.base.clone(), formulation: self.formulation.clone(), ..Self::default() }
    }

    pub fn has_steps(&self) -> bool {
        !self.stages.is_empty()
    }

    /// Whether neither presolve nor a rewrite stands between the base model and the searched one.
    pub fn is_plain(&self) -> bool {
        !self.formulation.is_rewritten() && !self.has_steps()
    }

    /// Takes a step, whose columns must exist, and presolves. Returns the work done.
    pub fn reduce(
        &mut self,
        step: &Step,
        purpose: Purpose,
        config: &Config,
    ) -> Result<u64, Infeasible> {
        let (model, stop) = (step.applied_to(self.model()), config.host.stop_flag());
        let feasibility = config.settings.feasibility_tolerance.max(FEASIBILITY);
        let Presolved { model, postsolve, conflicts, work, changes } =
            presolve(&model, purpose, feasibility, stop)?;
        if config.options.sub_mip_depth == 0 {
            tracing::debug!(?changes, work, nonzeros = model.rows.nonzeros(), "presolve");
        }
        let was_lazy = self.lazy_flags(config);
        let is_lazy = |row: usize| was_lazy.get(postsolve.rows[row] as usize) == Some(&true);
        let (model, lazy_rows) = with_lazy_rows_last(model, is_lazy);
        self.push(Stage::Own(postsolve), model);
        self.lazy_rows = lazy_rows;
        self.conflicts = conflicts.into();
        Ok(work)
    }

    /// Which rows of the searched model the user has called lazy. A rewrite loses track of them.
    fn lazy_flags(&self, config: &Config) -> Vec<bool> {
        let height = self.model().num_rows();
        let mut flags = vec![false; height];
        flags[height - self.lazy_rows..].fill(true);
        for rows in config.host.lazy_rows().iter().filter(|_| self.is_plain()) {
            let rows = flags.iter_mut().take(rows.end as usize).skip(rows.start as usize);
            rows.for_each(|flag| *flag = true);
        }
        flags
    }

    pub(crate) fn push(&mut self, stage: Stage, model: Model) {
        self.stages.push((Rc::new(stage), self.model().num_columns()));
        self.presolved = Some(shared(searchable(model)));
    }

    /// The ways back from each presolve, unless one was replayed.
    pub fn postsolves(&self) -> Option<Vec<&Postsolve>> {
        let own = self.stages.iter().map(|(stage, _)| match &**stage {
            Stage::Own(postsolve) => Some(postsolve),
            Stage::Replayed(..) => None,
        });
        own.collect()
    }

    /// This formulation with another worker's presolves, if they lead from it to `model`.
    pub fn with_presolves(&self, postsolves: Vec<Postsolve>, model: Model) -> Option<Self> {
        let (mut stages, mut width) = (Vec::new(), self.formulation.model.num_columns());
        for postsolve in postsolves {
            let left = postsolve.fits(width).then_some(postsolve.columns.len().max(1))?;
            stages.push((Rc::new(Stage::Own(postsolve)), std::mem::replace(&mut width, left)));
        }
        let presolved = Some(shared(searchable(model))).filter(|it| it.num_columns() == width)?;
        Some(Self { stages, presolved: Some(presolved), ..self.without_steps() })
    }

    /// The point of the base model that a point of the searched one stands for.
    pub fn postsolve(&self, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        for (stage, _) in self.stages.iter().rev() {
            point = match &**stage {
                Stage::Own(postsolve) => postsolve.postsolve(&point),
                Stage::Replayed(columns, Some(postsolve)) => {
                    postsolve.postsolve(&point[..*columns])
                }
                Stage::Replayed(_, None) => point,
            };
        }
        point.truncate(self.base.num_columns());
        point
    }

    /// For the searched model's first columns, which of the base model's each was before our own presolves.
    pub fn base_columns(&self) -> Vec<usize> {
        let mut columns = Vec::from_iter(0..self.base.num_columns());
        for postsolve in self.postsolves().unwrap_or_default() {
            columns = postsolve
                .columns
                .iter()
                .map_while(|&at| columns.get(at as usize).copied())
                .collect();
        }
        columns
    }

    /// The image of a point of the base model, or of the rewritten one. It need not be feasible in the searched one.
    pub fn crush(&self, point: &[f64]) -> Vec<f64> {
        let mut point = point.to_vec();
        for (stage, width) in &self.stages {
            point.resize(*width, 0.0);
            point = match &**stage {
                Stage::Own(postsolve) => postsolve.crush(&point),
                Stage::Replayed(_, Some(postsolve)) => postsolve.crush(&point),
                Stage::Replayed(_, None) => point,
            };
        }
        point.resize(self.model().num_columns(), 0.0);
        point
    }
}

/// Moves the lazy rows to the end, each side as a row of the form `≥`. Also returns how many those are.
fn with_lazy_rows_last(mut model: Model, is_lazy: impl Fn(usize) -> bool) -> (Model, usize) {
    let (lazy, others): (Vec<_>, Vec<_>) = (0..model.num_rows()).partition(|&row| is_lazy(row));
    if lazy.is_empty() {
        return (model, 0);
    }
    let whole = model.clone();
    model.truncate_rows(0);
    for row in others {
        model.add_row(whole.row_lower[row], whole.rows.row(row), whole.row_upper[row]);
    }
    let mut model = searchable(model);
    let first = model.num_rows();
    for row in lazy {
        for (sign, side) in sides(&whole, row) {
            model.add_row(-side, signed(&whole.rows, row, -sign), f64::INFINITY);
        }
    }
    let count = model.num_rows() - first;
    (model, count)
}
