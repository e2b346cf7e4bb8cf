//! The model rewritten by what its structure allows. The original columns keep their places.

use std::rc::Rc;

use coppice_model::{Indicator, Model, Selection};
use rustc_hash::FxHashSet;

use super::{Budget, DualForm, Group, Literal, MarketChoice, Structures, budget::ScenarioRow};
use crate::{
    cones,
    reduction::searchable,
    tolerance::{FEASIBILITY, SAME},
};

/// With more steps than this in all, star cuts are faster than the extended formulation.
const MOST_EXTENDED_STEPS: usize = 2500;
/// The most rows that the hulls of continuous mixing sets may add.
const MIXING_HULL_ROWS: usize = 5000;
/// A smaller coefficient would be lost in the tolerances. A larger one is always valid.
const LEAST_BIG_M: f64 = 1e-5;

/// While `literal` is 1, `row` also has the side `upper`. That is an indicator, or overlap-removing
/// branching, in which the side says that a scenario does fail: it removes solutions, but keeps an optimum.
#[derive(Clone, Copy)]
pub struct Reversal {
    pub literal: Literal,
    pub row: usize,
    pub upper: f64,
}

pub struct Formulation {
    pub model: Rc<Model>,
    /// How many of the model's last rows stay out of the LP until they are violated.
    pub lazy_rows: usize,
    /// The structures, in terms of this model's columns.
    pub structures: Rc<Structures>,
    pub reversals: Vec<Reversal>,
    pub dual_form: Option<Rc<DualForm>>,
    /// Whether structure makes up most of the model. Presolve would then cost time and hide it.
    pub dominant: bool,
    /// Proven lower bounds on the left-hand sides of the violation budgets' rows, or none.
    pub floors: Vec<f64>,
    /// Whether an unbounded LP shows that the model is unbounded, if it has a solution.
    pub trusts_rays: bool,
    /// Whether a structure was found, so that the model or the search rests on it.
    pub is_rewritten: bool,
}

/// `entries·x ≥ lower`.
struct AtLeast {
    entries: Vec<(usize, f64)>,
    lower: f64,
}

impl AtLeast {
    fn plus(mut self, literal: Literal, coefficient: f64) -> Self {
        let (entry, constant) = literal.term(coefficient);
        self.entries.push(entry);
        self.lower -= constant;
        self
    }

    fn add_to(self, model: &mut Model) -> usize {
        model.add_row(self.lower, self.entries, f64::INFINITY)
    }
}

impl Formulation {
    /// The model as it is, with any cones and one-sided indicators made ready for the LP.
    pub fn plain(model: Model) -> Self {
        let is_linear = model.cones.is_empty();
        let mut model = searchable(cones::extend(model));
        let trusts_rays = is_linear || cones::bound_relaxation(&mut model);
        let mut reversals = Vec::new();
        for Indicator { column, value, entries, upper, .. } in model.indicators.clone() {
            let row = model.add_row(f64::NEG_INFINITY, entries, f64::INFINITY);
            reversals.push(Reversal { literal: Literal { column, negated: !value }, row, upper });
        }
        Self {
            model: Rc::new(model),
            trusts_rays,
            lazy_rows: 0,
            structures: Rc::default(),
            reversals,
            dual_form: None,
            dominant: false,
            floors: vec![],
            is_rewritten: false,
        }
    }

