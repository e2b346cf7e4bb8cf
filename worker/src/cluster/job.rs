//! One job on one worker: leases in, reports out.

use std::{
    cell::Cell,
    rc::Rc,
    sync::Arc,
    time::{Duration, Instant},
};

use coppice_model::{Model, Sense, Settings, check};
use coppice_proto::{
    Submission,
    v1::{self, fault::Kind, lease, worker_message},
};
use prost::Message;

use super::{
    Outbox,
    link::{Link, named_counts},
    signals::{Findings, Signals},
    thread::{fatal, fault},
};
use crate::{
    cuts::Cut,
    heuristics::complete_start,
    host::{Halt, Host},
    prepare::{Root, Task, without_objective},
    reduction::{Preparation, Reduction, fingerprint},
    search::{Budget, News, Node, RootLp, RootStyle, Search},
    structure::{Formulation, Structures},
};

/// About the work units that one core does in a second.
const WORK_PER_SECOND: f64 = 5e7;

pub struct Job {
    link: Rc<Link>,
    settings: Rc<Settings>,
    start: Option<Vec<(usize, f64)>>,
    witness: Option<Rc<Vec<f64>>>,
    /// The last reduction made here, whose presolves the leader's may share.
    reduction: Option<Reduction>,
    /// The search of the job's tree, with the preparation that it follows.
    search: Option<(Search, Vec<u8>)>,
}

impl Job {
    pub fn new(
        job: u64,
        submission: Submission,
        findings: Arc<Findings>,
        signals: Arc<Signals>,
        outbox: Outbox,
    ) -> Self {
        let Submission { mut model, settings, start, debug_solution, .. } = submission;
        let sign = model.sense.sign();
        model.cost.iter_mut().for_each(|cost| *cost *= sign);
        let (column_names, row_names) = Default::default();
        let (sense, offset) = (Sense::Minimize, sign * model.offset);
        let base = Rc::new(Model { sense, offset, column_names, row_names, ..model });
        let witness = debug_solution.map(|values| {
            let mut point = vec![0.0; base.num_columns()];
            values.into_iter().for_each(|(column, value)| point[column] = value);
            Rc::new(point)
        });
        let (clock, leading) = (Cell::new((Instant::now(), 0.0)), Cell::new(None));
        let link = Rc::new(Link {
            job,
            base,
            findings,
            signals,
            outbox,
            clock,
            leading,
            helping: Cell::new(false),
            structures: Default::default(),
        });
        Self { link, settings: Rc::new(settings), start, witness, reduction: None, search: None }
    }

    /// Does a lease. The caller fills in the answer's ids and time.
    pub fn work(&mut self, lease: v1::Lease, arrived: Instant) -> Result<v1::Report, v1::Fault> {
        self.link.clock.set((arrived, lease.seconds_left));
        if let Some(incumbent) = lease.incumbent {
            self.link.findings.improve(incumbent.objective, incumbent.values);
        }
        match lease.task {
            Some(lease::Task::Root(root)) => self.root(lease.id, root),
            Some(lease::Task::Tree(tree)) => self.tree(tree),
            None => Err(fatal("the worker got a lease of an unknown kind")),
        }
    }

    fn task(&self, variant: u32, skip_presolve: bool) -> Task {
        // Racers cut less, and so reach their heuristics and their tree sooner.
        let rounds = if variant == 0 { 60 } else { 3 + 2 * (variant - 1).min(10) };
        let cut_rounds = self.settings.cut_rounds.unwrap_or(rounds);
        Task {
            host: self.link.clone(),
            settings: self.settings.clone(),
            style: RootStyle { variant, cut_rounds, restarts: true, nesting: 0 },
            presolve: self.settings.presolve && !skip_presolve && self.witness.is_none(),
            witness: self.witness.clone(),
        }
    }

