//! Lift-and-project cuts by pivoting in the LP's tableau (Balas and Perregaard; Balas and Bonami).
//!
//! Set: the LP with one split `x ≤ ⌊x*⌋ ∨ x ≥ ⌈x*⌉`. In any basis, feasible or not, the row
//! `x + Σ kⱼsⱼ = k₀` gives an intersection cut whose normalised violation at the fixed point is
//! `σ = (Σ s*ⱼ (f·kⱼ⁺ + (1 − f)·kⱼ⁻) − f(1 − f)) / (1 + Σ wⱼ|kⱼ|)`, with `f` the fraction of `x*`.
//! Pivots lower `σ` in a private tableau without the nonbasic columns. The cut is Gomory's on the
//! whole row of the last basis, so nothing computed here bears on its validity.
//!
//! Variant 1 pivots in the first row that improves, variant 2 in the best one, and variant 3 is
//! variant 1 with the integer coefficients reduced modulo 1 after each pivot.

use coppice_base::prelude::*;

use super::{aggregation::Sum, gomory, knapsack::Knapsack};

/// Per source row. Later pivots deepen a cut little, and make it denser.
const MOST_PIVOTS: usize = 10;
/// Each of the tableau's rows costs a solve with the basis, and each source a walk over them all.
const MOST_SOURCES: usize = 50;
const MOST_ROWS: usize = 1500;
/// How many of the rows with the best reduced costs are tried for one pivot.
const MOST_TRIES: usize = 10;

pub fn separate(view: &View, cuts: &mut Vec<Inequality>) {
    let (mut equation, mut knapsack) = (Sum::new(view), Knapsack::new(view));
    pivot_sources(view, |multipliers| {
        equation.combine(view, multipliers);
        cuts.extend(gomory::round(view, &equation, &mut knapsack));
    });
}

/// Offers `visit` the row multipliers of each source's row in some of the bases that its pivots reach.
pub fn pivot_sources(view: &View, mut visit: impl FnMut(&[Entry])) {
    if view.fractional_rows().is_empty() {
        return;
    }
    let tableau = Tableau::new(view, |row| view.row(row).norm());
    for source in view.fractional_rows().iter().take(MOST_SOURCES).take_while(|_| view.may_work()) {
        let mut walk = Walk::new(view, &tableau, source.variable, &source.multipliers);
        // A deeper cut before strengthening can be the weaker one after it, so each basis on the way
        // offers its own, and selection decides.
        for pivots in 0..=MOST_PIVOTS {
            let is_last = pivots == MOST_PIVOTS || !walk.find_pivot();
            if is_last || pivots % 3 == 0 {
                visit(&walk.multipliers(&source.multipliers));
            }
            if is_last {
                break;
            }
            walk.pivot();
        }
    }
}

/// A variable's distance from its nearest bound: `sign · (variable − bound)`.
#[derive(Clone, Copy)]
struct Distance {
    variable: usize,
    sign: f64,
    value: f64,
    weight: f64,
    /// Its row in the LP's tableau, if it is basic there.
    origin: Option<usize>,
}

/// `basic + entries·s = constant`, over the slots of the nonbasic distances.
struct Row {
    basic: Distance,
    entries: Vec<Entry>,
    multipliers: Vec<Entry>,
}

pub(super) struct Tableau {
    /// The slacks of the nonbasic inequalities.
    slots: Vec<Distance>,
    slot_of_row: Vec<Option<usize>>,
    rows: Vec<Row>,
}

