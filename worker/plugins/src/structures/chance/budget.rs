//! Scenarios that may fail, up to a budget: `Σ πᵢzᵢ ≤ ε`, with rows `a·x + M zᵢ ≥ b`.
//!
//! Rows that share their `a` form a chance constraint with random right-hand sides. The others are
//! rows of a violation budget.

use std::hash::{Hash, Hasher};

use coppice_base::prelude::*;
use coppice_model::SparseRows;
use rustc_hash::{FxHashMap, FxHasher};

/// The share of a budget's binaries that must switch a row off.
const LEAST_COVERAGE: f64 = 0.75;

/// A row that lets more than this share of the weight fail is a covering row, not a budget.
const LARGEST_SHARE: f64 = 0.8;

/// A literal that is 1 if the scenario may fail, and its weight.
pub type Scenario = (Literal, f64);

#[derive(Clone)]
pub struct Budget {
    pub row: usize,
    pub scenarios: Vec<Scenario>,
    /// The most weight that may fail, with the solution check's tolerance.
    pub limit: f64,
    /// With equal weights, how many scenarios may fail.
    pub count: Option<usize>,
    pub groups: Vec<Group>,
    pub rows: Vec<ScenarioRow>,
}

/// `entries·x + big_m·z ≥ side`, scaled so that the largest entry has size 1.
#[derive(Clone)]
pub struct ScenarioRow {
    pub row: usize,
    pub scenario: usize,
    pub entries: Vec<Entry>,
    pub side: f64,
    pub big_m: f64,
    /// Whether nothing but this row ever wants its scenario to fail.
    pub sole_reason: bool,
}

/// The mixing set `y + (h − floor)·z ≥ h` for each step, with `y = entries·x ≥ floor`.
#[derive(Clone)]
pub struct Group {
    pub entries: Vec<Entry>,
    /// The right-hand sides above the floor, falling, each with its scenario.
    pub steps: Vec<(f64, usize)>,
    pub floor: f64,
    /// The rows that the steps and the floor replace.
    pub rows: Vec<usize>,
    /// The first of the extended formulation's columns, one per step, if it is in use.
    pub chain: Option<usize>,
}

impl Budget {
    pub fn nonzeros(&self, model: &Model) -> usize {
        let grouped = self.groups.iter().flat_map(|group| &group.rows).copied();
        let rows = grouped.chain(self.rows.iter().map(|it| it.row)).chain([self.row]);
        rows.map(|row| model.rows.row_len(row)).sum()
    }

    /// Sorts `(h, scenario)` pairs, and keeps those that can fail together with all above them and
    /// lie above `floor`. Returns the floor, raised to the first that cannot.
    pub fn keep_above_quantile(&self, steps: &mut Vec<(f64, usize)>, mut floor: f64) -> f64 {
        steps.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let mut seen = vec![false; self.scenarios.len()];
        let mut weight = 0.0;
        steps.retain(|&(height, scenario)| {
            if height <= floor || std::mem::replace(&mut seen[scenario], true) {
                return false;
            }
            weight += self.scenarios[scenario].1;
            floor = if weight > self.limit { height } else { floor };
            true
        });
        steps.retain(|&(height, _)| height > floor);
        floor
    }
}

impl Group {
    /// The right-hand side of a step, or the floor beyond the last.
    pub fn height(&self, step: usize) -> f64 {
        self.steps.get(step).map_or(self.floor, |&(height, _)| height)
    }
}

pub fn detect(model: &Model, columns: &SparseRows) -> Vec<Budget> {
    let all_binary = |&row: &usize| {
        model.rows.row_len(row) >= 3 && model.rows.row(row).all(|(at, _)| is_open_binary(model, at))
    };
    let mut candidates: Vec<usize> = (0..model.num_rows()).filter(all_binary).collect();
    candidates.sort_by_key(|&row| std::cmp::Reverse(model.rows.row_len(row)));
    detect_in(model, columns, candidates)
}

