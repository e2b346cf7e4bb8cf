//! The list of a job that wants several solutions.

use std::collections::BTreeMap;

use coppice_model::tolerance::LISTED_TIE;
use coppice_model::{Assignment, Goal, MOST_LISTED, Model, Settings, Wanted};
use coppice_proto::v1::{self, Extras, ListedSolution};
use rustc_hash::FxHashMap;

use super::{diversity, status::named};
use crate::state::pool::Bound;

/// The most nonzero values in all listed solutions together.
const MOST_VALUES: usize = 10_000_000;
/// Diverse solutions are picked from at most this many, and without `within` from this many per pick.
const MOST_CANDIDATES: u32 = 10_000;
const CANDIDATES_PER_PICK: u32 = 50;

#[derive(Debug)]
pub struct Listing {
    /// How many solutions are kept.
    capacity: usize,
    /// Whether a full list is what was asked for, and not merely all that fits.
    is_count_wanted: bool,
    within: Option<f64>,
    goal: Goal,
    picks: Option<usize>,
    objectives: FxHashMap<Assignment, Bound>,
    solutions: BTreeMap<(Bound, Assignment), v1::Assignment>,
    values: usize,
}

impl Listing {
    pub fn new(settings: &Settings, goal: Goal) -> Option<Self> {
        let (capacity, within, picks) = match (settings.solutions?, settings.within) {
            (Wanted::All, within) => (MOST_LISTED, within.or(Some(0.0)), None),
            (Wanted::Best(count), within) if !settings.diverse => (count, within, None),
            (Wanted::Best(count), Some(within)) => (MOST_CANDIDATES, Some(within), Some(count)),
            (Wanted::Best(count), None) => {
                (MOST_CANDIDATES.min(CANDIDATES_PER_PICK * count), None, Some(count))
            }
        };
        Some(Self {
            capacity: capacity as usize,
            is_count_wanted: settings.solutions != Some(Wanted::All),
            within,
            goal,
            picks: picks.map(|count| count as usize),
            objectives: FxHashMap::default(),
            solutions: BTreeMap::new(),
            values: 0,
        })
    }

    /// Takes a checked solution, unless its assignment is listed at a value as good.
    pub fn add(&mut self, model: &Model, objective: f64, point: &[f64]) {
        if objective >= self.goal.limit() {
            return;
        }
        let (assignment, objective) = (Assignment::of(model, point), Bound(objective));
        match self.objectives.get(&assignment) {
            Some(&known) if known <= objective => return,
            Some(&known) => self.remove(&(known, assignment.clone())),
            None => {}
        }
        let nonzeros = (0..).zip(point.iter().copied()).filter(|&(_, value)| value != 0.0);
        let (columns, values): (Vec<u32>, _) = nonzeros.unzip();
        self.values += columns.len();
        self.objectives.insert(assignment.clone(), objective);
        self.solutions.insert((objective, assignment), v1::Assignment { columns, values });
        if self.values > MOST_VALUES && self.solutions.len() > 1 {
            (self.capacity, self.is_count_wanted) =
                (self.capacity.min(self.solutions.len() - 1), false);
        }
        while self.solutions.len() > self.capacity
            && let Some(worst) = self.solutions.keys().next_back().cloned()
        {
            self.remove(&worst);
        }
    }

    fn remove(&mut self, key: &(Bound, Assignment)) {
        self.objectives.remove(&key.1);
        self.values -= self.solutions.remove(key).map_or(0, |solution| solution.columns.len());
    }

    /// Only a solution below this value can enter the list. No solution lies below `bound`.
    pub fn limit(&self, bound: f64) -> f64 {
        let worst =
            self.solutions.keys().next_back().filter(|_| self.solutions.len() == self.capacity);
        let by_count = worst.map_or(f64::INFINITY, |(worst, _)| worst.0 - self.goal.tie(worst.0));
        // Beyond 100%, a better optimum below zero widens the range.
        let widens = self.within.is_some_and(|within| within > 1.0);
        let by_bound = if widens { self.reach(bound) } else { f64::NEG_INFINITY };
        by_count.min(self.reach_of_best().max(by_bound)).min(self.goal.limit())
    }

    fn reach(&self, optimum: f64) -> f64 {
        let distance = self.within.filter(|_| optimum.is_finite()).map(|it| it * optimum.abs());
        let tie = (LISTED_TIE * self.goal.unit()).max(4.0 * self.goal.tie(optimum));
        distance.map_or(f64::INFINITY, |distance| optimum + distance + tie)
    }

    fn reach_of_best(&self) -> f64 {
        self.solutions.keys().next().map_or(f64::INFINITY, |(best, _)| self.reach(best.0))
    }

    /// What a checkpoint keeps.
    pub fn solutions(&self) -> impl Iterator<Item = &v1::Assignment> {
        self.solutions.values()
    }

    /// `is_proven` says that the search has come to its end.
    pub fn extras(&self, model: &Model, is_proven: bool) -> Extras {
        let reach = self.reach_of_best();
        let mut listed: Vec<_> =
            self.solutions.iter().take_while(|(key, _)| key.0.0 < reach).collect();
        let complete = is_proven && (self.is_count_wanted || listed.len() < self.capacity);
        let columns = diversity::Columns::of(model);
        if let Some(count) = self.picks {
            let picked =
                columns.pick(&listed.iter().map(|(key, _)| &key.1).collect::<Vec<_>>(), count);
            listed = picked.into_iter().map(|place| listed[place]).collect();
        }
        let diversity = columns.diversity(listed.iter().map(|(key, _)| &key.1));
        let solutions = listed.into_iter().zip(0..).map(|(((objective, _), solution), place)| {
            let columns = solution.columns.iter().map(|&column| column as usize);
            let variables = Some(named(model, columns.zip(solution.values.iter().copied())));
            ListedSolution { place, objective: model.sense.sign() * objective.0 + 0.0, variables }
        });
        Extras {
            complete: Some(complete),
            diversity,
            solutions: solutions.collect(),
            ..Extras::default()
        }
    }
}
