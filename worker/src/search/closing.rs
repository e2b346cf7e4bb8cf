//! Nodes whose LP leaves no fraction to branch on, or ties with the incumbent. Such a node closes by its
//! proven bound like any other, and never because its point looks like a solution.

use super::{
    Search,
    branch::Branching,
    solutions::{Care, Offer},
};
use crate::{
    host::Halt,
    lp::LpStatus,
    problem::nearest,
    tolerance::{RESOLUTION, SOLUTION_NOISE, SUM_ROUNDING},
};

impl Search {
    /// Solves the LP exactly if only rounding keeps its bound from closing the node. The same rounding
    /// would keep every node of an optimal face open.
    pub(super) fn break_tie(&mut self, status: LpStatus) -> LpStatus {
        if status != LpStatus::Optimal || !self.style.proves || !self.incumbent_value.is_finite() {
            return status;
        }
        let enough = self.goal.enough(self.incumbent_value);
        let is_tied = self.lp.objective() >= enough - SUM_ROUNDING * self.goal.size(enough)
            && self.problem.round_bound(self.lp.bound()) < enough;
        let exact = is_tied.then(|| self.lp.solve_exactly()).flatten();
        exact.filter(|&it| it != LpStatus::Unbounded).unwrap_or(status)
    }

    /// Offers the LP's integral point, and returns whether the node can be left. It cannot if rounding
    /// made the point infeasible or worse, as a large coefficient can.
    pub(super) fn close_integral(&mut self, mut bound: f64) -> Result<bool, Halt> {
        let point = self.offer_lp_point()?;
        if self.leaves(bound) {
            return Ok(true);
        } else if self.host.wants_more_than(&point) || self.has_remainder(&point, SOLUTION_NOISE) {
            return Ok(false);
        }
        match self.style.proves.then(|| self.lp.solve_exactly()).flatten() {
            Some(LpStatus::Infeasible) => return self.audit_pruning("the exact LP").map(|()| true),
            Some(LpStatus::Optimal) => {
                bound = bound.max(self.problem.round_bound(self.lp.bound()));
                self.audit_bound("the exact LP", bound)?;
                let point = self.offer_lp_point()?;
                if self.leaves(bound) || self.has_remainder(&point, 0.0) {
                    return Ok(self.leaves(bound));
                }
            }
            _ => {}
        }
        // Branching would not sharpen what rounding has blurred. The job's bound and gap will show it.
        let terms = self.problem.model.cost.iter().zip(&point).map(|(cost, x)| (cost * x).abs());
        let is_blurred = self.incumbent_value - bound <= RESOLUTION * terms.sum::<f64>();
        let is_left = is_blurred || self.goal.is_met(self.incumbent_value, bound);
        if is_left {
            self.news.note_dropped(bound);
        }
        Ok(is_left)
    }

    /// Whether an open integer misses a whole value by more than `noise`, so that branching moves the point.
    fn has_remainder(&self, point: &[f64], noise: f64) -> bool {
        let misses = |&at: &usize| (point[at] - nearest(point[at])).abs() > noise;
        self.problem.integers.iter().any(|at| misses(at) && !self.domain.is_fixed(*at))
    }

    fn offer_lp_point(&mut self) -> Result<Vec<f64>, Halt> {
        let point = self.lp.point().to_vec();
        if self.host.oracle().is_some() {
            self.submit_to_oracle()?;
        } else if let Offer::Lost(cause) = self.offer(&point) {
            return Err(self.trouble(&cause));
        }
        Ok(point)
    }

    /// Branches without a fractional LP value to go by. With every integer fixed, the node is an LP,
    /// which a precise solve settles, or else an exact one.
    pub(super) fn branch_blindly(&mut self, mut bound: f64) -> Result<Option<Branching>, Halt> {
        if let Some(branching) = self.any_branching() {
            return Ok(Some(branching));
        }
        let is_fixed = self.problem.integers.iter().all(|&column| self.domain.is_fixed(column));
        let oracle = self.host.oracle().map(|oracle| oracle.depends_on_integers_alone());
        let mut point = self.lp.point().to_vec();
        self.problem.integers.iter().for_each(|&column| point[column] = self.domain.lower[column]);
        for care in
            [Care::Polished, Care::Exact].into_iter().filter(|_| is_fixed && oracle != Some(false))
        {
            let (offer, proven) = self.offer_with(&point, care);
            self.host.check_stop()?;
            match offer {
                Offer::Infeasible => return self.audit_pruning("the precise LP").map(|()| None),
                Offer::Lost(cause) => return Err(self.trouble(&cause)),
                // The host has evaluated these integers itself, or has no use for them.
                Offer::Feasible if oracle.is_some() || self.host.wants_more_than(&point) => {
                    return Ok(None);
                }
                Offer::Feasible | Offer::Undecided => bound = bound.max(proven),
            }
            self.audit_bound("the precise LP", bound)?;
            if self.leaves(bound) {
                return Ok(None);
            }
        }
        let is_plain = self.reduction.is_plain() && oracle.is_none();
        if !is_plain && !self.goal.is_met(self.incumbent_value, bound) {
            return Err(self.trouble("an LP could not be decided"));
        }
        self.news.note_dropped(bound);
        Ok(None)
    }

    /// The halt that sends the job to the plain model.
    fn trouble(&self, cause: &str) -> Halt {
        self.host
            .check_stop()
            .err()
            .unwrap_or_else(|| Halt::Trouble(format!("numerical trouble: {cause}")))
    }
}
