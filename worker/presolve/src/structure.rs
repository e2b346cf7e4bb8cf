//! Selective structure: what one may do to the model and to the search.

use std::{any::Any, rc::Rc};

use coppice_base::prelude::*;
use coppice_model::Selection;

/// A relaxation of the model, so that side constraints keep everything derived from it valid.
pub trait Structure: Any {
    /// What a job's result reports.
    fn names(&self) -> Vec<&'static str> {
        Vec::new()
    }

    /// About how many of the model's nonzeros lie in its rows.
    fn nonzeros(&self, _base: &Model) -> usize {
        0
    }

    fn hint(&self, _hints: &mut Hints) {}

    /// Adds or replaces rows. Returns the structure in terms of the new model, if that differs.
    fn rewrite(&self, _out: &mut Writer) -> Option<Rc<dyn Structure>> {
        None
    }

    /// Gives its own columns the values that go with a solution, where an LP would not find them.
    fn extend_point(&self, _point: &mut [f64]) {}

    fn install(self: Rc<Self>, _config: &Config, _plugins: &mut Plugins) {}
}

#[derive(Clone, Default)]
pub struct Structures(pub Vec<Rc<dyn Structure>>);

impl Structures {
    pub fn get<T: Structure>(&self) -> Option<&T> {
        self.0.iter().find_map(|structure| (&**structure as &dyn Any).downcast_ref())
    }

    pub fn names(&self) -> Vec<&'static str> {
        self.0.iter().flat_map(|structure| structure.names()).collect()
    }

    /// The share of the model's nonzeros that lie in the structures, if that is most of them.
    pub fn dominant_share(&self, base: &Model) -> Option<f64> {
        let structured: usize = self.0.iter().map(|structure| structure.nonzeros(base)).sum();
        Some(structured as f64 / base.rows.nonzeros().max(1) as f64).filter(|&share| share >= 0.5)
    }

    pub fn hints(&self) -> Hints {
        let mut hints = Hints::default();
        self.0.iter().for_each(|structure| structure.hint(&mut hints));
        hints
    }
}

/// A model that is being rewritten.
pub struct Writer<'a> {
    pub base: &'a Model,
    /// The allowed reformulations.
    pub methods: &'a Selection,
    /// Proven lower bounds on the left-hand sides of the rows that keep a big-M, or none.
    pub activity_bounds: &'a [f64],
    /// Whether structure makes up most of the base model.
    pub dominant: bool,
    /// It starts with the base model's columns, and no rows.
    pub model: Model,
    /// The base model's rows that have been written in another form. The others are copied at the end.
    pub replaced: Vec<bool>,
    pub lazy: Vec<AtLeast>,
    pub conditional_rows: Vec<ConditionalRow>,
}

/// `entries·x ≥ lower`.
pub struct AtLeast {
    pub entries: Vec<Entry>,
    pub lower: f64,
}

impl AtLeast {
    pub fn plus(mut self, literal: Literal, coefficient: f64) -> Self {
        let (entry, constant) = literal.term(coefficient);
        self.entries.push(entry);
        self.lower -= constant;
        self
    }

    pub fn add_to(self, model: &mut Model) -> usize {
        model.add_row(self.lower, self.entries, f64::INFINITY)
    }
}
