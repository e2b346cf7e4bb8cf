//! Cut families. A cut holds wherever the view's bounds and rows do. If those are a node's, it is local.

use std::rc::Rc;

use super::view::{Tier, View};
use crate::{matrix::Literal, numerics::tolerance::cuts::AT_BOUND};

/// Appends inequalities that the point may violate.
pub trait Separate: Fn(&View, &mut Vec<Inequality>) + 'static {}
impl<F: Fn(&View, &mut Vec<Inequality>) + 'static> Separate for F {}

pub struct Separator {
    pub name: &'static str,
    pub tier: Tier,
    /// Whether it reads the implications that probing finds.
    pub needs_probing: bool,
    /// Whether its cuts stand in for the lazy rows, and so must all enter the LP.
    pub implies_lazy_rows: bool,
    /// Whether it limits the length of its cuts itself.
    pub may_be_dense: bool,
    pub separate: Box<dyn Separate>,
}

impl Separator {
    pub fn new(name: &'static str, tier: Tier, separate: impl Separate) -> Self {
        let separate = Box::new(separate);
        Self {
            name,
            tier,
            needs_probing: false,
            implies_lazy_rows: false,
            may_be_dense: false,
            separate,
        }
    }

    /// A family of a recognised structure.
    pub fn of<T: 'static>(
        structure: &Rc<T>,
        name: &'static str,
        separate: fn(&T, &View, &mut Vec<Inequality>),
    ) -> Self {
        let structure = structure.clone();
        Self::new(name, Tier::Structural, move |view: &View, cuts: &mut _| {
            separate(&structure, view, cuts)
        })
    }
}

/// An inequality `entries·x ≤ upper` as a family derives it, before the safety filter. A column may
/// stand in it more than once.
pub struct Inequality {
    pub entries: Vec<(usize, f64)>,
    pub upper: f64,
}

impl Inequality {
    /// Adds `coefficient · literal` to the left-hand side.
    pub fn add(&mut self, literal: Literal, coefficient: f64) {
        let (entry, constant) = literal.term(coefficient);
        self.entries.push(entry);
        self.upper -= constant;
    }

    pub fn is_violated(&self, view: &View) -> bool {
        let terms = self.entries.iter().map(|&(column, value)| value * view.values[column]);
        terms.sum::<f64>() > self.upper + AT_BOUND
    }
}
