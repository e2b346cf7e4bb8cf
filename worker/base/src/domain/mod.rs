//! Column bounds with a trail for backtracking, and their propagation through linear rows and
//! learnt conflicts.

mod analysis;
mod clauses;
mod implications;
mod pairs;

use std::{collections::VecDeque, sync::Arc};

use coppice_model::{Model, SparseRows};

pub use self::implications::Implications;
use self::{analysis::Analysis, clauses::Clauses, pairs::Pairs};
use crate::{matrix::*, numerics::*, problem::Problem};

/// A bound beyond this is useless, and would swamp the sums that it enters.
const LARGEST_BOUND: f64 = 1e9;
/// One call gives up after this many passes' worth of changes: integers can creep for ever.
const MOST_CHANGES_PER_COLUMN: usize = 10;
/// A continuous column's bound moves only if that leaves less than this share of its range.
const CONTINUOUS_REACH: f64 = 0.7;
/// A longer row's reach follows the columns that are still open, so that it is not summed again in vain.
const LONGEST_WITH_FIXED_REACH: usize = 40;

/// A new lower or upper bound for a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoundChange {
    pub column: u32,
    pub is_upper: bool,
    pub value: f64,
}

impl BoundChange {
    pub fn lower(column: usize, value: f64) -> Self {
        Self { column: column as u32, is_upper: false, value }
    }

    pub fn upper(column: usize, value: f64) -> Self {
        Self { column: column as u32, is_upper: true, value }
    }

    pub fn binary(column: usize, is_one: bool) -> Self {
        if is_one { Self::lower(column, 1.0) } else { Self::upper(column, 0.0) }
    }

    /// The bound on an integer column that admits exactly the values that this one does not.
    pub fn opposite(self) -> Self {
        let value = self.value + if self.is_upper { 1.0 } else { -1.0 };
        Self { is_upper: !self.is_upper, value, ..self }
    }

    /// Numbers the two bounds of every column.
    pub fn index(&self) -> usize {
        2 * self.column as usize + usize::from(self.is_upper)
    }

    /// Keeps the tightest change of each bound, in the order of [`BoundChange::index`].
    pub fn tightest(mut changes: Vec<Self>) -> Vec<Self> {
        let looseness = |it: &Self| if it.is_upper { it.value } else { -it.value };
        changes
            .sort_by(|a, b| a.index().cmp(&b.index()).then(looseness(a).total_cmp(&looseness(b))));
        changes.dedup_by_key(|change| change.index());
        changes
    }

    fn holds_within(&self, lower: &[f64], upper: &[f64]) -> bool {
        let column = self.column as usize;
        if self.is_upper { upper[column] <= self.value } else { lower[column] >= self.value }
    }

    pub fn admits(&self, point: &[f64], tolerance: f64) -> bool {
        let excess = point[self.column as usize] - self.value;
        (if self.is_upper { excess } else { -excess }) <= tolerance
    }
}

/// Both bounds of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColumnBounds {
    pub column: u32,
    pub lower: f64,
    pub upper: f64,
}

/// The bounds admit no solution better than the cutoff.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Infeasible;

pub type Deduced = Result<(), Infeasible>;

/// No place on the trail.
const NOWHERE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Reason {
    /// Anything from outside: a branching, a fixing, a heuristic's choice.
    Decision,
    Row(u32),
    Clause(u32),
    Pair(u32),
}

/// Why a bound changed, and to what.
#[derive(Clone, Copy)]
struct Cause {
    reason: Reason,
    value: f64,
    /// The places on the trail of this bound's change before, and of the last decision.
    previous: u32,
    decision: u32,
}

/// The running state of an inequality `a·x ≤ upper`. It only decides when to look at the row:
/// every deduction sums the row afresh.
#[derive(Clone, Copy, Default)]
struct Activity {
    /// `upper` less the finite terms of the least activity.
    slack: f64,
    /// No bound can move while the slack is at least this.
    reach: f64,
    infinite_terms: u32,
    queued: bool,
}

/// Every row as one or two `≤` inequalities. The first is the objective under its cutoff.
#[derive(Default)]
struct Inequalities {
    matrix: SparseRows,
    upper: Vec<f64>,
    activities: Vec<Activity>,
    /// By [`BoundChange::index`], the rows whose least activity uses that bound.
    watchers: Vec<Vec<(u32, f64)>>,
    queue: VecDeque<u32>,
    /// Each reach that has been lowered: the trail's length then, the row, and the reach before.
    former_reaches: Vec<(usize, usize, f64)>,
}

