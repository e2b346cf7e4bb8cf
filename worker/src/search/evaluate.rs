//! One node: propagate, solve, strengthen, and branch.

use std::rc::Rc;

use super::{
    Node, Search,
    branch::{Branching, Choice},
    equations::Remedy,
    node::{Origin, Path},
    violations::Verdict,
};
use crate::{
    domain::{Change, Infeasible},
    heuristics,
    host::Halt,
    lp::{Basis, LpStatus},
    symmetry::Orbits,
};

/// A node that is being evaluated.
pub struct Current {
    pub node: Node,
    /// The bounds deduced at this node, which its children inherit.
    pub deduced: Vec<Change>,
    pub orbits: Option<Orbits>,
}

impl Search {
    /// Returns the node's children, the one to visit first last, or `None` if it is closed.
    pub(super) fn evaluate(&mut self, mut node: Node) -> Result<Option<[Node; 2]>, Halt> {
        let mut entered = self.enter(&node)?;
        if entered.is_ok() && self.exclude_isomorphs(&mut node) {
            entered = self.enter(&node)?;
        }
        let last_serial = self.serial;
        self.serial += 1;
        self.news.nodes += 1;
        let origin = node.origin;
        let mut current = Current { node, deduced: Vec::new(), orbits: None };
        let branching = match entered {
            Ok(()) => {
                self.audit_domain("propagation")?;
                match self.evaluate_violations(&mut current, last_serial)? {
                    Verdict::Closed => None,
                    Verdict::Branch(branching) => {
                        return Ok(Some(self.children(current, branching, None)));
                    }
                    Verdict::Undecided => {
                        self.warm_start(&current.node, last_serial);
                        self.drop_foreign_cuts();
                        self.tighten(&mut current)?
                    }
                }
            }
            Err(Infeasible) => self.audit_pruning("propagation").map(|()| None)?,
        };
        if let Some(origin) = origin {
            self.pseudocosts.record_pruning(origin.column, origin.up, branching.is_none());
        }
        Ok(branching.map(|branching| {
            let basis = Rc::new(self.lp.basis());
            self.children(current, branching, Some(basis))
        }))
    }

    /// Tightens the node until it is closed or there is nothing left but to branch.
    fn tighten(&mut self, current: &mut Current) -> Result<Option<Branching>, Halt> {
        let (mut may_separate, mut may_search) = (current.node.depth > 0, true);
        let (mut value_before_cuts, mut cone_rounds) = (None, 0);
        loop {
            if !self.fix_by_orbitope(&mut current.deduced)? {
                return Ok(None);
            }
            let before = self.lp.work;
            let status = self.solve_lp(u32::MAX);
            let status = self.break_tie(status);
            let pruned = matches!(status, LpStatus::Infeasible | LpStatus::Cutoff);
            if let Some(value) = value_before_cuts.take() {
                self.work.separation += self.lp.work - before;
                self.gains.cuts += self.gain_since(value, status);
            } else {
                self.work.nodes += self.lp.work - before;
            }
            if let Some(origin) = current.node.origin.take() {
                self.gains.branchings += self.gain_since(origin.parent_objective, status);
                self.learn_pseudocost(origin, status);
            }
            if pruned {
                return self.audit_pruning("the LP").map(|()| None);
            } else if status == LpStatus::Unbounded && !self.problem.model.indicators.is_empty() {
                return Ok(self.bound_by_indicators()?.map(|column| self.split(column)));
            } else if status != LpStatus::Optimal {
                self.host.check_stop()?;
                return self.branch_blindly(current.node.bound);
            }
            let bound = current.node.bound.max(self.problem.round_bound(self.lp.bound()));
            current.node.bound = bound;
            self.audit_bound("the LP", bound)?;
            if self.leaves(bound) {
                return Ok(None);
            } else if self.approach_cones(&mut cone_rounds)? {
                continue;
            }
            if self.problem.fractional(self.lp.point()).next().is_none() {
                if self.enforce_lazy_rows()? {
                    continue;
                } else if let Some(column) = self.violated_indicator() {
                    return Ok(Some(self.split(column)));
                }
                return if self.close_integral(bound)? {
                    Ok(None)
                } else {
                    self.branch_blindly(bound)
                };
            }

            match self.test_equations()? {
                Remedy::None => {}
                Remedy::Branch(column) => return Ok(Some(self.split(column))),
                Remedy::Prune => return Ok(None),
            }

            let (mark, known) = (self.domain.mark(), current.deduced.len());
            self.reduced_cost_fixings(&mut current.deduced);
            if !self.deduce(&current.deduced[known..], "reduced-cost fixing")? {
                return Ok(None);
            }
            let orbits = current.orbits.get_or_insert_with(|| self.orbits_at(&mut current.node));
            let known = current.deduced.len();
            self.orbital_fixings(orbits, &mut current.deduced);
            if !self.deduce(&current.deduced[known..], "orbital fixing")? {
                return Ok(None);
            } else if !self.point_survives(mark) {
                continue;
            }
            if std::mem::take(&mut may_separate) {
                self.lp.age_cuts();
                let value = self.lp.objective();
                if self.separate_in_tree()? {
                    value_before_cuts = Some(value);
                    continue;
                }
            }
            if std::mem::take(&mut may_search) && heuristics::at_node(self)? {
                continue;
            }
            match self.choose_branching(current.node.depth, orbits) {
                Choice::Branch(branching) => return Ok(Some(branching)),
                Choice::Deduce(change) => {
                    current.deduced.push(change);
                    if !self.deduce(&[change], "strong branching")? {
                        return Ok(None);
                    }
                }
            }
        }
    }

