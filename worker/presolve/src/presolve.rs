//! Running the rules until they find no more.

use coppice_base::prelude::*;

use crate::{
    draft::{Draft, Outcome},
    postsolve::Postsolve,
    rules::{self, RULES, Rule, Scope},
};

/// The rules for single rows and columns may spend this much work per nonzero in all.
const LOCAL_WORK: u64 = 300;
/// A small model counts as one of this many nonzeros, unless presolve is to be fast.
const LEAST_NONZEROS: u64 = 20_000;
/// Another round follows one that has removed this share of the nonzeros.
const PROGRESS: f64 = 0.01;
const MOST_ROUNDS: usize = 12;
const MOST_FAST_ROUNDS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u8)]
pub enum Purpose {
    Full = rules::FULL,
    /// Without the slow rules.
    Fast = rules::FAST,
    /// For a linear program, with a way back for its duals.
    Duals = rules::DUALS,
    /// The form in which structure is looked for: copies merged and defined columns substituted.
    NormalForm = rules::NORMAL,
    /// For a model that may get more rows. Every solution stays, and columns are only fixed or shifted.
    OpenEnded = rules::OPEN,
    /// For a proof. Every solution stays, and the columns that are left are only shifted.
    Primal = rules::PRIMAL,
}

#[derive(Clone, Default, PartialEq)]
pub struct Presolved {
    pub model: Model,
    pub postsolve: Postsolve,
    /// Pairs of its literals that are never both true.
    pub conflicts: Vec<[Literal; 2]>,
    pub work: u64,
    /// How many changes each rule has made.
    pub changes: Vec<(&'static str, u64)>,
}

/// Presolves a minimisation whose integers have whole bounds, and which has nothing but cones and indicators beside
/// its rows. Once `stop` is raised, it returns what it has.
pub fn presolve(
    model: &Model,
    purpose: Purpose,
    feasibility: f64,
    stop: &Stop,
) -> Result<Presolved, Infeasible> {
    let rules = Vec::from_iter(RULES.iter().filter(|rule| rule.purposes & purpose as u8 != 0));
    run(model, &rules, purpose, feasibility, stop)
}

pub(crate) fn run(
    model: &Model,
    rules: &[&Rule],
    purpose: Purpose,
    feasibility: f64,
    stop: &Stop,
) -> Result<Presolved, Infeasible> {
    let draft = Draft::new(model, feasibility, purpose == Purpose::Duals, stop.clone());
    let is_fast = purpose == Purpose::Fast;
    let size = (model.rows.nonzeros() + model.num_columns()) as u64;
    let size = if is_fast { size } else { size.max(LEAST_NONZEROS) };
    let tally = |rule: &&Rule| match rule.scope {
        Scope::Pass(_, effort) => Tally { work_left: effort * size, changes: 0 },
        _ => Tally { work_left: 0, changes: 0 },
    };
    let tallies = rules.iter().map(tally).collect();
    let mut run = Run { draft, rules, tallies, local_work_left: LOCAL_WORK * size };
    run.settle()?;
    for _ in 0..if is_fast { MOST_FAST_ROUNDS } else { MOST_ROUNDS } {
        let before = run.draft.nonzeros();
        (0..rules.len()).try_for_each(|index| run.pass(index))?;
        if before.abs_diff(run.draft.nonzeros()) as f64 <= PROGRESS * before as f64 {
            break;
        }
    }
    let changes = rules.iter().zip(&run.tallies).map(|(rule, it)| (rule.name, it.changes));
    let (changes, work) = (changes.filter(|it| it.1 > 0).collect(), run.draft.work + size);
    let (model, postsolve, conflicts) = run.draft.finish(model);
    Ok(Presolved { model, postsolve, conflicts, work, changes })
}

struct Tally {
    work_left: u64,
    changes: u64,
}

struct Run<'a> {
    draft: Draft,
    rules: &'a [&'a Rule],
    tallies: Vec<Tally>,
    local_work_left: u64,
}

impl Run<'_> {
    /// One round may spend half of the work that a rule has left.
    fn pass(&mut self, index: usize) -> Outcome {
        let (Scope::Pass(apply, _), draft) = (self.rules[index].scope, &mut self.draft) else {
            return Ok(());
        };
        let (tally, work, changes) = (&mut self.tallies[index], draft.work, draft.changes);
        draft.work_limit = work + tally.work_left / 2;
        if draft.may_work() {
            apply(draft)?;
        }
        tally.work_left = tally.work_left.saturating_sub(draft.work - work);
        tally.changes += draft.changes - changes;
        self.settle()
    }

    /// Shows the changed rows and columns to their rules, until none is left.
    fn settle(&mut self) -> Outcome {
        self.draft.work_limit = self.draft.work + self.local_work_left;
        loop {
            let Draft { changed_rows, changed_columns, .. } = &self.draft;
            let has_waiting =
                |is_long| changed_rows.waiting(is_long) + changed_columns.waiting(is_long) > 0;
            let is_long = !has_waiting(false);
            if !has_waiting(is_long) || !self.draft.may_work() {
                break;
            }
            for _ in 0..changed_rows.waiting(is_long) {
                self.draft.changed_rows.pop(is_long).map_or(Ok(()), |row| self.visit_row(row))?;
            }
            for _ in 0..self.draft.changed_columns.waiting(is_long) {
                self.draft
                    .changed_columns
                    .pop(is_long)
                    .map_or(Ok(()), |at| self.visit_column(at))?;
            }
        }
        self.local_work_left = self.draft.work_limit.saturating_sub(self.draft.work);
        Ok(())
    }

    fn visit_row(&mut self, row: usize) -> Outcome {
        if !self.draft.rows[row].is_open || self.draft.stop.is_raised() {
            return Ok(());
        }
        self.draft.refresh(row);
        self.draft.touch_columns_of(row);
        for (rule, tally) in self.rules.iter().zip(&mut self.tallies) {
            if let (Scope::Row(apply), true) = (rule.scope, self.draft.rows[row].is_open) {
                let before = self.draft.changes;
                apply(&mut self.draft, row)?;
                tally.changes += self.draft.changes - before;
            }
        }
        Ok(())
    }

    fn visit_column(&mut self, column: usize) -> Outcome {
        self.draft.work += 1 + self.draft.columns[column].cells.len() as u64 / 2;
        for (rule, tally) in self.rules.iter().zip(&mut self.tallies) {
            let is_due = self.draft.columns[column].is_live && self.draft.may_work();
            if let (Scope::Column(apply), true) = (rule.scope, is_due) {
                let before = self.draft.changes;
                apply(&mut self.draft, column)?;
                tally.changes += self.draft.changes - before;
            }
        }
        Ok(())
    }
}
