//! Primal heuristics, and when each of them runs. They leave the domain and the LP's basis as they
//! found them, but not the LP's point.

mod conflict_search;
mod diving;
mod jump;
mod neighbourhood;
mod plans;
mod pump;
mod random_shift;
mod rounding;
mod scenarios;
mod schedule;
#[cfg(test)]
mod tests;

use self::{
    conflict_search::ConflictSearch,
    schedule::{RENS, RINS, next_kind, try_neighbourhood},
};
pub use self::{neighbourhood::complete_start, rounding::round_by_locks, schedule::Schedule};
use crate::{
    host::Halt,
    lp::LpStatus,
    search::{SAVED_DEPTHS, Search},
};

/// The LP slot in which a heuristic keeps the basis to return to.
const SLOT: usize = SAVED_DEPTHS;

/// The heuristics after the cut loop run in this many stages, with fixing in between.
pub const ROOT_STAGES: usize = 8;

/// A cut loop that gets this far is a long one, and an incumbent would let it fix columns meanwhile.
const DIVING_ROUND: u32 = 10;

/// The effort for each kind in the tree, as a share of that of the nodes' own LPs.
const DIVING_SHARE: f64 = 0.1;
const NEIGHBOURHOOD_SHARE: f64 = 0.3;
/// That of the conflict search, as a share of all other effort.
const CONFLICT_SHARE: f64 = 0.5;
/// Its most effort before the first LP, if there is a solution already.
const BRIEF_CONFLICT_WORK: u64 = 20_000_000;
/// A neighbourhood is tried again at once if it has closed this share of the gap.
const STREAK_SHARE: f64 = 0.02;

/// Runs a heuristic, then takes back its bound changes and pivots. Returns its effort, and whether
/// it improved the incumbent.
fn run(
    search: &mut Search,
    name: &str,
    heuristic: impl FnOnce(&mut Search) -> Result<(), Halt>,
) -> Result<(u64, bool), Halt> {
    if !search.settings.heuristics.allows(name) {
        return Ok((0, false));
    }
    let (mark, work, value) = (search.domain.mark(), search.total_work(), search.incumbent_value());
    search.lp.save(SLOT);
    let outcome = heuristic(search);
    search.domain.backtrack(mark);
    search.lp.restore(SLOT);
    let (work, improved) = (search.total_work() - work, search.incumbent_value() < value);
    if search.style.nesting == 0 && (improved || search.serial == 0) {
        tracing::debug!(name, work, incumbent = search.incumbent_value(), "heuristic");
    }
    outcome.and(search.host.check_stop()).map(|()| (work, improved))
}

/// Looks for a first solution. The leader gives it little time, since the bound waits for it.
pub fn before_first_lp(search: &mut Search) -> Result<(), Halt> {
    let model = &search.problem.full;
    let per_entry = match search.style.variant {
        // Any solution ends the job.
        _ if model.cost.iter().all(|&cost| cost == 0.0) => 10_000,
        0 => 50,
        _ => 500,
    };
    let effort = per_entry * model.rows.nonzeros() as u64;
    let is_wanted = search.style.nesting == 0 && model.is_linear();
    if is_wanted && search.settings.heuristics.allows("feasibility_jump") {
        jump::feasibility_jump(search, effort)?;
    }
    if is_wanted && search.style.variant > 0 {
        if search.host.incumbent_value().is_infinite() {
            try_conflicts(search, effort)?;
        } else if search.problem.integers.len() == search.problem.num_columns() {
            // It needs no LP here, and ends some such models outright.
            try_conflicts(search, effort.min(BRIEF_CONFLICT_WORK))?;
        }
    }
    Ok(())
}

/// Looks for the incumbent that coefficient strengthening will use as its cutoff.
pub fn before_strengthening(search: &mut Search) -> Result<(), Halt> {
    run(search, "scenario_swap", scenarios::choose_failures).map(drop)
}

pub fn between_cut_rounds(search: &mut Search, round: u32) -> Result<(), Halt> {
    if round == DIVING_ROUND && search.style.nesting == 0 {
        return run(search, "diving", |search| diving::dive(search, diving::by_largest_value))
            .map(drop);
    }
    run(search, "rounding", rounding::fix_and_propagate).map(drop)
}