/// The budgets among these rows of binaries.
pub fn detect_in(model: &Model, columns: &SparseRows, candidates: Vec<usize>) -> Vec<Budget> {
    let mut finder = Finder {
        model,
        columns,
        scenario_of: vec![None; model.num_columns()],
        used_rows: vec![false; model.num_rows()],
        used_columns: vec![false; model.num_columns()],
        effort: 20_000 + 8 * model.rows.nonzeros() as i64,
    };
    let mut budgets = Vec::new();
    for row in candidates {
        if finder.effort > 0 {
            budgets.extend(sides(model, row).find_map(|(sign, side)| finder.read(row, sign, side)));
        }
    }
    budgets
}

struct Finder<'a> {
    model: &'a Model,
    columns: &'a SparseRows,
    /// The scenarios of the candidate at hand, by column.
    scenario_of: Vec<Option<usize>>,
    used_rows: Vec<bool>,
    used_columns: Vec<bool>,
    /// Keeps detection linear in the size of the model.
    effort: i64,
}

impl Finder<'_> {
    fn read(&mut self, row: usize, sign: f64, side: f64) -> Option<Budget> {
        let entries = signed(&self.model.rows, row, sign);
        if self.used_rows[row] || entries.clone().any(|(column, _)| self.used_columns[column]) {
            return None;
        }
        let limit = side - least_activity(self.model, entries.clone());
        let scenarios: Vec<Scenario> = entries
            .map(|(column, value)| (Literal { column, negated: value < 0.0 }, value.abs()))
            .collect();
        let weights = scenarios.iter().map(|&(_, weight)| weight);
        let least = weights.clone().fold(f64::INFINITY, f64::min);
        let limit = limit + FEASIBILITY * least.min(1.0) + SUM_ROUNDING * limit.abs();
        if limit < least || limit > LARGEST_SHARE * weights.clone().sum::<f64>() {
            return None;
        }
        let equal = weights.clone().all(|weight| same(weight, least));
        let count = equal.then_some((limit / least) as usize);

        for (scenario, (literal, _)) in scenarios.iter().enumerate() {
            self.scenario_of[literal.column] = Some(scenario);
        }
        let rows = self.rows_of(row, &scenarios);
        scenarios.iter().for_each(|(literal, _)| self.scenario_of[literal.column] = None);
        let rows = rows?;
        self.used_rows[row] = true;
        rows.iter().for_each(|found| self.used_rows[found.row] = true);
        scenarios.iter().for_each(|(literal, _)| self.used_columns[literal.column] = true);
        let mut budget = Budget { row, scenarios, limit, count, groups: vec![], rows: vec![] };
        sort_into_groups(self.model, &mut budget, rows);
        Some(budget)
    }

    fn rows_of(&mut self, budget_row: usize, scenarios: &[Scenario]) -> Option<Vec<ScenarioRow>> {
        let (model, mut rows) = (self.model, Vec::new());
        let mut idle_left = ((1.0 - LEAST_COVERAGE) * scenarios.len() as f64) as usize;
        for (scenario, &(literal, _)) in scenarios.iter().enumerate() {
            let direction = if literal.negated { -1.0 } else { 1.0 };
            let (first, mut reasons) = (rows.len(), 0);
            for (row, value) in self.columns.row(literal.column) {
                // The side of the row that a rising literal helps.
                let sign = (direction * value).signum();
                let (lower, upper) = (model.row_lower[row], model.row_upper[row]);
                let [side, other] = if sign > 0.0 { [lower, upper] } else { [-upper, lower] };
                self.effort -= 1;
                reasons += usize::from(side.is_finite());
                if side.is_finite() && other.is_infinite() && row != budget_row {
                    rows.extend(self.scenario_row(row, sign, side, scenario, literal));
                }
            }
            let unrewarded = direction * model.cost[literal.column] >= 0.0;
            match rows.get_mut(first) {
                Some(only) => only.sole_reason = reasons == 1 && unrewarded,
                None => idle_left = idle_left.checked_sub(1)?,
            }
        }
        // Scenarios compete for the same columns, and their binaries do little else.
        let mut columns: Vec<usize> =
            rows.iter().flat_map(|row| &row.entries).map(|it| it.0).collect();
        let uses = columns.len();
        columns.sort_unstable();
        columns.dedup();
        let entries: usize =
            scenarios.iter().map(|(it, _)| self.columns.row_len(it.column) - 1).sum();
        (uses >= 2 * columns.len() && entries <= 3 * rows.len()).then_some(rows)
    }

    /// Reads `sign · row ≥ side` as a scenario's row.
    fn scenario_row(
        &mut self,
        row: usize,
        sign: f64,
        mut side: f64,
        scenario: usize,
        literal: Literal,
    ) -> Option<ScenarioRow> {
        let (model, mut big_m) = (self.model, 0.0);
        let mut entries = Vec::with_capacity(model.rows.row_len(row) - 1);
        for (column, value) in signed(&model.rows, row, sign) {
            self.effort -= 1;
            match self.scenario_of[column] {
                None => entries.push((column, value)),
                Some(own) if own == scenario => big_m = value.abs(),
                Some(_) => return None,
            }
        }
        side += if literal.negated { big_m } else { 0.0 };
        // A row that holds only with every column at a bound is an on/off switch. In a row of
        // binaries, one stands out only if it lifts the row altogether and the row is no clause.
        let least = least_activity(model, entries.iter().copied());
        let greatest = -least_activity(model, entries.iter().map(|&(at, value)| (at, -value)));
        let is_plain = entries.iter().all(|&(at, _)| is_open_binary(model, at))
            && (entries.len() < 3 || side - big_m > least + SAME * big_m);
        if self.used_rows[row] || is_plain || (side - greatest).abs() <= SAME * big_m {
            return None;
        }
        let sizes = Sizes::of(entries.iter().map(|entry| entry.1));
        let scale = Some(sizes.most)
            .filter(|&most| sizes.spread() <= spread::ROW && side.abs() <= spread::SIDE * most)?;
        entries.iter_mut().for_each(|(_, value)| *value /= scale);
        entries.sort_unstable_by_key(|&(column, _)| column);
        let (side, big_m) = (side / scale, big_m / scale);
        Some(ScenarioRow { row, scenario, entries, side, big_m, sole_reason: false })
    }
}

