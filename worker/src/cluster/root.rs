//! The lease of a job's root: leading it, or racing and helping its leader.

use std::time::Instant;

use coppice_model::Method;
use coppice_proto::v1;
use prost::Message;

use super::{
    job::{Job, Tree, WORK_PER_SECOND, dense, halted},
    thread::fatal,
};
use crate::{
    heuristics::complete_start,
    host::{Halt, Host},
    linear,
    prepare::{Root, Task},
    reduction::{Preparation, Reduction, Step},
    search::{Budget, News, Node, RootLp, Search},
    special,
    stochastic::{self, MasterRows, Outcome},
};

/// A search that has got past its root.
struct Grown {
    search: Search,
    open: Vec<Node>,
    master: Option<MasterRows>,
}

impl Job {
    pub(super) fn root(
        &mut self,
        lease: u64,
        order: v1::RootTask,
    ) -> Result<v1::Report, v1::Fault> {
        let witness = self.witness.as_ref().map(|point| self.link.in_original(point.to_vec()));
        if let Some(Err(violation)) =
            witness.map(|it| self.link.check.run(&self.link.original, &it))
        {
            return Err(fatal(&format!("debug_solution is not feasible: {violation}")));
        }
        let leads = order.variant == 0;
        if self.link.original.is_lp()
            && self.settings.method == Method::Auto
            && self.witness.is_none()
        {
            // A racer would end the job without the duals.
            let report = if leads {
                linear::solve(&self.task(0, false), &self.link.base)
            } else {
                Some(News::default().report())
            };
            if let Some(report) = report {
                return Ok(report);
            }
        }
        if let Some(tree) = self.max_cut().filter(|_| !order.skip_presolve) {
            return self.max_cut_root(&tree, leads).or_else(|halt| halted(halt, News::default()));
        }
        let mut root = Root::default();
        self.tree = None;
        self.link.leading.set(leads.then_some(lease));
        let outcome = self.grow(order, &mut root);
        self.link.leading.set(None);
        let mut summary = v1::RootOutcome {
            lp_bound: root.bounds.lp,
            root_bound: root.bounds.best,
            relaxation_unbounded: root.unbounded,
            structures: self.link.structures.borrow().clone(),
            ..Default::default()
        };
        let Grown { mut search, open, master } = match outcome {
            Ok(Some(grown)) => grown,
            Ok(None) => {
                let nodes = root.news.nodes.max(1);
                if nodes == 1 {
                    summary.root_bound = root.news.dropped_bound.min(self.link.incumbent_value());
                }
                return Ok(v1::Report { nodes, root: Some(summary), ..root.news.report() });
            }
            Err(halt) => return halted(halt, root.news),
        };
        let preparation =
            Preparation { without_objective: root.unbounded, master, ..search.preparation() };
        summary.preparation = preparation.encode_to_vec();
        summary.fingerprint = preparation.fingerprint;
        summary.columns = search.problem.num_columns() as u32;
        let mut report = search.report(&open);
        if !leads {
            report.cuts.extend(preparation.cuts);
        }
        report.effort_seconds = (root.work + search.total_work()) as f64 / WORK_PER_SECOND;
        self.tree = Some((Tree::General(Box::new(search)), summary.preparation.clone()));
        Ok(v1::Report { nodes: report.nodes.max(1), root: Some(summary), ..report })
    }

