//! Cutting planes. A family is one function from a [`View`] of the LP to inequalities, and one line
//! in [`STRUCTURAL`] or [`GENERAL`]. Every cut here is global: it is derived from global bounds and rows alone.

mod aggregation;
mod blossom;
mod cover;
mod extended_star;
mod filter;
mod flow_cover;
mod gomory;
mod integer_flow_cover;
mod knapsack;
mod lot_sizing_cover;
mod market;
mod mir;
mod mixing;
mod pool;
mod select;
mod star;
#[cfg(test)]
mod tests;
mod view;

use std::{
    hash::{Hash, Hasher},
    rc::Rc,
};

use coppice_model::{CUT_FAMILIES, Selection};
use coppice_proto::v1;

pub use self::{
    pool::CutPool,
    select::select,
    view::{Effort, View},
};
use crate::{lp::Row, structure::Literal};

/// An inequality `entries·x ≤ upper` as a family derives it, before the safety filter. A column may
/// stand in it more than once.
pub struct Inequality {
    pub entries: Vec<(usize, f64)>,
    pub upper: f64,
}

impl Inequality {
    /// Adds `coefficient · literal` to the left-hand side.
    fn add(&mut self, literal: Literal, coefficient: f64) {
        let (entry, constant) = literal.term(coefficient);
        self.entries.push(entry);
        self.upper -= constant;
    }

    fn is_violated(&self, view: &View<'_>) -> bool {
        let terms = self.entries.iter().map(|&(column, value)| value * view.values[column]);
        terms.sum::<f64>() > self.upper + 1e-6
    }
}

/// The family of a model's lazy rows, which enter the LP as cuts do.
pub const LAZY_ROW: &str = "lazy_row";

struct Family {
    name: &'static str,
    separate: fn(&View<'_>, &mut Vec<Inequality>),
}

/// The families of recognised structures. They may be dense: their sets are the model itself.
const STRUCTURAL: &[Family] = &[
    Family { name: "star", separate: star::separate },
    Family { name: "lifted_star", separate: star::separate_lifted },
    Family { name: "extended_star", separate: extended_star::separate },
    Family { name: "mixing", separate: mixing::separate },
    Family { name: "market_bound", separate: market::separate_bounds },
    Family { name: "market_cover", separate: market::separate_covers },
    Family { name: "market_lifted", separate: market::separate_lifted },
    Family { name: "blossom", separate: blossom::separate },
    Family { name: "integer_flow_cover", separate: integer_flow_cover::separate },
    Family { name: "lot_sizing_cover", separate: lot_sizing_cover::separate },
];

const GENERAL: &[Family] = &[
    Family { name: "cover", separate: cover::separate },
    Family { name: "flow_cover", separate: flow_cover::separate },
    Family { name: "mir", separate: mir::separate },
    Family { name: "gomory", separate: gomory::separate },
];

/// The globally valid inequality `values·x ≤ upper`, with sorted columns.
#[derive(Debug, PartialEq)]
pub struct Cut {
    /// A hash of the inequality, the same on every worker.
    pub id: u64,
    pub family: &'static str,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
    pub upper: f64,
    pub norm: f64,
}

impl Cut {
    pub fn new(family: &'static str, columns: Vec<u32>, values: Vec<f64>, upper: f64) -> Self {
        let mut hasher = std::hash::DefaultHasher::new();
        columns.hash(&mut hasher);
        // The last bits are rounding, which differs between two derivations of one cut.
        values.iter().chain([&upper]).for_each(|value| (value.to_bits() >> 16).hash(&mut hasher));
        let norm = values.iter().map(|value| value * value).sum::<f64>().sqrt();
        Self { id: hasher.finish(), family, columns, values, upper, norm }
    }

    /// The cut in a message, if that is well formed for a model of this many columns.
    pub fn parse(cut: v1::Cut, columns: usize) -> Option<Rc<Self>> {
        let well_formed = cut.columns.len() == cut.values.len()
            && cut.columns.is_sorted_by(|a, b| a < b)
            && cut.columns.last().is_some_and(|&last| (last as usize) < columns)
            && cut.values.iter().chain([&cut.upper]).all(|value| value.is_finite());
        let family = CUT_FAMILIES.iter().find(|&&name| name == cut.family && well_formed)?;
        Some(Rc::new(Self { id: cut.id, ..Self::new(family, cut.columns, cut.values, cut.upper) }))
    }

    pub fn message(&self) -> v1::Cut {
        let (columns, values) = (self.columns.clone(), self.values.clone());
        v1::Cut { id: self.id, family: self.family.into(), columns, values, upper: self.upper }
    }

    pub fn row(&self) -> Row<'_> {
        let (columns, values) = (&self.columns, &self.values);
        Row { lower: f64::NEG_INFINITY, columns, values, upper: self.upper }
    }

    pub fn violation(&self, point: &[f64]) -> f64 {
        self.row().entries().map(|(column, value)| value * point[column]).sum::<f64>() - self.upper
    }

    /// Whether `point` lies far enough beyond the cut for it to be worth a row.
    pub fn cuts_off(&self, point: &[f64]) -> bool {
        let violation = self.violation(point);
        violation > 1e-5 && violation > 2e-5 * self.norm
    }
}

/// Runs the allowed families, and returns the safe cuts that cut off the LP's point.
pub fn separate(view: &View<'_>, allowed: &Selection) -> Vec<Rc<Cut>> {
    let (mut cuts, mut found) = (Vec::new(), Vec::new());
    let structural = STRUCTURAL.iter().map(|family| (family, usize::MAX));
    let general = GENERAL.iter().map(|family| (family, view.effort.cut_length));
    for (family, longest) in structural.chain(general) {
        if longest == 0 || !allowed.allows(family.name) {
            continue;
        }
        view.start_family();
        (family.separate)(view, &mut found);
        let violated = found.drain(..).filter(|raw| raw.is_violated(view));
        let safe = violated.filter_map(|raw| filter::make_safe(raw, family.name, longest, view));
        cuts.extend(safe.filter(|cut| cut.cuts_off(&view.values)).map(Rc::new));
    }
    cuts
}