pub struct Domain {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    integer: Vec<bool>,
    rows: Inequalities,
    /// Each change made, with the value that it replaced.
    trail: Vec<BoundChange>,
    causes: Vec<Cause>,
    /// By [`BoundChange::index`], where on the trail that bound last changed.
    latest: Vec<u32>,
    clauses: Clauses,
    pairs: Pairs,
    analysis: Analysis,
    touched: Vec<u32>,
    is_touched: Vec<bool>,
    offset: f64,
    /// By how much a row must be missed to refute the bounds. It is never below the default.
    pub feasibility: f64,
    pub work: u64,
}

impl Domain {
    pub fn new(problem: &Problem) -> Self {
        let model = &problem.full;
        let watchers = vec![Vec::new(); 2 * model.num_columns()];
        let mut domain = Self {
            lower: model.lower.clone(),
            upper: model.upper.clone(),
            integer: model.integer.clone(),
            rows: Inequalities { watchers, ..Inequalities::default() },
            trail: Vec::new(),
            causes: Vec::new(),
            latest: vec![NOWHERE; 2 * model.num_columns()],
            clauses: Clauses::default(),
            pairs: Pairs::new(&problem.conflicts, model.num_columns()),
            analysis: Analysis::default(),
            touched: Vec::new(),
            is_touched: vec![false; model.num_columns()],
            offset: model.offset,
            feasibility: FEASIBILITY,
            work: 0,
        };
        let costs = model.cost.iter().copied().enumerate();
        domain.add_row(costs.filter(|&(_, cost)| cost != 0.0), f64::INFINITY);
        for row in 0..model.num_rows() {
            for (sign, side) in sides(model, row) {
                domain.add_row(signed(&model.rows, row, sign), side);
            }
        }
        domain
    }

    /// The bounds that a model's rows imply, or its own if they contradict each other.
    pub fn implied_by(model: &Model) -> Self {
        let mut domain = Self::new(&Problem::new(Arc::new(searchable(model.clone())), 0));
        if domain.propagate().is_err() {
            domain.backtrack(0);
        }
        domain
    }

    /// Adds the inequality `entries·x ≤ upper`. The trail must be empty.
    pub fn add_row(&mut self, entries: impl Iterator<Item = (usize, f64)>, upper: f64) {
        let row = self.rows.matrix.len();
        self.rows.matrix.push(entries);
        self.rows.upper.push(upper);
        self.rows.activities.push(Activity::default());
        for (column, value) in self.rows.matrix.row(row) {
            self.rows.watchers[2 * column + usize::from(value < 0.0)].push((row as u32, value));
        }
        self.measure_reach(row);
        self.sum_afresh(row);
        self.enqueue(row);
    }

    fn measure_reach(&mut self, row: usize) {
        let reach = |(column, value): (usize, f64)| {
            let share = if self.integer[column] { 1.0 - 1e-9 } else { CONTINUOUS_REACH };
            share * value.abs() * (self.upper[column] - self.lower[column])
        };
        self.rows.activities[row].reach = self.rows.matrix.row(row).map(reach).fold(0.0, f64::max);
    }

    /// Looks only for solutions below `cutoff` from now on.
    pub fn set_cutoff(&mut self, cutoff: f64) {
        if self.rows.upper[0] != cutoff - self.offset {
            self.rows.upper[0] = cutoff - self.offset;
            self.sum_afresh(0);
        }
        self.enqueue(0);
    }

    /// Makes the current bounds permanent, by forgetting the trail.
    pub fn commit(&mut self) {
        self.trail.drain(..).for_each(|change| self.latest[change.index()] = NOWHERE);
        self.causes.clear();
        self.rows.former_reaches.clear();
        (self.clauses.head, self.pairs.head) = (0, 0);
    }