impl Tableau {
    /// `row_weight` gives the weight of a row's slack in the normalisation.
    pub(super) fn new(view: &View, row_weight: impl Fn(usize) -> f64) -> Self {
        let columns = view.num_columns();
        let distance = |variable: usize| {
            let (bound, from_upper) = view.nearest_bound(variable);
            let is_fixed = view.lower[variable] == view.upper[variable];
            let weight = variable.checked_sub(columns).map_or(1.0, &row_weight);
            Distance {
                variable,
                sign: if from_upper { -1.0 } else { 1.0 },
                value: (view.values[variable] - bound).abs(),
                weight: if is_fixed { 0.0 } else { weight },
                origin: None,
            }
        };
        let mut is_basic = vec![false; view.values.len()];
        view.basis().iter().for_each(|&(variable, _)| is_basic[variable] = true);
        let nonbasic = (columns..view.values.len()).filter(|&variable| !is_basic[variable]);
        let slots: Vec<Distance> =
            nonbasic.map(distance).filter(|it| it.weight > 0.0 && it.value.is_finite()).collect();
        let mut slot_of_row = vec![None; view.values.len() - columns];
        slots.iter().zip(0..).for_each(|(it, at)| slot_of_row[it.variable - columns] = Some(at));
        let mut tableau = Self { slots, slot_of_row, rows: Vec::new() };

        let basics = view.basis().iter().map(|&(variable, _)| distance(variable)).enumerate();
        let mut basics: Vec<_> = basics.filter(|(_, basic)| basic.value.is_finite()).collect();
        let nearness = |it: &Distance| it.value / it.weight.max(ZERO);
        basics.sort_by(|a, b| nearness(&a.1).total_cmp(&nearness(&b.1)));
        let limit = view.work() + view.work_left() / 2;
        for (place, basic) in basics.into_iter().take(MOST_ROWS).take_while(|_| view.work() < limit)
        {
            let mut multipliers = view.tableau_multipliers(place);
            multipliers.iter_mut().for_each(|(_, value)| *value *= basic.sign);
            let entries = tableau.entries(&multipliers);
            if !entries.is_empty() {
                let basic = Distance { origin: Some(tableau.rows.len()), ..basic };
                tableau.rows.push(Row { basic, entries, multipliers });
            }
        }
        tableau
    }

    fn entries(&self, multipliers: &[Entry]) -> Vec<Entry> {
        let entry = |&(row, multiplier): &(usize, f64)| {
            self.slot_of_row[row].map(|slot| (slot, -multiplier * self.slots[slot].sign))
        };
        multipliers.iter().filter_map(entry).collect()
    }
}

/// A pivot: the row in the basis before it, and the slot that it turns basic.
struct Pivot {
    /// The tableau's rows come first, and then those that the pivots have made.
    row: usize,
    basic: Distance,
    entries: Vec<f64>,
    slot: usize,
    depth: f64,
}

