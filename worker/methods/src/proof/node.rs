//! The proof of one node, and of all below it that there is time for.

use std::rc::Rc;

use coppice_base::prelude::{Entry, LpStatus, Result, SPARE_SLOT, fatal, is_fractional, nearest};
use dashu_ratio::RBig;

use super::{
    domain::Reason,
    numbers::{below, exact, shortened},
    part::{Bound, Conclusion, Place, Step, Subject},
    prover::{Decision, Node, Prover, Visit},
    row::{Row, Side},
    simplex::{Solved, Weights},
};

/// A part ends at this depth below its node, or with this many lines, so that the stack and a message stay small.
const DEEPEST: usize = 150;
const MOST_LINES: usize = 20_000;
/// One split fixes up to so many columns by their reduced costs. Each one's derivation names all the others.
const GROUP: usize = 64;
/// That costs as much as a leaf, so it must fix this share of the open integers.
const LEAST_FIXED: f64 = 0.1;

const UNBOUNDED: &str = "cannot prove a model whose LP is unbounded";

pub enum Subtree {
    Closed(Conclusion),
    Unfinished(Vec<Step>),
}

/// A split whose upper case has been closed, while the node goes on in the lower one.
pub struct Fixing {
    assumptions: [u32; 2],
    closed: Conclusion,
}

pub enum Evaluation {
    Closed(Conclusion),
    /// With the LP's duals, if it has an optimum.
    Open(Option<Weights>),
}

impl Subtree {
    pub fn into_steps(self) -> Vec<Step> {
        match self {
            Self::Closed(conclusion) => vec![Step::Leaf(Some(conclusion))],
            Self::Unfinished(steps) => steps,
        }
    }
}

impl Prover {
    /// `mark` is where the node's own bounds begin in the trail. `origin` is its branching and its parent's value.
    pub(super) fn prove_node(
        &mut self,
        visit: &mut Visit,
        mark: usize,
        origin: Option<(Entry, f64)>,
    ) -> Result<Subtree> {
        visit.unreported.nodes += 1;
        let mut fixings = Vec::new();
        let evaluation = self.evaluate(visit, Some(mark))?;
        if let (Some((branched, parent)), Some(last)) = (origin, visit.path.last()) {
            let reached = match evaluation {
                Evaluation::Closed(_) => self.cutoff(visit),
                Evaluation::Open(_) => self.relaxation.lp.objective(),
            };
            self.pseudocosts.observe(branched, last.is_upper, reached - parent);
        }
        let subtree =
            match self.fix_by_reduced_costs(visit, evaluation, &mut fixings, LEAST_FIXED)? {
                Evaluation::Closed(conclusion) => Subtree::Closed(conclusion),
                Evaluation::Open(duals) => self.branch(visit, duals)?,
            };
        Ok(self.discharge(subtree, fixings))
    }

    pub(super) fn discharge(&mut self, subtree: Subtree, fixings: Vec<Fixing>) -> Subtree {
        let join = |rest, it: Fixing| self.join([rest, Subtree::Closed(it.closed)], it.assumptions);
        fixings.into_iter().rev().fold(subtree, join)
    }

    /// Propagates from `mark` on, and solves the LP.
    pub(super) fn evaluate(
        &mut self,
        visit: &mut Visit,
        mark: Option<usize>,
    ) -> Result<Evaluation> {
        let statement = self.deriver.statement.clone();
        if let Err(conflict) = self.deriver.domain.propagate(&statement, mark)
            && let Some(conclusion) = self.deriver.refute_conflict(conflict)
        {
            return Ok(Evaluation::Closed(conclusion));
        }
        let cutoff = self.cutoff(visit);
        let mut status = self.relaxation.solve(&statement, &mut self.deriver.domain, cutoff);
        if status == LpStatus::Cutoff {
            let duals = self.relaxation.weights(&statement.objective);
            if let Some(conclusion) = self.close_by(visit, duals) {
                return Ok(Evaluation::Closed(conclusion));
            }
            status = self.relaxation.solve(&statement, &mut self.deriver.domain, f64::INFINITY);
        }
        visit.host.check_stop()?;
        let closed = match status {
            LpStatus::Unbounded => return Err(fatal(UNBOUNDED)),
            LpStatus::Infeasible => self.deriver.refute(self.relaxation.weights(&Row::of([]))),
            LpStatus::Unknown | LpStatus::Cutoff => None,
            LpStatus::Optimal => {
                let (duals, point) =
                    (self.relaxation.weights(&statement.objective), self.relaxation.lp.point());
                let is_open = point
                    .iter()
                    .zip(&statement.model.integer)
                    .any(|it| *it.1 && is_fractional(*it.0));
                if !is_open && self.relaxation.lp.objective() < cutoff {
                    statement
                        .solution_near(point, &self.deriver.stop)
                        .into_iter()
                        .for_each(|it| visit.host.offer(it));
                }
                let may_close = !is_open || self.relaxation.lp.objective() >= cutoff;
                match may_close.then(|| self.close_by(visit, duals.clone())).flatten() {
                    None if is_open => return Ok(Evaluation::Open(Some(duals))),
                    closed => closed,
                }
            }
        };
        let evaluation =
            closed.map_or_else(|| self.evaluate_exactly(visit), |it| Ok(Evaluation::Closed(it)))?;
        visit.host.check_stop().map(|()| evaluation)
    }

