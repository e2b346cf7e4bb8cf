//! What the unit tests share: enumeration, a host without a cluster, and small random models.

pub mod models;

use std::{cell::RefCell, fmt::Display, rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::{Goal, Settings, check};
use coppice_plugins::unreduced;
use coppice_search::{Root, Search};
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::SliceRandom};

pub const INFINITY: f64 = f64::INFINITY;

/// Settings by name.
pub type Pairs<'a> = &'a [(&'a str, &'a str)];

pub fn seeded(seed: u64) -> SmallRng {
    SmallRng::seed_from_u64(seed)
}

/// A whole number in the range, or with `fractional` one with two decimals.
pub fn datum(random: &mut SmallRng, least: i32, most: i32, fractional: bool) -> f64 {
    let unit = if fractional { 100 } else { 1 };
    f64::from(random.random_range(least * unit..=most * unit)) / f64::from(unit)
}

pub fn lp_of(model: &Model) -> Lp {
    Lp::new(Arc::new(searchable(model.clone())), 0, Stop::default())
}

/// Every assignment of a model's integers that the LP for the other columns can complete.
pub struct Enumeration {
    /// Unset if all columns are integer.
    lp: Option<Lp>,
    integers: Vec<usize>,
    assignments: Vec<Vec<f64>>,
}

impl Enumeration {
    pub fn new(model: &Model) -> Self {
        let integers: Vec<usize> =
            (0..model.num_columns()).filter(|&at| model.integer[at]).collect();
        let mut all = vec![Vec::new()];
        for &column in &integers {
            assert!(model.lower[column] >= -1e3, "column {column} has too many values to list");
            // The tests' unbounded integers gain nothing beyond this.
            let values = model.lower[column] as i32..=model.upper[column].min(6.0) as i32;
            let extend = |head: &Vec<f64>| -> Vec<Vec<f64>> {
                values.clone().map(|value| [head.as_slice(), &[value.into()]].concat()).collect()
            };
            all = all.iter().flat_map(extend).collect();
        }
        let is_mixed = integers.len() < model.num_columns() || !model.is_linear();
        let mut lp =
            is_mixed.then(|| Lp::precise(Arc::new(searchable(model.clone())), Stop::default()));
        all.retain(|assignment| match &mut lp {
            Some(lp) => complete(lp, &integers, assignment) != LpStatus::Infeasible,
            None => check(model, assignment).is_ok(),
        });
        Self { lp, integers, assignments: all }
    }

    /// The least value of `cost·x` over all solutions, and a point that has it.
    pub fn minimise(&mut self, cost: &[f64]) -> Option<(f64, Vec<f64>)> {
        self.lp.iter_mut().for_each(|lp| lp.set_costs(cost));
        let mut best: Option<(f64, Vec<f64>)> = None;
        for assignment in &self.assignments {
            let (status, point) = match &mut self.lp {
                Some(lp) => (complete(lp, &self.integers, assignment), lp.point()),
                None => (LpStatus::Optimal, &assignment[..]),
            };
            let value = match status {
                LpStatus::Optimal => point.iter().zip(cost).map(|(x, c)| x * c).sum(),
                LpStatus::Unbounded => -INFINITY,
                status => panic!("a feasible assignment gave {status:?}"),
            };
            if best.as_ref().is_none_or(|(least, _)| value < *least) {
                best = Some((value, point.to_vec()));
            }
        }
        best
    }
}

fn complete(lp: &mut Lp, integers: &[usize], assignment: &[f64]) -> LpStatus {
    for (&column, &value) in integers.iter().zip(assignment) {
        lp.set_bounds(column, value, value);
    }
    lp.solve(INFINITY, u32::MAX)
}

/// A minimisation's optimum, by enumeration.
pub fn optimum(model: &Model) -> Option<(f64, Vec<f64>)> {
    Enumeration::new(model)
        .minimise(&model.cost)
        .map(|(value, point)| (value + model.offset, point))
}

/// Its value, which is infinite without a solution.
pub fn best_value(model: &Model) -> f64 {
    optimum(model).map_or(INFINITY, |best| best.0)
}

#[derive(Default)]
struct Alone {
    model: Model,
    best: RefCell<Option<Arc<Vec<f64>>>>,
    stop: Stop,
}

impl Host for Alone {
    fn incumbent_value(&self) -> f64 {
        self.incumbent().map_or(INFINITY, |point| self.model.objective(&point))
    }

