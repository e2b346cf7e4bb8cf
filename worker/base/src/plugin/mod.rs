//! The kinds of plug-in. Each gets the [`State`], and sees neither the node loop nor another plug-in.

mod brancher;
mod handler;
mod heuristic;
mod propagator;
mod separator;
mod view;

use std::any::Any;

pub use self::{brancher::*, handler::*, heuristic::*, propagator::*, separator::*, view::*};

/// The plug-ins of one search. Those of a kind are asked in their order.
#[derive(Default)]
pub struct Plugins {
    pub relaxators: Vec<Box<dyn Relaxator>>,
    pub handlers: Vec<Box<dyn Handler>>,
    pub propagators: Vec<Box<dyn Propagator>>,
    pub separators: Vec<Separator>,
    pub heuristics: Vec<Box<dyn Heuristic>>,
    pub branchers: Vec<Box<dyn Brancher>>,
}

impl Plugins {
    pub fn propagator<T: Propagator>(&mut self) -> Option<&mut T> {
        self.propagators.iter_mut().find_map(|it| (&mut **it as &mut dyn Any).downcast_mut())
    }

    pub fn separator(&self, family: &str) -> Option<&Separator> {
        self.separators.iter().find(|separator| separator.name == family)
    }
}