    fn evaluate_exactly(&mut self, visit: &mut Visit) -> Result<Evaluation> {
        let statement = self.deriver.statement.clone();
        visit.exact_split = None;
        tracing::debug!(depth = visit.path.len(), "exact LP for a proof");
        let (closed, duals) = match self.relaxation.solve_exactly(&self.deriver) {
            None => (None, None),
            Some(Solved::Unbounded) => return Err(fatal(UNBOUNDED)),
            Some(Solved::Infeasible { ray }) => (self.deriver.refute(ray), None),
            Some(Solved::Optimal { point, duals }) => {
                let is_open =
                    |&at: &usize| statement.model.integer[at] && !point[at].denominator().is_one();
                match (0..point.len()).find(is_open) {
                    Some(column) => {
                        visit.exact_split = Some((column, below(&point[column].floor().into())))
                    }
                    None => visit.host.offer(statement.solution(&point)),
                }
                (self.close_by(visit, duals.clone()), Some(duals))
            }
        };
        visit.is_exact = closed.is_none();
        Ok(closed.map_or(Evaluation::Open(duals), Evaluation::Closed))
    }

    /// The duals' bound, if that is enough.
    fn close_by(&mut self, visit: &mut Visit, duals: Weights) -> Option<Conclusion> {
        let wanted = self.wanted(visit);
        let conclusion = self.deriver.bound_objective(duals, wanted)?;
        let bound =
            Some(self.value_of(Some(&conclusion))).filter(|&it| it >= visit.host.enough())?;
        visit.unreported.note_dropped(bound);
        Some(conclusion)
    }

    /// For as long as that fixes this share of the open integers.
    pub(super) fn fix_by_reduced_costs(
        &mut self,
        visit: &mut Visit,
        mut evaluation: Evaluation,
        fixings: &mut Vec<Fixing>,
        least_share: f64,
    ) -> Result<Evaluation> {
        while let Evaluation::Open(Some(duals)) = &evaluation
            && !visit.is_exact
        {
            let (lp, domain, integer) =
                (&self.relaxation.lp, &self.deriver.domain, &self.deriver.statement.model.integer);
            let gap = self.cutoff(visit) - lp.bound();
            let open = (0..integer.len()).filter(|&at| integer[at] && !domain.is_fixed(at));
            let rates = open.clone().map(|at| (at, lp.reduced_costs()[at]));
            let fixed =
                Vec::from_iter(rates.filter(|it| gap > 0.0 && it.1.abs() > (1.0 + 1e-6) * gap));
            if (fixed.len() as f64) <= least_share * open.count() as f64 {
                break;
            }
            let (mark, before) = (domain.trail.len(), fixings.len());
            let groups = Vec::from_iter(
                fixed.chunks(GROUP).filter_map(|it| self.refute_group(visit, it, duals)),
            );
            for (row, fixing) in groups {
                for &(column, sign) in &row.entries {
                    let value = self.deriver.domain.bounds[column][usize::from(sign < 0.0)];
                    self.deriver.domain.push(column, sign > 0.0, value, Reason::Row(row.clone()));
                }
                fixings.push(fixing);
            }
            if fixings.len() == before {
                break;
            }
            evaluation = self.evaluate(visit, Some(mark))?;
        }
        Ok(evaluation)
    }

    /// Shows that none of these columns can leave its bound. The row says that all stay there.
    fn refute_group(
        &mut self,
        visit: &mut Visit,
        group: &[Entry],
        duals: &Weights,
    ) -> Option<(Rc<Row>, Fixing)> {
        let bounds = &self.deriver.domain.bounds;
        let at_bound = |it: &Entry| exact(it.1.signum() * bounds[it.0][usize::from(it.1 < 0.0)]);
        let side = group.iter().map(at_bound).fold(RBig::ZERO, |sum, it| sum + it);
        let row = Row::of(group.iter().map(|it| (it.0, it.1.signum())));
        let assumptions = self.deriver.lines.split(&row.text(false), &side);
        let row = Rc::new(row.with_cases(&side, assumptions));
        let rate = group.iter().map(|it| it.1.abs()).fold(f64::INFINITY, f64::min);
        let weight = (row.clone(), exact(shortened(rate * (1.0 - 5e-7), 24)));
        let closed = self.close_by(visit, duals.iter().cloned().chain([weight]).collect())?;
        Some((row, Fixing { assumptions, closed }))
    }

