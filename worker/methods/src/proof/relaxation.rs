//! The LP of a proof, and what its solves let one conclude.

use std::rc::Rc;

use coppice_base::prelude::{Basis, BasisStatus, Cut, Lp, LpStatus, Stop};
use rustc_hash::FxHashMap;

use super::{
    deriving::{Deriver, rounded},
    domain::Domain,
    numbers::exact,
    row::{Row, Side},
    simplex::{self, Solved, Weights},
    statement::Statement,
};

/// Any limit keeps the LP from its own exact arithmetic, which gives no exact multipliers.
const PIVOTS: u32 = u32::MAX - 1;

pub struct Relaxation {
    pub lp: Lp,
    /// The LP's: those of the model, and then the cuts.
    pub rows: Vec<Rc<Row>>,
    cuts: FxHashMap<u64, Rc<Row>>,
    /// Whether the LP has a claim as its objective.
    is_diverted: bool,
}

impl Relaxation {
    pub fn new(statement: &Statement, seed: u64, stop: Stop) -> Self {
        let lp = Lp::new(statement.model.clone(), seed, stop);
        Self { lp, rows: statement.rows.clone(), cuts: FxHashMap::default(), is_diverted: false }
    }

    /// Drops the cuts that have been slack for `age` rounds, and adds some that have an upper side.
    pub fn replace_cuts(&mut self, age: u32, added: Vec<(&'static str, Row)>) {
        let (stated, mut new) = (self.rows.len() - self.lp.cuts().len(), Vec::new());
        for (family, row) in added {
            let (columns, values) = row.entries.iter().map(|it| (it.0 as u32, it.1)).unzip();
            let cut = Cut::new(family, columns, values, row.range()[1]);
            if let std::collections::hash_map::Entry::Vacant(place) = self.cuts.entry(cut.id) {
                place.insert(Rc::new(row));
                new.push(Rc::new(cut));
            }
        }
        self.lp.replace_cuts(age, new);
        let kept = Vec::from_iter(self.lp.cuts().filter_map(|it| self.cuts.remove_entry(&it.id)));
        self.rows.truncate(stated);
        self.rows.extend(kept.iter().map(|it| it.1.clone()));
        self.cuts = kept.into_iter().collect();
    }

    /// The LP keeps the model's bounds on continuous columns: it implies the derived ones.
    pub fn solve(&mut self, statement: &Statement, domain: &mut Domain, cutoff: f64) -> LpStatus {
        for column in domain.touched.drain(..).filter(|&at| statement.model.integer[at]) {
            let [lower, upper] = domain.bounds[column];
            self.lp.set_bounds(column, lower, upper.max(lower));
        }
        self.lp.solve(cutoff, PIVOTS)
    }

    /// Makes the target the objective.
    pub fn aim_at(&mut self, target: &Row, basis: &Basis) {
        let mut cost = vec![0.0; self.lp.point().len()];
        target.entries.iter().for_each(|&(column, value)| cost[column] = value);
        self.lp.set_basis(basis);
        self.lp.set_costs(&cost);
        self.is_diverted = true;
    }

    /// Solves for the model's objective again.
    pub fn return_to(&mut self, statement: &Statement, domain: &mut Domain, basis: &Basis) {
        if std::mem::take(&mut self.is_diverted) {
            self.lp.set_costs(&statement.model.cost);
            self.lp.set_basis(basis);
            self.solve(statement, domain, f64::INFINITY);
        }
    }

    /// The last solve's duals or ray, for a bound on the target.
    pub fn weights(&self, target: &Row) -> Weights {
        rounded(self.rows.iter().zip(self.lp.duals()), target)
    }

    pub fn solve_exactly(&mut self, deriver: &Deriver) -> Option<Solved> {
        let (statement, basis) = (&deriver.statement, self.lp.basis());
        let range = |(at, stated): (usize, &[Option<Side>; 2])| match statement.model.integer[at] {
            true => deriver.domain.bounds[at].map(|it| it.is_finite().then(|| exact(it))),
            false => stated.clone().map(|it| Some(it?.value)),
        };
        let bounds = statement.bounds.iter().enumerate().map(range).collect();
        let (mut rows, mut statuses) = (statement.rows.clone(), basis.statuses);
        rows.extend(basis.binding.iter().filter_map(|cut| self.cuts.get(&cut.id).cloned()));
        statuses.resize(statement.bounds.len() + rows.len(), BasisStatus::AtUpper);
        simplex::solve(&statement.objective, (bounds, &rows), &statuses, &deriver.stop)
    }
}
