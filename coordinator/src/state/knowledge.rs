//! What a job's workers learn for each other: cuts, conflicts, global bounds and pseudocosts.

use coppice_proto::v1::{BoundChange, Cut, Pseudocost, Report, TreeTask};

use super::{WorkerId, column_log::ColumnLog, conflict_log::ConflictLog, cut_pool::CutPool};

/// Workers are numbered from 1.
const NOBODY: WorkerId = 0;

/// Keeps a checkpoint small. Cuts can be found again.
const MOST_SAVED_NONZEROS: usize = 200_000;

/// How far one worker has read.
#[derive(Debug, Default)]
pub struct Cursors {
    cuts: u64,
    conflicts: u64,
    bounds: u64,
    pseudocosts: u64,
}

#[derive(Debug, Default)]
pub struct Knowledge {
    /// The number of columns of the prepared model.
    columns: u32,
    cuts: CutPool,
    conflicts: ConflictLog,
    bounds: ColumnLog<BoundChange>,
    pseudocosts: ColumnLog<Pseudocost>,
}

impl Knowledge {
    pub fn new(columns: u32) -> Self {
        Self { columns, ..Self::default() }
    }

    /// The reverse of [`Self::summary`].
    pub fn restore(
        columns: u32,
        cuts: Vec<Cut>,
        bounds: Vec<BoundChange>,
        pseudocosts: Vec<Pseudocost>,
    ) -> Self {
        let mut knowledge = Self::new(columns);
        knowledge.absorb(
            NOBODY,
            &mut Report { cuts, bounds, pseudocosts, ..Report::default() },
            0.0,
        );
        knowledge
    }

    /// What a checkpoint keeps.
    pub fn summary(&self) -> (Vec<Cut>, Vec<BoundChange>, Vec<Pseudocost>) {
        let cuts = self.cuts.newest(MOST_SAVED_NONZEROS);
        (cuts, self.bounds(), self.pseudocosts.unseen(&mut 0))
    }

    pub fn bounds(&self) -> Vec<BoundChange> {
        self.bounds.unseen(&mut 0)
    }

    pub fn columns(&self) -> u32 {
        self.columns
    }

    /// Takes in a report that stands for `search_seconds` of the whole job's progress.
    /// Malformed items are left out: the search is sound without them.
    pub fn absorb(&mut self, author: WorkerId, report: &mut Report, search_seconds: f64) {
        self.cuts.age(search_seconds, &report.useful_cuts);
        let mut malformed = 0usize;
        for cut in report.cuts.drain(..) {
            malformed += usize::from(!self.add_cut(cut, author));
        }
        for conflict in report.conflicts.drain(..) {
            malformed += usize::from(!self.conflicts.add(conflict, author, self.columns));
        }
        for &change in &report.bounds {
            malformed += usize::from(!self.tighten(change));
        }
        for &observed in &report.pseudocosts {
            malformed += usize::from(!self.observe(observed));
        }
        if malformed > 0 {
            tracing::warn!(malformed, "ignored malformed items in a report");
        }
    }

    /// Puts into `task` what `reader` has not seen yet.
    pub fn share(&self, reader: WorkerId, cursors: &mut Cursors, task: &mut TreeTask) {
        task.cuts = self.cuts.unseen(reader, &mut cursors.cuts);
        task.conflicts = self.conflicts.unseen(reader, &mut cursors.conflicts);
        task.bounds = self.bounds.unseen(&mut cursors.bounds);
        task.pseudocosts = self.pseudocosts.unseen(&mut cursors.pseudocosts);
    }

    /// Like the two below, returns whether the item was well formed.
    fn add_cut(&mut self, cut: Cut, author: WorkerId) -> bool {
        let well_formed = cut.columns.len() == cut.values.len()
            && cut.upper.is_finite()
            && cut.values.iter().all(|value| value.is_finite())
            && cut.columns.iter().all(|&column| column < self.columns)
            && all_distinct(&cut.columns);
        if well_formed {
            self.cuts.add(cut, author);
        }
        well_formed
    }