    fn incumbent(&self) -> Option<Arc<Vec<f64>>> {
        self.best.borrow().clone()
    }

    fn submit(&self, point: Vec<f64>) {
        check(&self.model, &point).unwrap();
        self.best.replace(Some(Arc::new(point)));
    }

    fn stop_flag(&self) -> &Stop {
        &self.stop
    }
}

pub fn config(model: &Model, settings: Pairs, debug_solution: Option<Vec<f64>>) -> Config {
    let settings = Settings::from_pairs([("gap", "0")].iter().chain(settings).copied()).unwrap();
    let cut_rounds = settings.cut_rounds.unwrap_or(20);
    Config {
        host: Rc::new(Alone { model: model.clone(), ..Alone::default() }),
        goal: Goal::new(model, &settings),
        options: RootOptions::new(0, cut_rounds),
        presolve: settings.presolve && debug_solution.is_none(),
        settings: Rc::new(settings),
        debug_solution: debug_solution.map(Rc::new),
    }
}

pub fn search_of(model: &Model, config: &Config) -> Search {
    Search::new(unreduced(Arc::new(model.clone())), config)
}

pub fn root_of(model: &Model) -> Root {
    Root::new(Arc::new(model.clone()))
}

#[derive(Debug)]
pub struct Solved {
    pub value: f64,
    pub lp_bound: f64,
    pub root_bound: f64,
    pub nodes: u64,
    pub cuts: CutCounts,
}

/// Solves a minimisation in this thread.
pub fn solve(model: &Model, settings: Pairs, debug_solution: Option<Vec<f64>>) -> Result<Solved> {
    let config = config(model, settings, debug_solution);
    let mut root = root_of(model);
    if let Some((mut search, node)) = root.process(&config)? {
        assert!(search.explore(vec![node], Limits::NONE)?.is_empty());
        root.unreported = search.state.unreported;
    }
    let (lp_bound, root_bound) = (root.bounds.lp, root.bounds.best);
    let Unreported { nodes, cuts_added: cuts, .. } = root.unreported;
    Ok(Solved { value: config.host.incumbent_value(), lp_bound, root_bound, nodes, cuts })
}

pub fn solved_value(model: &Model, settings: Pairs) -> f64 {
    solve(model, settings, None).unwrap().value
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, context: impl Display) {
    let close = found == expected || (found - expected).abs() <= 1e-5 * expected.abs().max(1.0);
    assert!(
        close && found.is_finite() == expected.is_finite(),
        "{context}: {found}, not {expected}"
    );
}

/// The same model with its rows and columns shuffled, its rows scaled and negated, and some of its
/// binaries complemented.
pub fn disguised(model: &Model, random: &mut SmallRng) -> Model {
    rearranged(model, random, true)
}

/// The same model with its rows and columns shuffled.
pub fn shuffled(model: &Model, random: &mut SmallRng) -> Model {
    rearranged(model, random, false)
}

fn rearranged(model: &Model, random: &mut SmallRng, disguises: bool) -> Model {
    let mut order: Vec<usize> = (0..model.num_columns()).collect();
    order.shuffle(random);
    let mut result = Model { offset: model.offset, ..Model::default() };
    let mut places = vec![(0, false); order.len()];
    for at in order {
        let (lower, upper, cost) = (model.lower[at], model.upper[at], model.cost[at]);
        let flipped = disguises
            && model.integer[at]
            && (lower, upper) == (0.0, 1.0)
            && random.random_bool(0.5);
        result.offset += if flipped { cost } else { 0.0 };
        let cost = if flipped { -cost } else { cost };
        places[at] = (result.add_column(cost, lower, upper, model.integer[at]), flipped);
    }
    let mut rows: Vec<usize> = (0..model.num_rows()).collect();
    rows.shuffle(random);
    for row in rows {
        let scale =
            random.random_range(0.2..5.0) * if random.random_bool(0.5) { -1.0 } else { 1.0 };
        let scale = if disguises { scale } else { 1.0 };
        let (mut shift, mut entries) = (0.0, Vec::new());
        for (column, value) in model.rows.row(row) {
            let (place, flipped) = places[column];
            shift += if flipped { value } else { 0.0 };
            entries.push((place, scale * if flipped { -value } else { value }));
        }
        entries.shuffle(random);
        let [a, b] =
            [model.row_lower[row], model.row_upper[row]].map(|side| scale * (side - shift));
        result.add_row(a.min(b), entries, a.max(b));
    }
    result
}