    /// Rewrites `base`, in which `found` was detected, by the allowed `methods`.
    pub fn new(base: &Model, found: &Structures, methods: &Selection, floors: &[f64]) -> Self {
        let mut writer = Writer {
            model: Model {
                rows: Default::default(),
                row_lower: vec![],
                row_upper: vec![],
                ..base.clone()
            },
            methods,
            replaced: vec![false; base.num_rows()],
            lazy: Vec::new(),
            reversals: Vec::new(),
        };
        let mut structures = found.clone();
        let steps = structures.budgets.iter().flat_map(|it| &it.groups).map(|it| it.steps.len());
        let extend = steps.sum::<usize>() <= MOST_EXTENDED_STEPS && methods.allows("extended");
        let mut known = floors.iter().copied();
        for budget in &mut structures.budgets {
            writer.budget(base, budget, extend, &mut known);
        }
        if let Some(markets) = found.markets.as_ref().filter(|_| methods.allows("market_row")) {
            writer.market_row(markets);
        }
        let mut room = if methods.allows("mixing_hull") { MIXING_HULL_ROWS } else { 0 };
        for set in found.mixing_sets.iter().filter(|set| set.has_distinct_fractions()) {
            if let Some(left) = room.checked_sub(set.hull_size()) {
                set.add_hull(&mut writer.model);
                room = left;
            }
        }
        let dominant = 2 * structured_nonzeros(base, found) >= base.rows.nonzeros().max(1);
        if dominant && methods.allows("lazy_rows") {
            writer.defer_share_bounds(base, found);
        }

        let Writer { mut model, replaced, lazy, mut reversals, .. } = writer;
        for row in (0..base.num_rows()).filter(|&row| !replaced[row]) {
            model.add_row(base.row_lower[row], base.rows.row(row), base.row_upper[row]);
        }
        let mut model = searchable(model);
        let lazy_rows = if methods.allows("lazy_rows") { lazy.len() } else { 0 };
        lazy.into_iter().for_each(|row| _ = row.add_to(&mut model));
        reversals.retain(|_| methods.allows("overlap"));
        let (model, structures, floors) = (Rc::new(model), Rc::new(structures), floors.to_vec());
        let dual_form = methods.allows("dual_form").then(|| DualForm::new(base, found, &floors));
        let dual_form = dual_form.flatten().map(Rc::new);
        Self {
            model,
            lazy_rows,
            structures,
            reversals,
            dual_form,
            dominant,
            floors,
            trusts_rays: true,
            is_rewritten: !found.is_empty(),
        }
    }

    /// Gives the chance constraints' own columns the values that go with a point of the base model,
    /// and returns those columns.
    pub fn fill_chains(&self, point: &mut [f64]) -> FxHashSet<usize> {
        let mut filled = FxHashSet::default();
        for budget in &self.structures.budgets {
            for (group, first) in budget.groups.iter().filter_map(|it| Some((it, it.chain?))) {
                let mut all_failed = 1.0f64;
                for (step, &(_, scenario)) in group.steps.iter().enumerate() {
                    all_failed = all_failed.min(budget.scenarios[scenario].0.value(point));
                    point[first + step] = all_failed;
                    filled.insert(first + step);
                }
            }
        }
        filled
    }
}

struct Writer<'a> {
    model: Model,
    methods: &'a Selection,
    /// The base model's rows that have been written in another form.
    replaced: Vec<bool>,
    lazy: Vec<AtLeast>,
    reversals: Vec<Reversal>,
}

