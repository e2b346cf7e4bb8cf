//! The cheapest path through the table, as a plug-in that may end the search.

use std::collections::hash_map::Entry;

use coppice_base::prelude::*;
use coppice_model::Selection;
use rustc_hash::FxHashMap;

use super::{Key, Table, whole_row};
use crate::heuristics::record::is_plain;

/// The tree is quick on fewer columns, and looking for an order is slow on more nonzeros.
const FEWEST_COLUMNS: usize = 40;
const MOST_NONZEROS: usize = 300_000;
const MOST_VALUES: f64 = 256.0;
/// The most steps for a model that an early tree has not closed. Each keeps up to two bytes.
const MOST_STEPS: f64 = 4e8;
/// Those for the first racing worker, which begins with this; and for a neighbourhood and an exact sub-MIP.
const RACING_STEPS: f64 = 1e8;
const SUB_MIP_STEPS: [f64; 2] = [3e5, 1e7];
const MOST_STATES: f64 = 4e6;
/// Without a solution, a table of up to so many times the states is searched with only the best of each stage.
const BEAM_REACH: f64 = 100.0;
const BEAM_STATES: usize = 5_000_000;
/// A table of more steps is first searched with this share of its widest stage.
const LEAST_BEAM_STEPS: f64 = 1e6;
const FIRST_BEAM_SHARE: f64 = 0.005;
/// What a step counts for in the search's units.
const STEP_WORK: u64 = 2;

#[derive(Default)]
pub struct Narrow {
    has_run: bool,
}

/// The last stage's one state.
struct Path {
    /// How far each stage's column has moved.
    moves: Vec<u64>,
    cost: f64,
}

impl Heuristic for Narrow {
    fn root_turns(&self) -> &'static [u32] {
        &[90]
    }

    fn run(&mut self, state: &mut State, at: Timing) -> Result<bool> {
        let Config { settings, options, .. } = &state.config;
        let is_named = matches!(settings.heuristics, Selection::Only(_));
        let is_wanted =
            settings.structure && (state.is_sub_mip() || state.config.allows_early_tree());
        let most_steps = match at {
            Timing::RootTurn(_) if options.early_tree => return Ok(false),
            Timing::RootTurn(_) if state.is_sub_mip() => SUB_MIP_STEPS[usize::from(options.proves)],
            Timing::RootTurn(_) if options.is_root_worker() => MOST_STEPS,
            Timing::RootLp if options.racing_index == 1 && !state.is_sub_mip() => RACING_STEPS,
            _ => return Ok(false),
        };
        if (is_named || is_wanted) && is_plain(state) && !std::mem::replace(&mut self.has_run, true)
        {
            let fewest_columns = if is_named { 0 } else { FEWEST_COLUMNS };
            state.attempt("narrow", |state| solve(state, fewest_columns, most_steps))?;
        }
        Ok(false)
    }
}

fn solve(state: &mut State, fewest_columns: usize, most_steps: f64) -> Result<()> {
    let Some(table) = table(state, fewest_columns) else { return Ok(()) };
    let is_blind = state.incumbent.value.is_infinite() && state.config.options.is_root_worker();
    let beam = match table.widest {
        widest if widest <= MOST_STATES && table.steps <= most_steps => usize::MAX,
        widest if widest <= BEAM_REACH * MOST_STATES && is_blind => {
            BEAM_STATES / table.stages.len()
        }
        _ => return Ok(()),
    };
    let ((constant, rates), point) = (rates(state), state.global.lower.clone());
    let cheapest =
        |at: usize| rates[at] * if rates[at] < 0.0 { state.global.upper[at] } else { point[at] };
    let least = constant + (0..point.len()).map(cheapest).sum::<f64>();
    let margin = SUM_ROUNDING
        * (constant.abs() + (0..point.len()).map(|at| cheapest(at).abs()).sum::<f64>());
    let search = |state: &mut State, beam: usize| {
        let (path, is_complete) =
            cheapest_path(state, &table, &rates, state.incumbent.cutoff - least + margin, beam)?;
        let bound = path.as_ref().map_or(state.incumbent.cutoff, |path| least + path.cost - margin);
        if let Some(path) = path {
            let mut point = point.clone();
            table
                .stages
                .iter()
                .zip(path.moves)
                .for_each(|(stage, moved)| point[stage.column] += moved as f64);
            state.offer(&point);
        }
        Ok((bound, is_complete))
    };
    // A good solution first lets the whole table drop most of its states.
    let first_beam = (FIRST_BEAM_SHARE * table.widest) as usize;
    if beam == usize::MAX && table.steps > LEAST_BEAM_STEPS {
        search(state, first_beam)?;
    }
    let (bound, is_complete) = search(state, beam)?;
    let (goal, value) = (state.config.goal, state.incumbent.value);
    if is_complete
        && (bound >= state.incumbent.cutoff || bound >= value - goal.tie(value) - 2.0 * margin)
    {
        state.debug.check_bound("the table of states", bound.min(value))?;
        state.config.host.also_recognised("narrow");
        state.global.exhausted = true;
    }
    Ok(())
}

