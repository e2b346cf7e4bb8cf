//! Objectives of different priorities. Each priority is a job that keeps the higher ones near their values.

use coppice_model::{
    Goal, INFINITE_BOUND, JobStatus, Objective, Sense, Status, Sum, tolerance::DATA_ROUNDING,
};

use crate::{
    input::{Plan, derived_key},
    outcome::{ObjectiveOutcome, Outcome},
};

pub struct Ranking {
    /// How each priority's job has ended, highest first.
    stages: Vec<(i32, JobStatus)>,
    /// The last job's, with an earlier solution if it has none.
    latest: Outcome,
    key: String,
    goal: Goal,
}

impl Ranking {
    pub fn new(plan: &Plan, first: Outcome) -> Self {
        let priority = plan.objectives.iter().map(|it| it.priority).max().unwrap_or(0);
        Self {
            stages: vec![(priority, first.status.clone())],
            latest: first,
            key: plan.submission.key.clone(),
            goal: Goal::exact(&plan.submission.model),
        }
    }

    /// Turns the plan's submission into that of the next priority, unless the last job rules that out.
    pub fn prepare(&mut self, plan: &mut Plan, priority: i32) -> bool {
        let Plan { submission, auxiliaries, objectives, .. } = plan;
        let (model, settings) = (&mut submission.model, &mut submission.settings);
        let (Some((last, status)), Some(point)) =
            (self.stages.last(), self.latest.point(model.shown_columns()))
        else {
            return false;
        };
        if status.status != Status::Optimal {
            return false;
        } else if settings.node_limit.is_some_and(|limit| limit <= status.nodes) {
            self.latest.status.status = Status::NodeLimit;
            return false;
        }
        let terms = Vec::from_iter(model.cost.iter().copied().enumerate().filter(|it| it.1 != 0.0));
        let value = Sum::of(0.0, terms.iter().map(|&(at, cost)| (cost, point[at]))).value();
        let size: f64 = terms.iter().map(|&(at, cost)| (cost * point[at]).abs()).sum();
        let held = Vec::from_iter(objectives.iter().filter(|it| it.priority == *last));
        let tolerances = held.iter().flat_map(|it| {
            [it.absolute_tolerance, it.relative_tolerance * (value + model.offset).abs()]
        });
        let slack = tolerances.fold(DATA_ROUNDING * size, f64::max);
        let (lower, upper) = match model.sense {
            Sense::Minimize => (f64::NEG_INFINITY, value + slack),
            Sense::Maximize => (value - slack, f64::INFINITY),
        };
        if slack < INFINITE_BOUND {
            model.add_auxiliary_row(&held[0].name, lower, terms, upper);
        }
        Objective::blend(objectives, priority, model);
        settings.node_limit = settings.node_limit.map(|limit| limit - status.nodes);
        // These two speak of the first objective.
        (settings.cutoff, submission.debug_solution) = (None, None);
        let mut start = Vec::from_iter(point.into_iter().enumerate());
        auxiliaries.complete(model, &mut start);
        submission.start = Some(start).filter(|_| !model.is_lp());
        submission.key = derived_key(&self.key, &format!("priority {priority}"));
        true
    }

    pub fn add(&mut self, priority: i32, mut next: Outcome) {
        self.stages.push((priority, next.status.clone()));
        if next.status.status == Status::Infeasible {
            // The solution in hand is feasible, so only rounding can be the cause.
            self.latest.status.warning = format!(
                "rounding kept the objectives from priority {priority} down from being optimised"
            );
            return;
        }
        if next.status.objective.is_none() && next.status.status != Status::Unbounded {
            next.status.objective = self.latest.status.objective;
            next.result = std::mem::take(&mut self.latest.result);
        }
        if next.status.job.is_empty() {
            next.status.job = std::mem::take(&mut self.latest.status.job);
            next.status.model_name = std::mem::take(&mut self.latest.status.model_name);
        }
        self.latest = next;
    }

    pub fn latest(&mut self) -> Outcome {
        std::mem::take(&mut self.latest)
    }

    /// The result speaks of the highest priority, and lists every objective.
    pub fn finish(self, plan: &Plan, mut outcome: Outcome) -> Outcome {
        let point = outcome.point(plan.submission.model.shown_columns());
        let value = |objective: &Objective| point.as_ref().map(|point| objective.value(point));
        outcome.objectives = Vec::from_iter(plan.objectives.iter().map(|it| ObjectiveOutcome {
            name: it.name.clone(),
            priority: it.priority,
            weight: it.weight,
            value: value(it),
            status: self.stages.iter().find(|stage| stage.0 == it.priority).map(|it| it.1.status),
        }));
        let [(highest, first), _, ..] = &self.stages[..] else { return outcome };
        let blend = plan.objectives.iter().filter(|it| it.priority == *highest);
        let status = &mut outcome.status;
        status.objective =
            blend.map(|it| Some(it.weight * value(it)?)).sum::<Option<f64>>().map(|it| it + 0.0);
        (status.bound, status.lp_bound, status.root_bound) =
            (first.bound, first.lp_bound, first.root_bound);
        status.gap = status.objective.zip(status.bound).map(|(it, bound)| self.goal.gap(it, bound));
        status.nodes = self.stages.iter().map(|stage| stage.1.nodes).sum();
        if let Some(stage) = self.stages.iter().find(|stage| !stage.1.warning.is_empty()) {
            status.warning.clone_from(&stage.1.warning);
        }
        if !plan.fixed_duals {
            // They would be those of the lowest priority.
            outcome.result.extras = None;
        }
        outcome
    }
}
