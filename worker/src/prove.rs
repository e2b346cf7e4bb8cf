//! The leases of a job that writes a proof. The usual search only finds its solutions.

use std::{
    rc::Rc,
    sync::Arc,
    time::{Duration, Instant},
};

use coppice_base::prelude::*;
use coppice_methods::{
    proof::{self, Names, ProofHost, Prover, Solution, Statement, Visit},
    special::try_special,
};
use coppice_model::{Goal, ProofNumbers, Sense, Settings};
use coppice_proto::v1::{self, lease::Task, proof_part::Content, worker_message::Kind};
use coppice_search::{Root, complete_start};

use crate::{
    job::{Job, WORK_PER_SECOND},
    link::Link,
    wire::{counts_report, proof::*},
};

/// The root worker looks for solutions with at most this much work, and for this share of the time that is left.
const SEARCH_WORK: u64 = 400_000_000;
const SEARCH_SHARE: f64 = 0.25;

/// What a worker keeps of such a job.
pub struct Proving {
    numbers: ProofNumbers,
    names: Names,
    is_maximisation: bool,
    /// In the user's units.
    goal: Goal,
    notary: Option<Rc<Notary>>,
    /// With the snapshot that it follows.
    prover: Option<(Prover, Vec<u8>)>,
}

/// The host of both searches. It lets only those solutions count that hold exactly.
struct Notary {
    link: Rc<Link>,
    statement: Rc<Statement>,
    goal: Goal,
}

impl Proving {
    /// The model is as it was submitted.
    pub fn new(model: &Model, settings: &Settings) -> Option<Self> {
        Some(Self {
            numbers: settings.proof?,
            names: Names { columns: model.column_names.clone(), rows: model.row_names.clone() },
            is_maximisation: model.sense == Sense::Maximize,
            goal: Goal::new(model, settings),
            notary: None,
            prover: None,
        })
    }

    pub fn work(&mut self, job: &Job, lease: v1::Lease) -> Result<v1::Report> {
        let notary = self.notary.get_or_insert_with(|| {
            let statement = Statement::new(&job.link.original, self.is_maximisation, self.numbers);
            Rc::new(Notary {
                link: job.link.clone(),
                statement: Rc::new(statement),
                goal: self.goal,
            })
        });
        let notary = notary.clone();
        let prover = || {
            Prover::new(notary.statement.clone(), job.settings.seed, job.link.stop_flag().clone())
        };
        let mut order = match lease.task {
            Some(Task::Root(root)) if root.variant == 0 => {
                return self.lead_root(job, &notary, prover(), lease.seconds_left);
            }
            Some(Task::Root(root)) => {
                notary.find_solutions(job, root.variant, Limits::NONE)?;
                return Ok(counts_report(Unreported::default()));
            }
            Some(Task::Tree(order)) => order,
            None => return Err(fatal("the worker got a lease of an unknown kind")),
        };
        if let Some(snapshot) = order.preparation.take()
            && self.prover.as_ref().is_none_or(|(_, own)| *own != snapshot)
        {
            self.prover = prover().follow(&snapshot).map(|prover| (prover, snapshot));
        }
        let (prover, _) =
            self.prover.as_mut().ok_or_else(|| fatal("the root is missing or malformed"))?;
        let nodes = order.nodes.iter().map(|it| unpack_path(it, job.link.original.num_columns()));
        let nodes = nodes.collect::<Option<_>>().ok_or_else(|| fatal("a node is malformed"))?;
        let (mut limits, before) = (job.limits(&order), prover.work());
        limits.work = limits.work.saturating_add(before);
        let mut visit = Visit::new(&*notary, limits);
        let untouched = prover.explore(&mut visit, nodes)? as u32;
        let effort_seconds = (prover.work() - before) as f64 / WORK_PER_SECOND;
        Ok(v1::Report { untouched, effort_seconds, ..notary.report(visit) })
    }