    fn learn_pseudocost(&mut self, origin: Origin, status: LpStatus) {
        if matches!(status, LpStatus::Optimal | LpStatus::Cutoff) {
            let gain = self.lp.objective() - origin.parent_objective;
            self.pseudocosts.record_gain(origin.column, origin.up, origin.distance, gain);
        }
    }

    /// Applies and propagates bounds that `who` has deduced. Returns whether the node survives.
    pub(super) fn deduce(&mut self, changes: &[Change], who: &str) -> Result<bool, Halt> {
        let outcome = changes.iter().try_for_each(|&change| self.domain.tighten(change));
        match outcome.and_then(|()| self.domain.propagate()) {
            Ok(()) => self.audit_domain(who).map(|()| true),
            Err(Infeasible) => self.audit_pruning(who).map(|()| false),
        }
    }

    fn children(
        &mut self,
        current: Current,
        branching: Branching,
        basis: Option<Rc<Basis>>,
    ) -> [Node; 2] {
        let Current { node, deduced, orbits } = current;
        let mut path = node.path;
        if !deduced.is_empty() {
            let link = Path::extend(path, deduced, true);
            self.applied.push((link.clone(), self.domain.mark()));
            path = Some(link);
        }
        let Branching { column, below, fraction, objective, estimates, .. } = branching;
        let (rest, rest_is_up) = self.orbital_side(&orbits.unwrap_or_default(), column);
        let child = |up: bool| {
            let rest = if up == rest_is_up { &rest[..] } else { &[] };
            let change =
                if up { Change::lower(column, below + 1.0) } else { Change::upper(column, below) };
            let distance = if up { 1.0 - fraction } else { fraction };
            Node {
                bound: node.bound,
                depth: node.depth + 1,
                path: Some(Path::extend(path.clone(), [&[change], rest].concat(), false)),
                basis: basis.clone(),
                big_m: node.big_m.clone(),
                origin: objective.filter(|_| rest.is_empty()).map(|parent_objective| Origin {
                    column,
                    up,
                    distance,
                    parent_objective,
                }),
                parent_serial: self.serial,
                idle_symmetry: node.idle_symmetry,
                wide_orbits: node.wide_orbits.clone().filter(|_| self.is_usual(&change)),
                estimate: estimates[usize::from(up)],
            }
        };
        [child(!branching.up_first), child(branching.up_first)]
    }
}
