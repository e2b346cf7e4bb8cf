//! Open nodes.

use std::{any::Any, cmp::Ordering, rc::Rc};

use crate::{domain::BoundChange, lp::Basis};

/// Bound changes on top of a parent's. Siblings and descendants share the chain.
pub struct Path {
    pub parent: Option<Rc<Path>>,
    pub changes: Vec<BoundChange>,
    /// How many links lie above this one.
    pub level: usize,
    /// Whether the changes were deduced, so that leaving them out loses no solution.
    pub deduced: bool,
}

impl Path {
    pub fn extend(parent: Option<Rc<Path>>, changes: Vec<BoundChange>, deduced: bool) -> Rc<Self> {
        let level = parent.as_ref().map_or(0, |parent| parent.level + 1);
        Rc::new(Self { parent, changes, level, deduced })
    }
}

impl Drop for Path {
    /// Unlinks the chain in a loop: a deep one would overflow the stack.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut only_owner) = next.and_then(Rc::into_inner) {
            next = only_owner.parent.take();
        }
    }
}

/// The branching that made a node, to learn a pseudocost from its LP.
#[derive(Clone, Copy)]
pub struct Origin {
    pub column: usize,
    pub up: bool,
    pub distance: f64,
    pub parent_objective: f64,
}

/// What plug-ins keep with a node, one value per type. Children start with their parent's.
#[derive(Clone, Default)]
pub struct Slots(Vec<Rc<dyn Any>>);

impl Slots {
    pub fn get<T: Any>(&self) -> Option<&T> {
        self.0.iter().find_map(|slot| slot.downcast_ref())
    }

    pub fn set<T: Any>(&mut self, value: T) {
        self.0.retain(|slot| !slot.is::<T>());
        self.0.push(Rc::new(value));
    }
}

#[derive(Clone)]
pub struct Node {
    pub bound: f64,
    pub depth: u32,
    pub path: Option<Rc<Path>>,
    /// The parent's optimal basis.
    pub basis: Option<Rc<Basis>>,
    pub origin: Option<Origin>,
    pub slots: Slots,
    /// Identifies the parent among this worker's nodes, whose factors may still be at hand. It is
    /// zero for a node that came in a lease.
    pub parent_serial: u64,
    /// The value of the best solution to expect below it, unless it came in a lease.
    pub estimate: f64,
}

/// The node that is being evaluated.
pub struct FocusNode {
    pub node: Node,
    /// The bounds deduced at this node, which its children inherit.
    pub deduced: Vec<BoundChange>,
}

impl Node {
    pub fn root(bound: f64, basis: Option<Basis>) -> Self {
        let (basis, slots, estimate) = (basis.map(Rc::new), Slots::default(), f64::INFINITY);
        Self { bound, depth: 0, path: None, basis, origin: None, slots, parent_serial: 0, estimate }
    }

    /// The links of the node's path, newest first.
    pub fn links(&self) -> impl Iterator<Item = &Rc<Path>> {
        std::iter::successors(self.path.as_ref(), |link| link.parent.as_ref())
    }

    /// The changes that define the node.
    pub fn decisions(&self) -> impl Iterator<Item = BoundChange> {
        self.links().filter(|link| !link.deduced).flat_map(|link| &link.changes).copied()
    }
}

/// Best bound first in a max-heap, and the deeper node among equals.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
