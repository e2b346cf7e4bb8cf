//! What a cut family may read: the rows, the bounds and the LP's point.
//!
//! Each row's activity counts as a further variable, numbered after the columns. Any combination of
//! rows is then an equation with right-hand side zero.
//!
//! A cut is derived in plain doubles, so the rows and bounds that are not tame are shown as free.

use std::cell::{Cell, OnceCell};

use coppice_model::Model;

use crate::{
    domain::Implications,
    lp::{Lp, Row},
    matrix::Literal,
    numerics::{
        floor, is_fractional, nearest,
        tolerance::{FEASIBILITY, cuts::AT_BOUND, spread},
    },
    problem::{Problem, VariableBound},
};

/// When a family runs without being asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// In every round. Its cuts may be dense, since its set is the model itself.
    Structural,
    /// At the root and in the tree.
    Cheap,
    /// At the root, for as long as it pays.
    Costly,
    /// On workers that help with another's root.
    Spare,
}

/// How hard one round of separation tries.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The most tableau rows to read.
    pub tableau_rows: usize,
    /// The most rows to add to a starting row.
    pub aggregations: usize,
    /// The most entries in a cut of a general family. With 0, those families do not run.
    pub cut_length: usize,
    /// Each family stops after this much work, in the unit of [`Lp::work`].
    pub work: u64,
    /// Where to start in the rows, so that a limited round does not always see the same ones.
    pub rotation: usize,
    /// The costliest families that run unasked.
    pub tier: Tier,
    /// Whether the last round gained next to nothing.
    pub has_stalled: bool,
    /// Whether families run that have lately found nothing.
    pub is_thorough: bool,
    /// Whether a family may solve a sub-MIP.
    pub may_search: bool,
}

/// Searches a minimisation for about some work. Returns the solutions below zero that it met, and the
/// work that it did.
pub type SolveMip<'a> = &'a dyn Fn(Model, u64) -> (Vec<Vec<f64>>, u64);

/// What some families need beside the LP.
#[derive(Clone, Copy)]
pub struct Aids<'a> {
    pub implications: &'a Implications,
    pub solve_mip: SolveMip<'a>,
    /// The setting of that name.
    pub lift_and_project: u8,
}

/// A variable lower and a variable upper bound.
pub type BoundPair = [Option<VariableBound>; 2];

/// The row multipliers of an equation in which `variable` has the coefficient 1, and no other basic
/// variable stands.
pub struct TableauRow {
    pub variable: usize,
    pub multipliers: Vec<(usize, f64)>,
}

pub struct View<'a> {
    pub problem: &'a Problem,
    lp: &'a Lp,
    pub effort: Effort,
    pub aids: Aids<'a>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub values: Vec<f64>,
    pub integer: Vec<bool>,
    /// Per column, the variable lower and upper bound that are tightest at the point.
    pub variable_bounds: Vec<BoundPair>,
    /// Per variable, how far it is from its nearest bound, simple or variable.
    pub distance: Vec<f64>,
    basis: OnceCell<Vec<(usize, f64)>>,
    fractional_rows: OnceCell<Vec<TableauRow>>,
    work: Cell<u64>,
    work_limit: Cell<u64>,
}

