//! What follows from fixing one binary, found by propagation.

use rustc_hash::FxHashMap;

use super::{BoundChange, Domain};
use crate::matrix::Literal;

/// Probing stops when this many implications are stored.
const MOST_STORED: usize = 2_000_000;

#[derive(Default)]
pub struct Implications {
    /// Per probed column, the bounds that hold while it is 0, and while it is 1. Each list is sorted.
    by_column: FxHashMap<usize, [Vec<BoundChange>; 2]>,
    stored: usize,
}

impl Implications {
    /// The bounds on other columns that hold while `literal` is true.
    pub fn of(&self, literal: Literal) -> &[BoundChange] {
        self.by_column.get(&literal.column).map_or(&[], |it| &it[usize::from(!literal.negated)])
    }

    /// Tries both values of an unfixed binary, unless that was done before. Returns the bounds that
    /// hold either way.
    pub fn probe(&mut self, domain: &mut Domain, column: usize) -> Vec<BoundChange> {
        if self.stored > MOST_STORED || self.by_column.contains_key(&column) {
            return Vec::new();
        }
        let sides = match [0.0, 1.0].map(|value| consequences(domain, column, value)) {
            [None, _] => return vec![BoundChange::lower(column, 1.0)],
            [_, None] => return vec![BoundChange::upper(column, 0.0)],
            [Some(down), Some(up)] => [down, up],
        };
        let weaker = |down: &BoundChange| {
            let up = sides[1][sides[1].binary_search_by_key(&key(down), key).ok()?];
            Some(if (up.value > down.value) == up.is_upper { up } else { *down })
        };
        let common = sides[0].iter().filter_map(weaker).collect();
        self.stored += sides[0].len() + sides[1].len();
        self.by_column.insert(column, sides);
        common
    }
}

fn key(change: &BoundChange) -> (u32, bool) {
    (change.column, change.is_upper)
}

/// `None` if the value is infeasible.
fn consequences(domain: &mut Domain, column: usize, value: f64) -> Option<Vec<BoundChange>> {
    let mark = domain.mark();
    let changes = domain.fix(column, value).ok().map(|()| {
        let mut changes: Vec<BoundChange> =
            domain.changes_since(mark).filter(|change| change.column as usize != column).collect();
        changes.sort_unstable_by_key(key);
        changes.dedup();
        changes
    });
    domain.backtrack(mark);
    changes
}
