//! One job on one worker: leases in, reports out.

use std::{
    cell::{Cell, OnceCell},
    rc::Rc,
    sync::Arc,
    time::{Duration, Instant},
};

use coppice_base::prelude::*;
use coppice_methods::{
    special::MaxCut,
    stochastic::{Master, Team, TwoStage},
};
use coppice_model::{Goal, Settings};
use coppice_plugins::{structures, unreduced};
use coppice_presolve::{Formulation, Reduction, add_hull, linearise, minimisation, normalise};
use coppice_proto::{
    Submission,
    v1::{self, lease},
};
use coppice_search::{Search, sub_mip};
use prost::Message;

use crate::{
    link::Link,
    max_cut,
    outbox::Outbox,
    signals::{Inbox, Signals},
    wire::{RootSnapshot, aborted, adopt, report, unpack_node},
};

/// About the work units that one core does in a second.
pub const WORK_PER_SECOND: f64 = 5e7;
/// Nearly every cut loop stalls before this.
const CUT_ROUNDS: u32 = 60;

pub struct Job {
    pub link: Rc<Link>,
    pub settings: Rc<Settings>,
    pub start: Option<Vec<Entry>>,
    pub debug_solution: Option<Rc<Vec<f64>>>,
    /// The scenarios of a two-stage program, which stay warm from lease to lease.
    team: OnceCell<Option<Rc<Team>>>,
    pub max_cut: OnceCell<Option<Rc<MaxCut>>>,
    /// The last reduction made here, whose presolves the root worker's may share.
    pub reduction: Option<Reduction>,
    /// The job's tree, with the snapshot that it follows.
    pub tree: Option<(Tree, Vec<u8>)>,
}

pub enum Tree {
    General(Box<Search>),
    MaxCut(Rc<MaxCut>),
}

impl Job {
    pub fn new(
        job: u64,
        submission: Submission,
        inbox: Arc<Inbox>,
        signals: Arc<Signals>,
        outbox: Outbox,
    ) -> Self {
        let Submission { model, mut settings, mut start, debug_solution, mut forbidden, .. } =
            submission;
        let (goal, check) = (Goal::new(&model, &settings), settings.check());
        let original = Rc::new(minimisation(model));
        let hull = add_hull(&original, &forbidden).inspect(|_| forbidden.clear());
        let base = match hull.or_else(|| (!original.is_linear()).then(|| Model::clone(&original))) {
            Some(model) => Rc::new(linearise(model)),
            None => original.clone(),
        };
        let (base, scaling) = normalise(base, check);
        if settings.solutions.is_some() || !forbidden.is_empty() {
            // All of these may remove solutions as long as one optimum is left.
            (settings.presolve, settings.structure, settings.symmetry) = (false, false, false);
        }
        start.iter_mut().flatten().for_each(|(column, value)| *value /= scaling.units[*column]);
        let debug_solution = debug_solution.map(|values| {
            let mut point = dense(&values, original.num_columns());
            scaling.scale(&mut point);
            Rc::new(point)
        });
        let (clock, leading) = (Cell::new((Instant::now(), 0.0)), Cell::new(None));
        let link = Rc::new(Link {
            job,
            original,
            base,
            goal: goal.scaled(scaling.objective),
            scaling,
            check,
            forbidden,
            listed: settings.solutions.map(|_| Default::default()),
            inbox,
            signals,
            outbox,
            clock,
            leading,
            helping: Cell::new(false),
            structures: Default::default(),
        });
        let (settings, (reduction, tree, team, max_cut)) = (Rc::new(settings), Default::default());
        Self { link, settings, start, debug_solution, reduction, tree, team, max_cut }
    }

    /// Does a lease. The caller fills in the answer's ids and time.
    pub fn work(&mut self, lease: v1::Lease, arrived: Instant) -> Result<v1::Report> {
        self.link.clock.set((arrived, lease.seconds_left));
        if let Some(incumbent) = lease.incumbent {
            self.link.inbox.note(incumbent);
        }
        self.extend_debug_solution();
        let report = match lease.task {
            Some(lease::Task::Root(root)) => self.root(lease.id, root),
            Some(lease::Task::Tree(tree)) => self.explore(tree),
            None => Err(fatal("the worker got a lease of an unknown kind")),
        };
        report.map(|report| self.link.send_off(report))
    }

    /// Gives the `debug_solution` values for the binaries that the base model has added.
    fn extend_debug_solution(&mut self) {
        let Some(debug_solution) = self.debug_solution.clone() else { return };
        if self.link.base.integer[debug_solution.len()..].contains(&true) {
            let mut model = Model::clone(&self.link.base);
            model.lower[..debug_solution.len()].copy_from_slice(&debug_solution);
            model.upper[..debug_solution.len()].copy_from_slice(&debug_solution);
            let outcome = sub_mip(&self.config(0), model, SubMip::Exact(f64::INFINITY), u64::MAX);
            let whole = outcome.ok().and_then(|mut it| it.solutions.pop());
            self.debug_solution = Some(whole.map_or(debug_solution, Rc::new));
        }
    }

    pub fn config(&self, racing_index: u32) -> Config {
        // Racing workers cut less, and so reach their heuristics and their tree sooner.
        let rounds = if racing_index == 0 { CUT_ROUNDS } else { 1 + 2 * racing_index.min(11) };
        let cut_rounds = self.settings.cut_rounds.unwrap_or(rounds);
        Config {
            host: self.link.clone(),
            settings: self.settings.clone(),
            goal: self.link.goal,
            options: RootOptions::new(racing_index, cut_rounds),
            presolve: self.settings.presolve,
            debug_solution: self.debug_solution.clone(),
        }
    }