    fn root(&mut self, lease: u64, order: v1::RootTask) -> Result<v1::Report, v1::Fault> {
        if let Some(Err(violation)) = self.witness.as_ref().map(|it| check(&self.link.base, it)) {
            return Err(fatal(&format!("debug_solution is not feasible: {violation}")));
        }
        let leads = order.variant == 0;
        let task = self.task(order.variant, order.skip_presolve);
        let mut root = Root::new(Reduction::new(self.link.base.clone()));
        self.search = None;
        self.link.leading.set(leads.then_some(lease));
        let mut outcome = Ok(());
        if let Some(start) = self.start.take_if(|_| leads) {
            let started = Instant::now();
            outcome = complete_start(&task, &self.link.base, &start);
            root.news.submip_seconds += started.elapsed().as_secs_f64();
        }
        let outcome = outcome.and_then(|()| root.process(&task));
        self.link.leading.set(None);
        self.reduction = (!root.unbounded && root.is_formulated).then(|| root.reduction.clone());

        let mut summary = v1::RootOutcome {
            lp_bound: root.bounds.lp,
            root_bound: root.bounds.best,
            relaxation_unbounded: root.unbounded,
            structures: self.link.structures.borrow().clone(),
            ..Default::default()
        };
        let closed = |news: News, summary: v1::RootOutcome| {
            let nodes = news.nodes.max(1);
            v1::Report { nodes, root: Some(summary), ..plain_report(news) }
        };
        let (mut search, node) = match outcome {
            Ok(Some(open)) => open,
            Ok(None) => {
                let proven = root.news.dropped_bound.min(self.link.incumbent_value());
                summary.root_bound = proven;
                return Ok(closed(root.news, summary));
            }
            Err(halt) => return halted(halt, root.news),
        };
        if !leads {
            return match self.race(&mut search, node) {
                Ok(open) if open.is_empty() => Ok(closed(search.news, summary)),
                Ok(_) => Ok(plain_report(search.news)),
                Err(halt) => halted(halt, search.news),
            };
        }
        let open = match search.explore(vec![node], Budget { nodes: 1, ..Budget::UNLIMITED }) {
            Ok(open) => open,
            Err(halt) => return halted(halt, search.news),
        };
        let cuts = search.pool.root_cuts().iter().map(|cut| cut.message()).collect();
        let preparation =
            Preparation { without_objective: root.unbounded, ..search.reduction.preparation(cuts) };
        summary.preparation = preparation.encode_to_vec();
        summary.columns = search.problem.num_columns() as u32;
        let report = tree_report(&mut search, &open);
        self.search = Some((search, summary.preparation.clone()));
        Ok(v1::Report { nodes: 1, root: Some(summary), ..report })
    }

    /// Searches a tree of its own, and breaks off whenever the leader shows its LP.
    fn race(&mut self, search: &mut Search, root: Node) -> Result<Vec<Node>, Halt> {
        let (mut open, variant) = (vec![root], search.style.variant);
        loop {
            // The first racer never does: it finds the early solutions, and closes the easy models.
            self.link.helping.set(variant > 1);
            let outcome = search.explore(open, Budget::UNLIMITED);
            self.link.helping.set(false);
            open = outcome?;
            let Some(request) =
                self.link.findings.take_exchanges().pop().filter(|_| !open.is_empty())
            else {
                return Ok(open);
            };
            if variant > 1 {
                self.help(variant, &request.lp, &mut search.news)?;
            }
        }
    }

    /// Sends the leader cuts for its LP.
    fn help(&mut self, variant: u32, lp: &[u8], news: &mut News) -> Result<(), Halt> {
        let Ok(lp) = RootLp::decode(lp) else { return Ok(()) };
        // An LP that cannot be rebuilt here will be reported if the tree comes to need it.
        let Ok(mut search) = self.follow(variant, &lp.preparation) else { return Ok(()) };
        self.reduction = Some(search.reduction.clone());
        let (cuts, fingerprint) = (search.help(&lp)?, lp.preparation.fingerprint);
        news.submip_seconds += search.news.submip_seconds;
        let answer = v1::RootExchange { job: self.link.job, lp: Vec::new(), cuts, fingerprint };
        self.link.outbox.send(worker_message::Kind::RootExchange(answer));
        Ok(())
    }

