//! What a cut family may read: the rows, the global bounds and the LP's point.
//!
//! Each row's activity counts as a further variable, numbered after the columns. Any combination of
//! rows is then an equation with right-hand side zero.

use std::cell::Cell;

use crate::{
    lp::{Lp, Row},
    problem::{Problem, VariableBound, floor, nearest},
};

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
}

pub struct View<'a> {
    pub problem: &'a Problem,
    lp: &'a Lp,
    pub effort: Effort,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub values: Vec<f64>,
    pub integer: Vec<bool>,
    /// Per column, the variable lower and upper bound that are tightest at the point.
    pub variable_bounds: Vec<[Option<VariableBound>; 2]>,
    /// Per variable, how far it is from its nearest bound, simple or variable.
    pub distance: Vec<f64>,
    /// Row multipliers that give tableau rows with a fractional basic variable, best first.
    pub tableau: Vec<Vec<(usize, f64)>>,
    work: Cell<u64>,
    work_limit: Cell<u64>,
}

impl<'a> View<'a> {
    /// A view of a solved LP, under the global bounds `[lower, upper]`.
    pub fn new(
        problem: &'a Problem,
        lp: &'a mut Lp,
        [lower, upper]: [&[f64]; 2],
        effort: Effort,
    ) -> Self {
        let (mut lower, mut upper) = (lower.to_vec(), upper.to_vec());
        let mut integer = problem.model.integer.clone();
        for index in 0..lp.num_rows() {
            let row = lp.global_row(index);
            let whole = problem.integral_rows.get(index).copied().unwrap_or_else(|| {
                row.entries().all(|(column, value)| integer[column] && value == nearest(value))
            });
            integer.push(whole);
            lower.push(if whole { (row.lower - 1e-6).ceil() } else { row.lower });
            upper.push(if whole { (row.upper + 1e-6).floor() } else { row.upper });
        }
        let values = lp.values().to_vec();
        let tableau = fractional_tableau_rows(lp, &integer, effort.tableau_rows);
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
        let work = Cell::new(4 * values.len() as u64 + tableau.len() as u64 * lp.pivot_work() / 4);
        Self {
            problem,
            lp,
            effort,
            lower,
            upper,
            values,
            integer,
            variable_bounds,
            distance,
            tableau,
            work,
            work_limit: Cell::new(0),
        }
    }

    pub fn num_columns(&self) -> usize {
        self.problem.num_columns()
    }

    pub fn row(&self, row: usize) -> Row<'a> {
        self.lp.global_row(row)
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

    pub fn spend(&self, work: usize) {
        self.work.set(self.work.get() + work as u64);
    }

    pub fn may_work(&self) -> bool {
        self.work.get() < self.work_limit.get()
    }

    pub fn work(&self) -> u64 {
        self.work.get()
    }

    pub(super) fn start_family(&self) {
        self.work_limit.set(self.work.get().saturating_add(self.effort.work));
    }
}

impl VariableBound {
    pub fn at(&self, point: &[f64]) -> f64 {
        self.factor * point[self.column] + self.constant
    }
}

fn fractional_tableau_rows(lp: &mut Lp, integer: &[bool], most: usize) -> Vec<Vec<(usize, f64)>> {
    if most == 0 {
        return Vec::new();
    }
    let mut scored = Vec::new();
    for (row, (variable, squared_norm)) in lp.basic_variables().into_iter().enumerate() {
        let fraction = lp.values()[variable] - floor(lp.values()[variable]);
        if integer[variable] && (0.005..0.995).contains(&fraction) {
            scored.push((fraction * (1.0 - fraction) / squared_norm.max(1e-4), row));
        }
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.into_iter().take(most).map(|(_, row)| lp.tableau_multipliers(row)).collect()
}
