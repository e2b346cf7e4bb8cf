//! The continuous mixing set with flows, `s + rₜ + xₜ ≥ bₜ` and `xₜ ≤ C·yₜ`, and its convex hull as an
//! extended formulation (Conforti, Di Summa and Wolsey).
//!
//! In units of `C`, with `b₀ = 0 < b₁ ≤ b₂ ≤ …`, `σ₀ = s` and `σₖ = s + rₖ + xₖ − bₖ`, the set is
//! `σₖ + (rₜ + yₜ) ≥ bₜ − bₖ` for `k < t`. At a vertex each term has one of few fractional parts, so a
//! ladder of integers can stand for it, and the rows on those ladders are totally unimodular.

#[cfg(test)]
mod tests;

use std::rc::Rc;

use coppice_base::{prelude::*, tolerance::CROSSING as SNAP};
use coppice_presolve::{Structure, Writer};
use rustc_hash::FxHashMap;

use crate::structures::flow_set::Link;

/// The formulation grows with the cube of a set's size. Larger sets keep their largest `b`.
const LARGEST_SET: usize = 12;
/// With more rows than this from all hulls, the LP would cost more than they save.
const MOST_HULL_ROWS: usize = 5000;

#[derive(Clone)]
pub struct MixingSet {
    stock: Entry,
    /// By rising `side`.
    rows: Vec<MixingRow>,
}

#[derive(Clone, Copy)]
struct MixingRow {
    backlog: Entry,
    flow: Entry,
    count: Literal,
    capacity: f64,
    side: f64,
}

pub struct MixingSets(Vec<MixingSet>);

impl Structure for MixingSets {
    fn names(&self) -> Vec<&'static str> {
        vec!["continuous_mixing"]
    }

    fn rewrite(&self, out: &mut Writer) -> Option<Rc<dyn Structure>> {
        let mut room = if out.methods.allows("mixing_hull") { MOST_HULL_ROWS } else { 0 };
        for set in self.0.iter().filter(|set| set.has_distinct_fractions()) {
            if let Some(left) = room.checked_sub(set.hull_size()) {
                set.add_hull(&mut out.model);
                room = left;
            }
        }
        None
    }
}

pub fn detect(model: &Model, links: &[Option<Link>]) -> Option<MixingSets> {
    let mut by_stock: FxHashMap<usize, Vec<MixingRow>> = FxHashMap::default();
    for row in (0..model.num_rows()).filter(|&row| model.rows.row_len(row) == 3) {
        for (sign, side) in sides(model, row).filter(|&(_, side)| side < 0.0) {
            let mut entries: Vec<Entry> = signed(&model.rows, row, -sign).collect();
            let is_amount = |&(column, value): &Entry| {
                value > 0.0 && model.lower[column] >= 0.0 && !model.integer[column]
            };
            entries.sort_by_key(|&(column, _)| links[column].is_some());
            let Some(link) = links[entries[2].0].filter(|_| entries.iter().all(is_amount)) else {
                continue;
            };
            // Either of the other two may be the shared one.
            for [(stock, unit), (backlog, on_backlog)] in
                [[0, 1], [1, 0]].map(|it| it.map(|at| entries[at]))
            {
                by_stock.entry(stock).or_default().push(MixingRow {
                    backlog: (backlog, on_backlog / unit),
                    flow: (link.flow, entries[2].1 / unit),
                    count: link.count,
                    capacity: link.size * entries[2].1 / unit,
                    side: -side / unit,
                });
            }
        }
    }
    let mut shared: Vec<_> = by_stock.into_iter().filter(|(_, rows)| rows.len() >= 2).collect();
    shared.sort_by_key(|&(stock, _)| stock);
    let sets = Vec::from_iter(shared.into_iter().map(|(stock, rows)| MixingSet::new(stock, rows)));
    (!sets.is_empty()).then_some(MixingSets(sets))
}

impl MixingSet {
    fn new(stock: usize, mut rows: Vec<MixingRow>) -> Self {
        rows.sort_by(|a, b| a.side.total_cmp(&b.side));
        rows.drain(..rows.len().saturating_sub(LARGEST_SET));
        // The largest capacity relaxes the others.
        let unit = rows.iter().fold(0.0f64, |most, row| most.max(row.capacity));
        for row in &mut rows {
            row.backlog.1 /= unit;
            row.flow.1 /= unit;
            row.side /= unit;
        }
        Self { stock: (stock, 1.0 / unit), rows }
    }

