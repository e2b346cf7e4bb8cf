//! The model as a certificate states it: the bounds first, and then the rows.

use std::{fmt::Write, rc::Rc, sync::Arc};

use coppice_base::prelude::*;
use coppice_model::{ProofNumbers, SparseRows};
use dashu_ratio::RBig;

use super::{
    numbers::{decimal, exact},
    part::{Place, Subject},
    row::{Row, Side},
};

pub struct Statement {
    /// For the LP: a minimisation without its constant, and with at least one row.
    pub model: Arc<Model>,
    pub columns: SparseRows,
    pub offset: f64,
    pub is_maximisation: bool,
    /// The value to minimise.
    pub objective: Row,
    /// Every solution's value is a multiple of this.
    pub step: Option<RBig>,
    pub bounds: Vec<[Option<Side>; 2]>,
    pub rows: Vec<Rc<Row>>,
    /// How many constraints state the bounds, and how many there are in all.
    pub counts: [u32; 2],
}

impl Statement {
    /// The model is the user's, as a minimisation.
    pub fn new(original: &Model, is_maximisation: bool, numbers: ProofNumbers) -> Self {
        let number = if numbers == ProofNumbers::Decimals { decimal } else { exact };
        let model = searchable(Model { offset: 0.0, ..original.clone() });
        let mut count = 0;
        let mut sides = |lower: f64, upper: f64, may_join: bool| {
            let lower_side = lower.is_finite().then_some((count, lower));
            count += u32::from(lower.is_finite() && !(may_join && lower == upper));
            let upper_side = upper.is_finite().then_some((count, upper));
            count += u32::from(upper.is_finite());
            let side = |(at, value)| Side { place: Place::Stated(at), value: number(value) };
            ([lower_side.map(side), upper_side.map(side)], count)
        };
        let (mut bounds, mut rows, mut counts) = (Vec::new(), Vec::new(), [0; 2]);
        for (&lower, &upper) in original.lower.iter().zip(&original.upper) {
            let (own, count) = sides(lower, upper, false);
            bounds.push(own);
            counts = [count; 2];
        }
        for at in 0..model.num_rows() {
            let (sides, count) = sides(model.row_lower[at], model.row_upper[at], true);
            rows.push(Rc::new(Row { sides, ..Row::new(model.rows.row(at), number) }));
            counts[1] = count;
        }
        let objective = Row::new(model.cost.iter().copied().enumerate(), number);
        let step = objective.step(&model.integer);
        let (columns, offset) = (model.rows.transpose(model.num_columns()), original.offset);
        let model = Arc::new(model);
        Self { model, columns, offset, is_maximisation, objective, step, bounds, rows, counts }
    }

    pub fn objective_subject(&self) -> Subject<'static> {
        Subject { terms: "OBJ", is_upper: self.is_maximisation }
    }

    /// The certificate up to its last constraint.
    pub fn text(&self, names: &Names) -> String {
        let (model, [bounds, constraints]) = (&self.model, self.counts);
        let mut text = String::new();
        if self.offset != 0.0 {
            let constant = if self.is_maximisation { -self.offset } else { self.offset };
            _ = writeln!(text, "% The objective's constant, {constant}, is left out.");
        }
        _ = writeln!(text, "VER 1.1\nVAR {}", model.num_columns());
        (0..model.num_columns())
            .for_each(|at| _ = writeln!(text, "{}", word(&names.columns, 'x', at)));
        let integers = (0..model.num_columns()).filter(|&at| model.integer[at]);
        _ = writeln!(text, "INT {}", integers.clone().count());
        integers.for_each(|at| _ = writeln!(text, "{at}"));
        let sense = if self.is_maximisation { "max" } else { "min" };
        _ = writeln!(text, "OBJ {sense}\n{}", self.objective.text(self.is_maximisation));
        _ = writeln!(text, "CON {constraints} {bounds}");
        for (at, sides) in self.bounds.iter().enumerate() {
            for (side, sense) in sides.iter().zip(['G', 'L']) {
                let name = word(&names.columns, 'x', at);
                side.iter()
                    .for_each(|it| _ = writeln!(text, "{name} {sense} {} 1 {at} 1", it.value));
            }
        }
        for (at, row) in self.rows.iter().enumerate() {
            let senses: &[char] = if row.is_equation() { &['E'] } else { &['G', 'L'] };
            for (side, sense) in row.sides.iter().zip(senses) {
                let (name, terms) = (word(&names.rows, 'r', at), row.text(false));
                side.iter()
                    .for_each(|it| _ = writeln!(text, "{name} {sense} {} {terms}", it.value));
            }
        }
        text
    }

    /// Whether a point with whole integers meets every bound and row exactly.
    pub fn admits(&self, point: &[RBig]) -> bool {
        let is_within = |value: &RBig, [lower, upper]: &[Option<Side>; 2]| {
            lower.iter().all(|it| it.value <= *value) && upper.iter().all(|it| it.value >= *value)
        };
        point.iter().zip(&self.bounds).all(|(value, sides)| is_within(value, sides))
            && self.rows.iter().all(|row| is_within(&row.value(point), &row.sides))
    }
}

/// Those of the user's model. Either list may be empty.
pub struct Names {
    pub columns: Vec<String>,
    pub rows: Vec<String>,
}

/// A name as one word.
fn word(names: &[String], letter: char, at: usize) -> String {
    match names.get(at).filter(|name| !name.is_empty()) {
        Some(name) => name.replace(|it: char| it.is_whitespace() || it.is_control(), "_"),
        None => format!("{letter}{at}"),
    }
}
