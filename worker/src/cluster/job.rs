//! One job on one worker: leases in, reports out.

use std::{
    cell::{Cell, OnceCell},
    rc::Rc,
    sync::Arc,
    time::{Duration, Instant},
};

use coppice_model::{Goal, Model, Settings};
use coppice_proto::{
    Submission,
    v1::{self, fault::Kind, lease},
};
use prost::Message;

use super::{
    Outbox,
    link::Link,
    max_cut,
    signals::{Findings, Signals},
    thread::{fatal, fault},
};
use crate::{
    auxiliary::solve_exactly,
    cuts::Cut,
    host::{Halt, Host},
    lifting::{add_hull, linearise, minimisation},
    normalise::normalise,
    prepare::{Task, without_objective},
    reduction::{Preparation, Reduction, fingerprint},
    search::{Budget, News, Node, RootStyle, Search},
    special::MaxCut,
    stochastic::{Master, Team, TwoStage},
    structure::{Formulation, Structures},
};

/// About the work units that one core does in a second.
pub const WORK_PER_SECOND: f64 = 5e7;

pub struct Job {
    pub(super) link: Rc<Link>,
    pub(super) settings: Rc<Settings>,
    pub(super) start: Option<Vec<(usize, f64)>>,
    pub(super) witness: Option<Rc<Vec<f64>>>,
    /// The scenarios of a two-stage program, which stay warm from lease to lease.
    team: OnceCell<Option<Rc<Team>>>,
    pub(super) max_cut: OnceCell<Option<Rc<MaxCut>>>,
    /// The last reduction made here, whose presolves the leader's may share.
    pub(super) reduction: Option<Reduction>,
    /// The job's tree, with the preparation that it follows.
    pub(super) tree: Option<(Tree, Vec<u8>)>,
}

pub(super) enum Tree {
    General(Box<Search>),
    MaxCut(Rc<MaxCut>),
}

impl Job {
    pub fn new(
        job: u64,
        submission: Submission,
        findings: Arc<Findings>,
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
        let witness = debug_solution.map(|values| {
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
            findings,
            signals,
            outbox,
            clock,
            leading,
            helping: Cell::new(false),
            structures: Default::default(),
        });
        Self {
            link,
            settings: Rc::new(settings),
            start,
            witness,
            reduction: None,
            tree: None,
            team: OnceCell::new(),
            max_cut: OnceCell::new(),
        }
    }

    /// Does a lease. The caller fills in the answer's ids and time.
    pub fn work(&mut self, lease: v1::Lease, arrived: Instant) -> Result<v1::Report, v1::Fault> {
        self.link.clock.set((arrived, lease.seconds_left));
        if let Some(incumbent) = lease.incumbent {
            self.link.findings.note(incumbent);
        }
        self.lift_witness();
        let report = match lease.task {
            Some(lease::Task::Root(root)) => self.root(lease.id, root),
            Some(lease::Task::Tree(tree)) => self.explore(tree),
            None => Err(fatal("the worker got a lease of an unknown kind")),
        };
        report.map(|report| self.link.send_off(report))
    }

    /// Gives the `debug_solution` values for the binaries that the base model has added.
    fn lift_witness(&mut self) {
        let Some(witness) = self.witness.clone() else { return };
        if self.link.base.integer[witness.len()..].contains(&true) {
            let mut model = Model::clone(&self.link.base);
            model.lower[..witness.len()].copy_from_slice(&witness);
            model.upper[..witness.len()].copy_from_slice(&witness);
            let outcome = solve_exactly(&self.task(0, false), model, f64::INFINITY, u64::MAX);
            self.witness =
                Some(outcome.ok().and_then(|mut it| it.solutions.pop()).map_or(witness, Rc::new));
        }
    }

    pub(super) fn task(&self, variant: u32, is_plain: bool) -> Task {
        // Racers cut less, and so reach their heuristics and their tree sooner.
        let rounds = if variant == 0 { 60 } else { 3 + 2 * (variant - 1).min(10) };
        let cut_rounds = self.settings.cut_rounds.unwrap_or(rounds);
        let task = Task {
            host: self.link.clone(),
            settings: self.settings.clone(),
            goal: self.link.goal,
            style: RootStyle::new(variant, cut_rounds),
            presolve: self.settings.presolve,
            witness: self.witness.clone(),
        };
        if is_plain { task.plain() } else { task }
    }

    /// Set if the model is a two-stage program.
    pub(super) fn team(&self) -> Option<Rc<Team>> {
        let (base, settings) = (&self.link.base, &self.settings);
        let find = || {
            let is_wanted = settings.structure || base.first_stage_columns > 0;
            let program = is_wanted.then(|| TwoStage::of(base)).flatten()?;
            // The methods for a selective structure are faster than a decomposition.
            let is_other =
                base.first_stage_columns == 0 && !Structures::detect(base).names().is_empty();
            (!is_other).then(|| Rc::new(Team::new(program, self.task(0, false))))
        };
        self.team.get_or_init(find).clone()
    }