    /// Whether any two sides have one fractional part but for rounding, or clearly two. The hull can state
    /// nothing in between.
    fn has_distinct_fractions(&self) -> bool {
        let sides = || self.rows.iter().map(|row| row.side).chain([0.0]);
        let distances = sides().flat_map(|a| sides().map(move |b| (a - b - (a - b).round()).abs()));
        distances.into_iter().all(|it| it <= SUM_ROUNDING || it >= DISTINCT_FRACTIONS)
            && self.rows.iter().all(|row| row.side >= DISTINCT_FRACTIONS)
    }

    /// About how many rows the extended formulation adds.
    fn hull_size(&self) -> usize {
        (self.rows.len() + 1).pow(3) / 2
    }

    /// Adds the extended formulation to `model`.
    fn add_hull(&self, model: &mut Model) {
        let sides: Vec<f64> =
            [0.0].into_iter().chain(self.rows.iter().map(|row| row.side)).collect();
        let mut stocks = Vec::new();
        for (k, &own) in sides.iter().enumerate().take(self.rows.len()) {
            let mut terms = vec![self.stock];
            terms.extend(self.rows[..k].last().into_iter().flat_map(|row| [row.backlog, row.flow]));
            stocks.push(Ladder::new(model, terms, -own, sides.iter().map(|side| side - own)));
        }
        for (t, row) in self.rows.iter().enumerate() {
            let ((count, sign), constant) = row.count.term(1.0);
            let terms = vec![row.backlog, (count, sign)];
            let supply =
                Ladder::new(model, terms, constant, sides.iter().map(|side| row.side - side));
            model.add_row(constant, [(supply.first, 1.0), (count, -sign)], f64::INFINITY);
            for (stock, side) in stocks.iter().zip(&sides).take(t + 1) {
                // If rung j of the supply is N, the supply is at most N plus the next fraction.
                for (j, next) in supply.fractions.iter().enumerate() {
                    let (whole, fraction) = split(row.side - side - next);
                    let rung = stock.fractions.partition_point(|&own| own >= fraction - SNAP);
                    let entries = [(stock.first + rung, 1.0), (supply.first + j, 1.0)];
                    model.add_row(whole + 1.0, entries, f64::INFINITY);
                }
            }
        }
    }
}

/// Columns for a value `v` whose fractional part is in a list. Rung 0 is `⌊v⌋`, and rung `j` is one
/// more if the fractional part is at least the `j`-th largest.
struct Ladder {
    first: usize,
    /// Falling, down to 0.
    fractions: Vec<f64>,
}

impl Ladder {
    /// A ladder for `terms + constant`, whose fractional part is 0 or that of one of `values`.
    fn new(
        model: &mut Model,
        mut terms: Vec<Entry>,
        constant: f64,
        values: impl Iterator<Item = f64>,
    ) -> Self {
        let mut fractions: Vec<f64> = values.map(|value| split(value).1).chain([0.0]).collect();
        fractions.sort_by(|a, b| b.total_cmp(a));
        fractions.dedup_by(|next, kept| *kept - *next <= SNAP);
        let first = model.add_column(0.0, 0.0, f64::INFINITY, false);
        let mut above = 1.0;
        for (j, &fraction) in fractions.iter().enumerate() {
            let next = model.add_column(0.0, 0.0, f64::INFINITY, false);
            model.add_row(0.0, [(next, 1.0), (first + j, -1.0)], f64::INFINITY);
            terms.push((first + j, fraction - above));
            above = fraction;
        }
        model.add_row(1.0, [(first + fractions.len(), 1.0), (first, -1.0)], 1.0);
        model.add_row(-constant, terms, -constant);
        Self { first, fractions }
    }
}

/// The whole and the fractional part, with a value that is whole but for rounding taken as whole.
fn split(value: f64) -> (f64, f64) {
    let whole = (value + SNAP).floor();
    (whole, if value - whole <= SNAP { 0.0 } else { value - whole })
}
