//! Cutting planes. A family is one function from a [`View`] of the LP to inequalities, and one line
//! in [`STRUCTURAL`] or [`GENERAL`].
//!
//! A cut holds wherever the view's bounds and rows do. If those are a node's, it is local by its scope.

mod aggregation;
mod blossom;
mod cardinality_flow_cover;
mod clique;
mod conic_mir;
mod corner;
mod cover;
mod elementary_split;
mod exact_knapsack;
mod extended_star;
mod filter;
mod flow_cover;
mod gomory;
mod implied_bound;
mod integer_flow_cover;
mod knapsack;
mod lift_and_project;
mod lot_sizing_cover;
mod market;
mod master_equality;
mod mir;
mod mir_closure;
mod mixing;
mod odd_cycle;
mod odd_path;
pub mod pareto;
mod pigeonhole;
mod pool;
mod precedence_cover;
mod schedule;
mod select;
mod sequential_merge;
mod star;
#[cfg(test)]
pub mod tests;
mod two_row;
mod view;
mod zero_half;

use std::rc::Rc;

use coppice_model::{CUT_FAMILIES, Selection};
use coppice_proto::v1;

pub use self::{
    pool::CutPool,
    schedule::Schedule,
    select::select,
    view::{Aids, Effort, View},
};
use crate::{
    domain::Change,
    hash::FixedHash,
    lp::Row,
    structure::Literal,
    tolerance::cuts::{AT_BOUND, VIOLATION},
};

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
        terms.sum::<f64>() > self.upper + AT_BOUND
    }
}

/// The family of a model's lazy rows, which enter the LP as cuts do.
pub const LAZY_ROW: &str = "lazy_row";
/// The family of the rows that approximate a cone.
pub const TANGENT: &str = "tangent";
/// The families of a two-stage program's master.
pub const BENDERS: &str = "benders";
pub const FEASIBILITY: &str = "feasibility";
pub const INTEGER_L_SHAPED: &str = "integer_l_shaped";
pub const NO_GOOD: &str = "no_good";

/// A family that is asked for by name may work this many times longer at the root.
const ON_REQUEST: u64 = 30;

/// When a general family runs without being asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// At the root and in the tree.
    Cheap,
    /// At the root, for as long as it pays.
    Costly,
    /// On workers that help with another's root.
    Spare,
}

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
    Family { name: "odd_cycle", separate: odd_cycle::separate },
    Family { name: "pigeonhole", separate: pigeonhole::separate },
];

const GENERAL: &[(Tier, Family)] = &[
    (Tier::Cheap, Family { name: "cover", separate: cover::separate }),
    (Tier::Cheap, Family { name: "flow_cover", separate: flow_cover::separate }),
    (Tier::Cheap, Family { name: "mir", separate: mir::separate }),
    (Tier::Cheap, Family { name: "gomory", separate: gomory::separate }),
    (Tier::Cheap, Family { name: "clique", separate: clique::separate }),
    (Tier::Cheap, Family { name: "implied_bound", separate: implied_bound::separate }),
    (Tier::Costly, Family { name: "zero_half", separate: zero_half::separate }),
    (Tier::Costly, Family { name: "odd_path", separate: odd_path::separate }),
    (Tier::Costly, Family { name: "conic_mir", separate: conic_mir::separate }),
    (Tier::Costly, Family { name: "precedence_cover", separate: precedence_cover::separate }),
    (
        Tier::Costly,
        Family { name: "cardinality_flow_cover", separate: cardinality_flow_cover::separate },
    ),
    (Tier::Costly, Family { name: "exact_knapsack", separate: exact_knapsack::separate }),
    (Tier::Costly, Family { name: "lift_and_project", separate: lift_and_project::separate }),
    (Tier::Spare, Family { name: "two_row", separate: two_row::separate }),
    (Tier::Spare, Family { name: "sequential_merge", separate: sequential_merge::separate }),
    (Tier::Spare, Family { name: "master_equality", separate: master_equality::separate }),
    (Tier::Costly, Family { name: "mir_closure", separate: mir_closure::separate }),
];