fn table(state: &mut State, fewest_columns: usize) -> Option<Table> {
    let (model, lower, upper) = (&state.problem.full, &state.global.lower, &state.global.upper);
    let columns = Vec::from_iter((0..model.num_columns()).filter(|&at| lower[at] < upper[at]));
    let fits = |&at: &usize| {
        model.integer[at] && upper[at] - lower[at] < MOST_VALUES && lower[at].abs() < spread::SIDE
    };
    let is_small = model.rows.nonzeros() <= MOST_NONZEROS && columns.len() >= fewest_columns.max(1);
    (is_small && columns.iter().all(fits) && has_tame_costs(model)).then_some(())?;
    state.work.elsewhere += 30 * model.rows.nonzeros() as u64;
    let bounds = Vec::from_iter(
        lower.iter().zip(upper).map(|(&lower, &upper)| [lower as i64, upper as i64]),
    );
    let tolerance = state.config.settings.feasibility_tolerance;
    let rows = (0..model.num_rows()).map(|row| whole_row(model, row, [lower, upper], tolerance));
    let mut rows = rows.collect::<Option<Vec<_>>>()?;
    rows.retain(|row| !row.is_redundant(&bounds));
    Table::new(&rows, &columns, &bounds)
}

/// The objective less the equations at their duals, as a constant and a rate per column. A path's cost then tells
/// early how far it has strayed from the LP's optimum.
fn rates(state: &State) -> (f64, Vec<f64>) {
    let (model, duals) = (&state.problem.model, state.lp.duals());
    let (mut constant, mut rates) = (model.offset, model.cost.clone());
    // A point may miss an equation of fractions by the tolerance, which would change its cost.
    let is_exact = |row: usize| {
        state.problem.integral_rows[row]
            && model.row_lower[row] == model.row_upper[row]
            && model.row_lower[row].fract() == 0.0
    };
    for (row, dual) in duals
        .enumerate()
        .take(model.num_rows())
        .filter(|it| is_exact(it.0) && it.1.abs() <= spread::LARGEST_COST)
    {
        constant += dual * model.row_lower[row];
        model.rows.row(row).for_each(|(column, value)| rates[column] -= dual * value);
    }
    (constant, rates)
}

/// The cheapest that costs less than `limit`, and whether no stage has had more than `beam` states.
fn cheapest_path(
    state: &mut State,
    table: &Table,
    rates: &[f64],
    limit: f64,
    beam: usize,
) -> Result<(Option<Path>, bool)> {
    // Per stage and state, the state before it times the stage's values, plus the move.
    let (mut links, mut is_complete) = (Vec::<Vec<u32>>::new(), true);
    let (mut states, mut next) = (vec![(0 as Key, 0.0f64, 0)], Vec::<(Key, f64, u32)>::new());
    let mut places = FxHashMap::<Key, u32>::default();
    for stage in &table.stages {
        state.check_stop()?;
        state.work.elsewhere += STEP_WORK * states.len() as u64 * stage.values;
        let rate = rates[stage.column];
        let base = (-rate).max(0.0) * (stage.values - 1) as f64;
        for (place, &(key, cost, _)) in states.iter().enumerate() {
            for moved in 0..stage.values {
                let cost = cost + base + rate * moved as f64;
                let Some(key) = (cost < limit).then(|| stage.step(key, moved)).flatten() else {
                    continue;
                };
                let reached = (key, cost, (place as u64 * stage.values + moved) as u32);
                match places.entry(key) {
                    Entry::Occupied(known) if cost < next[*known.get() as usize].1 => {
                        next[*known.get() as usize] = reached
                    }
                    Entry::Occupied(_) => {}
                    Entry::Vacant(new) => {
                        new.insert(next.len() as u32);
                        next.push(reached);
                    }
                }
            }
        }
        if next.len() > beam {
            next.select_nth_unstable_by(beam, |a, b| a.1.total_cmp(&b.1));
            next.truncate(beam);
            is_complete = false;
        }
        links.push(next.iter().map(|it| it.2).collect());
        std::mem::swap(&mut states, &mut next);
        next.clear();
        places.clear();
    }
    let path = states.first().map(|&(_, cost, _)| {
        let (mut moves, mut place) = (vec![0; links.len()], 0);
        for (at, stage) in table.stages.iter().enumerate().rev() {
            let link = u64::from(links[at][place]);
            (moves[at], place) = (link % stage.values, (link / stage.values) as usize);
        }
        Path { moves, cost }
    });
    Ok((path, is_complete))
}
