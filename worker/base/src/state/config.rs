//! What a search is asked to do.

use std::{rc::Rc, time::Instant};

use coppice_model::{Goal, Method, Model, REFORMULATIONS, Selection, Settings};

use super::host::Host;
use crate::lp::Stop;

/// What to solve, and for whom.
#[derive(Clone)]
pub struct Config {
    pub host: Rc<dyn Host>,
    pub settings: Rc<Settings>,
    pub goal: Goal,
    pub options: RootOptions,
    pub presolve: bool,
    pub debug_solution: Option<Rc<Vec<f64>>>,
}

impl Config {
    /// The reformulations to use. Under `debug_solution`, none may remove a solution.
    pub fn reformulations(&self) -> Selection {
        let keeps_point = |name: &str| self.debug_solution.is_none() || name != "overlap";
        let allowed = |name: &&str| self.settings.reformulations.allows(name) && keeps_point(name);
        Selection::Only(REFORMULATIONS.iter().copied().filter(allowed).collect())
    }

    /// Whether the settings leave the root's course to us, and want no more than one optimum.
    pub fn allows_early_tree(&self) -> bool {
        let Settings { cuts, cut_rounds, node_limit, solutions, .. } = &*self.settings;
        *cuts == Selection::Default
            && cut_rounds.is_none()
            && node_limit.is_none()
            && solutions.is_none()
    }

    pub fn seed(&self) -> u64 {
        self.settings.seed.wrapping_mul(1009).wrapping_add(self.options.racing_index.into())
    }

    pub fn stop_flag(&self) -> Stop {
        self.host.stop_flag().clone()
    }

    /// The same for a model whose objective has been dropped.
    pub fn without_objective(self) -> Self {
        Self { goal: Goal::exact(&Model::default()), debug_solution: None, ..self }
    }

    /// The same with no presolve, rewrite, special algorithm or decomposition.
    pub fn plain(self) -> Self {
        let mut settings = Settings::clone(&self.settings);
        (settings.presolve, settings.structure, settings.method) =
            (false, false, Method::Extensive);
        Self { settings: Rc::new(settings), presolve: false, ..self }
    }
}

/// How one worker, or one sub-MIP, treats its root.
#[derive(Clone, Copy, Debug)]
pub struct RootOptions {
    /// 0 for the root worker, and from 1 on for those that race it. It varies the random choices.
    pub racing_index: u32,
    pub cut_rounds: u32,
    /// Whether to presolve again once enough columns are fixed.
    pub restarts: bool,
    /// How many searches lie above this one: 0 for the job's own.
    pub sub_mip_depth: u32,
    /// Whether the costly cut families wait until an early tree search has failed to close.
    pub early_tree: bool,
    /// Whether a verdict may rest on this search. A heuristic's needs no exact arithmetic.
    pub proves: bool,
    pub first_lp: FirstLp,
    /// The root ends where it stands after so much work.
    pub work_limit: u64,
}

/// How a search comes by the first basis of its LP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FirstLp {
    /// By the dual simplex method.
    Dual,
    /// If that is slow, it calls on the racing workers, or without any turns to the interior-point method.
    Leads,
    /// It gives up its own model when the root worker calls.
    Follows,
    /// It has been given one.
    Adopted,
    /// By the interior-point method, which has won before a restart.
    Interior,
}

impl RootOptions {
    /// Those of a job's own search.
    pub fn new(racing_index: u32, cut_rounds: u32) -> Self {
        let (restarts, early_tree, proves) = (true, false, true);
        let (sub_mip_depth, first_lp, work_limit) = (0, FirstLp::Dual, u64::MAX);
        Self {
            racing_index,
            cut_rounds,
            restarts,
            sub_mip_depth,
            early_tree,
            proves,
            first_lp,
            work_limit,
        }
    }

    /// Whether the job's tree will grow from this root.
    pub fn is_root_worker(&self) -> bool {
        self.sub_mip_depth + self.racing_index == 0
    }
}

/// When to stop and hand back the open nodes.
#[derive(Clone, Copy)]
pub struct Limits {
    pub until: Option<Instant>,
    pub nodes: u64,
    /// A limit on the total work.
    pub work: u64,
}

impl Limits {
    pub const NONE: Self = Self { until: None, nodes: u64::MAX, work: u64::MAX };

    pub fn nodes(nodes: u64) -> Self {
        Self { nodes, ..Self::NONE }
    }

    pub fn work(work: u64) -> Self {
        Self { work, ..Self::NONE }
    }

    /// The first node is evaluated however long it takes.
    pub fn are_reached(&self, nodes: u64, work: u64) -> bool {
        let is_late = || self.until.is_some_and(|until| Instant::now() >= until);
        nodes >= self.nodes || (nodes > 0 && (work >= self.work || is_late()))
    }
}
