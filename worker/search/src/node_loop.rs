//! One node: propagate, solve, enforce, strengthen, and branch.

use std::rc::Rc;

use coppice_base::prelude::*;

use crate::{closing::break_tie, search::Search, separation::drop_aged_cuts};

/// What is left of a node.
pub(crate) enum Evaluated {
    Closed,
    /// The one to visit first is last.
    Children([Node; 2]),
    /// It must be evaluated again once the job's client has answered.
    Postponed(Node),
}

/// How a node's LP ends, if the node is not closed.
enum Next {
    Branch(Branching),
    Postpone,
}

impl Search {
    pub(crate) fn evaluate(&mut self, mut node: Node) -> Result<Evaluated> {
        let state = &mut self.state;
        let mut is_open = state.enter(&node)?;
        for propagator in &mut self.plugins.propagators {
            if is_open && propagator.enter(state, &mut node) {
                is_open = state.enter(&node)?;
            }
        }
        state.serial += 1;
        state.unreported.nodes += 1;
        let (origin, mut focus) = (node.origin, FocusNode { node, deduced: Vec::new() });
        let verdict = match is_open {
            true => self.ask_relaxators(&mut focus)?,
            false => state.debug.check_pruning("propagation").map(|()| Verdict::Closed)?,
        };
        let next = match verdict {
            Verdict::Closed => None,
            Verdict::Branch(branching) => return Ok(self.children(focus, branching, false)),
            Verdict::Undecided => self.solve_node(&mut focus)?,
        };
        if let Some(Origin { column, up, .. }) = origin {
            self.state.pseudocosts.record_pruning(column, up, next.is_none());
        }
        Ok(match next {
            None => Evaluated::Closed,
            Some(Next::Branch(branching)) => self.children(focus, branching, true),
            Some(Next::Postpone) => {
                let (basis, parent_serial) =
                    (Some(Rc::new(self.state.lp.basis())), self.state.serial);
                Evaluated::Postponed(Node {
                    basis,
                    parent_serial,
                    ..self.state.keep_deductions(focus)
                })
            }
        })
    }

    fn ask_relaxators(&mut self, focus: &mut FocusNode) -> Result<Verdict> {
        self.state.debug.check_domain(&self.state.domain, "propagation")?;
        for relaxator in &mut self.plugins.relaxators {
            match relaxator.evaluate(&mut self.state, focus)? {
                Verdict::Undecided => {}
                verdict => return Ok(verdict),
            }
        }
        Ok(Verdict::Undecided)
    }

    /// Tightens the node's LP until the node is closed, or there is nothing left but to branch.
    fn solve_node(&mut self, focus: &mut FocusNode) -> Result<Option<Next>> {
        self.warm_start(&focus.node);
        let (mut may_separate, mut may_run_heuristics) = (focus.node.depth > 0, true);
        let mut value_before_cuts = None;
        for round in 0.. {
            for propagator in &mut self.plugins.propagators {
                if !propagator.before_lp(&mut self.state, focus)? {
                    return Ok(None);
                }
            }

            let at = match self.solve_node_lp(&mut focus.node, value_before_cuts.take())? {
                LpStatus::Infeasible | LpStatus::Cutoff => break,
                LpStatus::Optimal if self.state.can_prune(focus.node.bound) => break,
                LpStatus::Optimal => Candidate::of_solved_lp(&self.state),
                LpStatus::Unbounded => Candidate::Unbounded,
                LpStatus::Unknown => {
                    return Ok(self.branch_blindly(focus.node.bound)?.map(Next::Branch));
                }
            };
            match (self.enforce(at, round)?, at) {
                (Enforced::Resolve, _) => continue,
                (Enforced::Closed, _) => break,
                (Enforced::Branch(column), _) => {
                    return Ok(Some(Next::Branch(Branching::at_lp_value(&self.state, column))));
                }
                (Enforced::Postpone, _) => return Ok(Some(Next::Postpone)),
                (_, Candidate::Fractional) => {}
                (_, Candidate::Integral) if self.close_integral(focus.node.bound)? => break,
                _ => return Ok(self.branch_blindly(focus.node.bound)?.map(Next::Branch)),
            }

            let mark = self.state.domain.mark();
            for propagator in &mut self.plugins.propagators {
                if !propagator.after_lp(&mut self.state, focus)? {
                    return Ok(None);
                }
            }
            if !self.state.point_survives(mark) {
                continue;
            }
            if std::mem::take(&mut may_separate) {
                let value = self.state.lp.objective();
                if self.separate_in_tree()? {
                    value_before_cuts = Some(value);
                    continue;
                }
            }
            if std::mem::take(&mut may_run_heuristics) && self.run_heuristics(Timing::Node)? {
                continue;
            }

            match self.choose_branching(&focus.node) {
                Some(Choice::Branch(branching)) => return Ok(Some(Next::Branch(branching))),
                Some(Choice::Deduce(change))
                    if focus.deduce(&mut self.state, &[change], "strong branching")? => {}
                Some(Choice::Deduce(_)) => break,
                None => return Ok(self.branch_blindly(focus.node.bound)?.map(Next::Branch)),
            }
        }
        Ok(None)
    }

