//! The list of a job that wants several solutions.

use std::{collections::BTreeMap, sync::Arc};

use coppice_model::tolerance::LISTED_TIE;
use coppice_model::{Goal, MOST_LISTED, Model, Settings, Wanted};
use rustc_hash::FxHashMap;

use crate::{
    budget::{Budget, Charge},
    state::{
        listed::{Integers, Listed},
        pool::Bound,
        result::List,
    },
};

/// The most nonzero values in all listed solutions together.
const MOST_VALUES: usize = 10_000_000;
/// No list takes more than this part of the budget.
const BUDGET_PART: u64 = 2;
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
    objectives: FxHashMap<Integers, Bound>,
    solutions: BTreeMap<(Bound, Integers), Listed>,
    values: usize,
    bytes: u64,
    most_bytes: u64,
    charge: Charge,
    is_stored: bool,
}

impl Listing {
    pub fn new(settings: &Settings, goal: Goal, budget: &Budget) -> Option<Self> {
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
            bytes: 0,
            most_bytes: budget.limit() / BUDGET_PART,
            charge: budget.overdraw(0),
            is_stored: true,
        })
    }

    /// Takes a checked solution, unless its assignment is listed at a value as good.
    pub fn add(&mut self, model: &Model, objective: f64, point: &[f64]) {
        if objective >= self.goal.limit() {
            return;
        }
        let (listed, objective) = (Listed::of(model, point), Bound(objective));
        let integers = listed.integers.clone();
        match self.objectives.get(&integers) {
            Some(&known) if known <= objective => return,
            Some(&known) => self.remove(&(known, integers.clone())),
            None => {}
        }
        self.values += listed.nonzeros();
        self.bytes += listed.bytes() as u64;
        self.objectives.insert(integers.clone(), objective);
        self.solutions.insert((objective, integers), listed);
        self.is_stored = false;
        let fits = self.values <= MOST_VALUES
            && self.bytes <= self.most_bytes
            && self.charge.resize(self.bytes).is_ok();
        if !fits && self.solutions.len() > 1 {
            (self.capacity, self.is_count_wanted) =
                (self.capacity.min(self.solutions.len() - 1), false);
        }
        while self.solutions.len() > self.capacity
            && let Some(worst) = self.solutions.keys().next_back().cloned()
        {
            self.remove(&worst);
        }
    }

    fn remove(&mut self, key: &(Bound, Integers)) {
        self.objectives.remove(&key.1);
        if let Some(listed) = self.solutions.remove(key) {
            self.values -= listed.nonzeros();
            self.bytes -= listed.bytes() as u64;
        }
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

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// All solutions, if they have changed since the last call.
    pub fn take_unstored(&mut self) -> Option<Arc<[Listed]>> {
        let is_stored = std::mem::replace(&mut self.is_stored, true);
        (!is_stored).then(|| self.solutions.values().cloned().collect())
    }

    /// `is_proven` says that the search has come to its end.
    pub fn list(&self, is_proven: bool, budget: &Budget) -> List {
        let reach = self.reach_of_best();
        let wanted = self.solutions.iter().take_while(|(key, _)| key.0.0 < reach);
        let solutions = Vec::from_iter(wanted.map(|(key, listed)| (key.0.0, listed.clone())));
        let is_complete = is_proven && (self.is_count_wanted || solutions.len() < self.capacity);
        let charge = budget.overdraw(size_of_val(&solutions[..]) as u64);
        List { solutions, is_complete, picks: self.picks, count: None, charge }
    }

    /// As [`Self::list`], for a job that ends: the entries now live only as long as that.
    pub fn into_list(self, is_proven: bool, budget: &Budget) -> List {
        let list = self.list(is_proven, budget);
        List { charge: self.charge, ..list }
    }
}