    fn lead_root(
        &self,
        job: &Job,
        notary: &Rc<Notary>,
        prover: Prover,
        seconds_left: f64,
    ) -> Result<v1::Report> {
        let (text, constraints) =
            (notary.statement.text(&self.names).into(), notary.statement.counts[1].into());
        notary.send(Content::Statement(v1::ProofStatement {
            text,
            constraints,
            maximize: self.is_maximisation,
        }));
        let patience = Duration::try_from_secs_f64(SEARCH_SHARE * seconds_left).ok();
        let until = patience
            .and_then(|it| Instant::now().checked_add(it))
            .filter(|_| !job.settings.deterministic);
        let limits = Limits { until, ..Limits::work(SEARCH_WORK) };
        let mut visit = Visit::new(&**notary, Limits::NONE);
        let root = prover
            .prove_root(&mut visit, &job.settings, || notary.find_solutions(job, 0, limits))?;
        let (preparation, lp_bound, root_bound) = (root.snapshot, root.lp_bound, root.bound);
        let root =
            Some(v1::RootOutcome { preparation, lp_bound, root_bound, ..Default::default() });
        Ok(v1::Report { root, ..notary.report(visit) })
    }
}

impl Notary {
    fn send(&self, content: Content) {
        self.link
            .outbox
            .send(Kind::ProofPart(v1::ProofPart { job: self.link.job, content: Some(content) }));
    }

    fn report(&self, Visit { unreported, open, .. }: Visit) -> v1::Report {
        v1::Report {
            open: open.iter().map(pack_path).collect(),
            is_undecided: unreported.dropped_bound < self.enough(),
            ..counts_report(unreported)
        }
    }

    /// Its verdict counts for nothing, and so its trouble does not either.
    fn find_solutions(self: &Rc<Self>, job: &Job, racing_index: u32, limits: Limits) -> Result<()> {
        let mut config =
            Config { host: self.clone(), debug_solution: None, ..job.config(racing_index) };
        (config.options.work_limit, config.options.proves) = (limits.work, false);
        config.options.early_tree = racing_index == 0 && config.allows_early_tree();
        let (base, mut root) = (&self.link.base, Root::new(self.link.base.clone()));
        let mut search = || {
            if let Some(start) = job.start().filter(|_| racing_index == 0) {
                complete_start(&config, base, &start)?;
            }
            if !try_special(&config, base, &mut root)?
                && let Some((mut search, node)) = root.process(&config)?
            {
                search.explore(vec![node], limits)?;
            }
            Ok::<(), Abort>(())
        };
        _ = search();
        self.link.check_stop()
    }
}

impl Host for Notary {
    fn incumbent_value(&self) -> f64 {
        self.link.incumbent_value()
    }

    fn incumbent(&self) -> Option<Arc<Vec<f64>>> {
        self.link.incumbent()
    }

    fn submit(&self, point: Vec<f64>) {
        let point = self.link.frame.in_original(point);
        self.statement
            .solution_near(&point, self.stop_flag())
            .into_iter()
            .for_each(|it| self.offer(it));
    }

    fn stop_flag(&self) -> &Stop {
        self.link.stop_flag()
    }

    fn wants_nodes_back(&self) -> bool {
        self.link.wants_nodes_back()
    }
}

impl ProofHost for Notary {
    fn enough(&self) -> f64 {
        self.goal.enough(self.link.inbox.value())
    }

    fn offer(&self, Solution { value, text, point: values }: Solution) {
        let Link { job, original, check, inbox, outbox, .. } = &*self.link;
        if let Ok(objective) = check.run(original, &values)
            && inbox.improve(objective, values.clone())
        {
            self.send(Content::Solution(v1::ProofSolution {
                value: value.to_string(),
                text: text.into(),
            }));
            outbox.send(Kind::Solution(v1::Solution { job: *job, values, objective, limit: None }));
        }
    }

    fn deliver(&self, node: u64, lines: Vec<proof::Line>, steps: Vec<proof::Step>) {
        self.send(Content::Tree(tree_message(node, lines, steps)));
    }

    fn check_stop(&self) -> Result<()> {
        self.link.check_stop()
    }

    fn wants_nodes_back(&self) -> bool {
        self.link.wants_nodes_back()
    }
}
