//! The root's rounds: the claims of presolve and of the usual cut families, and then roundings of the LP's own rows.

use coppice_base::prelude::*;
use coppice_model::{Selection, Settings};

use super::{
    cases::Allowance,
    claims::{self, Claims, PRESOLVE},
    cutting::separate,
    evaluation::Evaluation,
    prover::{Prover, Visit},
};

const CUT_ROUNDS: u32 = 50;
/// A round stalls if it closes less than this share of the gap, or without one adds less to the gain so far.
const LEAST_GAIN: f64 = 0.01;
/// After so many such rounds in a row, lift-and-project joins in, and after the other many the cuts end.
const THOROUGH_AFTER: u32 = 1;
const STALLED_ROUNDS: u32 = 3;
const CUT_AGE: u32 = 2;
/// What the claims on bounds may take, and those on rows.
const BOUNDS_WORK: u64 = 10_000_000;
const ROWS_WORK: u64 = 20_000_000;

impl Prover {
    pub(super) fn strengthen(
        &mut self,
        visit: &mut Visit,
        settings: &Settings,
    ) -> Result<Evaluation> {
        let (first, mut evaluation) = (self.relaxation.lp.objective(), self.evaluate_again(visit)?);
        if !is_solved(&evaluation, visit) {
            return Ok(evaluation);
        }
        let Claims { bounds, rows: mut claims } = self.claims(settings);
        let (bounds, mut rows) = (self.derive_bounds(bounds, &mut Allowance::new(BOUNDS_WORK)), 0);
        let (mut allowance, mut rounds) =
            (Allowance::new(ROWS_WORK), settings.cut_rounds.unwrap_or(CUT_ROUNDS));
        let (mut stalled, mut is_thorough) = (0, settings.cuts != Selection::Default);
        evaluation = self.evaluate_again(visit)?;
        while is_solved(&evaluation, visit) {
            let before = self.relaxation.lp.objective();
            let mut cuts = self.derive_violated(&mut claims, &mut allowance);
            let is_own = cuts.is_empty() && rounds > 0 && stalled < STALLED_ROUNDS;
            if is_own {
                is_thorough |= stalled >= THOROUGH_AFTER;
                cuts = separate(&mut self.deriver, &self.relaxation, &settings.cuts, is_thorough);
                rounds -= 1;
            }
            if cuts.is_empty() {
                break;
            }
            for (family, _) in &cuts {
                match *family {
                    PRESOLVE => rows += 1,
                    _ => visit.unreported.count_cuts(family, 1),
                }
            }
            self.relaxation.lp.age_cuts();
            // A claim is tried only once, so none may leave while others still come.
            self.relaxation.replace_cuts(if is_own { CUT_AGE } else { u32::MAX }, cuts);
            evaluation = self.evaluate_again(visit)?;
            let (after, cutoff) = (self.relaxation.lp.objective(), self.cutoff(visit));
            let measure = if cutoff.is_finite() { cutoff - before } else { after - first };
            stalled =
                if after - before > LEAST_GAIN * measure { 0 } else { stalled + u32::from(is_own) };
        }
        tracing::debug!(bounds, rows, "derived presolve's reductions");
        self.relaxation.replace_cuts(0, Vec::new());
        Ok(evaluation)
    }

    fn claims(&self, settings: &Settings) -> Claims {
        let mut model = Model::clone(&self.deriver.statement.model);
        for (column, &[lower, upper]) in self.deriver.domain.bounds.iter().enumerate() {
            if model.integer[column] {
                (model.lower[column], model.upper[column]) = (lower, upper);
            }
        }
        claims::find(model, settings, self.deriver.stop.clone())
    }

    fn evaluate_again(&mut self, visit: &mut Visit) -> Result<Evaluation> {
        visit.is_exact = false;
        let evaluation = self.evaluate(visit, None)?;
        self.fix_by_reduced_costs(visit, evaluation, 0.0)
    }
}

/// Whether the node is open, and the LP in doubles has its optimum.
fn is_solved(evaluation: &Evaluation, visit: &Visit) -> bool {
    matches!(evaluation, Evaluation::Open(Some(_))) && !visit.is_exact
}
