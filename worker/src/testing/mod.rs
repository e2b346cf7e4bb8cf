//! What the unit tests share: enumeration, a host without a cluster, and small random models.

pub mod models;

use std::{
    cell::RefCell,
    rc::Rc,
    sync::{Arc, atomic::AtomicBool},
};

use coppice_model::{Goal, Model, Settings, check};
use rand::{Rng, SeedableRng, rngs::SmallRng, seq::SliceRandom};

use crate::{
    host::{CutCounts, Halt, Host},
    lp::{Lp, LpStatus},
    prepare::{Root, Task},
    reduction::{Reduction, searchable},
    search::{Budget, RootStyle},
};

pub const INFINITY: f64 = f64::INFINITY;

pub fn seeded(seed: u64) -> SmallRng {
    SmallRng::seed_from_u64(seed)
}

/// A whole number in the range, or with `fractional` one with two decimals.
pub fn datum(random: &mut SmallRng, least: i32, most: i32, fractional: bool) -> f64 {
    let unit = if fractional { 100 } else { 1 };
    f64::from(random.random_range(least * unit..=most * unit)) / f64::from(unit)
}

pub fn lp_of(model: &Model) -> Lp {
    Lp::new(Rc::new(searchable(model.clone())), 0, Arc::default())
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
            // The tests' unbounded integers gain nothing beyond this.
            let values = model.lower[column] as i32..=model.upper[column].min(6.0) as i32;
            let extend = |head: &Vec<f64>| -> Vec<Vec<f64>> {
                values.clone().map(|value| [head.as_slice(), &[value.into()]].concat()).collect()
            };
            all = all.iter().flat_map(extend).collect();
        }
        let is_mixed = integers.len() < model.num_columns() || !model.is_linear();
        let mut lp =
            is_mixed.then(|| Lp::precise(Rc::new(searchable(model.clone())), Arc::default()));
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

struct Alone {
    model: Model,
    best: RefCell<Option<Arc<Vec<f64>>>>,
    stop: Arc<AtomicBool>,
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

    fn stop_flag(&self) -> &Arc<AtomicBool> {
        &self.stop
    }

    fn seconds_left(&self) -> f64 {
        INFINITY
    }
}

pub fn task(model: &Model, settings: &[(&str, &str)], witness: Option<Vec<f64>>) -> Task {
    let settings = Settings::from_pairs([("gap", "0")].iter().chain(settings).copied()).unwrap();
    let cut_rounds = settings.cut_rounds.unwrap_or(20);
    Task {
        host: Rc::new(Alone {
            model: model.clone(),
            best: RefCell::default(),
            stop: Arc::default(),
        }),
        goal: Goal::new(model, &settings),
        style: RootStyle::new(0, cut_rounds),
        presolve: settings.presolve && witness.is_none(),
        settings: Rc::new(settings),
        witness: witness.map(Rc::new),
    }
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
pub fn solve(
    model: &Model,
    settings: &[(&str, &str)],
    witness: Option<Vec<f64>>,
) -> Result<Solved, Halt> {
    let task = task(model, settings, witness);
    let mut root = Root::new(Reduction::new(Rc::new(model.clone())));
    if let Some((mut search, node)) = root.process(&task)? {
        assert!(search.explore(vec![node], Budget::UNLIMITED)?.is_empty());
        root.news = search.news;
    }
    let (lp_bound, root_bound) = (root.bounds.lp, root.bounds.best);
    Ok(Solved {
        value: task.host.incumbent_value(),
        lp_bound,
        root_bound,
        nodes: root.news.nodes,
        cuts: root.news.cuts_added,
    })
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, context: &str) {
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
