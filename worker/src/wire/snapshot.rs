//! A root, for other workers. The coordinator stores these bytes unread, so their tags never change.

use std::rc::Rc;

use coppice_base::prelude::*;
use coppice_methods::stochastic::MasterRows;
use coppice_plugins::symmetry::{Orbitope, TreeOrder};
use coppice_presolve::{Reduction, Step};
use coppice_proto::v1;
use coppice_search::Search;
use prost::Message;

use super::{pack_node, parts::*, presolved::PresolvedMessage, unpack_node};

/// What another worker needs to rebuild the root worker's search.
#[derive(Clone, PartialEq, Message)]
pub struct RootSnapshot {
    #[prost(bool, tag = "1")]
    pub without_objective: bool,
    /// Those of HiGHS's presolve, in a tree that an earlier release has stored.
    #[prost(message, repeated, tag = "2")]
    steps: Vec<StepMessage>,
    #[prost(message, repeated, tag = "3")]
    pub cuts: Vec<v1::Cut>,
    #[prost(double, repeated, tag = "4")]
    pub activity_bounds: Vec<f64>,
    /// Of the model that all this must lead to.
    #[prost(fixed64, tag = "5")]
    pub fingerprint: u64,
    #[prost(message, optional, tag = "6")]
    pub orbitope: Option<Orbitope>,
    /// Set if the tree is that of a two-stage program's master.
    #[prost(message, optional, tag = "7")]
    pub master: Option<MasterMessage>,
    /// Whether the tree is that of a dense max-cut, and has no LP.
    #[prost(bool, tag = "8")]
    pub is_max_cut: bool,
    /// The order of a symmetric model's tree, on which all workers must agree.
    #[prost(uint32, repeated, tag = "9")]
    pub usually_set: Vec<u32>,
    /// Whether the tree is that of the plain model, although the settings allow a rewrite.
    #[prost(bool, tag = "10")]
    pub is_plain: bool,
    #[prost(message, optional, tag = "11")]
    presolved: Option<PresolvedMessage>,
    #[prost(bool, tag = "12")]
    pub is_recast: bool,
    #[prost(double, optional, tag = "13")]
    pub objective_limit: Option<f64>,
}

/// One field of a [`RootSnapshot`], which is quick to read.
#[derive(Clone, PartialEq, Message)]
pub struct SnapshotBase {
    /// Whether the base model is the recast one.
    #[prost(bool, tag = "12")]
    pub is_recast: bool,
}

#[derive(Clone, PartialEq, Message)]
pub struct StepMessage {
    #[prost(message, repeated, tag = "1")]
    bounds: Vec<v1::BoundChange>,
    #[prost(fixed64, tag = "2")]
    fingerprint: u64,
    #[prost(message, repeated, tag = "3")]
    rows: Vec<v1::Cut>,
    #[prost(bool, tag = "4")]
    is_quick: bool,
    #[prost(bool, tag = "5")]
    is_heuristic: bool,
}

#[derive(Clone, PartialEq, Message)]
pub struct MasterMessage {
    #[prost(double, repeated, tag = "1")]
    floors: Vec<f64>,
    #[prost(message, repeated, tag = "2")]
    rows: Vec<v1::Cut>,
}

/// The root worker's LP, for its helpers.
#[derive(Clone, PartialEq, Message)]
pub struct RootLp {
    /// Its cuts are the LP's.
    #[prost(message, required, tag = "1")]
    pub snapshot: RootSnapshot,
    #[prost(message, repeated, tag = "2")]
    bounds: Vec<v1::BoundChange>,
    /// Carries the basis.
    #[prost(message, required, tag = "3")]
    node: v1::Node,
    /// Whether the root worker asks for a first basis.
    #[prost(bool, tag = "4")]
    pub is_unsolved: bool,
}

impl RootSnapshot {
    /// The way to a reduction, and then to an LP with `cuts`.
    pub fn new<'a>(reduction: &Reduction, cuts: impl Iterator<Item = &'a Rc<Cut>>) -> Self {
        Self {
            presolved: PresolvedMessage::of(reduction),
            cuts: cuts.map(cut_message).collect(),
            activity_bounds: reduction.formulation.activity_bounds.clone(),
            objective_limit: reduction.formulation.objective_limit,
            fingerprint: fingerprint(reduction.model()),
            is_plain: !reduction.formulation.is_rewritten(),
            ..Self::default()
        }
    }

    pub fn of_tree(search: &mut Search, master: Option<MasterRows>) -> Self {
        let order = search.symmetry().map(|it| TreeOrder::clone(&it.0.order)).unwrap_or_default();

        let master_message = |MasterRows { floors, rows }| MasterMessage {
            floors,
            rows: rows.iter().map(cut_message).collect(),
        };
        Self {
            orbitope: order.orbitope,
            usually_set: order.usually_set,
            master: master.map(master_message),
            ..Self::new(&search.reduction, search.state.pool.root_cuts().iter())
        }
    }

    /// The root worker's reduction, given its formulation.
    pub fn reduction(&self, mut reduction: Reduction) -> Option<Reduction> {
        for step in &self.steps {
            let (bounds, rows) = (parse_bounds(&step.bounds), parse_cuts(&step.rows)?);
            let StepMessage { is_quick, is_heuristic, fingerprint, .. } = *step;
            reduction.replay(&Step { bounds, rows }, is_quick, is_heuristic, fingerprint)?;
        }
        if let Some(presolved) = &self.presolved {
            reduction = presolved.parse(&reduction)?;
        }
        (fingerprint(reduction.model()) == self.fingerprint).then_some(reduction)
    }

    pub fn max_cut(is_recast: bool) -> Self {
        Self { is_max_cut: true, is_recast, ..Self::default() }
    }

    /// Gives a search of the rebuilt model the root's cuts and order, unless they are malformed.
    pub fn apply(&self, search: &mut Search) -> Option<()> {
        let (cuts, problem) = (parse_cuts(&self.cuts)?, &search.state.problem);
        let (orbitope, usually_set) = (self.orbitope.clone(), self.usually_set.clone());
        let fits = cuts.iter().all(|cut| cut.fits(problem.num_columns()));
        (fits && orbitope.as_ref().is_none_or(|orbitope| orbitope.fits(problem))).then_some(())?;
        search.adopt_root_cuts(cuts);
        search.symmetry()?.0.order = Rc::new(TreeOrder { orbitope, usually_set });
        Some(())
    }
}

impl MasterMessage {
    pub fn parse(&self) -> Option<MasterRows> {
        Some(MasterRows { floors: self.floors.clone(), rows: parse_cuts(&self.rows)? })
    }
}

impl RootLp {
    pub fn of(search: &mut Search) -> Self {
        let basis = search.state.lp.basis();
        Self {
            snapshot: RootSnapshot::new(&search.reduction, basis.cuts()),
            bounds: search.state.tightened_bounds().into_iter().map(bounds_message).collect(),
            node: pack_node(&Node::root(0.0, Some(basis)), &search.state),
            is_unsolved: false,
        }
    }

    pub fn first(search: &mut Search, is_solved: bool) -> Self {
        Self { is_unsolved: !is_solved, ..Self::of(search) }
    }

    /// Gives a search that follows the snapshot the bounds and the basis.
    pub fn apply(&self, state: &mut State) {
        state.adopt_bounds(&parse_bounds(&self.bounds));
        if let Some(basis) = unpack_node(&self.node, state).and_then(|node| node.basis) {
            state.lp.set_basis(&basis);
        }
    }
}