    fn branch(&mut self, visit: &mut Visit, duals: Option<Weights>) -> Result<Subtree> {
        let (statement, cutoff) = (self.deriver.statement.clone(), self.cutoff(visit));
        let (objective, depth) = (self.relaxation.lp.objective(), visit.assumptions.len());
        let by_lp = !std::mem::take(&mut visit.is_exact);
        let chosen = by_lp
            .then(|| {
                self.pseudocosts.choose(&mut self.relaxation.lp, &statement.model.integer, cutoff)
            })
            .flatten();
        let split = chosen.map(|it| (it.0, it.1.floor())).or(visit.exact_split.take());
        let Some((column, side)) = split.or_else(|| self.blind_split()) else {
            let conclusion =
                duals.and_then(|duals| self.deriver.bound_objective(duals, f64::INFINITY));
            visit.unreported.note_dropped(self.value_of(conclusion.as_ref()).max(visit.inherited));
            return Ok(
                conclusion.map_or(Subtree::Unfinished(vec![Step::Leaf(None)]), Subtree::Closed)
            );
        };
        let assumptions = self.deriver.lines.split(&format!("1 {column} 1"), &exact(side));
        let (mark, mut conclusion, mut children) =
            (self.deriver.domain.trail.len(), None, [None, None]);
        if depth < SPARE_SLOT {
            self.relaxation.lp.save(depth);
        }
        let first = usize::from(chosen.is_some_and(|it| it.1 - side >= 0.5));
        for case in [first, 1 - first] {
            let (is_upper, value) = (case == 0, side + case as f64);
            visit.path.push(Decision { column, is_upper, value });
            visit.assumptions.push(assumptions[case]);
            let is_full = depth >= DEEPEST || self.deriver.lines.0.len() >= MOST_LINES;
            children[case] = Some(if is_full || visit.is_over(self.work()) {
                let bound =
                    || duals.clone().and_then(|it| self.deriver.bound_objective(it, f64::INFINITY));
                let conclusion = conclusion.get_or_insert_with(bound).clone();
                self.leave_open(visit, conclusion)
            } else {
                if case != first && depth < SPARE_SLOT {
                    self.relaxation.lp.restore(depth);
                }
                let stated = Side { place: Place::Own(assumptions[case]), value: exact(value) };
                self.deriver.domain.state(column, is_upper, stated);
                let child = self.prove_node(visit, mark, chosen.map(|it| (it, objective)))?;
                self.deriver.domain.backtrack(mark);
                child
            });
            visit.path.pop();
            visit.assumptions.pop();
        }
        Ok(self.join(children.map(|it| it.unwrap_or(Subtree::Unfinished(Vec::new()))), assumptions))
    }

    /// Any integer that is still open, for an LP that nothing could decide.
    fn blind_split(&self) -> Option<(usize, f64)> {
        let (domain, integer) = (&self.deriver.domain, &self.deriver.statement.model.integer);
        let column = (0..integer.len()).find(|&at| integer[at] && !domain.is_fixed(at))?;
        let [lower, upper] = domain.bounds[column];
        let side = nearest(self.relaxation.lp.point()[column]).min(upper - 1.0).max(lower);
        (side + 1.0 > side).then_some((column, side))
    }

    pub(super) fn leave_open(&self, visit: &mut Visit, conclusion: Option<Conclusion>) -> Subtree {
        let bound = self.value_of(conclusion.as_ref()).max(visit.inherited);
        let node = Node { path: visit.path.clone(), bound };
        let step = Step::Open {
            node: node.id(self.root_id),
            assumptions: visit.assumptions.clone(),
            conclusion,
        };
        visit.open.push(node);
        Subtree::Unfinished(vec![step])
    }

    fn join(&mut self, cases: [Subtree; 2], assumptions: [u32; 2]) -> Subtree {
        let [Subtree::Closed(down), Subtree::Closed(up)] = &cases else {
            let steps = cases.into_iter().flat_map(Subtree::into_steps);
            return Subtree::Unfinished(steps.chain([Step::Split(assumptions)]).collect());
        };
        let bound = (&down.bound).min(&up.bound).clone();
        let (subject, side) = match &bound {
            Bound::Finite(side) => (self.deriver.statement.objective_subject(), side),
            Bound::Absurd => (Subject::NOTHING, &RBig::ONE),
        };
        let line = self.deriver.lines.unsplit(
            subject,
            side,
            [[down.line, assumptions[0]], [up.line, assumptions[1]]],
        );
        Subtree::Closed(Conclusion { line, bound })
    }
}
