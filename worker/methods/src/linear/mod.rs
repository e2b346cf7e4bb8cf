//! A linear program, solved so that its rows have duals.

mod warm;

use std::sync::Arc;

use coppice_base::{prelude::*, presolve::DUAL_MISS};
use coppice_model::Goal;
use coppice_presolve::{Presolved, Purpose, presolve};
use coppice_search::Stages;

pub use self::warm::WarmLp;

/// A smaller LP is left to the root worker. It is quick, and so gives the same optimum each time.
const LEAST_RACED: usize = 10_000;

pub struct SolvedLp {
    pub bound: f64,
    /// The rows' nonzero duals.
    pub duals: Vec<Entry>,
}

/// There is no result unless the LP gives a checked solution, and a bound that is enough for it.
/// The first two racing workers use other methods than the root worker, and the rest have nothing to add.
pub fn solve(config: &Config, model: &Model) -> Option<SolvedLp> {
    let racing_workers = if model.rows.nonzeros() >= LEAST_RACED { 2 } else { 0 };
    (config.options.racing_index <= racing_workers && !has_crossed_bounds(model)).then_some(())?;
    let presolved = config.presolve.then(|| solve_presolved(config, model));
    presolved.flatten().map_or_else(|| solve_plain(config, model), |it| deliver(config, it))
}

/// Nothing comes of it unless the point and the duals pass their checks in the model itself.
fn solve_presolved(config: &Config, model: &Model) -> Option<(Vec<f64>, SolvedLp)> {
    let (check, stop) = (config.settings.check(), config.stop_flag());
    let Presolved { model: reduced, postsolve, changes, .. } =
        presolve(model, Purpose::Duals, check.feasibility.max(FEASIBILITY), &stop).ok()?;
    (!changes.is_empty()).then_some(())?;
    config.host.presolved(&reduced);
    let reduced = Arc::new(searchable(reduced));
    let mut lp = Lp::build(reduced.clone(), false, check.feasibility, 0, stop);
    approach_first_basis(config, &reduced, &mut lp)?;
    // A second solve makes no pivot, but sums the point afresh.
    (0..2).all(|_| lp.solve(f64::INFINITY, u32::MAX) == LpStatus::Optimal).then_some(())?;
    let duals = Vec::from_iter(lp.duals());
    let rates = Vec::from_iter(reduced_costs(&reduced, &duals).into_iter().map(|it| it.0));
    let (point, duals) = (postsolve.postsolve(lp.point()), postsolve.duals(&duals, &rates));
    let value = check.strict().run(model, &point).ok()?;
    let is_best = (value - lp.bound()).abs() <= allowed_gap(&config.goal, value);
    (is_best && is_complementary(model, &point, &duals)).then(|| {
        let duals = duals.into_iter().enumerate().filter(|it| it.1 != 0.0).collect();
        (point, SolvedLp { bound: lp.bound().min(value), duals })
    })
}

/// Gives `None` if this worker has nothing more to try.
fn approach_first_basis(config: &Config, model: &Model, lp: &mut Lp) -> Option<()> {
    let goes_on = || config.host.check_stop().is_ok();
    match config.options.racing_index {
        0 => {
            let mut stages = Stages::new(model);
            while !stages.advance(lp, None) && goes_on() {
                let bound = stages.bound(lp, &model.lower, &model.upper);
                config.host.root_progress(f64::NEG_INFINITY, bound, &CutCounts::new());
                stages.try_interior(config, model, lp).iter().for_each(|basis| lp.set_basis(basis));
            }
        }
        1 => lp.set_basis(&interior_basis(model, &mut || goes_on())?),
        _ => drop(lp.primal_basis(None)?),
    }
    goes_on().then_some(())
}

/// The optimum is wanted here, whatever the gap.
fn allowed_gap(goal: &Goal, value: f64) -> f64 {
    goal.tie(value).max(RESOLUTION * goal.size(value))
}

/// Each with the sum of the sizes of its terms.
fn reduced_costs(model: &Model, duals: &[f64]) -> Vec<(f64, f64)> {
    let mut rates = Vec::from_iter(model.cost.iter().map(|&cost| (cost, cost.abs())));
    for (row, dual) in duals.iter().enumerate().take(model.num_rows()) {
        for (column, value) in model.rows.row(row) {
            let (rate, mass) = rates[column];
            rates[column] = (rate - dual * value, mass + (dual * value).abs());
        }
    }
    rates
}

/// Whether each dual and each reduced cost points at a side or a bound on which the point lies.
fn is_complementary(model: &Model, point: &[f64], duals: &[f64]) -> bool {
    let least_cost = cost_sizes(model).least.min(1.0);
    let fits = |(rate, mass): (f64, f64), value: f64, lower: f64, upper: f64| {
        let distance = if rate > 0.0 { value - lower } else { upper - value };
        rate.abs() <= DUAL_MISS * mass.max(least_cost)
            || distance <= FEASIBILITY * value.abs().max(1.0)
    };
    let row_fits = |row: usize| {
        let rate = (duals[row] * Sizes::of_row(model, row).most.max(1.0), 0.0);
        fits(rate, model.rows.dot(row, point), model.row_lower[row], model.row_upper[row])
    };
    let mut rates = reduced_costs(model, duals).into_iter().enumerate();
    rates.all(|(at, rate)| fits(rate, point[at], model.lower[at], model.upper[at]))
        && (0..model.num_rows()).all(row_fits)
}

fn solve_plain(config: &Config, model: &Model) -> Option<SolvedLp> {
    let (padded, check) = (Arc::new(searchable(model.clone())), config.settings.check());
    let mut outcome = None;
    for is_precise in [false, true] {
        let stop = config.stop_flag();
        let mut lp = Lp::build(padded.clone(), is_precise, check.feasibility, 0, stop);
        approach_first_basis(config, &padded, &mut lp)?;
        // A second solve makes no pivot, but sums the point afresh.
        let mut status = Some(lp.solve(f64::INFINITY, u32::MAX));
        status = status
            .map(|it| if it == LpStatus::Optimal { lp.solve(f64::INFINITY, u32::MAX) } else { it });
        for is_exact in [false, true] {
            if status != Some(LpStatus::Optimal) {
                break;
            }
            let point = &lp.point()[..model.num_columns()];
            if let Ok(value) = check.run(model, point) {
                let duals = lp.duals().enumerate().take(model.num_rows()).filter(|it| it.1 != 0.0);
                outcome =
                    Some((point.to_vec(), SolvedLp { bound: lp.bound(), duals: duals.collect() }));
                let is_best = value - lp.bound() <= allowed_gap(&config.goal, value);
                if is_exact || (is_best && check.strict().run(model, point).is_ok()) {
                    return deliver(config, outcome?);
                }
            }
            status = if is_exact { None } else { lp.solve_exactly() };
        }
        // The general search decides what else the LP may be.
        status.is_none().then_some(())?;
    }
    deliver(config, outcome?)
}

fn deliver(config: &Config, (point, mut solved): (Vec<f64>, SolvedLp)) -> Option<SolvedLp> {
    config.host.submit(point);
    let value = config.host.incumbent_value();
    let is_met = config.goal.is_met(value, solved.bound);
    solved.bound =
        if solved.bound >= value - config.goal.tie(value) { value } else { solved.bound };
    is_met.then_some(solved)
}