/// The inequality `values·x ≤ upper`, with sorted columns.
#[derive(Debug, PartialEq)]
pub struct Cut {
    /// A hash of the inequality, the same on every worker.
    pub id: u64,
    pub family: &'static str,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
    pub upper: f64,
    pub norm: f64,
    /// For a local cut, the bounds within which it holds. A global cut has none.
    pub scope: Option<Rc<[Change]>>,
}

impl Cut {
    pub fn new(family: &'static str, columns: Vec<u32>, values: Vec<f64>, upper: f64) -> Self {
        let mut hasher = FixedHash::default();
        hasher.columns(&columns);
        // The last bits are rounding, which differs between two derivations of one cut.
        values.iter().chain([&upper]).for_each(|value| hasher.word(value.to_bits() >> 16));
        let norm = values.iter().map(|value| value * value).sum::<f64>().sqrt();
        Self { id: hasher.finish(), family, columns, values, upper, norm, scope: None }
    }

    /// The same inequality as a local cut. Its id differs from scope to scope.
    pub fn within(self, scope: Rc<[Change]>) -> Self {
        let mut hasher = FixedHash::default();
        hasher.word(self.id);
        for bound in scope.iter() {
            hasher.bytes(&bound.column.to_le_bytes());
            hasher.bytes(&[bound.is_upper.into()]);
            hasher.word(bound.value.to_bits());
        }
        Self { id: hasher.finish(), scope: Some(scope), ..self }
    }

    /// The cut in a message, if that is well formed for a model of this many columns.
    pub fn parse(cut: v1::Cut, columns: usize) -> Option<Self> {
        let well_formed = cut.columns.len() == cut.values.len()
            && cut.columns.is_sorted_by(|a, b| a < b)
            && cut.columns.last().is_some_and(|&last| (last as usize) < columns)
            && cut.values.iter().chain([&cut.upper]).all(|value| value.is_finite());
        let family = CUT_FAMILIES
            .iter()
            .chain(&[TANGENT, BENDERS, FEASIBILITY, INTEGER_L_SHAPED, NO_GOOD])
            .find(|&&name| name == cut.family && well_formed)?;
        Some(Self { id: cut.id, ..Self::new(family, cut.columns, cut.values, cut.upper) })
    }

    pub fn is_general(&self) -> bool {
        GENERAL.iter().any(|(_, family)| family.name == self.family)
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
        violation > VIOLATION && violation > 2e-5 * self.norm
    }
}

/// Runs the allowed families, and returns the safe cuts that cut off the LP's point. The schedule has
/// its say only where the user has named none.
pub fn separate(view: &View<'_>, allowed: &Selection, schedule: &mut Schedule) -> Vec<Cut> {
    let (mut cuts, effort) = (Vec::new(), view.effort);
    for family in STRUCTURAL.iter().filter(|family| allowed.allows(family.name)) {
        family.run(view, effort.work, usize::MAX, &mut cuts);
    }
    for (tier, family) in GENERAL.iter().filter(|_| effort.cut_length > 0) {
        let work = match allowed {
            Selection::Default => schedule.grant(family.name, *tier, &effort),
            _ if !allowed.allows(family.name) => 0,
            _ if effort.tier == Tier::Cheap => effort.work,
            _ => effort.work.saturating_mul(ON_REQUEST),
        };
        if work > 0 {
            let (known, before) = (cuts.len(), view.work());
            family.run(view, work, effort.cut_length, &mut cuts);
            schedule.note_run(family.name, view.work() - before, cuts.len() > known);
        }
    }
    cuts
}

impl Family {
    fn run(&self, view: &View<'_>, work: u64, longest: usize, cuts: &mut Vec<Cut>) {
        let mut found = Vec::new();
        view.start_family(work);
        (self.separate)(view, &mut found);
        let violated = found.into_iter().filter(|raw| raw.is_violated(view));
        let safe = violated.filter_map(|raw| filter::make_safe(raw, self.name, longest, view));
        cuts.extend(safe.filter(|cut| cut.cuts_off(&view.values)));
    }
}