impl<'a> View<'a> {
    /// A view of a solved LP, under the bounds `[lower, upper]`.
    pub fn new(
        problem: &'a Problem,
        lp: &'a Lp,
        [mut lower, mut upper]: [Vec<f64>; 2],
        effort: Effort,
        aids: Aids<'a>,
    ) -> Self {
        let mut integer = problem.model.integer.clone();
        for (bounds, open) in [(&mut lower, f64::NEG_INFINITY), (&mut upper, f64::INFINITY)] {
            bounds.iter_mut().filter(|it| it.abs() > spread::SIDE).for_each(|bound| *bound = open);
        }
        for index in 0..lp.num_rows() {
            let row = visible_row(problem, lp, index);
            let whole = problem.integral_rows.get(index).copied().unwrap_or_else(|| {
                row.entries().all(|(column, value)| integer[column] && value == nearest(value))
            });
            integer.push(whole);
            lower.push(if whole { (row.lower - FEASIBILITY).ceil() } else { row.lower });
            upper.push(if whole { (row.upper + FEASIBILITY).floor() } else { row.upper });
        }
        let values = lp.values().to_vec();
        let mut distance: Vec<f64> = (0..values.len())
            .map(|at| (values[at] - lower[at]).min(upper[at] - values[at]).max(0.0))
            .collect();
        let mut variable_bounds = vec![[None; 2]; problem.num_columns()];
        for (column, sides) in problem.variable_bounds.iter().enumerate() {
            for (side, sign) in [(0, 1.0), (1, -1.0)] {
                let gap = |bound: &VariableBound| sign * (values[column] - bound.at(&values));
                let open = sides[side].iter().filter(|it| lower[it.column] < upper[it.column]);
                if let Some(best) = open.min_by(|a, b| gap(a).total_cmp(&gap(b))) {
                    variable_bounds[column][side] = Some(*best);
                    distance[column] = distance[column].min(gap(best).max(0.0));
                }
            }
        }
        let work = Cell::new(4 * values.len() as u64);
        let mut view = Self {
            problem,
            lp,
            effort,
            aids,
            lower,
            upper,
            values,
            integer,
            variable_bounds,
            distance,
            basis: OnceCell::new(),
            fractional_rows: OnceCell::new(),
            work,
            work_limit: Cell::new(0),
        };
        if effort.cut_length > 0 {
            view.add_implied_variable_bounds();
        }
        view
    }

    /// A bound on a continuous column that holds while a literal is true is a variable bound too.
    fn add_implied_variable_bounds(&mut self) {
        for literal in self.fractional_literals().collect::<Vec<_>>() {
            let implied = self.aids.implications.of(literal);
            self.spend(implied.len());
            for change in implied.iter().filter(|it| !self.integer[it.column as usize]) {
                let at = change.column as usize;
                let (sign, simple) =
                    if change.is_upper { (-1.0, self.upper[at]) } else { (1.0, self.lower[at]) };
                let step = change.value - simple;
                if !(AT_BOUND..1e7).contains(&(sign * step)) {
                    continue;
                }
                let ((column, factor), constant) = literal.term(step);
                let bound = VariableBound { column, factor, constant: simple + constant };
                let gap = |it: VariableBound| sign * (self.values[at] - it.at(&self.values));
                let known = &mut self.variable_bounds[at][usize::from(change.is_upper)];
                if known.is_none_or(|known| gap(bound) < gap(known) - AT_BOUND) {
                    *known = Some(bound);
                    self.distance[at] = self.distance[at].min(gap(bound).max(0.0));
                }
            }
        }
    }

    pub fn num_columns(&self) -> usize {
        self.problem.num_columns()
    }

