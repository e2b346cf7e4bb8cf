//! The columns' bounds at a node, each with its reason. Doubles decide here; a bound is derived once a proof needs it.

use std::{collections::VecDeque, rc::Rc};

use coppice_base::prelude::*;

use super::{
    numbers::{exact, near},
    part::Place,
    row::{Row, Side},
    statement::Statement,
};

/// What rounding may have taken from a sum, as a share of its terms.
const ROUNDING: f64 = 1e-11;
/// A bound of a wide or continuous column must gain this share of its range, or there may be no end of them.
const LEAST_GAIN: f64 = 0.05;
const LARGEST_BOUND: f64 = 1e12;
/// One propagation visits so many rows for each that the model has.
const VISITS: usize = 20;

#[derive(Clone)]
pub enum Reason {
    Stated(Side),
    /// With the bounds that came before.
    Row(Rc<Row>),
}

#[derive(Clone)]
pub struct Change {
    pub column: usize,
    pub is_upper: bool,
    pub value: f64,
    pub reason: Reason,
    previous: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Decision {
    pub column: usize,
    pub is_upper: bool,
    pub value: f64,
}

impl Decision {
    /// Case 0 of a split is `column ≤ side`, and case 1 its opposite.
    pub fn of(column: usize, side: f64, case: usize) -> Self {
        Self { column, is_upper: case == 0, value: side + case as f64 }
    }

    pub fn case(self) -> usize {
        usize::from(!self.is_upper)
    }

    pub fn opposite(self) -> Self {
        Self::of(self.column, self.value - self.case() as f64, 1 - self.case())
    }

    /// As this line of the part assumes it.
    pub fn side(self, line: u32) -> Side {
        Side { place: Place::Own(line), value: exact(self.value) }
    }
}

/// Why a node seems to have no point.
pub enum Conflict {
    Crossed(usize),
    /// Its upper side cannot be met, or else its lower one.
    Row(Rc<Row>, bool),
}

#[derive(Clone)]
pub struct Domain {
    pub trail: Vec<Change>,
    /// Per column, the places of its two bounds in the trail.
    latest: Vec<[Option<usize>; 2]>,
    pub bounds: Vec<[f64; 2]>,
    /// The columns that have changed since the LP was told.
    pub touched: Vec<usize>,
    pub work: u64,
}

impl Domain {
    pub fn new(statement: &Statement) -> Self {
        let columns = statement.bounds.len();
        let (latest, bounds) =
            (vec![[None; 2]; columns], vec![[f64::NEG_INFINITY, f64::INFINITY]; columns]);
        let mut domain = Self { trail: Vec::new(), latest, bounds, touched: Vec::new(), work: 0 };
        for (column, sides) in statement.bounds.iter().enumerate() {
            for (side, is_upper) in sides.iter().zip([false, true]) {
                side.iter().for_each(|side| domain.state(column, is_upper, side.clone()));
            }
        }
        domain
    }

    pub fn state(&mut self, column: usize, is_upper: bool, side: Side) {
        self.push(column, is_upper, near(&side.value), Reason::Stated(side));
    }

    pub fn push(&mut self, column: usize, is_upper: bool, value: f64, reason: Reason) {
        let previous = self.latest[column][usize::from(is_upper)].replace(self.trail.len());
        self.bounds[column][usize::from(is_upper)] = value;
        self.trail.push(Change { column, is_upper, value, reason, previous });
        self.touched.push(column);
    }

    pub fn backtrack(&mut self, mark: usize) {
        while let Some(Change { column, is_upper, previous, .. }) =
            (self.trail.len() > mark).then(|| self.trail.pop()).flatten()
        {
            let none = if is_upper { f64::INFINITY } else { f64::NEG_INFINITY };
            self.latest[column][usize::from(is_upper)] = previous;
            self.bounds[column][usize::from(is_upper)] =
                previous.map_or(none, |at| self.trail[at].value);
            self.touched.push(column);
        }
    }

    /// The place in the trail of a bound as it stood before `mark`.
    pub fn before(&self, column: usize, is_upper: bool, mark: usize) -> Option<usize> {
        let latest = self.latest[column][usize::from(is_upper)];
        std::iter::successors(latest, |&at| self.trail[at].previous).find(|&at| at < mark)
    }