    /// Set if the model is a two-stage program.
    pub fn team(&self) -> Option<Rc<Team>> {
        let (base, settings) = (&self.link.base, &self.settings);
        let find = || {
            let is_wanted = settings.structure || base.first_stage_columns > 0;
            let program = is_wanted.then(|| TwoStage::of(base)).flatten()?;
            // The methods for a selective structure are faster than a decomposition.
            let is_other =
                base.first_stage_columns == 0 && !structures::detect(base).names().is_empty();
            (!is_other).then(|| Rc::new(Team::new(program, self.config(0))))
        };
        self.team.get_or_init(find).clone()
    }

    fn explore(&mut self, mut order: v1::TreeTask) -> Result<v1::Report> {
        let mut limits = self.limits(&order);
        order.nodes.iter_mut().for_each(|node| node.bound *= self.link.scaling.objective);
        if let Some(snapshot) = order.preparation.take()
            && self.tree.as_ref().is_none_or(|(_, own)| *own != snapshot)
        {
            let decoded = RootSnapshot::decode(&snapshot[..]).map_err(|_| malformed())?;
            let tree = match decoded.is_max_cut {
                true => Tree::MaxCut(self.max_cut().ok_or_else(malformed)?),
                false => Tree::General(Box::new(self.follow(order.variant, &decoded)?)),
            };
            self.tree = Some((tree, snapshot));
        }
        let search = match &mut self.tree {
            Some((Tree::General(search), _)) => search,
            Some((Tree::MaxCut(tree), _)) => return max_cut::explore(tree, order, limits),
            None => return Err(fatal("the worker got nodes before their root")),
        };
        adopt(&mut search.state, &mut order);
        let nodes = order.nodes.iter().map(|node| unpack_node(node, &search.state));
        let nodes = nodes.collect::<Option<_>>().ok_or_else(|| fatal("a node is malformed"))?;
        let work_before = search.state.total_work();
        limits.work = limits.work.saturating_add(work_before);
        search.depth_first = order.depth_first;
        let outcome = search.explore(nodes, limits);
        let effort_seconds = (search.state.total_work() - work_before) as f64 / WORK_PER_SECOND;
        match outcome {
            Ok(open) => Ok(v1::Report { effort_seconds, ..report(search, &open) }),
            Err(abort) => aborted(abort, std::mem::take(&mut search.state.unreported)),
        }
    }

    /// What a lease may spend from now on.
    fn limits(&self, order: &v1::TreeTask) -> Limits {
        let (nodes, seconds) = (order.node_budget, order.budget_seconds);
        if self.settings.deterministic {
            return Limits { until: None, nodes, work: (seconds * WORK_PER_SECOND) as u64 };
        }
        let until =
            Instant::now().checked_add(Duration::try_from_secs_f64(seconds).unwrap_or_default());
        Limits { until, nodes, work: u64::MAX }
    }

    fn config_for(&self, racing_index: u32, snapshot: &RootSnapshot) -> Config {
        let config = self.config(racing_index);
        if snapshot.without_objective { config.without_objective() } else { config }
    }

    /// Rebuilds the root worker's prepared model and root LP.
    pub fn follow(&mut self, racing_index: u32, snapshot: &RootSnapshot) -> Result<Search> {
        let config = self.config_for(racing_index, snapshot);
        let mut search = match &snapshot.master {
            Some(rows) => {
                let master =
                    self.team().and_then(|team| Master::follow(&team, &config, &rows.parse()?));
                let (config, reduction) = master.ok_or_else(malformed)?;
                Search::new(reduction, &config)
            }
            None => Search::new(self.rebuild(snapshot)?, &config),
        };
        snapshot.apply(&mut search).ok_or_else(malformed)?;
        Ok(search)
    }

    pub fn rebuild(&mut self, snapshot: &RootSnapshot) -> Result<Reduction> {
        let mut base = self.link.base.clone();
        if snapshot.without_objective {
            (base, self.reduction) = (Rc::new(without_objective(&base)), None);
        }
        let RootSnapshot { activity_bounds: proven, is_plain, .. } = snapshot;
        let fits =
            |own: &Formulation| own.activity_bounds == *proven && own.is_rewritten() != *is_plain;
        let mut reduction = match self.reduction.take() {
            Some(own) if fits(&own.formulation) => own,
            _ if self.settings.structure && base.is_linear() && !is_plain => {
                let config = self.config_for(0, snapshot);
                let (found, methods) = (structures::detect(&base), config.reformulations());
                let formulation = Formulation::new(&base, &found, &methods, proven);
                Reduction::new(base, formulation)
            }
            _ => unreduced(base),
        };
        if !snapshot.steps().is_some_and(|steps| reduction.follow(&steps, self.link.seconds_left()))
            || fingerprint(reduction.model()) != snapshot.fingerprint
        {
            return Err(Abort::Mismatch);
        }
        self.reduction = (!snapshot.without_objective).then(|| reduction.clone());
        Ok(reduction)
    }
}

pub fn dense(values: &[(usize, f64)], columns: usize) -> Vec<f64> {
    let mut point = vec![0.0; columns];
    values.iter().for_each(|&(column, value)| point[column] = value);
    point
}

fn malformed() -> Abort {
    fatal("the preparation is malformed")
}