fn sort_into_groups(model: &Model, budget: &mut Budget, rows: Vec<ScenarioRow>) {
    let mut classes: Vec<Vec<ScenarioRow>> = Vec::new();
    let mut places: FxHashMap<u64, usize> = FxHashMap::default();
    for row in rows {
        let mut hasher = FxHasher::default();
        for &(column, value) in &row.entries {
            // The odd offset keeps round numbers away from the edges of the grid's cells.
            (column, (value * 1e5 + 0.3711).floor() as i64).hash(&mut hasher);
        }
        let place = *places.entry(hasher.finish()).or_insert(classes.len());
        let is_alike = |first: &ScenarioRow| {
            let pairs = first.entries.iter().zip(&row.entries);
            first.entries.len() == row.entries.len()
                && pairs.into_iter().all(|(a, b)| a.0 == b.0 && same(a.1, b.1))
        };
        match classes.get_mut(place).filter(|class| is_alike(&class[0])) {
            Some(class) => class.push(row),
            None => classes.push(vec![row]),
        }
    }
    for class in classes {
        // Two alike rows among many are chance, in the everyday sense.
        if class.len() < 3 && class[0].entries.len() > 1 {
            budget.rows.extend(class.into_iter().filter(|row| row.big_m <= spread::SIDE));
            continue;
        }
        let entries = class[0].entries.clone();
        let bounded = least_activity(model, entries.iter().copied());
        let floor = class.iter().map(|row| row.side - row.big_m).fold(bounded, f64::max);
        let mut steps = class.iter().map(|row| (row.side, row.scenario)).collect();
        let floor = budget.keep_above_quantile(&mut steps, floor);
        let rows = class.iter().map(|row| row.row).collect();
        let group = Group { entries, steps, floor, rows, chain: None };
        // Added to such a big-M, a side would lose its digits.
        budget.groups.extend((group.height(0) - floor <= spread::SIDE).then_some(group));
    }
    // Single bounds that each have a switch of their own are no chance constraint.
    if budget.groups.iter().all(|group| group.rows.len() == 1) {
        budget.groups.clear();
    }
}