    pub fn implies(&self, Decision { column, is_upper, value }: Decision) -> bool {
        let [lower, upper] = self.bounds[column];
        if is_upper { upper <= value } else { lower >= value }
    }

    pub fn is_fixed(&self, column: usize) -> bool {
        self.bounds[column][0] >= self.bounds[column][1]
    }

    /// Follows the changes from `mark` on through the rows, or with `None` begins with every row and bounds the
    /// continuous columns too.
    pub fn propagate(
        &mut self,
        statement: &Statement,
        mark: Option<usize>,
    ) -> Result<(), Conflict> {
        let rows = statement.rows.len();
        let mut queue = VecDeque::from_iter((0..rows).filter(|_| mark.is_none()));
        let (mut is_queued, mut seen) = (vec![mark.is_none(); rows], mark.unwrap_or(0));
        for _ in 0..=VISITS * rows {
            for &Change { column, .. } in &self.trail[seen..] {
                if statement.model.integer[column]
                    && self.bounds[column][0] > self.bounds[column][1]
                {
                    return Err(Conflict::Crossed(column));
                }
                let rows = statement.columns.row(column).map(|entry| entry.0);
                queue.extend(rows.filter(|&row| !std::mem::replace(&mut is_queued[row], true)));
            }
            seen = self.trail.len();
            let Some(row) = queue.pop_front() else { break };
            is_queued[row] = false;
            let sides = [statement.model.row_lower[row], statement.model.row_upper[row]];
            for (side, is_upper) in
                sides.into_iter().zip([false, true]).filter(|it| it.0.is_finite())
            {
                self.tighten(
                    &statement.model,
                    (&statement.rows[row], is_upper, side),
                    mark.is_none(),
                )?;
            }
        }
        Ok(())
    }

    fn tighten(
        &mut self,
        model: &Model,
        (row, is_upper, side): (&Rc<Row>, bool, f64),
        takes_continuous: bool,
    ) -> Result<(), Conflict> {
        // In the form `≤`.
        let sign = if is_upper { 1.0 } else { -1.0 };
        let least = |bounds: &[[f64; 2]], &(column, value): &Entry| {
            sign * value * bounds[column][usize::from(sign * value < 0.0)]
        };
        let (mut slack, mut size, mut endless) = (sign * side, side.abs(), 0);
        self.work += 2 * row.entries.len() as u64;
        for term in row.entries.iter().map(|entry| least(&self.bounds, entry)) {
            match term.is_finite() {
                true => (slack, size) = (slack - term, size + term.abs()),
                false => endless += 1,
            }
        }
        let margin = ROUNDING * size;
        if endless == 0 && slack + margin < 0.0 {
            return Err(Conflict::Row(row.clone(), is_upper));
        }
        for entry in
            row.entries.iter().filter(|it| endless < 2 && (takes_continuous || model.integer[it.0]))
        {
            let (column, value, term) = (entry.0, sign * entry.1, least(&self.bounds, entry));
            let [lower, upper] = self.bounds[column];
            if (endless == 1) == term.is_finite()
                || value.abs() * (upper - lower) <= slack && endless == 0
            {
                continue;
            }
            // For the column with the sign of its coefficient.
            let rest = slack + if term.is_finite() { term } else { 0.0 };
            let (old, new) = match (value > 0.0, model.integer[column]) {
                (is_positive, true) => {
                    let reach = (rest + margin) / value.abs();
                    (
                        if is_positive { upper } else { -lower },
                        (reach + ROUNDING * reach.abs()).floor(),
                    )
                }
                (is_positive, false) => {
                    (if is_positive { upper } else { -lower }, rest / value.abs())
                }
            };
            let range = if (upper - lower).is_finite() { upper - lower } else { new.abs() };
            let gains = old - new > (LEAST_GAIN * range).max(margin / value.abs());
            if gains && new.abs() < LARGEST_BOUND && (lower < upper) {
                let reason = Reason::Row(row.clone());
                self.push(column, value > 0.0, value.signum() * new + 0.0, reason);
            }
        }
        Ok(())
    }
}