    /// Gives the LP the basis of a node's parent, by the cheapest way that is open.
    fn warm_start(&mut self, node: &Node) {
        let state = &mut self.state;
        if !state.follows_parent(node)
            && !state.parent_slot(node).is_some_and(|slot| state.lp.restore(slot))
        {
            drop_aged_cuts(state);
            node.basis.iter().for_each(|basis| state.lp.set_basis(basis));
        }
        // Local cuts of other subtrees do not hold here.
        let holds = |scope: &[BoundChange]| scope.iter().all(|bound| state.domain.implies(bound));
        state.lp.drop_cuts(|cut| !cut.scope.as_deref().is_none_or(holds));
    }

    /// Solves the LP and raises the node's bound. The gain and the effort count for the cuts that have just
    /// been added, or else for the branching.
    fn solve_node_lp(&mut self, node: &mut Node, before_cuts: Option<f64>) -> Result<LpStatus> {
        let Self { state, separation, .. } = self;
        let before = state.lp.work;
        let status = state.solve_lp(u32::MAX);
        let status = break_tie(state, status);
        let reached =
            if status == LpStatus::Optimal { state.lp.objective() } else { state.incumbent.cutoff };
        let gain_since =
            |value: f64| if reached.is_finite() { (reached - value).max(0.0) } else { 0.0 };
        if let Some(value) = before_cuts {
            state.work.separation += state.lp.work - before;
            separation.gain_by_cuts += gain_since(value);
        } else {
            state.work.nodes += state.lp.work - before;
        }
        if let Some(Origin { column, up, distance, parent_objective }) = node.origin.take() {
            separation.gain_by_branching += gain_since(parent_objective);
            if matches!(status, LpStatus::Optimal | LpStatus::Cutoff) {
                let gain = state.lp.objective() - parent_objective;
                state.pseudocosts.record_gain(column, up, distance, gain);
            }
        }
        match status {
            LpStatus::Infeasible | LpStatus::Cutoff => state.debug.check_pruning("the LP")?,
            LpStatus::Optimal => {
                node.bound = node.bound.max(state.problem.round_bound(state.lp.bound()));
                state.debug.check_bound("the LP", node.bound)?;
            }
            _ => state.check_stop()?,
        }
        Ok(status)
    }

    fn choose_branching(&mut self, node: &Node) -> Option<Choice> {
        let (state, rules) = (&mut self.state, &mut self.plugins.branchers);
        let mut candidates = state.problem.fractional(state.lp.point()).collect();
        rules.iter().for_each(|rule| rule.restrict(state, node, &mut candidates));
        rules.iter_mut().find_map(|rule| rule.choose(state, node, &candidates))
    }

    fn children(&mut self, focus: FocusNode, branching: Branching, by_lp: bool) -> Evaluated {
        let basis = by_lp.then(|| Rc::new(self.state.lp.basis()));
        let (parent, rules) = (self.state.keep_deductions(focus), &self.plugins.branchers);
        let Branching { column, below, fraction, up_first, objective, estimates } = branching;
        Evaluated::Children([!up_first, up_first].map(|up| {
            let (down, distance) =
                (BoundChange::upper(column, below), if up { 1.0 - fraction } else { fraction });
            let mut bounds = vec![if up { down.opposite() } else { down }];
            let origin = |parent_objective| Origin { column, up, distance, parent_objective };
            let mut child = Node {
                depth: parent.depth + 1,
                basis: basis.clone(),
                origin: objective.map(origin),
                parent_serial: self.state.serial,
                estimate: estimates[usize::from(up)],
                path: parent.path.clone(),
                slots: parent.slots.clone(),
                bound: parent.bound,
            };
            rules.iter().for_each(|rule| rule.extend(&self.state, &mut child, &mut bounds));
            // With further bounds, the LP's gain is not that of one column.
            child.origin.take_if(|_| bounds.len() > 1);
            Node { path: Some(Path::extend(child.path.take(), bounds, false)), ..child }
        }))
    }
}