    fn tree(&mut self, order: v1::TreeTask) -> Result<v1::Report, v1::Fault> {
        let budget = Duration::try_from_secs_f64(order.budget_seconds).unwrap_or_default();
        let until = Instant::now().checked_add(budget);
        if let Some(preparation) = order.preparation
            && self.search.as_ref().is_none_or(|(_, own)| *own != preparation)
        {
            let decoded = Preparation::decode(&preparation[..]).map_err(|_| malformed())?;
            self.search = Some((self.follow(order.variant, &decoded)?, preparation));
        }
        let Some((search, _)) = &mut self.search else {
            return Err(fatal("the worker got nodes before their root"));
        };
        let columns = search.problem.num_columns();
        for cut in order.cuts.into_iter().filter_map(|cut| Cut::parse(cut, columns)) {
            search.pool.insert(&Rc::new(cut));
        }
        search.adopt_bounds(&order.bounds);
        search.pseudocosts.absorb(&order.pseudocosts);
        let nodes =
            order.nodes.iter().map(|node| Node::unpack(node, &search.problem, &search.pool));
        let nodes = nodes.collect::<Option<_>>().ok_or_else(|| fatal("a node is malformed"))?;
        let work_before = search.total_work();
        let mut budget = Budget { until, nodes: order.node_budget, work: u64::MAX };
        if self.settings.deterministic {
            let work = work_before.saturating_add((order.budget_seconds * WORK_PER_SECOND) as u64);
            budget = Budget { until: None, work, ..budget };
        }
        search.depth_first = order.depth_first;
        match search.explore(nodes, budget) {
            Ok(open) => {
                let work = search.total_work().saturating_sub(work_before);
                let effort_seconds = work as f64 / WORK_PER_SECOND;
                Ok(v1::Report { effort_seconds, ..tree_report(search, &open) })
            }
            Err(halt) => halted(halt, std::mem::take(&mut search.news)),
        }
    }

    /// Rebuilds the leader's prepared model and root LP.
    fn follow(&mut self, variant: u32, preparation: &Preparation) -> Result<Search, v1::Fault> {
        let mut task = self.task(variant, false);
        let mut base = self.link.base.clone();
        if preparation.without_objective {
            (base, task.witness, self.reduction) = (Rc::new(without_objective(&base)), None, None);
        }
        let mut reduction = match self.reduction.take() {
            Some(own) if own.formulation.floors == preparation.floors => own,
            _ if self.settings.structure && base.cones.is_empty() => {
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
        let mut search = task.search(reduction);
        let columns = search.problem.num_columns();
        let cuts = preparation.cuts.iter().map(|cut| Cut::parse(cut.clone(), columns).map(Rc::new));
        search.adopt_root_cuts(cuts.collect::<Option<_>>().ok_or_else(malformed)?);
        Ok(search)
    }
}

fn malformed() -> v1::Fault {
    fatal("the preparation is malformed")
}

/// The answer to a lease whose search halted. Only a recalled root is stopped and still answered.
fn halted(halt: Halt, news: News) -> Result<v1::Report, v1::Fault> {
    match halt {
        Halt::Stopped => Ok(plain_report(news)),
        Halt::PresolveFault(cause) => Err(fault(Kind::Presolve, &cause)),
        Halt::Fatal(message) => Err(fatal(&message)),
    }
}

/// A report with counts alone.
fn plain_report(news: News) -> v1::Report {
    v1::Report {
        dropped_bound: news.dropped_bound,
        nodes: news.nodes,
        submip_seconds: news.submip_seconds,
        cuts_added: named_counts(&news.cuts_added),
        ..Default::default()
    }
}

/// A report with the open nodes, and all that the search has learnt since its last one.
fn tree_report(search: &mut Search, open: &[Node]) -> v1::Report {
    let news = std::mem::take(&mut search.news);
    tracing::trace!(
        nodes = search.serial,
        pivots = search.lp.pivots,
        rows = search.lp.num_rows(),
        propagation = search.domain.work,
        work = ?search.work,
        heuristics = ?search.schedule,
        "effort so far"
    );
    let bound = |&column: &usize| {
        let [lower, upper] = [0, 1].map(|side| search.global[side][column]);
        v1::BoundChange { column: column as u32, lower, upper }
    };
    let bases = open.iter().filter_map(|node| node.basis.as_ref());
    let mut useful_cuts: Vec<u64> = bases.flat_map(|it| &it.binding).map(|cut| cut.id).collect();
    useful_cuts.retain(|&id| search.pool.root_place(id).is_none());
    useful_cuts.sort_unstable();
    useful_cuts.dedup();
    let shared = news.new_cuts.iter().filter(|cut| useful_cuts.binary_search(&cut.id).is_ok());
    v1::Report {
        open: open.iter().map(|node| node.pack(&search.problem, &search.pool)).collect(),
        untouched: open.iter().filter(|node| node.parent_serial == 0).count() as u32,
        cuts: shared.map(|cut| cut.message()).collect(),
        useful_cuts,
        bounds: news.tightened.iter().map(bound).collect(),
        pseudocosts: search.pseudocosts.take_unsent(),
        ..plain_report(news)
    }
}