    /// A mark to return to with [`Domain::backtrack`].
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// The columns whose bounds have changed since `mark`, some more than once.
    pub fn changed_since(&self, mark: usize) -> impl Iterator<Item = usize> + '_ {
        self.trail[mark..].iter().map(|change| change.column as usize)
    }

    /// The bounds that have changed since `mark` as they stand now, some more than once.
    pub fn changes_since(&self, mark: usize) -> impl Iterator<Item = BoundChange> + '_ {
        self.trail[mark..].iter().map(|&old| {
            let bounds = if old.is_upper { &self.upper } else { &self.lower };
            BoundChange { value: bounds[old.column as usize], ..old }
        })
    }

    /// Whether the bounds are at least as tight as `change`.
    pub fn implies(&self, change: &BoundChange) -> bool {
        change.holds_within(&self.lower, &self.upper)
    }

    pub fn backtrack(&mut self, mark: usize) {
        while self.trail.len() > mark
            && let Some((undo, cause)) = self.trail.pop().zip(self.causes.pop())
        {
            self.latest[undo.index()] = cause.previous;
            self.assign::<false>(undo);
        }
        while let Some((_, row, reach)) = self.rows.former_reaches.pop_if(|it| it.0 > mark) {
            self.rows.activities[row].reach = reach;
        }
        self.clauses.head = self.clauses.head.min(mark);
        self.pairs.head = self.pairs.head.min(mark);
    }

    pub fn is_fixed(&self, column: usize) -> bool {
        self.lower[column] == self.upper[column]
    }

    /// The first column whose value at `point` misses its bounds by more than a relative `tolerance`.
    pub fn first_outside(&self, point: &[f64], tolerance: f64) -> Option<usize> {
        (0..point.len()).find(|&column| {
            let excess =
                (self.lower[column] - point[column]).max(point[column] - self.upper[column]);
            excess > tolerance * point[column].abs().max(1.0)
        })
    }

    /// Lets an integer column count as changed.
    #[inline]
    pub fn touch(&mut self, column: usize) {
        if self.integer[column] && !std::mem::replace(&mut self.is_touched[column], true) {
            self.touched.push(column as u32);
        }
    }

    /// Calls `visit` with the bounds of each integer column that changed since the last call.
    pub fn drain_touched(&mut self, mut visit: impl FnMut(usize, f64, f64)) {
        for column in self.touched.drain(..).map(|column| column as usize) {
            self.is_touched[column] = false;
            visit(column, self.lower[column], self.upper[column]);
        }
    }

    /// Applies `change` if it tightens a bound. The caller propagates.
    pub fn tighten(&mut self, change: BoundChange) -> Deduced {
        self.tighten_for(change, Reason::Decision)
    }

    fn tighten_for(&mut self, mut change: BoundChange, reason: Reason) -> Deduced {
        let column = change.column as usize;
        let (lower, upper) = (self.lower[column], self.upper[column]);
        let (old, tightens, excess) = if change.is_upper {
            (upper, change.value < upper, lower - change.value)
        } else {
            (lower, change.value > lower, change.value - upper)
        };
        if !tightens {
            return Ok(());
        }
        if excess > 0.0 {
            if self.integer[column] || excess > self.feasibility * change.value.abs().max(1.0) {
                self.clear_queue();
                return Err(Infeasible);
            }
            change.value = if change.is_upper { lower } else { upper };
        }
        let here = self.trail.len() as u32;
        let decision = match reason {
            Reason::Decision => here,
            _ => self.causes.last().map_or(NOWHERE, |last| last.decision),
        };
        let previous = std::mem::replace(&mut self.latest[change.index()], here);
        self.causes.push(Cause { reason, value: change.value, previous, decision });
        self.trail.push(BoundChange { value: old, ..change });
        self.assign::<true>(change);
        Ok(())
    }

    /// Applies `change` and propagates it.
    pub fn decide(&mut self, change: BoundChange) -> Deduced {
        self.decide_all([change])
    }

    pub fn decide_all(&mut self, changes: impl IntoIterator<Item = BoundChange>) -> Deduced {
        changes.into_iter().try_for_each(|change| self.tighten(change))?;
        self.propagate()
    }

    /// Fixes a column and propagates.
    pub fn fix(&mut self, column: usize, value: f64) -> Deduced {
        self.tighten(BoundChange::lower(column, value))?;
        self.decide(BoundChange::upper(column, value))
    }

    fn assign<const TIGHTENS: bool>(&mut self, change: BoundChange) {
        let column = change.column as usize;
        let bounds = if change.is_upper { &mut self.upper } else { &mut self.lower };
        let (old, new) = (std::mem::replace(&mut bounds[column], change.value), change.value);
        self.touch(column);
        let finite = |bound: f64| if bound.is_finite() { bound } else { 0.0 };
        let step = finite(new) - finite(old);
        let infinite = i32::from(new.is_infinite()) - i32::from(old.is_infinite());
        let watchers = &self.rows.watchers[2 * column + usize::from(change.is_upper)];
        self.work += watchers.len() as u64;
        for &(row, value) in watchers {
            let activity = &mut self.rows.activities[row as usize];
            activity.slack -= value * step;
            activity.infinite_terms = activity.infinite_terms.wrapping_add_signed(infinite);
            if TIGHTENS && activity.may_deduce() && !activity.queued {
                activity.queued = true;
                self.rows.queue.push_back(row);
            }
        }
    }

    fn enqueue(&mut self, row: usize) {
        if !std::mem::replace(&mut self.rows.activities[row].queued, true) {
            self.rows.queue.push_back(row as u32);
        }
    }

    fn clear_queue(&mut self) {
        for row in self.rows.queue.drain(..) {
            self.rows.activities[row as usize].queued = false;
        }
    }

    /// Tightens bounds until no row or conflict implies a worthwhile change.
    pub fn propagate(&mut self) -> Deduced {
        let outcome = self.find_violation();
        self.clear_queue();
        outcome.map_err(|violated| {
            self.learn_from(violated);
            Infeasible
        })
    }

    fn find_violation(&mut self) -> Result<(), Reason> {
        let limit = self.trail.len() + 100 + MOST_CHANGES_PER_COLUMN * self.lower.len();
        while self.trail.len() <= limit {
            self.propagate_clauses()?;
            self.propagate_pairs()?;
            let Some(row) = self.rows.queue.pop_front() else { break };
            self.rows.activities[row as usize].queued = false;
            self.propagate_row(row as usize).map_err(|Infeasible| Reason::Row(row))?;
        }
        Ok(())
    }

    /// Recomputes a row's activity, and returns the size of its largest term.
    fn sum_afresh(&mut self, row: usize) -> f64 {
        let (mut sum, mut infinite_terms, mut largest) = (0.0, 0, 0.0);
        for (column, value) in self.rows.matrix.row(row) {
            let term = value * if value > 0.0 { self.lower[column] } else { self.upper[column] };
            if term.is_finite() {
                sum += term;
                largest = if term.abs() > largest { term.abs() } else { largest };
            } else {
                infinite_terms += 1;
            }
        }
        self.work += 2 * self.rows.matrix.row_len(row) as u64;
        self.rows.activities[row].slack = self.rows.upper[row] - sum;
        self.rows.activities[row].infinite_terms = infinite_terms;
        largest
    }

    fn propagate_row(&mut self, row: usize) -> Deduced {
        if !self.rows.activities[row].may_deduce() {
            return Ok(());
        }
        let largest = self.sum_afresh(row);
        let Activity { slack, infinite_terms, .. } = self.rows.activities[row];
        // The cutoff has its own margin, and the objective may be on any scale.
        let tolerance = if row == 0 { 0.0 } else { self.feasibility } + SUM_ROUNDING * largest;
        if infinite_terms == 0 && slack < -tolerance {
            return Err(Infeasible);
        }
        let mut reach = 0.0;
        for entry in 0..self.rows.matrix.row_len(row) {
            let (columns, values) = self.rows.matrix.slices(row);
            let (column, value) = (columns[entry] as usize, values[entry]);
            // Mirror a negative coefficient, so that the upper bound is the one to tighten.
            let (lower, upper) = (self.lower[column], self.upper[column]);
            let (near, far) = if value > 0.0 { (lower, upper) } else { (-upper, -lower) };
            let size = value.abs();
            let start = match infinite_terms {
                0 if size * (far - near) > slack => near,
                0 if size * (far - near) > reach => {
                    reach = size * (far - near);
                    continue;
                }
                1 if near.is_infinite() => 0.0,
                _ => continue,
            };
            let bound = if self.integer[column] {
                floor(start + (slack + tolerance) / size + INTEGRALITY)
            } else {
                start + (slack + SUM_ROUNDING * largest) / size
            };
            let least_gain = match far - near {
                _ if self.integer[column] => 0.0,
                range if range.is_finite() => ((1.0 - CONTINUOUS_REACH) * range).max(1e-4),
                _ => 0.3 * bound.abs().max(1.0),
            };
            if bound < far - least_gain && bound.abs() < LARGEST_BOUND {
                let bound = bound.max(near);
                let is_upper = value > 0.0;
                let value = if is_upper { bound } else { -bound } + 0.0;
                let change = BoundChange { column: column as u32, is_upper, value };
                self.tighten_for(change, Reason::Row(row as u32))?;
            }
            let share = if self.integer[column] { 1.0 } else { CONTINUOUS_REACH };
            reach = reach.max(share * size * (self.upper[column] - self.lower[column]));
        }
        let known = &mut self.rows.activities[row].reach;
        let is_long = self.rows.matrix.row_len(row) > LONGEST_WITH_FIXED_REACH;
        if is_long && infinite_terms == 0 && reach < *known {
            self.rows.former_reaches.push((self.trail.len(), row, std::mem::replace(known, reach)));
        }
        Ok(())
    }
}

impl Activity {
    fn may_deduce(&self) -> bool {
        match self.infinite_terms {
            0 => self.slack < self.reach,
            1 => self.slack.is_finite(),
            _ => false,
        }
    }
}
