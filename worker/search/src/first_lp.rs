//! The root's first LP. If the dual simplex method is slow on it, other workers try other methods, and the
//! first basis serves all.

use std::time::Instant;

use coppice_base::prelude::*;
use coppice_model::Sum;

use crate::{Exit, RootEnd, Search, Step};

/// The dual simplex method pauses after this much work to prove a bound, and then ever more rarely.
const FIRST_STAGE: u64 = 10_000_000;
/// A worker that is alone gives the dual simplex method this much work per nonzero and a stage more, or this many
/// times as much while it has made few pivots per row, since it is then likely to be on its way.
const DUAL_PATIENCE: u64 = 400;
const LONG_PATIENCE: u64 = 15;
const FEW_PIVOTS: u64 = 3;
/// Between two turns of the heuristics, the interior-point method gets this many times their time: the least
/// after a success, and then twice as much after each failure.
const INTERIOR_SHARES: (f64, f64) = (2.0, 8.0);
/// One step of that method may take seconds, so it starts only when so many turns in a row have failed, with a
/// solution and without one. A turn succeeds if it improves the incumbent by the share below.
const FIRST_TURNS: [u32; 2] = [2, 4];
const LEAST_GAIN: f64 = 0.02;

/// The dual simplex method's way to a first basis, in stages.
pub struct Stages {
    /// The work after which a worker that is alone tries the interior-point method.
    patience: u64,
    spent: u64,
    least_objective: f64,
}

impl Stages {
    pub fn new(model: &Model) -> Self {
        let patience = FIRST_STAGE + DUAL_PATIENCE * model.rows.nonzeros() as u64;
        Self { patience, spent: 0, least_objective: least_objective(model) }
    }

    /// Returns whether no pivot is left to make.
    pub fn advance(&mut self, lp: &mut Lp, pause: Option<&Stop>) -> bool {
        let before = lp.work;
        let has_ended = lp.advance(FIRST_STAGE.max(self.spent / 2), pause);
        self.spent += lp.work - before;
        has_ended || lp.is_stalling()
    }

    /// What is proven so far of the points within these bounds.
    pub fn bound(&self, lp: &mut Lp, lower: &[f64], upper: &[f64]) -> f64 {
        lp.interim_bound(lower, upper).max(self.least_objective)
    }

    /// Once the dual simplex method has had its chance, and nobody else tries another.
    pub fn try_interior(&mut self, config: &Config, model: &Model, lp: &Lp) -> Option<Basis> {
        let is_on_its_way = lp.pivots < FEW_PIVOTS * lp.num_rows() as u64;
        let spent = if is_on_its_way { self.spent / LONG_PATIENCE } else { self.spent };
        (!config.host.has_company() && spent >= self.patience).then_some(())?;
        self.patience = u64::MAX;
        interior_basis(model, &mut || config.host.check_stop().is_ok())
    }
}

impl Search {
    /// Brings the LP to a basis from which little is left to do.
    pub(crate) fn approach_first_basis(&mut self) -> Step {
        let (config, model) = (self.state.config.clone(), self.state.problem.model.clone());
        let role = config.options.first_lp;
        let helpers =
            self.helpers.as_ref().map(|it| it.0.clone()).filter(|_| role == FirstLp::Leads);
        let flag =
            config.host.first_lp_flag().filter(|_| helpers.is_some() || role == FirstLp::Follows);
        let (mut stages, mut has_called) = (Stages::new(&model), false);
        while !stages.advance(&mut self.state.lp, flag) {
            self.check_root_limits()?;
            let mut basis = None;
            match role {
                FirstLp::Follows if is_raised(flag) => return Err(Exit(Some(Ok(RootEnd::Called)))),
                FirstLp::Interior if !std::mem::replace(&mut has_called, true) => {
                    basis = interior_basis(&model, &mut || config.host.check_stop().is_ok());
                }
                FirstLp::Leads => {
                    if let Some(helpers) = &helpers {
                        basis = helpers.take_first_basis(self);
                        if !has_called && config.host.has_company() {
                            helpers.show_first_lp(self, false);
                            has_called = true;
                        }
                    }
                    basis = basis.or_else(|| stages.try_interior(&config, &model, &self.state.lp));
                }
                _ => {}
            }
            if let Some(basis) = basis {
                self.state.lp.set_basis(&basis);
                self.state.config.options.first_lp = FirstLp::Interior;
            } else if !self.state.is_sub_mip() {
                self.prove_interim_bound(&stages)?;
            }
        }
        helpers.into_iter().filter(|_| has_called).for_each(|it| it.show_first_lp(self, true));
        Ok(())
    }