    /// Returns `None` if the root settles the model.
    fn grow(&mut self, order: v1::RootTask, root: &mut Root) -> Result<Option<Grown>, Halt> {
        let (mut task, leads) = (self.task(order.variant, order.skip_presolve), order.variant == 0);
        if order.restart.is_none() && special::settle(&task, &self.link.base, root)? {
            return Ok(None);
        }
        let proven = root.bounds.best;
        match self.decompose(&order, &task, root)? {
            Outcome::Unsuitable => {}
            Outcome::Closed => return Ok(None),
            Outcome::Open(search, open, rows) => {
                return Ok(Some(Grown { search: *search, open, master: Some(rows) }));
            }
        }
        if let Some(start) = self.start.take_if(|_| leads && order.restart.is_none()) {
            let started = Instant::now();
            complete_start(&task, &self.link.base, &start)?;
            root.news.submip_seconds += started.elapsed().as_secs_f64();
        }
        let restart = order.restart.and_then(|restart| self.restart(restart));
        let (reduction, step) = restart.map_or_else(
            || (Reduction::new(self.link.base.clone()), None),
            |it| (it.0, Some(it.1)),
        );
        *root = Root { news: std::mem::take(&mut root.news), ..Root::new(reduction) };
        root.bounds.best = proven;
        task.style.tries_tree = leads && step.is_none() && task.allows_trial();
        let outcome = match step {
            Some(step) => root.resume(&task, step),
            None => root.process(&task),
        };
        self.link.leading.set(None);
        self.reduction = (!root.unbounded && root.is_formulated).then(|| root.reduction.clone());
        let Some((mut search, node)) = outcome? else { return Ok(None) };
        let open = match leads {
            true => search.explore(vec![node], Budget { nodes: 1, ..Budget::UNLIMITED }),
            false => self.race(&mut search, node),
        };
        let open = open.inspect_err(|_| root.news = std::mem::take(&mut search.news))?;
        Ok(Some(Grown { search, open, master: None }))
    }

    /// Leads the root of a two-stage program, or serves its leader.
    fn decompose(
        &self,
        order: &v1::RootTask,
        task: &Task,
        root: &mut Root,
    ) -> Result<Outcome, Halt> {
        let Some(team) = self.team() else { return Ok(Outcome::Unsuitable) };
        self.link.also_recognised("two_stage");
        let is_ruled_out = order.skip_presolve || order.restart.is_some() || self.witness.is_some();
        if is_ruled_out || team.program.method(self.settings.method) == Method::Extensive {
            Ok(Outcome::Unsuitable)
        } else if order.variant == 0 {
            let start = self.start.as_ref().map(|start| dense(start, self.link.base.num_columns()));
            stochastic::lead(&team, task, start.as_deref(), root)
        } else {
            team.serve(order.variant).map(|()| Outcome::Unsuitable)
        }
    }

    /// The earlier tree's reduction and the step from there, if they can be rebuilt here.
    fn restart(&mut self, restart: v1::Restart) -> Option<(Reduction, Step)> {
        let preparation = Preparation::decode(&restart.preparation[..]).ok()?;
        let reduction = self.rebuild(&preparation).ok()?;
        let step = Step { bounds: restart.bounds, rows: preparation.cuts, ..Step::default() };
        (!preparation.without_objective && step.fits(reduction.model()))
            .then_some((reduction, step))
    }

    /// Searches a tree of its own until it is recalled, and breaks off whenever the leader shows its LP.
    fn race(&mut self, search: &mut Search, root: Node) -> Result<Vec<Node>, Halt> {
        let (mut open, variant) = (vec![root], search.style.variant);
        self.link.signals.leave_root();
        loop {
            // The first racer never does: it finds the early solutions, and closes the easy models.
            self.link.helping.set(variant > 1);
            let outcome = search.explore(open, Budget::UNLIMITED);
            self.link.helping.set(false);
            open = outcome?;
            let goes_on = !open.is_empty() && !self.link.wants_nodes_back();
            match self.link.findings.take_exchanges().pop().filter(|_| goes_on) {
                Some(request) => self.help(variant, &request.lp, &mut search.news)?,
                None => return Ok(open),
            }
        }
    }

    /// Sends the leader cuts and pseudocosts for its LP.
    fn help(&mut self, variant: u32, lp: &[u8], news: &mut News) -> Result<(), Halt> {
        let Ok(lp) = RootLp::decode(lp) else { return Ok(()) };
        // An LP that cannot be rebuilt here will be reported if the tree comes to need it.
        let Ok(mut search) = self.follow(variant, &lp.preparation) else { return Ok(()) };
        let (cuts, fingerprint) = (search.help(&lp)?, lp.preparation.fingerprint);
        news.submip_seconds += search.news.submip_seconds;
        let pseudocosts = search.pseudocosts.take_unsent();
        self.link.tell_team(v1::RootExchange {
            cuts,
            fingerprint,
            pseudocosts,
            ..Default::default()
        });
        Ok(())
    }
}