/// The bases visited for one source row. They are kept in product form: a row is brought up to date
/// only when it is tried.
pub(super) struct Walk<'a> {
    view: &'a View<'a>,
    tableau: &'a Tableau,
    variable: usize,
    fraction: f64,
    slots: Vec<Distance>,
    source: Vec<f64>,
    /// Each pivot, with the distance that it made basic.
    pivots: Vec<(Pivot, Distance)>,
    next: Option<Pivot>,
    /// The whole multiples that variant 3 has moved from the source row into the split.
    shifts: Vec<(Distance, f64)>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(
        view: &'a View<'a>,
        tableau: &'a Tableau,
        variable: usize,
        multipliers: &[Entry],
    ) -> Self {
        let mut source = vec![0.0; tableau.slots.len()];
        tableau.entries(multipliers).into_iter().for_each(|(slot, value)| source[slot] = value);
        let fraction = view.values[variable] - floor(view.values[variable]);
        let (slots, (pivots, next, shifts)) = (tableau.slots.clone(), Default::default());
        let mut walk =
            Self { view, tableau, variable, fraction, slots, source, pivots, next, shifts };
        walk.modularise();
        walk
    }

    /// The numerator and the denominator of `σ`.
    pub(super) fn depth_parts(&self) -> (f64, f64) {
        let (mut above, mut below) = (-self.fraction * (1.0 - self.fraction), 1.0);
        for (slot, &value) in self.slots.iter().zip(&self.source) {
            above += slot.value * self.rate(value) * value;
            below += slot.weight * value.abs();
        }
        (above, below)
    }

    /// The slope of a numerator's term, on the side of zero where `value` lies.
    fn rate(&self, value: f64) -> f64 {
        if value > 0.0 { self.fraction } else { self.fraction - 1.0 }
    }

    /// Looks for a pivot that deepens the cut, and tells whether there is one.
    pub(super) fn find_pivot(&mut self) -> bool {
        let (above, below) = self.depth_parts();
        let (mut best, mut wanted) = (None, above / below * 1.001);
        for (_, row, direction) in self.promising_rows(above / below) {
            let (basic, entries) = self.current_row(row);
            if let Some((depth, slot)) = self.best_step(basic, &entries, direction, (above, below))
                && depth < wanted
            {
                (best, wanted) = (Some(Pivot { row, basic, entries, slot, depth }), depth);
                if self.view.aids.lift_and_project != 2 {
                    break;
                }
            }
        }
        self.next = best.filter(|pivot| pivot.depth < 0.0);
        self.next.is_some()
    }

    /// The rows whose reduced cost may be negative, best first, each with the sign of its step.
    fn promising_rows(&self, depth: f64) -> Vec<(f64, usize, f64)> {
        let slope = |slot: &Distance, value: f64| {
            slot.value * self.rate(value) - depth * slot.weight * value.signum()
        };
        // A zero of the source row costs in both directions. That cost only ranks the rows, since it
        // is read from entries that the pivots may have changed.
        let (mut slopes, mut fill) = (vec![0.0; self.slots.len()], vec![0.0; self.slots.len()]);
        for (at, (slot, &value)) in self.slots.iter().zip(&self.source).enumerate() {
            if value.abs() > ZERO {
                slopes[at] = slope(slot, value);
            } else {
                fill[at] = -depth * slot.weight;
            }
        }
        let mut found = Vec::new();
        let mut offer = |row: usize, basic: &Distance, along: f64, fill: f64, size: f64| {
            let direction = -along.signum();
            let cost = direction * slope(basic, direction) - along.abs();
            let is_spent = || self.pivots.iter().any(|(pivot, _)| pivot.row == row);
            if cost < -ZERO && basic.variable != self.variable && !is_spent() {
                found.push(((cost + fill) / size.max(ZERO).sqrt(), row, direction));
            }
        };
        for (at, (pivot, entered)) in self.pivots.iter().enumerate().rev() {
            let terms = pivot.entries.iter().zip(&slopes).map(|(entry, slope)| entry * slope);
            let (own, element) = (slopes[pivot.slot], pivot.entries[pivot.slot]);
            let along = (terms.sum::<f64>() - element * own + own) / element;
            offer(self.tableau.rows.len() + at, entered, along, 0.0, entered.weight.powi(2));
            slopes[pivot.slot] = -along;
        }
        for (at, row) in self.tableau.rows.iter().enumerate() {
            let (mut along, mut filled) = (0.0, 0.0);
            for &(slot, value) in &row.entries {
                along += value * slopes[slot];
                filled += value.abs() * fill[slot];
            }
            self.view.spend(2 + row.entries.len() / 2);
            offer(at, &row.basic, along, filled, row.basic.weight.powi(2));
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.truncate(MOST_TRIES);
        found
    }

    fn current_row(&self, row: usize) -> (Distance, Vec<f64>) {
        let (basic, mut entries, since) = match row.checked_sub(self.tableau.rows.len()) {
            None => {
                let (row, mut entries) = (&self.tableau.rows[row], vec![0.0; self.slots.len()]);
                row.entries.iter().for_each(|&(slot, value)| entries[slot] = value);
                (row.basic, entries, 0)
            }
            Some(at) => {
                let (pivot, entered) = &self.pivots[at];
                let element = pivot.entries[pivot.slot];
                let mut entries: Vec<f64> = pivot.entries.iter().map(|it| it / element).collect();
                entries[pivot.slot] = 1.0 / element;
                (*entered, entries, at + 1)
            }
        };
        self.pivots[since..].iter().for_each(|(pivot, _)| pivot.eliminate(&mut entries));
        self.view.spend((4 + self.pivots.len()) * entries.len() / 8);
        (basic, entries)
    }

    /// Adds ever more of a row to the source row, and returns the least `σ` at which a slot's
    /// coefficient is zero, with that slot.
    fn best_step(
        &self,
        basic: Distance,
        entries: &[f64],
        direction: f64,
        (mut above, mut below): (f64, f64),
    ) -> Option<(f64, usize)> {
        let mut above_slope = basic.value * self.rate(direction) * direction;
        let mut below_slope = basic.weight;
        let (mut kinks, mut largest) = (Vec::new(), 0.0f64);
        for (at, &entry) in entries.iter().enumerate().filter(|(_, entry)| entry.abs() > ZERO) {
            let (slot, value, change) = (&self.slots[at], self.source[at], direction * entry);
            let side = if value.abs() > ZERO { value } else { change };
            above_slope += slot.value * self.rate(side) * change;
            below_slope += slot.weight * side.signum() * change;
            largest = largest.max(entry.abs() * slot.weight);
            if side * change < 0.0 {
                kinks.push((-value / change, at));
            }
        }
        self.view.spend(6 * kinks.len());
        if above_slope - above / below * below_slope >= 0.0 {
            return None;
        }
        kinks.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut best, mut last_step) = (None::<(f64, usize)>, 0.0);
        for (step, at) in kinks {
            above += above_slope * (step - last_step);
            below += below_slope * (step - last_step);
            last_step = step;
            let (slot, size) = (&self.slots[at], entries[at].abs());
            if best.is_some_and(|(depth, _)| above / below > depth) {
                break;
            } else if size * slot.weight > 1e-4 * largest {
                best = Some((above / below, at));
            }
            above_slope += slot.value * size;
            below_slope += 2.0 * slot.weight * size;
        }
        best
    }

    /// Makes the pivot that [`Walk::find_pivot`] found.
    pub(super) fn pivot(&mut self) {
        let Some(pivot) = self.next.take() else { return };
        pivot.eliminate(&mut self.source);
        let entered = std::mem::replace(&mut self.slots[pivot.slot], pivot.basic);
        self.pivots.push((pivot, entered));
        self.modularise();
    }

    fn modularise(&mut self) {
        if self.view.aids.lift_and_project != 3 {
            return;
        }
        let terms = self.slots.iter().zip(&self.source).map(|(slot, value)| slot.value * value);
        let constant = self.fraction + terms.sum::<f64>();
        for (slot, value) in self.slots.iter().zip(&mut self.source) {
            let shift = -floor(constant - *value);
            let fraction = self.fraction + shift * slot.value;
            if self.view.integer[slot.variable]
                && shift != 0.0
                && (0.005..0.995).contains(&fraction)
            {
                (*value, self.fraction) = (*value - shift, fraction);
                self.shifts.push((*slot, shift));
            }
        }
    }

    /// The multipliers of the source row as it stands. A variable that is basic in the LP stands in
    /// its own row alone, so its coefficient says how much of that row was added.
    fn multipliers(&self, first: &[Entry]) -> Vec<Entry> {
        let terms = self.slots.iter().zip(&self.source);
        let terms = terms.chain(self.shifts.iter().map(|(slot, shift)| (slot, shift)));
        let mut multipliers = first.to_vec();
        for (origin, factor) in terms.filter_map(|(slot, &factor)| Some((slot.origin?, factor))) {
            let added = self.tableau.rows[origin].multipliers.iter();
            multipliers.extend(added.map(|&(row, value)| (row, factor * value)));
        }
        self.view.spend(8 * multipliers.len());
        multipliers.sort_by_key(|&(row, _)| row);
        let rows = multipliers.chunk_by(|a, b| a.0 == b.0);
        rows.map(|same| (same[0].0, same.iter().map(|&(_, value)| value).sum())).collect()
    }
}

impl Pivot {
    fn eliminate(&self, row: &mut [f64]) {
        let factor = row[self.slot] / self.entries[self.slot];
        if factor != 0.0 {
            row.iter_mut().zip(&self.entries).for_each(|(value, own)| *value -= factor * own);
            row[self.slot] = -factor;
        }
    }
}
