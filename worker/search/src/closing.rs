//! Nodes whose LP leaves no fraction to branch on, or ties with the incumbent. Such a node closes by its
//! proven bound like any other, and never because its point looks like a solution.

use coppice_base::prelude::*;

use crate::{search::Search, solutions::offer_within_whole_bounds};

impl Search {
    /// Offers the LP's integral point, and returns whether the node can be left. It cannot if rounding
    /// made the point infeasible or worse, as a large coefficient can.
    pub(crate) fn close_integral(&mut self, mut bound: f64) -> Result<bool> {
        let (host, state) = (self.state.config.host.clone(), &mut self.state);
        let point = offer_lp_point(state)?;
        if state.can_prune(bound) {
            return Ok(true);
        } else if host.wants_more_than(&point) || has_remainder(state, &point, SOLUTION_NOISE) {
            return Ok(false);
        }
        let proves = state.config.options.proves && !state.lp.is_approximation();
        match proves.then(|| state.lp.solve_exactly()).flatten() {
            Some(LpStatus::Infeasible) => {
                return state.debug.check_pruning("the exact LP").map(|()| true);
            }
            Some(LpStatus::Optimal) => {
                bound = bound.max(state.problem.round_bound(state.lp.bound()));
                state.debug.check_bound("the exact LP", bound)?;
                let point = offer_lp_point(state)?;
                if state.can_prune(bound) || has_remainder(state, &point, 0.0) {
                    return Ok(state.can_prune(bound));
                }
            }
            _ => {}
        }
        // Branching would not sharpen what rounding has blurred. The job's bound and gap will show it.
        let terms = state.problem.model.cost.iter().zip(&point).map(|(cost, x)| (cost * x).abs());
        let is_blurred = state.incumbent.value - bound <= RESOLUTION * terms.sum::<f64>();
        if is_blurred && proves && !state.config.goal.is_met(state.incumbent.value, bound) {
            offer_within_whole_bounds(state, &point);
        }
        // What an approximation has blurred, the precise solve of a leaf does sharpen.
        let is_left = (is_blurred && !state.lp.is_approximation())
            || state.config.goal.is_met(state.incumbent.value, bound);
        if is_left {
            state.unreported.note_dropped(bound);
        }
        Ok(is_left)
    }

    /// Branches without a fractional LP value to go by. With every integer fixed, the node is an LP,
    /// which a precise solve settles, or else an exact one.
    pub(crate) fn branch_blindly(&mut self, mut bound: f64) -> Result<Option<Branching>> {
        let state = &mut self.state;
        if let Some(column) = least_whole(state) {
            return Ok(Some(Branching::at_lp_value(state, column)));
        }
        let is_fixed = state.problem.integers.iter().all(|&column| state.domain.is_fixed(column));
        let oracle = state.config.host.oracle().map(|oracle| oracle.depends_on_integers_alone());
        let mut point = state.lp.point().to_vec();
        state.problem.integers.iter().for_each(|&at| point[at] = state.domain.lower[at]);
        let is_evaluated = oracle.is_some() || state.config.host.wants_more_than(&point);
        let is_an_lp = is_fixed && oracle != Some(false);
        for care in [Care::Polished, Care::Exact].into_iter().filter(|_| is_an_lp) {
            let (offer, proven) = state.offer_with(&point, care);
            state.check_stop()?;
            match offer {
                Offer::Infeasible => {
                    return state.debug.check_pruning("the precise LP").map(|()| None);
                }
                Offer::Lost(cause) => return Err(trouble(state, &cause)),
                // The host has evaluated these integers itself, or has no use for them.
                Offer::Feasible if is_evaluated => return Ok(None),
                Offer::Feasible | Offer::Undecided => bound = bound.max(proven),
            }
            state.debug.check_bound("the precise LP", bound)?;
            if state.can_prune(bound) {
                return Ok(None);
            }
        }
        let is_plain = self.reduction.is_plain() && oracle.is_none();
        if !is_plain && !state.config.goal.is_met(state.incumbent.value, bound) {
            return Err(trouble(state, "an LP could not be decided"));
        }
        state.unreported.note_dropped(bound);
        Ok(None)
    }
}

/// Solves the LP exactly if only rounding keeps its bound from closing the node. The same rounding
/// would keep every node of an optimal face open.
pub fn break_tie(state: &mut State, status: LpStatus) -> LpStatus {
    let (Config { goal, options, .. }, value) = (&state.config, state.incumbent.value);
    if status != LpStatus::Optimal || !options.proves || !value.is_finite() {
        return status;
    }
    let enough = goal.enough(value);
    let is_tied = state.lp.objective() >= enough - SUM_ROUNDING * goal.size(enough)
        && state.problem.round_bound(state.lp.bound()) < enough;
    let exact = is_tied.then(|| state.lp.solve_exactly()).flatten();
    exact.filter(|&it| it != LpStatus::Unbounded).unwrap_or(status)
}

/// Whether an open integer misses a whole value by more than `noise`, so that branching moves the point.
fn has_remainder(state: &State, point: &[f64], noise: f64) -> bool {
    let misses = |&at: &usize| (point[at] - nearest(point[at])).abs() > noise;
    state.problem.integers.iter().any(|at| misses(at) && !state.domain.is_fixed(*at))
}

fn offer_lp_point(state: &mut State) -> Result<Vec<f64>> {
    let point = state.lp.point().to_vec();
    if state.config.host.oracle().is_some() {
        // Only the host can find the point's true value.
        state.config.host.submit(state.problem.rounded(&point));
        state.check_stop()?;
        state.refresh_incumbent();
    } else if let Offer::Lost(cause) = state.offer(&point) {
        return Err(trouble(state, &cause));
    }
    Ok(point)
}

/// The abort that sends the job to the plain model.
fn trouble(state: &State, cause: &str) -> Abort {
    state.check_stop().err().unwrap_or(Abort::Trouble(format!("numerical trouble: {cause}")))
}

/// The unfixed integer column that is furthest from a whole value.
fn least_whole(state: &State) -> Option<usize> {
    let (point, domain) = (state.lp.point(), &state.domain);
    // Among whole values, fixing one that has left its lower bound settles most others.
    let is_raised = |column: usize| point[column] > domain.lower[column] + 0.5;
    let miss = |at: usize| (point[at] - nearest(point[at])).abs();
    let error = |at: usize| miss(at) + f64::EPSILON * f64::from(is_raised(at));
    let can_split = |&at: &usize| !domain.is_fixed(at) && point[at].abs() < EXACT_INTEGERS;
    let unfixed = state.problem.integers.iter().copied().filter(can_split);
    unfixed.max_by(|&a, &b| error(a).total_cmp(&error(b)))
}