pub fn after_cuts(search: &mut Search, stage: usize) -> Result<(), Halt> {
    let first = search.style.variant as usize;
    let nested = search.style.nesting > 0;
    let effort = search.total_work() + 3000 * search.lp.pivot_work();
    // Random shift does the work of these on lot-sizing, where each costs a root of its own.
    let searches = !nested
        && (search.problem.structures.lot_sizing.is_none() || search.pool.lazy_rows().is_empty());
    match stage {
        0 if !nested => run(search, "random_shift", random_shift::random_shift),
        // With a solution, the neighbourhoods do more than a second dive.
        2 if search.cutoff.is_finite() => return Ok(()),
        1 | 2 => {
            run(search, "diving", |search| diving::dive(search, diving::rule(first + stage - 1)))
        }
        3 if search.cutoff.is_infinite() && !nested => run(search, "feasibility_pump", pump::pump),
        4 => return search_by_conflicts(search),
        5 if searches => try_neighbourhood(search, RENS, effort),
        6 if searches && search.style.tries_tree => try_neighbourhood(search, RINS, effort),
        6 if searches && search.guide.is_some() => follow_streak(search, RINS, effort),
        7 if searches && search.style.is_leader() => run(search, "optimal_face", |search| {
            let Some(plan) = plans::optimal_face(search) else { return Ok(()) };
            neighbourhood::search_plan(search, plan, 0.0, effort).map(drop)
        }),
        _ => return Ok(()),
    }
    .map(drop)
}

/// Searches one kind of neighbourhood again and again, while each time closes a good share of the gap.
fn follow_streak(search: &mut Search, kind: usize, effort: u64) -> Result<(u64, bool), Halt> {
    let (mut total, mut has_improved) = (0, false);
    loop {
        let (before, bound) = (search.incumbent_value(), search.lp.bound());
        let (work, improved) = try_neighbourhood(search, kind, effort)?;
        (total, has_improved) = (total + work, has_improved || improved);
        let pays = before - search.incumbent_value() > STREAK_SHARE * (before - bound);
        if !pays || total > 2 * effort || search.solve_lp(u32::MAX) != LpStatus::Optimal {
            return Ok((total, has_improved));
        }
    }
}

/// Runs the conflict search if it is due: until there is a solution, and then only where it has found one.
fn search_by_conflicts(search: &mut Search) -> Result<(), Halt> {
    let record = &search.schedule.conflict_searches;
    let other_work = search.total_work().saturating_sub(record.work);
    let is_due = match search.cutoff.is_finite() {
        true => record.successes > 0 && record.is_due(CONFLICT_SHARE / 5.0, other_work),
        false => (record.work as f64) < CONFLICT_SHARE * other_work as f64,
    };
    if is_due { try_conflicts(search, other_work / 3) } else { Ok(()) }
}

fn try_conflicts(search: &mut Search, effort: u64) -> Result<(), Halt> {
    // A list needs the tree for every solution, and a master lacks most of its rows.
    let is_plain = search.problem.full.is_linear()
        && search.settings.solutions.is_none()
        && search.host.oracle().is_none();
    if !is_plain
        || search.style.nesting > 0
        || !search.settings.heuristics.allows("conflict_search")
    {
        return Ok(());
    }
    let mut own = search.schedule.conflict_search.take().unwrap_or_else(|| {
        let zeros = vec![0.0; search.problem.num_columns()];
        let start = if search.style.is_leader() { search.lp.point() } else { &zeros };
        Box::new(ConflictSearch::new(search.subtask().search(search.reduction.clone()), start))
    });
    let before = own.search.total_work();
    let improved = own.resume(effort)?;
    let work = own.search.total_work() - before;
    tracing::debug!(name = "conflict_search", work, improved, "heuristic");
    search.work.elsewhere += work;
    search.refresh_incumbent();
    search.adopt_proof(&own.search);
    search.schedule.conflict_searches.note(work.max(effort / 4), improved);
    search.schedule.conflict_search = Some(own);
    Ok(())
}

/// Runs whatever is due at a solved node. Returns whether the LP must be solved again.
pub fn at_node(search: &mut Search) -> Result<bool, Halt> {
    let value = search.incumbent_value();
    round_by_locks(search);
    search_by_conflicts(search)?;
    let node_work = search.work.nodes;
    // Early on, strong branching is most of the tree's effort.
    let tree_work = node_work + search.work.strong_branching;
    let eagerness = if search.cutoff.is_infinite() { 6.0 } else { 1.0 };
    let Schedule { dives, neighbourhoods, .. } = &search.schedule;
    let (record, (work, improved)) = if dives.is_due(eagerness * DIVING_SHARE, node_work) {
        let rule = diving::rule(dives.calls as usize + search.style.variant as usize + 2);
        let outcome = run(search, "diving", |search| diving::dive(search, rule))?;
        (&mut search.schedule.dives, outcome)
    } else if search.style.nesting == 0
        && tree_work > 1000 * search.lp.pivot_work()
        && neighbourhoods.is_due(NEIGHBOURHOOD_SHARE, tree_work)
    {
        let effort = 5000 * search.lp.pivot_work() + node_work / 50;
        let kind = next_kind(search, effort);
        let outcome = kind.map_or(Ok((effort, false)), |it| follow_streak(search, it, effort))?;
        (&mut search.schedule.neighbourhoods, outcome)
    } else {
        return Ok(search.incumbent_value() < value);
    };
    record.note(work + 10 * search.lp.pivot_work(), improved);
    Ok(true)
}
