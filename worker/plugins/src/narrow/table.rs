//! The states of the dynamic program, and the steps between them.

use super::{WholeRow, order::Pattern};

/// The open rows' activities, each in some bits of its own. It is 0 before the first column and after the last.
pub type Key = u128;

/// A model with more rows at one distance from its rim has far too many open at once.
const WIDEST_LEVEL: usize = 400;

pub struct Table {
    pub stages: Vec<Stage>,
    /// At most so many steps are tried in all, and at most so many states follow one stage.
    pub steps: f64,
    pub widest: f64,
}

/// The choice of one column's value.
pub struct Stage {
    pub column: usize,
    pub lower: i64,
    /// How many values it has.
    pub values: u64,
    terms: Vec<Term>,
    /// The bits of the rows that it is not in.
    untouched: Key,
}

/// The column's part in one row, whose activity counts from its least.
struct Term {
    shift: u32,
    /// The row's bits before this stage, and whether it has any after it.
    mask: u64,
    stays_open: bool,
    /// What the column adds at its lower bound, and with each step from there.
    base: i64,
    rate: i64,
    /// An activity outside these can no longer meet the row.
    least: i64,
    most: i64,
    /// Between the row's lower side and this, it can no longer miss it, and is kept as that side.
    side: i64,
    safe: i64,
}

/// A row while the stages are made.
struct Progress {
    lower: i64,
    upper: i64,
    /// How much the columns before, and those to come, can add.
    done: i64,
    left: i64,
    shift: Option<u32>,
    /// The logarithm of how many activities it can have.
    bits: f64,
}

impl Table {
    /// The best of some orders, for the columns that `rows` may have. There is none if no key holds the open rows.
    pub fn new(rows: &[WholeRow], columns: &[usize], bounds: &[[i64; 2]]) -> Option<Self> {
        let mut places = vec![0; bounds.len()];
        columns.iter().enumerate().for_each(|(place, &column)| places[column] = place);
        let pattern = Pattern::new(rows, columns.len(), |column| places[column]);
        let (levelled, widest) = pattern.breadth_first();
        (widest <= WIDEST_LEVEL).then_some(())?;
        let mut entries = vec![Vec::new(); columns.len()];
        for (at, row) in rows.iter().enumerate() {
            row.entries
                .iter()
                .for_each(|&(column, value)| entries[places[column]].push((at, value)));
        }
        let (smoothed, greedy) = (pattern.smoothed(levelled.clone()), pattern.greedy(&levelled));
        let orders = [Vec::from_iter(0..columns.len()), levelled, smoothed, greedy];
        let stages = |order: Vec<usize>| {
            Self::in_order(
                rows,
                order.into_iter().map(|at| (columns[at], &entries[at][..])),
                bounds,
            )
        };
        orders.into_iter().filter_map(stages).min_by(|a, b| a.steps.total_cmp(&b.steps))
    }

    fn in_order<'a>(
        rows: &[WholeRow],
        columns: impl Iterator<Item = (usize, &'a [(usize, i64)])>,
        bounds: &[[i64; 2]],
    ) -> Option<Self> {
        let mut rows = Vec::from_iter(rows.iter().map(|row| Progress::new(row, bounds)));
        let (mut table, mut used) = (Self { stages: Vec::new(), steps: 0.0, widest: 1.0 }, 0);
        let (mut states, mut bits) = (1.0f64, 0.0);
        for (column, entries) in columns {
            let [lower, upper] = bounds[column];
            let mut stage = Stage {
                column,
                lower,
                values: (upper - lower + 1) as u64,
                terms: Vec::new(),
                untouched: Key::MAX,
            };
            for &(at, value) in entries {
                bits -= rows[at].bits;
                let term = rows[at].advance(value, upper - lower, &mut used)?;
                bits += rows[at].bits;
                stage.untouched &= !(Key::from(term.mask) << term.shift);
                stage.terms.push(term);
            }
            table.steps += states * stage.values as f64;
            states = (states * stage.values as f64).min(bits.exp2());
            table.widest = table.widest.max(states);
            table.stages.push(stage);
        }
        Some(table)
    }
}

impl WholeRow {
    /// The least and the largest activity.
    pub fn range(&self, bounds: &[[i64; 2]]) -> [i64; 2] {
        let end = |side: usize| {
            self.entries.iter().map(|&(at, it)| it * bounds[at][side ^ usize::from(it < 0)]).sum()
        };
        [end(0), end(1)]
    }

    pub fn is_redundant(&self, bounds: &[[i64; 2]]) -> bool {
        let [least, most] = self.range(bounds);
        self.lower <= least && most <= self.upper
    }
}

impl Progress {
    fn new(row: &WholeRow, bounds: &[[i64; 2]]) -> Self {
        let [least, most] = row.range(bounds);
        let (lower, upper) = (row.lower.max(least) - least, row.upper.min(most) - least);
        Self { lower, upper, done: 0, left: most - least, shift: None, bits: 0.0 }
    }

    /// Takes the next column, which moves by up to `steps`. The row's bits are taken from `used` and given back to it.
    fn advance(&mut self, rate: i64, steps: i64, used: &mut Key) -> Option<Term> {
        // Beyond its lower side, a row without an upper one is safe.
        let highest = if self.upper == self.done + self.left { self.lower } else { self.upper };
        let mask = u64::MAX.checked_shr((highest.max(0) as u64).leading_zeros()).unwrap_or(0);
        (self.done, self.left) = (self.done + rate.abs() * steps, self.left - rate.abs() * steps);
        let (before, stays_open) = (self.shift, self.left > 0);
        let is_free = |&shift: &u32| (Key::from(mask) << shift) & *used == 0;
        let shift = match before {
            Some(shift) => shift,
            None if stays_open => {
                (0..=(Key::from(mask).leading_zeros()).min(Key::BITS - 1)).find(is_free)?
            }
            None => 0,
        };
        // The bits change hands only when the row opens or closes.
        *used ^= if before.is_some() == stays_open { 0 } else { Key::from(mask) << shift };
        let (least, safe) = (self.lower - self.left, self.upper - self.left);
        let merged = (safe.min(self.done) - self.lower).max(0);
        let count = self.upper.min(self.done) - least.max(0) + 1 - merged;
        (self.shift, self.bits) =
            (Some(shift), if stays_open { (count.max(1) as f64).log2() } else { 0.0 });
        let (mask, base) = (if before.is_some() { mask } else { 0 }, (-rate).max(0) * steps);
        Some(Term {
            shift,
            mask,
            stays_open,
            base,
            rate,
            least,
            most: self.upper,
            side: self.lower,
            safe,
        })
    }
}

impl Stage {
    /// The state after the column has moved so far from its lower bound, unless some row can no longer be met.
    #[inline]
    pub fn step(&self, key: Key, moved: u64) -> Option<Key> {
        let mut next = key & self.untouched;
        for term in &self.terms {
            let activity = ((key >> term.shift) as u64 & term.mask) as i64
                + term.base
                + term.rate * moved as i64;
            if activity < term.least || activity > term.most {
                return None;
            } else if term.stays_open {
                let kept = if activity <= term.safe { activity.min(term.side) } else { activity };
                next |= (kept as Key) << term.shift;
            }
        }
        Some(next)
    }
}
