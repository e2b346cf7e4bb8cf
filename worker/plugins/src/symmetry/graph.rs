//! A model as a coloured graph, whose automorphisms are the model's.

use std::cmp::Ordering;

use coppice_base::prelude::*;

/// Numbers are compared by their bits.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Colour {
    Column {
        is_integer: bool,
        cost: u64,
        bounds: [u64; 2],
    },
    Row {
        sides: [u64; 2],
    },
    /// Stands between a row and its columns with this coefficient, unless that is 1.
    Coefficient(u64),
    /// Sets some columns apart from the rest.
    Mark(usize),
}

#[derive(Clone, Default)]
pub struct Graph {
    /// The columns that are not fixed, which are the first vertices.
    pub columns: Vec<usize>,
    pub colours: Vec<Colour>,
    pub edges: Vec<[u32; 2]>,
}

fn bits(value: f64) -> u64 {
    (value + 0.0).to_bits()
}

impl Graph {
    /// Leaves out the fixed columns, and the sides of rows that hold anywhere within `bounds`.
    pub fn new(model: &Model, bounds: impl Fn(usize) -> (f64, f64)) -> Self {
        let (mut graph, mut vertices) = (Self::default(), vec![0; model.num_columns()]);
        for (column, vertex) in vertices.iter_mut().enumerate() {
            let (lower, upper) = bounds(column);
            if lower < upper {
                let (is_integer, cost) = (model.integer[column], bits(model.cost[column]));
                let bounds = [lower, upper].map(bits);
                *vertex = graph.add(Colour::Column { is_integer, cost, bounds });
                graph.columns.push(column);
            }
        }
        let mut open: Vec<(f64, u32)> = Vec::new();
        for row in 0..model.num_rows() {
            let (mut fixed, mut least, mut most) = (0.0, 0.0, 0.0);
            open.clear();
            for (column, value) in model.rows.row(row) {
                let (lower, upper) = bounds(column);
                if lower == upper {
                    fixed += value * lower;
                } else if value != 0.0 {
                    least += (value * lower).min(value * upper);
                    most += (value * lower).max(value * upper);
                    open.push((value, vertices[column]));
                }
            }
            let (lower, upper) = (model.row_lower[row] - fixed, model.row_upper[row] - fixed);
            let lower = if least >= lower { f64::NEG_INFINITY } else { lower };
            let upper = if most <= upper { f64::INFINITY } else { upper };
            if !open.is_empty() && (lower.is_finite() || upper.is_finite()) {
                graph.add_row([lower, upper], &mut open);
            }
        }
        graph
    }

    /// Allows only the automorphisms that map these vertices onto each other.
    pub fn mark(&mut self, vertices: &[usize]) {
        let mark = self.add(Colour::Mark(self.colours.len()));
        self.edges.extend(vertices.iter().map(|&vertex| [mark, vertex as u32]));
    }

    /// The work of one step of the search for automorphisms.
    pub fn step_work(&self) -> u64 {
        (100 + self.colours.len() + self.edges.len() / 2) as u64
    }

    fn add(&mut self, colour: Colour) -> u32 {
        self.colours.push(colour);
        self.colours.len() as u32 - 1
    }

    /// A row's scale and sign say nothing, so it is divided by its least coefficient, and takes the sign that
    /// sorts higher. If the two signs look alike, it is added with both.
    fn add_row(&mut self, sides: [f64; 2], entries: &mut [(f64, u32)]) {
        let sizes = Sizes::of(entries.iter().map(|it| it.0));
        let is_plain = sizes.spread() <= spread::ROW
            && sides.iter().all(|it| !it.is_finite() || it.abs() <= spread::SIDE * sizes.least);
        let unit = if is_plain { sizes.least } else { 1.0 };
        entries.iter_mut().for_each(|it| it.0 /= unit);
        entries.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let [lower, upper] = sides.map(|side| side / unit);
        let own = entries.iter().map(|it| it.0).chain([lower, upper]);
        let order = own.partial_cmp(entries.iter().rev().map(|it| -it.0).chain([-upper, -lower]));
        if order != Some(Ordering::Less) {
            self.add_sorted_row([lower, upper], entries);
        }
        if order != Some(Ordering::Greater) {
            entries.reverse();
            entries.iter_mut().for_each(|it| it.0 = -it.0);
            self.add_sorted_row([-upper, -lower], entries);
        }
    }

    fn add_sorted_row(&mut self, sides: [f64; 2], entries: &[(f64, u32)]) {
        let row = self.add(Colour::Row { sides: sides.map(bits) });
        for equal in entries.chunk_by(|a, b| a.0 == b.0) {
            let mut hub = row;
            if equal[0].0 != 1.0 {
                hub = self.add(Colour::Coefficient(bits(equal[0].0)));
                self.edges.push([row, hub]);
            }
            self.edges.extend(equal.iter().map(|&(_, column)| [hub, column]));
        }
    }
}
