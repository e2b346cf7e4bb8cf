//! The proof of one node, and of all below it that there is time for.

use coppice_base::prelude::{Entry, Result, SPARE_SLOT, nearest};

use super::{
    domain::Decision,
    evaluation::Evaluation,
    fixing::Fixing,
    part::{Conclusion, Step},
    prover::{Node, Prover, Visit},
    simplex::Weights,
};

/// A part ends at this depth below its node, or with this many lines, so that the stack and a message stay small.
const DEEPEST: usize = 150;
const MOST_LINES: usize = 20_000;
/// Fixing by reduced costs takes as much as a leaf, so it must fix this share of the open integers.
const LEAST_FIXED: f64 = 0.1;

pub enum Subtree {
    Closed(Conclusion),
    Unfinished(Vec<Step>),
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
        let inherited = visit.fixings.len();
        let evaluation = self.evaluate(visit, Some(mark))?;
        if let (Some((branched, parent)), Some(last)) = (origin, visit.path.last()) {
            let reached = match evaluation {
                Evaluation::Closed(_) => self.cutoff(visit),
                Evaluation::Open(_) => self.relaxation.lp.objective(),
            };
            self.pseudocosts.observe(branched, last.is_upper, reached - parent);
        }
        let subtree = match self.fix_by_reduced_costs(visit, evaluation, LEAST_FIXED)? {
            Evaluation::Closed(conclusion) => Subtree::Closed(conclusion),
            Evaluation::Open(duals) => self.branch(visit, duals)?,
        };
        Ok(self.discharge(subtree, visit.fixings.split_off(inherited)))
    }

    pub(super) fn discharge(&mut self, subtree: Subtree, fixings: Vec<Fixing>) -> Subtree {
        let join = |rest, it: Fixing| {
            let mut cases = [Subtree::Closed(it.closed), rest];
            cases.rotate_left(it.case);
            self.join(cases, it.assumptions)
        };
        fixings.into_iter().rev().fold(subtree, join)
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
        let assumptions = self.deriver.split(column, side);
        let (mark, mut conclusion, mut children) =
            (self.deriver.domain.trail.len(), None, [None, None]);
        if depth < SPARE_SLOT {
            self.relaxation.lp.save(depth);
        }
        let first = usize::from(chosen.is_some_and(|it| it.1 - side >= 0.5));
        for case in [first, 1 - first] {
            let decision = Decision::of(column, side, case);
            visit.path.push(decision);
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
                self.deriver.assume(decision, assumptions[case]);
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
        let subject = self.deriver.statement.objective_subject();
        Subtree::Closed(self.deriver.lines.join(subject, [down, up], assumptions))
    }
}
