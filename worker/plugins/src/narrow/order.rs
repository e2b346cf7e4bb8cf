//! Orders of the columns that keep few rows open.

use std::collections::BTreeSet;

use super::WholeRow;

/// How often the rows and the columns move to the middle of each other.
const SWEEPS: usize = 8;

/// Which columns and rows meet. The columns count from 0 here.
pub struct Pattern {
    rows: Vec<Vec<usize>>,
    columns: Vec<Vec<usize>>,
}

impl Pattern {
    /// A row over most columns is open throughout in any order, and would hide the others' shape.
    pub fn new(rows: &[WholeRow], width: usize, place: impl Fn(usize) -> usize) -> Self {
        let telling = rows.iter().filter(|row| 2 * row.entries.len() <= width || width < 8);
        let rows = Vec::from_iter(
            telling.map(|row| Vec::from_iter(row.entries.iter().map(|it| place(it.0)))),
        );
        let mut columns = vec![Vec::new(); width];
        rows.iter()
            .enumerate()
            .for_each(|(at, row)| row.iter().for_each(|&column| columns[column].push(at)));
        Self { rows, columns }
    }

    /// The columns by their distance from one at the rim (Cuthill and McKee), and the most rows at one distance.
    pub fn breadth_first(&self) -> (Vec<usize>, usize) {
        let mut order = Vec::from_iter(0..self.columns.len());
        let mut widest = 0;
        // Each search starts where the last has ended.
        for _ in 0..3 {
            let (mut is_listed, mut is_used) =
                (vec![false; order.len()], vec![false; self.rows.len()]);
            let mut found = Vec::new();
            widest = 0;
            for &start in order.iter().rev() {
                let mut level = found.len();
                found.extend((!std::mem::replace(&mut is_listed[start], true)).then_some(start));
                while level < found.len() {
                    let rows = found[level..].iter().flat_map(|&column| &self.columns[column]);
                    let rows = Vec::from_iter(
                        rows.filter(|&&row| !std::mem::replace(&mut is_used[row], true)),
                    );
                    (level, widest) = (found.len(), widest.max(rows.len()));
                    let columns = rows.into_iter().flat_map(|&row| &self.rows[row]);
                    found.extend(
                        columns.filter(|&&column| !std::mem::replace(&mut is_listed[column], true)),
                    );
                }
            }
            order = found;
        }
        (order, widest)
    }

    pub fn smoothed(&self, mut order: Vec<usize>) -> Vec<usize> {
        let mut places = vec![0.0; order.len()];
        let middle = |members: &[usize], of: &[f64]| {
            members.iter().map(|&at| of[at]).sum::<f64>() / members.len().max(1) as f64
        };
        for _ in 0..SWEEPS {
            order.iter().enumerate().for_each(|(place, &column)| places[column] = place as f64);
            let rows = Vec::from_iter(self.rows.iter().map(|row| middle(row, &places)));
            let columns = Vec::from_iter(self.columns.iter().map(|column| middle(column, &rows)));
            order.sort_by(|&a, &b| columns[a].total_cmp(&columns[b]));
        }
        order
    }

    /// Finishes the open row that has the fewest columns left, again and again. `guide` breaks ties.
    pub fn greedy(&self, guide: &[usize]) -> Vec<usize> {
        let (mut places, mut left) =
            (vec![0; guide.len()], Vec::from_iter(self.rows.iter().map(Vec::len)));
        guide.iter().enumerate().for_each(|(place, &column)| places[column] = place);
        let (mut order, mut is_listed) = (Vec::new(), vec![false; guide.len()]);
        let (mut open, mut opened_at) = (BTreeSet::new(), vec![usize::MAX; self.rows.len()]);
        for &start in guide {
            let mut next = vec![start];
            while !next.is_empty() {
                for column in
                    next.drain(..).filter(|&it| !std::mem::replace(&mut is_listed[it], true))
                {
                    for &row in &self.columns[column] {
                        open.remove(&(left[row], opened_at[row], row));
                        (left[row], opened_at[row]) =
                            (left[row] - 1, opened_at[row].min(order.len()));
                        open.extend((left[row] > 0).then_some((left[row], opened_at[row], row)));
                    }
                    order.push(column);
                }
                next.extend(open.first().into_iter().flat_map(|&(.., row)| &self.rows[row]));
                next.sort_by_key(|&column| places[column]);
            }
        }
        order
    }
}