    pub fn row(&self, row: usize) -> Row<'a> {
        visible_row(self.problem, self.lp, row)
    }

    /// The model's rows, from the round's starting row, for as long as the family may work.
    pub fn model_rows(&self) -> impl Iterator<Item = usize> + '_ {
        let rows = self.problem.model.num_rows();
        let first = self.effort.rotation % rows;
        (first..rows).chain(0..first).take_while(|_| self.may_work())
    }

    /// The signs with which a row gives a `≤` inequality that has at most `slack` at the point.
    pub fn tight_signs(&self, row: usize, slack: f64) -> impl Iterator<Item = f64> + use<> {
        let at = self.num_columns() + row;
        let sides =
            [(1.0, self.upper[at] - self.values[at]), (-1.0, self.values[at] - self.lower[at])];
        sides.into_iter().filter(move |&(_, gap)| gap <= slack).map(|(sign, _)| sign)
    }

    pub fn is_binary(&self, variable: usize) -> bool {
        self.integer[variable] && self.lower[variable] == 0.0 && self.upper[variable] == 1.0
    }

    pub fn duals(&self) -> impl Iterator<Item = f64> {
        self.lp.duals()
    }

    /// Whether the column could leave its bound without raising the LP's value.
    pub fn is_degenerate(&self, column: usize) -> bool {
        self.lower[column] < self.upper[column]
            && self.lp.reduced_costs()[column].abs() <= self.lp.resolution()
    }

    /// The bound at which `coefficient · variable` is least.
    pub fn least_bound(&self, variable: usize, coefficient: f64) -> f64 {
        if coefficient > 0.0 { self.lower[variable] } else { self.upper[variable] }
    }

    /// A variable's nearest simple bound, and whether that is the upper one.
    pub fn nearest_bound(&self, variable: usize) -> (f64, bool) {
        let (lower, value, upper) =
            (self.lower[variable], self.values[variable], self.upper[variable]);
        if upper - value < value - lower { (upper, true) } else { (lower, false) }
    }

    /// Both literals of each fractional binary.
    pub fn fractional_literals(&self) -> impl Iterator<Item = Literal> + '_ {
        let columns = self.problem.integers.iter().copied();
        let columns = columns.filter(|&at| is_fractional(self.values[at]) && self.is_binary(at));
        columns.flat_map(|column| [false, true].map(|negated| Literal { column, negated }))
    }

    /// Each tableau row's basic variable, and an estimate of the row's squared norm.
    pub fn basis(&self) -> &[(usize, f64)] {
        self.basis.get_or_init(|| self.lp.basic_variables())
    }

    pub fn tableau_multipliers(&self, place: usize) -> Vec<(usize, f64)> {
        self.spend(self.lp.pivot_work() as usize / 4);
        self.lp.tableau_multipliers(place, self.basis()[place].0)
    }

    /// The tableau rows whose basic variable is a fractional integer, best first.
    pub fn fractional_rows(&self) -> &[TableauRow] {
        self.fractional_rows.get_or_init(|| {
            let mut scored = Vec::new();
            for (place, &(variable, squared_norm)) in self.basis().iter().enumerate() {
                let fraction = self.values[variable] - floor(self.values[variable]);
                if self.integer[variable] && (0.005..0.995).contains(&fraction) {
                    let score = fraction * (1.0 - fraction) / squared_norm.max(1e-4);
                    scored.push((score, place, variable));
                }
            }
            scored.sort_by(|a, b| b.0.total_cmp(&a.0));
            let left = self.work_left();
            let row = |(_, at, variable)| TableauRow {
                variable,
                multipliers: self.tableau_multipliers(at),
            };
            let rows = scored.into_iter().take(self.effort.tableau_rows).map(row).collect();
            // These rows serve all families, so the first to ask keeps its allowance.
            self.start_family(left);
            rows
        })
    }

    pub fn work_left(&self) -> u64 {
        self.work_limit.get().saturating_sub(self.work.get())
    }

    pub fn spend(&self, work: usize) {
        self.work.set(self.work.get() + work as u64);
    }

    pub fn may_work(&self) -> bool {
        self.work.get() < self.work_limit.get()
    }

    pub fn work(&self) -> u64 {
        self.work.get()
    }

    pub fn start_family(&self, work: u64) {
        self.work_limit.set(self.work.get().saturating_add(work));
    }
}

fn visible_row<'a>(problem: &Problem, lp: &'a Lp, index: usize) -> Row<'a> {
    let row = lp.global_row(index);
    match problem.cut_rows.get(index) {
        Some(false) => Row { lower: f64::NEG_INFINITY, upper: f64::INFINITY, ..row },
        _ => row,
    }
}

impl VariableBound {
    pub fn at(&self, point: &[f64]) -> f64 {
        self.factor * point[self.column] + self.constant
    }
}
