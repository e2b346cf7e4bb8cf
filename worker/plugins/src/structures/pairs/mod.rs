//! Columns whose range two binaries decide, as a product's or an exclusive or's is.

mod odd_cycle;

use std::{cmp::Reverse, rc::Rc};

use coppice_base::prelude::*;
use coppice_model::SparseRows;
use coppice_presolve::Structure;

/// The share of a model's rows that must belong to such columns.
const LEAST_SHARE: f64 = 0.9;

/// A function of two binaries, by its value at `first + 2 · second`.
pub type Table = [f64; 4];

#[derive(Clone)]
pub struct Pair {
    pub column: usize,
    pub ends: [usize; 2],
    pub lower: Table,
    pub upper: Table,
    /// How many rows say so.
    pub rows: usize,
}

pub struct Pairs(pub Vec<Pair>);

impl Structure for Pairs {
    fn install(self: Rc<Self>, _: &Config, plugins: &mut Plugins) {
        plugins.separators.push(Separator::of(&self, "odd_cycle", odd_cycle::separate));
    }
}

/// A table as `constant + linear · ends + difference · (first xor second)`.
pub struct Expansion {
    pub constant: f64,
    pub linear: [f64; 2],
    pub difference: f64,
}

impl Expansion {
    /// There is none if an entry is infinite.
    pub fn of([neither, first, second, both]: Table) -> Option<Self> {
        let difference = (first + second - neither - both) / 2.0;
        let linear = [first, second].map(|value| value - neither - difference);
        difference.is_finite().then_some(Self { constant: neither, linear, difference })
    }
}

/// Whether a column is 0 or 1, or fixed at one of them.
pub fn is_bit(model: &Model, column: usize) -> bool {
    model.integer[column]
        && [(0.0, 1.0), (0.0, 0.0), (1.0, 1.0)]
            .contains(&(model.lower[column], model.upper[column]))
}

pub fn has_short_rows(model: &Model) -> bool {
    let short = (0..model.num_rows()).filter(|&row| model.rows.row_len(row) <= 3);
    short.count() as f64 >= LEAST_SHARE * model.num_rows() as f64
}

/// No pair's column is an end of another.
pub fn detect(model: &Model, columns: &SparseRows) -> Option<Pairs> {
    if !has_short_rows(model) {
        return None;
    }
    let mut pairs: Vec<Pair> =
        (0..model.num_columns()).filter_map(|column| read(model, columns, column)).collect();
    // A vertex with few edges may look like a pair too, but its ends are less connected.
    pairs.sort_by_key(|it| {
        (
            model.integer[it.column],
            Reverse(it.rows),
            Reverse(columns.row_len(it.ends[0]) + columns.row_len(it.ends[1])),
        )
    });
    let mut is_end = vec![None; model.num_columns()];
    pairs.retain(|pair| {
        let is_free = is_end[pair.column].is_none()
            && pair.ends.iter().all(|&end| is_end[end] != Some(false));
        if is_free {
            is_end[pair.column] = Some(false);
            pair.ends.iter().for_each(|&end| is_end[end] = Some(true));
        }
        is_free
    });
    let rows: usize = pairs.iter().map(|pair| pair.rows).sum();
    (!pairs.is_empty() && rows as f64 >= LEAST_SHARE * model.num_rows() as f64)
        .then_some(Pairs(pairs))
}

fn read(model: &Model, columns: &SparseRows, column: usize) -> Option<Pair> {
    let rows = columns.row(column).filter(|&(row, own)| model.rows.row_len(row) <= 3 && own != 0.0);
    rows.clone().all(|(row, _)| is_tame_row(model, row)).then_some(())?;
    let entries = rows.clone().flat_map(|(row, _)| model.rows.row(row));
    let mut others = entries.map(|it| it.0).filter(|&it| it != column);
    let first = others.next()?;
    let ends = [first, others.find(|&other| other != first)?];
    (ends.iter().all(|&end| is_bit(model, end)) && others.all(|other| ends.contains(&other)))
        .then_some(())?;
    let (mut lower, mut upper) = ([model.lower[column]; 4], [model.upper[column]; 4]);
    for (state, (lower, upper)) in lower.iter_mut().zip(&mut upper).enumerate() {
        let is_set =
            |at: usize| (at == ends[0] && state & 1 != 0) || (at == ends[1] && state & 2 != 0);
        for (row, own) in rows.clone() {
            let rest: f64 = model.rows.row(row).filter(|it| is_set(it.0)).map(|it| it.1).sum();
            let [a, b] =
                [model.row_lower[row], model.row_upper[row]].map(|side| (side - rest) / own);
            let (least, most) = if own > 0.0 { (a, b) } else { (b, a) };
            (*lower, *upper) = (lower.max(least), upper.min(most));
        }
        if model.integer[column] {
            (*lower, *upper) = ((*lower - CROSSING).ceil(), (*upper + CROSSING).floor());
        }
        (!crosses(*lower, *upper)).then_some(())?;
    }
    Some(Pair { column, ends, lower, upper, rows: rows.count() })
}