    fn explore(&mut self, mut order: v1::TreeTask) -> Result<v1::Report, v1::Fault> {
        let mut budget = self.budget(&order);
        order.nodes.iter_mut().for_each(|node| node.bound *= self.link.scaling.objective);
        if let Some(preparation) = order.preparation.take()
            && self.tree.as_ref().is_none_or(|(_, own)| *own != preparation)
        {
            let decoded = Preparation::decode(&preparation[..]).map_err(|_| malformed())?;
            let tree = match decoded.is_max_cut {
                true => Tree::MaxCut(self.max_cut().ok_or_else(malformed)?),
                false => Tree::General(Box::new(self.follow(order.variant, &decoded)?)),
            };
            self.tree = Some((tree, preparation));
        }
        let search = match &mut self.tree {
            Some((Tree::General(search), _)) => search,
            Some((Tree::MaxCut(tree), _)) => return max_cut::explore(tree, order, budget),
            None => return Err(fatal("the worker got nodes before their root")),
        };
        search.adopt(&mut order);
        let nodes =
            order.nodes.iter().map(|node| Node::unpack(node, &search.problem, &search.pool));
        let nodes = nodes.collect::<Option<_>>().ok_or_else(|| fatal("a node is malformed"))?;
        let work_before = search.total_work();
        budget.work = budget.work.saturating_add(work_before);
        search.depth_first = order.depth_first;
        match search.explore(nodes, budget) {
            Ok(open) => {
                let work = search.total_work().saturating_sub(work_before);
                let effort_seconds = work as f64 / WORK_PER_SECOND;
                Ok(v1::Report { effort_seconds, ..search.report(&open) })
            }
            Err(halt) => halted(halt, std::mem::take(&mut search.news)),
        }
    }

    /// What a lease may spend from now on.
    fn budget(&self, order: &v1::TreeTask) -> Budget {
        let (nodes, seconds) = (order.node_budget, order.budget_seconds);
        if self.settings.deterministic {
            return Budget { until: None, nodes, work: (seconds * WORK_PER_SECOND) as u64 };
        }
        let until =
            Instant::now().checked_add(Duration::try_from_secs_f64(seconds).unwrap_or_default());
        Budget { until, nodes, work: u64::MAX }
    }

    fn task_for(&self, variant: u32, preparation: &Preparation) -> Task {
        let task = self.task(variant, false);
        if preparation.without_objective { task.without_objective() } else { task }
    }

    /// Rebuilds the leader's prepared model and root LP.
    pub(super) fn follow(
        &mut self,
        variant: u32,
        preparation: &Preparation,
    ) -> Result<Search, v1::Fault> {
        let task = self.task_for(variant, preparation);
        let mut search = match &preparation.master {
            Some(rows) => {
                let master = self.team().and_then(|team| Master::follow(&team, &task, rows));
                let (task, reduction) = master.ok_or_else(malformed)?;
                task.search(reduction)
            }
            None => task.search(self.rebuild(preparation)?),
        };
        let columns = search.problem.num_columns();
        let cuts = preparation.cuts.iter().map(|cut| Cut::parse(cut.clone(), columns).map(Rc::new));
        search.adopt_root_cuts(cuts.collect::<Option<_>>().ok_or_else(malformed)?);
        search.orbitope.clone_from(&preparation.orbitope);
        search.usually_set.clone_from(&preparation.usually_set);
        let fits = search.orbitope.as_ref().is_none_or(|orbitope| orbitope.fits(&search.problem));
        if fits { Ok(search) } else { Err(malformed()) }
    }

    pub(super) fn rebuild(&mut self, preparation: &Preparation) -> Result<Reduction, v1::Fault> {
        let mut base = self.link.base.clone();
        if preparation.without_objective {
            (base, self.reduction) = (Rc::new(without_objective(&base)), None);
        }
        let mut reduction = match self.reduction.take() {
            Some(own)
                if own.formulation.floors == preparation.floors
                    && own.formulation.is_rewritten != preparation.is_plain =>
            {
                own
            }
            _ if self.settings.structure && base.is_linear() && !preparation.is_plain => {
                let task = self.task_for(0, preparation);
                let (found, methods) = (Structures::detect(&base), task.reformulations());
                let formulation = Formulation::new(&base, &found, &methods, &preparation.floors);
                Reduction::formulated(base, formulation)
            }
            _ => Reduction::new(base),
        };
        if !reduction.follow(&preparation.steps, self.link.seconds_left())
            || fingerprint(reduction.model()) != preparation.fingerprint
        {
            return Err(fault(Kind::Mismatch, "presolve gave another model than the leader's"));
        }
        self.reduction = (!preparation.without_objective).then(|| reduction.clone());
        Ok(reduction)
    }
}

pub fn dense(values: &[(usize, f64)], columns: usize) -> Vec<f64> {
    let mut point = vec![0.0; columns];
    values.iter().for_each(|&(column, value)| point[column] = value);
    point
}

fn malformed() -> v1::Fault {
    fatal("the preparation is malformed")
}

/// The answer to a lease whose search halted. Only a recalled root is stopped and still answered.
pub fn halted(halt: Halt, news: News) -> Result<v1::Report, v1::Fault> {
    match halt {
        Halt::Stopped => Ok(news.report()),
        Halt::Trouble(cause) => Err(fault(Kind::Presolve, &cause)),
        Halt::Unbounded => Err(fault(Kind::Unbounded, "the objective has no limit")),
        Halt::Fatal(message) => Err(fatal(&message)),
    }
}