    fn tighten(&mut self, BoundChange { column, lower, upper }: BoundChange) -> bool {
        let well_formed =
            column < self.columns && lower < f64::INFINITY && upper > f64::NEG_INFINITY;
        if well_formed {
            let known = self.bounds.get(column);
            let tightest = BoundChange {
                column,
                lower: known.map_or(lower, |known| known.lower.max(lower)),
                upper: known.map_or(upper, |known| known.upper.min(upper)),
            };
            if known != Some(tightest) {
                self.bounds.set(column, tightest);
            }
        }
        well_formed
    }

    fn observe(&mut self, observed: Pseudocost) -> bool {
        let column = observed.column;
        let known = self.pseudocosts.get(column).unwrap_or_default();
        let total = Pseudocost {
            column,
            down_sum: known.down_sum + observed.down_sum,
            down_count: known.down_count.saturating_add(observed.down_count),
            up_sum: known.up_sum + observed.up_sum,
            up_count: known.up_count.saturating_add(observed.up_count),
        };
        let well_formed =
            column < self.columns && total.down_sum.is_finite() && total.up_sum.is_finite();
        if well_formed {
            self.pseudocosts.set(column, total);
        }
        well_formed
    }
}

fn all_distinct(columns: &[u32]) -> bool {
    let rising = |columns: &[u32]| columns.is_sorted_by(|a, b| a < b);
    rising(columns) || {
        let mut sorted = columns.to_vec();
        sorted.sort_unstable();
        rising(&sorted)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bound(column: u32, lower: f64, upper: f64) -> BoundChange {
        BoundChange { column, lower, upper }
    }

    fn gain(column: u32, up_sum: f64, up_count: u32) -> Pseudocost {
        Pseudocost { column, up_sum, up_count, ..Default::default() }
    }

    fn news(knowledge: &Knowledge, cursors: &mut Cursors) -> TreeTask {
        let mut task = TreeTask::default();
        knowledge.share(2, cursors, &mut task);
        task
    }

    #[test]
    fn bounds_intersect_pseudocosts_add_up_and_only_changes_travel() {
        let (mut knowledge, mut cursors) = (Knowledge::new(3), Cursors::default());
        let mut report = Report {
            bounds: vec![bound(0, 0.0, 5.0), bound(1, 0.0, 1.0)],
            pseudocosts: vec![gain(0, 2.0, 1), gain(2, 1.0, 1)],
            ..Default::default()
        };
        knowledge.absorb(1, &mut report, 0.0);
        let task = news(&knowledge, &mut cursors);
        assert_eq!((&task.bounds, &task.pseudocosts), (&report.bounds, &report.pseudocosts));

        report.bounds = vec![bound(0, 2.0, 9.0), bound(1, 0.0, 4.0)];
        report.pseudocosts = vec![gain(0, 3.0, 2)];
        knowledge.absorb(1, &mut report, 0.0);
        let task = news(&knowledge, &mut cursors);
        assert_eq!(task.bounds, [bound(0, 2.0, 5.0)]);
        assert_eq!(task.pseudocosts, [gain(0, 5.0, 3)]);
        assert_eq!(news(&knowledge, &mut cursors), TreeTask::default());
    }

    #[test]
    fn malformed_items_reach_no_other_worker() {
        let cut = |id, columns: &[u32], values: &[f64], upper| Cut {
            id,
            family: "mir".into(),
            columns: columns.to_vec(),
            values: values.to_vec(),
            upper,
        };
        let good = cut(0, &[2, 0], &[1.0, 1.0], 1.0);
        let mut report = Report {
            cuts: vec![
                good.clone(),
                cut(1, &[3], &[1.0], 1.0),
                cut(2, &[0], &[], 1.0),
                cut(3, &[0], &[f64::NAN], 1.0),
                cut(4, &[0], &[1.0], f64::NAN),
                cut(5, &[1, 0, 1], &[1.0; 3], 1.0),
            ],
            bounds: vec![bound(3, 0.0, 1.0), bound(0, f64::NAN, 1.0), bound(0, 0.0, f64::NAN)],
            pseudocosts: vec![gain(3, 1.0, 1), gain(0, f64::NAN, 1), gain(1, f64::INFINITY, 1)],
            ..Default::default()
        };
        let mut knowledge = Knowledge::new(3);
        knowledge.absorb(1, &mut report, 0.0);
        let task = news(&knowledge, &mut Cursors::default());
        assert_eq!(task, TreeTask { cuts: vec![good], ..Default::default() });
    }
}