    fn prove_interim_bound(&mut self, stages: &Stages) -> Result<()> {
        let state = &mut self.state;
        state.refresh_incumbent();
        state.apply_global_changes()?;
        let bound = stages.bound(&mut state.lp, &state.domain.lower, &state.domain.upper);
        // The domain's bounds hold only below the cutoff.
        let bound = state.problem.round_bound(bound).min(state.incumbent.cutoff);
        self.note_bound(bound)
    }

    /// A racing worker's try at the root worker's first LP. It has no basis if another worker's has come first.
    pub fn seek_first_basis(&mut self) -> Result<Option<Basis>> {
        let host = self.state.config.host.clone();
        let flag = host.first_lp_flag();
        let basis = match self.state.config.options.racing_index {
            1 => self.interior_basis_between_heuristics()?,
            2 => self.state.lp.primal_basis(flag),
            _ => None,
        };
        let mut work = u64::MAX;
        while basis.is_none() && !is_raised(flag) && self.state.total_work() != work {
            work = self.state.total_work();
            host.check_stop()?;
            self.run_heuristics(Timing::AwaitingLp)?;
        }
        host.check_stop().map(|()| basis)
    }

    fn interior_basis_between_heuristics(&mut self) -> Result<Option<Basis>> {
        let (host, model) = (self.state.config.host.clone(), self.state.problem.model.clone());
        let goes_on = || host.check_stop().is_ok() && !is_raised(host.first_lp_flag());
        let mut failures = 0;
        while failures < FIRST_TURNS[usize::from(host.incumbent_value().is_infinite())] && goes_on()
        {
            failures = if self.heuristics_pay()? { 0 } else { failures + 1 };
        }
        let (mut share, mut turn, mut outcome) = (INTERIOR_SHARES.0, Instant::now(), Ok(false));
        if !goes_on() {
            return Ok(None);
        }
        let basis = interior_basis(&model, &mut || {
            let started = Instant::now();
            if started >= turn {
                outcome = self.heuristics_pay();
                share = if outcome == Ok(true) {
                    INTERIOR_SHARES.0
                } else {
                    INTERIOR_SHARES.1.min(2.0 * share)
                };
                turn = Instant::now() + started.elapsed().mul_f64(share);
            }
            outcome.is_ok() && goes_on()
        });
        outcome.map(|_| basis)
    }

    /// Gives those that need no LP one turn.
    fn heuristics_pay(&mut self) -> Result<bool> {
        let before = self.state.config.host.incumbent_value();
        self.run_heuristics(Timing::AwaitingLp)?;
        let after = self.state.config.host.incumbent_value();
        Ok(before - after > LEAST_GAIN * after.abs())
    }
}

fn is_raised(flag: Option<&Stop>) -> bool {
    flag.is_some_and(|flag| flag.is_raised())
}

/// What the columns' bounds alone prove. Without an objective, that is all.
pub(crate) fn least_objective(model: &Model) -> f64 {
    let Model { cost, lower, upper, offset, .. } = model;
    let least = |at: usize| (cost[at], if cost[at] > 0.0 { lower[at] } else { upper[at] });
    Sum::of(*offset, (0..cost.len()).filter(|&at| cost[at] != 0.0).map(least)).value()
}
