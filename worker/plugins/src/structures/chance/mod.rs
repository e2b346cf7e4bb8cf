//! Chance constraints and violation budgets: scenarios that may fail, up to a limit.

mod budget;
mod dual_form;
mod dual_nodes;
mod extended_star;
mod mixing;
mod reliability;
mod rewrite;
mod scenario_swap;
mod star;
mod strengthen;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_model::SparseRows;
use coppice_presolve::{Structure, Writer};

use self::{budget::*, dual_form::*};
pub use self::{dual_nodes::LocalBigM, reliability::*, strengthen::strengthen};

/// A violation budget's methods solve an LP per row. That pays only with few other columns, or while the product
/// of its rows and the model's is small.
const FEW_COLUMNS: usize = 1000;
const MOST_PASS: usize = 2_000_000;

pub struct Chance {
    budgets: Vec<Budget>,
    /// Set by the rewrite, so that a presolved model has none.
    dual_form: Option<Rc<DualForm>>,
}

pub fn detect(model: &Model, columns: &SparseRows) -> Option<Chance> {
    let mut budgets = budget::detect(model, columns);
    let rows: usize = budgets.iter().map(|budget| budget.rows.len()).sum();
    let scenarios: usize = budgets.iter().map(|budget| budget.scenarios.len()).sum();
    if model.num_columns() - scenarios > FEW_COLUMNS && rows * model.num_rows() > MOST_PASS {
        budgets.iter_mut().for_each(|budget| budget.rows.clear());
        budgets.retain(|budget| !budget.groups.is_empty());
    }
    (!budgets.is_empty()).then_some(Chance { budgets, dual_form: None })
}

impl Chance {
    fn has_big_m(&self) -> bool {
        self.budgets.iter().any(|budget| !budget.rows.is_empty())
    }
}

impl Structure for Chance {
    fn names(&self) -> Vec<&'static str> {
        let has_groups = self.budgets.iter().any(|budget| !budget.groups.is_empty());
        let names = has_groups.then_some("chance_constraint").into_iter();
        names.chain(self.has_big_m().then_some("violation_budget")).collect()
    }

    fn nonzeros(&self, base: &Model) -> usize {
        self.budgets.iter().map(|budget| budget.nonzeros(base)).sum()
    }

    fn hint(&self, hints: &mut Hints) {
        hints.has_big_m = self.has_big_m();
    }

    fn rewrite(&self, out: &mut Writer) -> Option<Rc<dyn Structure>> {
        let mut budgets = self.budgets.clone();
        rewrite::write(out, &mut budgets);
        let form = || DualForm::new(out.base, &self.budgets, out.activity_bounds).map(Rc::new);
        let dual_form = out.methods.allows("dual_form").then(form).flatten();
        Some(Rc::new(Self { budgets, dual_form }))
    }

    /// A step's column is 1 if that step and all above it fail.
    fn extend_point(&self, point: &mut [f64]) {
        for budget in &self.budgets {
            for (group, first) in budget.groups.iter().filter_map(|it| Some((it, it.chain?))) {
                let mut all_failed = 1.0f64;
                for (step, &(_, scenario)) in group.steps.iter().enumerate() {
                    all_failed = all_failed.min(budget.scenarios[scenario].0.value(point));
                    point[first + step] = all_failed;
                }
            }
        }
    }

    fn install(self: Rc<Self>, config: &Config, plugins: &mut Plugins) {
        plugins.separators.extend([
            Separator { implies_lazy_rows: true, ..Separator::of(&self, "star", star::separate) },
            Separator::of(&self, "lifted_star", star::separate_lifted),
            Separator::of(&self, "extended_star", extended_star::separate),
            Separator::of(&self, "mixing", mixing::separate),
        ]);
        if let Some(form) = self.dual_form.clone() {
            plugins.relaxators.push(Box::new(DualLp::new(form, config.seed(), config.stop_flag())));
        }
        plugins.heuristics.push(Box::new(scenario_swap::ScenarioSwap(self)));
    }
}
