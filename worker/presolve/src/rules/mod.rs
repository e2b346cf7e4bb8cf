//! The rules of presolve, after Achterberg, Bixby, Gu, Rothberg and Weninger. Each keeps an optimum.

mod activity;
mod bounds;
mod clique_merging;
mod coefficients;
mod definitions;
mod divisor;
mod dominated_columns;
mod dominated_rows;
mod doubleton;
mod dual_bounds;
mod dual_fixing;
mod fixed_column;
mod implied_free;
mod implied_integers;
mod parallel;
mod parallel_columns;
mod parallel_rows;
mod probing;
mod singleton_row;
mod slack;
mod sparsify;
mod switch;

use self::Scope::*;
use crate::draft::{Draft, Outcome};

pub struct Rule {
    pub name: &'static str,
    pub scope: Scope,
    /// The purposes that it serves.
    pub purposes: u8,
}

#[derive(Clone, Copy)]
pub enum Scope {
    /// It sees each open row that has changed.
    Row(fn(&mut Draft, usize) -> Outcome),
    /// It sees each live column that has changed, or whose rows have.
    Column(fn(&mut Draft, usize) -> Outcome),
    /// It runs once a round, and may spend this much work per nonzero in all.
    Pass(fn(&mut Draft) -> Outcome, u64),
}

/// The job's own model.
pub const FULL: u8 = 1;
/// Sub-MIPs.
pub const FAST: u8 = 2;
/// A linear program whose duals are wanted.
pub const DUALS: u8 = 4;
/// The form in which structure is looked for.
pub const NORMAL: u8 = 8;
/// A model that may get more rows.
pub const OPEN: u8 = 16;
/// A proof, which must derive each reduction from the rows.
pub const PRIMAL: u8 = 32;

const fn rule(name: &'static str, scope: Scope, purposes: u8) -> Rule {
    Rule { name, scope, purposes }
}

pub const RULES: &[Rule] = &[
    rule("singleton_row", Row(singleton_row::apply), FULL | FAST | DUALS | NORMAL | OPEN | PRIMAL),
    rule("activity", Row(activity::apply), FULL | FAST | DUALS | NORMAL | OPEN | PRIMAL),
    rule("integer_bounds", Row(bounds::of_integers), FULL | FAST | OPEN | PRIMAL),
    rule("coefficients", Row(coefficients::apply), FULL | FAST | OPEN | PRIMAL),
    rule("divisor", Row(divisor::apply), FULL | FAST | OPEN | PRIMAL),
    rule("doubleton", Row(doubleton::apply), FULL | FAST | DUALS | NORMAL | PRIMAL),
    rule("switch", Row(switch::apply), FULL | FAST | NORMAL),
    rule("dual_fixing", Column(dual_fixing::apply), FULL | FAST | DUALS),
    rule("fixed_column", Column(fixed_column::apply), FULL | FAST | DUALS | NORMAL | OPEN | PRIMAL),
    rule("slack", Column(slack::apply), FULL | FAST | DUALS | NORMAL),
    rule("free_singleton", Column(implied_free::singleton), FULL | FAST | DUALS),
    rule("definitions", Pass(definitions::apply, 200), NORMAL),
    rule(
        "parallel_rows",
        Pass(parallel_rows::apply, 10),
        FULL | FAST | DUALS | NORMAL | OPEN | PRIMAL,
    ),
    rule("dual_bounds", Pass(dual_bounds::apply, 10), FULL | FAST | DUALS),
    rule("implied_free", Pass(implied_free::all, 40), FULL | FAST | DUALS),
    rule("parallel_columns", Pass(parallel_columns::apply, 10), FULL | FAST | DUALS),
    rule("dominated_columns", Pass(dominated_columns::apply, 60), FULL | FAST),
    rule("sparsify", Pass(sparsify::apply, 30), FULL),
    rule("implied_integers", Pass(implied_integers::apply, 10), FULL | FAST),
    rule("continuous_bounds", Pass(bounds::of_continuous, 10), FULL | FAST | PRIMAL),
    rule("probing", Pass(probing::apply, 300), FULL | PRIMAL),
    rule("clique_merging", Pass(clique_merging::apply, 100), FULL | PRIMAL),
    rule("dominated_rows", Pass(dominated_rows::apply, 30), FULL),
];
