//! The kinds of neighbourhood, each as the ranges to which it would narrow the integers.

use rand::seq::{IndexedRandom, SliceRandom};

use crate::{
    cuts::Inequality,
    problem::{floor, is_fractional, nearest},
    search::Search,
};

/// How many binaries may differ from the incumbent, in DINS and in local branching.
const DINS_RADIUS: f64 = 5.0;
const LOCAL_RADIUS: f64 = 10.0;
/// A smaller reduced cost counts as none.
const LEAST_RATE: f64 = 1e-6;

pub struct Plan {
    /// By column.
    pub ranges: Vec<Option<(f64, f64)>>,
    /// Where not all ranges are needed, the columns near these keep their bounds.
    pub centre: Vec<usize>,
    /// A row that limits the distance to the incumbent.
    pub ball: Option<Inequality>,
}

/// Plans at the solved LP. The flag says that the last search of this kind ran out of effort.
pub type Planner = fn(&mut Search, bool) -> Option<Plan>;

impl Plan {
    /// A plan whose centre is the integers that it does not fix.
    fn new(search: &Search, range: impl Fn(usize) -> Option<(f64, f64)>) -> Self {
        let (mut ranges, integers) =
            (vec![None; search.problem.num_columns()], &search.problem.integers);
        integers.iter().for_each(|&column| ranges[column] = range(column));
        let centre = integers.iter().copied().filter(|&at| is_open(ranges[at])).collect();
        Self { centre, ranges, ball: None }
    }

    /// Adds the other integers to the centre, those first that the LP could move most cheaply.
    fn by_reduced_cost(mut self, search: &mut Search) -> Self {
        let is_fixed = |&at: &usize| !is_open(self.ranges[at]);
        let mut others: Vec<_> = search.problem.integers.iter().copied().filter(is_fixed).collect();
        others.shuffle(&mut search.random);
        let rates = search.lp.reduced_costs();
        others.sort_by(|&a, &b| rates[a].abs().total_cmp(&rates[b].abs()));
        self.centre.extend(others);
        self
    }
}

fn is_open(range: Option<(f64, f64)>) -> bool {
    range.is_none_or(|(lower, upper)| lower < upper)
}

fn only(value: f64) -> Option<(f64, f64)> {
    Some((nearest(value), nearest(value)))
}

fn is_binary(search: &Search, column: usize) -> bool {
    (search.global[0][column], search.global[1][column]) == (0.0, 1.0)
}

/// At most `radius` of these binaries differ from the incumbent.
fn ball(columns: impl Iterator<Item = usize>, guide: &[f64], radius: f64) -> Option<Inequality> {
    let entries: Vec<_> =
        columns.map(|at| (at, if guide[at] > 0.5 { -1.0 } else { 1.0 })).collect();
    let ones = entries.iter().filter(|&&(_, sign)| sign < 0.0).count() as f64;
    (!entries.is_empty()).then_some(Inequality { entries, upper: radius - ones })
}

/// Keeps the LP's whole values, and each fractional one between its two roundings (Berthold).
pub fn rens(search: &mut Search, _: bool) -> Option<Plan> {
    let plan = Plan::new(search, |column| match search.lp.point()[column] {
        value if is_fractional(value) => Some((floor(value), floor(value) + 1.0)),
        value => only(value),
    });
    Some(plan.by_reduced_cost(search))
}

/// Keeps only the values that the LP cannot change for free. Where many vertices are optimal, a
/// solution is often among them, though not near the one that the simplex method stopped at.
pub fn optimal_face(search: &Search) -> Option<Plan> {
    let (point, rates) = (search.lp.point(), search.lp.reduced_costs());
    let plan = Plan::new(search, |at| only(point[at]).filter(|_| rates[at].abs() > LEAST_RATE));
    // A narrower face is much like the neighbourhood of RENS.
    (plan.centre.len() > 2 * search.problem.fractional(point).count()).then_some(plan)
}

/// Keeps the values on which the LP and the incumbent agree (Danna, Rothberg and Le Pape).
pub fn rins(search: &mut Search, _: bool) -> Option<Plan> {
    Some(agreement(search)?.by_reduced_cost(search))
}

fn agreement(search: &Search) -> Option<Plan> {
    let (guide, point) = (search.guide.as_ref()?, search.lp.point());
    Some(Plan::new(search, |at| only(guide[at]).filter(|_| (point[at] - guide[at]).abs() < 0.01)))
}

/// Keeps the incumbent, except around one column on which the LP disagrees with it.
pub fn vicinity(search: &mut Search, _: bool) -> Option<Plan> {
    let disputed = agreement(search)?.centre;
    let (centre, guide) = (*disputed.choose(&mut search.random)?, search.guide.as_ref()?);
    Some(Plan::new(search, |column| only(guide[column]).filter(|_| column != centre)))
}

/// Keeps each integer at least as near to the LP's value as the incumbent has it (Ghosh). Of the
/// binaries that are near already, a few may flip among those that have ever had another value.
pub fn dins(search: &mut Search, was_too_hard: bool) -> Option<Plan> {
    let (guide, point) = (search.guide.as_ref()?, search.lp.point());
    let is_far = |at: usize| (point[at] - guide[at]).abs() >= 0.5;
    let may_flip = |at: usize| {
        let has_varied = is_fractional(point[at]) || search.schedule.history.has_varied(at);
        !was_too_hard && !is_far(at) && is_binary(search, at) && has_varied
    };
    let range = |at: usize| match is_far(at) {
        true => Some(no_further(nearest(guide[at]), point[at])),
        false => only(guide[at]).filter(|_| !may_flip(at)),
    };
    let flipping = search.problem.integers.iter().copied().filter(|&at| may_flip(at));
    Some(Plan { ball: ball(flipping, guide, DINS_RADIUS), ..Plan::new(search, range) })
}

/// The whole values that are no further from `relaxed` than `incumbent` is.
pub fn no_further(incumbent: f64, relaxed: f64) -> (f64, f64) {
    let distance = (incumbent - relaxed).abs() + 1e-6;
    ((relaxed - distance).ceil(), floor(relaxed + distance))
}

/// Lets a few of all the binaries flip (Fischetti and Lodi).
pub fn local_branching(search: &mut Search, was_too_hard: bool) -> Option<Plan> {
    let binaries = search.problem.integers.iter().copied().filter(|&at| is_binary(search, at));
    let radius = if was_too_hard { LOCAL_RADIUS / 2.0 } else { LOCAL_RADIUS };
    let ball = ball(binaries, search.guide.as_ref()?, radius)?;
    Some(Plan { ball: Some(ball), ..Plan::new(search, |_| None) })
}

/// Which columns have had another value than at the root's LP in some incumbent.
#[derive(Default)]
pub struct History {
    root: Vec<f64>,
    varied: Vec<bool>,
}

impl History {
    /// Takes the first point for the root's.
    pub fn note(&mut self, point: &[f64]) {
        if self.root.is_empty() {
            (self.root, self.varied) = (point.to_vec(), vec![false; point.len()]);
        }
        for ((varied, root), value) in self.varied.iter_mut().zip(&self.root).zip(point) {
            *varied |= (root - value).abs() > 1e-6;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.root.is_empty()
    }

    fn has_varied(&self, column: usize) -> bool {
        self.varied.get(column).is_some_and(|&varied| varied)
    }
}