impl Writer<'_> {
    fn budget(
        &mut self,
        base: &Model,
        budget: &mut Budget,
        extend: bool,
        floors: &mut impl Iterator<Item = f64>,
    ) {
        let one_sided =
            base.row_lower[budget.row].is_infinite() || base.row_upper[budget.row].is_infinite();
        if let Some(count) = budget.count.filter(|_| one_sided) {
            let row = AtLeast { entries: Vec::new(), lower: -(count as f64) };
            let row =
                budget.scenarios.iter().fold(row, |row, &(literal, _)| row.plus(literal, -1.0));
            row.add_to(&mut self.model);
            self.replaced[budget.row] = true;
        }
        for group in budget.groups.iter_mut().filter(|_| self.methods.allows("quantile")) {
            self.group(&budget.scenarios, group, extend);
        }
        for row in &budget.rows {
            let floor = floors.next().unwrap_or(f64::NEG_INFINITY);
            self.scenario_row(row, budget.scenarios[row.scenario].0, floor);
        }
    }

    fn group(&mut self, scenarios: &[(Literal, f64)], group: &mut Group, extend: bool) {
        group.rows.iter().for_each(|&row| self.replaced[row] = true);
        let model = &mut self.model;
        if group.entries.len() > 1 {
            let sum = model.add_column(0.0, f64::NEG_INFINITY, f64::INFINITY, false);
            let mut entries = std::mem::replace(&mut group.entries, vec![(sum, 1.0)]);
            entries.push((sum, -1.0));
            model.add_row(0.0, entries, 0.0);
        }
        let (column, sign) = group.entries[0];
        if sign > 0.0 {
            model.lower[column] = model.lower[column].max(group.floor);
        } else {
            model.upper[column] = model.upper[column].min(-group.floor);
        }
        let at_least = |lower: f64| AtLeast { entries: vec![(column, sign)], lower };
        if !extend || group.steps.len() < 2 {
            for &(height, scenario) in &group.steps {
                let row = at_least(height).plus(scenarios[scenario].0, height - group.floor);
                if extend { _ = row.add_to(model) } else { self.lazy.push(row) }
            }
            return;
        }
        // Column w of a step is 1 if that step and all above it fail.
        let mut main = at_least(group.height(0));
        group.chain = Some(model.num_columns());
        for (step, &(height, scenario)) in group.steps.iter().enumerate() {
            let w = model.add_column(0.0, 0.0, 1.0, false);
            AtLeast { entries: vec![(w, -1.0)], lower: 0.0 }
                .plus(scenarios[scenario].0, 1.0)
                .add_to(model);
            if step > 0 {
                model.add_row(0.0, [(w - 1, 1.0), (w, -1.0)], f64::INFINITY);
            }
            let drop = height - group.height(step + 1);
            main.entries.extend((drop > 0.0).then_some((w, drop)));
        }
        main.add_to(model);
    }

    fn scenario_row(&mut self, source: &ScenarioRow, literal: Literal, floor: f64) {
        self.replaced[source.row] = true;
        let row = AtLeast { entries: source.entries.clone(), lower: source.side };
        if floor >= source.side {
            // The other rows imply this one, and its scenario need not fail for its sake.
            self.lazy.push(row);
            if source.sole_reason && self.methods.allows("overlap") {
                let kept = literal.column_value(false);
                (self.model.lower[literal.column], self.model.upper[literal.column]) = (kept, kept);
            }
            return;
        }
        let big_m = source.big_m.min((source.side - floor).max(LEAST_BIG_M));
        let row = row.plus(literal, big_m);
        let upper = row.lower + big_m;
        let row = row.add_to(&mut self.model);
        self.reversals.extend(source.sole_reason.then_some(Reversal { literal, row, upper }));
    }

    /// Markets worth the demand that the suppliers cannot meet must be rejected.
    fn market_row(&mut self, found: &MarketChoice) {
        let limited =
            found.markets.iter().filter(|it| it.flows.iter().all(|flow| flow.1.is_some()));
        let mut used = vec![0.0; found.supplies.len()];
        for supplier in limited.clone().flat_map(|market| &market.flows).filter_map(|flow| flow.1) {
            used[supplier] = found.supplies[supplier];
        }
        // Scaled rows give data that are whole only up to rounding; cuts need them whole again.
        let is_whole =
            |value: f64| (value - value.round()).abs() <= (SAME * value).min(FEASIBILITY / 10.0);
        let whole = |value: f64| if is_whole(value) { value.round() } else { value };
        let shortfall =
            whole(limited.clone().map(|it| it.demand).sum::<f64>()) - whole(used.iter().sum());
        if shortfall > FEASIBILITY {
            let row = AtLeast { entries: Vec::new(), lower: shortfall };
            let row =
                limited.fold(row, |row, it| row.plus(it.rejected, whole(it.demand).min(shortfall)));
            row.add_to(&mut self.model);
        }
    }

    /// Most rows of a lot-sizing model are bounds `x ≤ y`, and few of those ever bind.
    fn defer_share_bounds(&mut self, base: &Model, found: &Structures) {
        let Some(lots) = &found.lot_sizing else { return };
        let mut setup_of = vec![None; base.num_columns()];
        for share in lots.demands.iter().flat_map(|demand| &demand.shares) {
            setup_of[share.column] =
                share.period.map(|period| lots.periods[period].0.column as u32);
        }
        for row in (0..base.num_rows()).filter(|&row| !self.replaced[row]).collect::<Vec<_>>() {
            let mut sides = super::sides(base, row);
            if let &[a, b] = base.rows.slices(row).0
                && (setup_of[a as usize] == Some(b) || setup_of[b as usize] == Some(a))
                && let (Some((sign, side)), None) = (sides.next(), sides.next())
            {
                let entries = super::signed(&base.rows, row, -sign).collect();
                self.lazy.push(AtLeast { entries, lower: -side });
                self.replaced[row] = true;
            }
        }
    }
}

/// About how many of the model's nonzeros lie in the rows of its structures.
fn structured_nonzeros(base: &Model, found: &Structures) -> usize {
    let of_budget = |budget: &Budget| {
        let grouped = budget.groups.iter().flat_map(|group| &group.rows).copied();
        let rows = grouped.chain(budget.rows.iter().map(|it| it.row)).chain([budget.row]);
        rows.map(|row| base.rows.row_len(row)).sum::<usize>()
    };
    let shares = found.lot_sizing.iter().flat_map(|lots| &lots.demands).map(|it| it.shares.len());
    let longest_flow_set = found.flow_sets.iter().map(|set| set.arcs.len()).max().unwrap_or(0);
    found.budgets.iter().map(of_budget).sum::<usize>()
        + 2 * found.markets.as_ref().map_or(0, MarketChoice::num_flows)
        + 3 * (shares.sum::<usize>() + longest_flow_set)
}
