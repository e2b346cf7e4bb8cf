//! One job on one worker: leases in, reports out.

use std::{
    cell::{Cell, OnceCell},
    rc::Rc,
    sync::Arc,
    time::{Duration, Instant},
};

use coppice_base::prelude::*;
use coppice_methods::{
    count::Counter,
    recast,
    special::MaxCut,
    stochastic::{Master, Team, two_stages},
};
use coppice_model::{Goal, Method, Settings};
use coppice_plugins::unreduced;
use coppice_presolve::{Formulation, Presolved, Reduction, minimisation};
use coppice_proto::{
    Submission,
    v1::{self, lease},
};
use coppice_search::{Detected, Search, sub_mip};
use prost::Message;

use crate::{
    frame::Frame,
    link::{Link, Speaker},
    max_cut,
    outbox::Outbox,
    prove::Proving,
    signals::{Inbox, Signals},
    wire::{RootSnapshot, SnapshotBase, aborted, adopt, report, unpack_node},
};

/// About the work units that one core does in a second.
pub const WORK_PER_SECOND: f64 = 5e7;
/// Nearly every cut loop stalls before this.
const CUT_ROUNDS: u32 = 60;

pub struct Job {
    /// One of the next two.
    pub link: Rc<Link>,
    plain: Rc<Link>,
    /// Once it has been looked for, that of the recast model, if there is one.
    recast: Option<Option<Rc<Link>>>,
    pub settings: Rc<Settings>,
    /// This and the next are in terms of the scaled model.
    pub start: Option<Vec<Entry>>,
    pub debug_solution: Option<Rc<Vec<f64>>>,
    /// The scenarios of a two-stage program, which stay warm from lease to lease.
    team: OnceCell<Option<Rc<Team>>>,
    pub max_cut: OnceCell<Option<Rc<MaxCut>>>,
    pub counter: Option<Rc<Counter>>,
    proving: Option<Proving>,
    /// The last reduction made here, whose formulation the root worker's may share.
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
        let proving = Proving::new(&model, &settings);
        let original = shared(minimisation(model));
        let frame = Frame::new(&original, &mut forbidden, check);
        let scaling = &frame.scaling;
        if settings.solutions.is_some() || !forbidden.is_empty() {
            // All of these may remove solutions as long as one optimum is left.
            (settings.presolve, settings.structure, settings.symmetry) = (false, false, false);
        }
        if settings.has_callbacks() {
            // A linear model gets a presolve that keeps every solution.
            settings.presolve &= frame.scaled.is_linear();
            (settings.structure, settings.symmetry) = (false, false);
            settings.method = Method::Extensive;
        }
        let settings = Rc::new(settings);
        start.iter_mut().flatten().for_each(|(column, value)| *value /= scaling.units[*column]);
        let debug_solution = debug_solution.map(|values| {
            let mut point = dense(&values, original.num_columns());
            scaling.scale(&mut point);
            Rc::new(point)
        });
        let link = Rc::new(Link {
            job,
            original,
            base: frame.scaled.clone(),
            goal: goal.scaled(scaling.objective),
            frame,
            settings: settings.clone(),
            check,
            forbidden,
            listed: settings.solutions.map(|_| Default::default()),
            inbox,
            signals,
            outbox,
            speaker: Cell::new(Speaker::Silent),
            helping: Cell::new(false),
            structures: Default::default(),
        });
        let plain = link.clone();
        let (recast, reduction, tree, team, max_cut, counter) = Default::default();
        Self {
            link,
            plain,
            recast,
            settings,
            start,
            debug_solution,
            reduction,
            tree,
            team,
            max_cut,
            counter,
            proving,
        }
    }

    /// Does a lease. The caller fills in the answer's ids and time.
    pub fn work(&mut self, mut lease: v1::Lease) -> Result<v1::Report> {
        if let Some(task) = lease.task.take_if(|_| self.settings.count) {
            return self.count(task);
        } else if let Some(incumbent) = lease.incumbent.take() {
            self.link.inbox.note(incumbent);
        }
        if let Some(mut proving) = self.proving.take() {
            let report = proving.work(self, lease);
            self.proving = Some(proving);
            return report.or_else(|abort| aborted(abort, Unreported::default()));
        }
        self.extend_debug_solution();
        if let Err(abort) = self.choose_base(lease.task.as_ref()) {
            return aborted(abort, Unreported::default());
        }
        let report = match lease.task {
            Some(lease::Task::Root(root)) => self.root(lease.id, root),
            Some(lease::Task::Tree(tree)) => self.explore(tree),
            None => Err(fatal("the worker got a lease of an unknown kind")),
        };
        self.link.speaker.set(Speaker::Silent);
        if self.link.frame.is_lost.get() && report.is_ok() {
            return Err(Abort::Trouble(
                "a solution of the recast model is none of the model".into(),
            ));
        }
        if self.settings.has_callbacks() && report == Err(Abort::Unbounded) {
            return Err(fatal(
                "the model is unbounded without the callbacks' rows: give its variables bounds",
            ));
        }
        report.map(|report| self.link.send_off(report))
    }

    /// A new root takes the recast model if there is one, and all else takes that of its root.
    fn choose_base(&mut self, task: Option<&lease::Task>) -> Result<()> {
        let is_recast = |bytes: &[u8]| SnapshotBase::decode(bytes).is_ok_and(|it| it.is_recast);
        let wants_recast = match task {
            Some(lease::Task::Root(root)) => match &root.restart {
                Some(restart) => is_recast(&restart.preparation),
                None => !root.skip_presolve,
            },
            Some(lease::Task::Tree(v1::TreeTask { preparation: Some(it), .. })) => is_recast(it),
            _ => return Ok(()),
        };
        if wants_recast && self.recast.is_none() {
            let found = recast(&self.config(0), &self.plain.base)?;
            self.recast = Some(found.map(|Presolved { model, postsolve, .. }| {
                let frame =
                    Frame { way_back: Some(Rc::new(postsolve)), ..self.plain.frame.clone() };
                Rc::new(Link { base: shared(model), frame, ..Link::clone(&self.plain) })
            }));
        }
        let link = self.recast.iter().flatten().find(|_| wants_recast).unwrap_or(&self.plain);
        if !Rc::ptr_eq(link, &self.link) {
            self.link = link.clone();
            (self.reduction, self.tree, self.team, self.max_cut) = Default::default();
        }
        Ok(())
    }

    /// The start's values of the base model's columns.
    pub fn start(&self) -> Option<Vec<Entry>> {
        let mut point = vec![f64::NAN; self.plain.base.num_columns()];
        self.start.as_ref()?.iter().for_each(|&(column, value)| point[column] = value);
        let values = self.link.frame.crush(point).into_iter().enumerate();
        Some(values.filter(|it| !it.1.is_nan()).collect())
    }

    /// Gives the `debug_solution` values for the binaries that the base model has added.
    fn extend_debug_solution(&mut self) {
        let Some(debug_solution) = self.debug_solution.clone() else { return };
        if self.plain.base.integer[debug_solution.len()..].contains(&true) {
            let mut model = Model::clone(&self.plain.base);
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
        let crushed = |point: &Rc<Vec<f64>>| match self.link.frame.is_recast() {
            true => Rc::new(self.link.frame.crush(point.to_vec())),
            false => point.clone(),
        };
        Config {
            host: self.link.clone(),
            settings: self.settings.clone(),
            goal: self.link.goal,
            options: RootOptions::new(racing_index, cut_rounds),
            presolve: self.settings.presolve,
            debug_solution: self.debug_solution.as_ref().map(crushed),
        }
    }

    /// Set if the model is a two-stage program.
    pub fn team(&self) -> Option<Rc<Team>> {
        let find = || {
            let program = two_stages(&self.settings, &self.link.base)?;
            Some(Rc::new(Team::new(program, self.config(0))))
        };
        self.team.get_or_init(find).clone()
    }

    fn explore(&mut self, mut order: v1::TreeTask) -> Result<v1::Report> {
        let mut limits = self.limits(&order);
        order.nodes.iter_mut().for_each(|node| node.bound *= self.link.frame.scaling.objective);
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
    pub fn limits(&self, order: &v1::TreeTask) -> Limits {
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
            (base, self.reduction) = (Arc::new(without_objective(&base)), None);
        }
        let RootSnapshot { activity_bounds: proven, objective_limit, is_plain, .. } = snapshot;
        let fits = |own: &Formulation| {
            own.activity_bounds == *proven
                && own.objective_limit == *objective_limit
                && own.is_rewritten() != *is_plain
        };
        let unreduced = match self.reduction.take() {
            Some(own) if fits(&own.formulation) => own.without_steps(),
            _ if self.settings.structure && !is_plain => Detected::new(base, *objective_limit)
                .rewritten(&self.config_for(0, snapshot), proven),
            _ => unreduced(base),
        };
        let reduction = snapshot.reduction(unreduced).ok_or(Abort::Mismatch)?;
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
