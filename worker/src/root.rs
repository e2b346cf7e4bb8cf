//! The lease of a job's root: leading it, or racing and helping the worker that does.

use std::time::{Duration, Instant};

use coppice_base::prelude::*;
use coppice_methods::{
    convex,
    linear::{self, SolvedLp},
    special,
    stochastic::{self, MasterRows, Outcome},
};
use coppice_model::Method;
use coppice_plugins::unreduced;
use coppice_presolve::{Reduction, Step};
use coppice_proto::v1;
use coppice_search::{Help, Opened, Pause, Root, RootBounds, Search, complete_start};
use prost::Message;

use crate::{job::*, link::Speaker, wire::*};

/// A racing worker tells its bound each time that its tree has had this much work.
const RACE_STAGE: u64 = 25_000_000;

/// How often a worker that waits for the presolved model looks whether it is still wanted.
const GLANCE: Duration = Duration::from_millis(5);

/// A search that has got past its root.
struct Grown {
    search: Search,
    open: Vec<Node>,
    master: Option<MasterRows>,
}

impl Job {
    pub fn root(&mut self, lease: u64, order: v1::RootTask) -> Result<v1::Report> {
        let (link, leads) = (self.link.clone(), order.variant == 0);
        let known =
            self.debug_solution.as_ref().map(|point| link.frame.in_original(point.to_vec()));
        if let Some(Err(violation)) = known.as_ref().map(|it| link.check.run(&link.original, it)) {
            return Err(fatal(&format!("debug_solution is not feasible: {violation}")));
        }
        if leads {
            link.speaker.set(Speaker::Leading(lease));
        } else {
            link.exchange(v1::RootExchange { is_greeting: true, ..Default::default() });
            // Settings that steer the root are to show in the bound.
            if self.config(0).allows_early_tree() {
                link.speaker.set(Speaker::Racing(lease));
            }
        }
        if link.frame.is_recast() && !link.base.is_linear() {
            link.presolved(&link.base);
        }
        if link.original.is_lp() && self.settings.method == Method::Auto && known.is_none() {
            if let Some(solved) = linear::solve(&self.config(order.variant), &link.base) {
                return Ok(lp_report(solved, link.incumbent_value()));
            } else if !leads {
                // Its tree would end the job without the duals.
                return Ok(counts_report(Unreported::default()));
            }
        }
        if convex::suits(&self.settings, &link.base) && !link.frame.is_recast() && known.is_none() {
            if !leads {
                return Ok(counts_report(Unreported::default()));
            } else if let Some(solved) = convex::solve(&self.config(0), &link.base) {
                return Ok(lp_report(solved, link.incumbent_value()));
            }
        }
        if let Some(tree) = self.max_cut().filter(|_| !order.skip_presolve) {
            return self
                .max_cut_root(&tree, leads)
                .or_else(|it| aborted(it, Unreported::default()));
        }
        let mut root = Root::default();
        self.tree = None;
        let outcome = self.grow(order, &mut root);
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
                let report = counts_report(root.unreported);
                if report.nodes <= 1 {
                    summary.root_bound = report.dropped_bound.min(link.incumbent_value());
                }
                return Ok(v1::Report {
                    nodes: report.nodes.max(1),
                    root: Some(summary),
                    ..report
                });
            }
            Err(abort) => return aborted(abort, root.unreported),
        };
        let mut snapshot = RootSnapshot::of_tree(&mut search, master);
        (snapshot.without_objective, snapshot.is_recast) = (root.unbounded, link.frame.is_recast());
        summary.preparation = snapshot.encode_to_vec();
        summary.fingerprint = snapshot.fingerprint;
        summary.columns = search.state.problem.num_columns() as u32;
        let mut report = report(&mut search, &open);
        if !leads {
            report.cuts.extend(snapshot.cuts);
        }
        report.effort_seconds = (root.work + search.state.total_work()) as f64 / WORK_PER_SECOND;
        self.tree = Some((Tree::General(Box::new(search)), summary.preparation.clone()));
        Ok(v1::Report { nodes: report.nodes.max(1), root: Some(summary), ..report })
    }

    /// Returns `None` if the root settles the model.
    fn grow(&mut self, order: v1::RootTask, root: &mut Root) -> Result<Option<Grown>> {
        let (config, leads) = (self.config(order.variant), order.variant == 0);
        let mut config = if order.skip_presolve { config.plain() } else { config };
        if let Some(search) = self.take_over(&order.last_lp) {
            root.helpers = Some(self.link.clone());
            let opened = root.adopt(search);
            return self.branch(opened, true, root);
        }
        if order.restart.is_none() && special::try_special(&config, &self.link.base, root)? {
            return Ok(None);
        }
        let proven = root.bounds.best;
        match self.decompose(&order, &config, root)? {
            Outcome::Unsuitable => {}
            Outcome::Closed => return Ok(None),
            Outcome::Open(search, open, rows) => {
                return Ok(Some(Grown { search: *search, open, master: Some(rows) }));
            }
        }
        if let Some(start) = self.start().filter(|_| leads && order.restart.is_none()) {
            self.start = None;
            let started = Instant::now();
            complete_start(&config, &self.link.base, &start)?;
            root.unreported.submip_seconds += started.elapsed().as_secs_f64();
        }
        let (earlier, step) = order.restart.and_then(|restart| self.restart(restart)).unzip();
        root.reduction = earlier.unwrap_or_else(|| unreduced(self.link.base.clone()));
        root.bounds = RootBounds { best: proven, ..RootBounds::default() };
        root.helpers = leads.then(|| self.link.clone() as _);
        config.options.early_tree = leads && step.is_none() && config.allows_early_tree();
        config.options.first_lp = if leads { FirstLp::Leads } else { FirstLp::Follows };
        let mut outcome = match step {
            Some(step) => root.resume(&config, step),
            None => root.process(&config),
        };
        if root.pause == Some(Pause::Presolve) {
            self.reduction = Some(root.reduction.clone());
            outcome =
                self.await_presolved().and_then(|it| root.adopt_presolved(it, config.clone()));
        }
        if root.pause == Some(Pause::FirstLp) {
            outcome = self.join_first_lp(&config).and_then(|search| root.adopt(search));
        }
        self.branch(outcome, leads, root)
    }

    fn branch(&mut self, outcome: Opened, leads: bool, root: &mut Root) -> Result<Option<Grown>> {
        if leads {
            self.link.speaker.set(Speaker::Silent);
        }
        self.reduction = (!root.unbounded && root.is_formulated).then(|| root.reduction.clone());
        let Some((mut search, node)) = outcome? else { return Ok(None) };
        let open = match leads {
            true => search.explore(vec![node], Limits::nodes(1)),
            false => self.race(&mut search, node),
        };
        let open =
            open.inspect_err(|_| root.unreported = std::mem::take(&mut search.state.unreported))?;
        Ok(Some(Grown { search, open, master: None }))
    }

    /// A search with the presolve, cuts and basis of an earlier root worker's LP, if they can be rebuilt here.
    pub fn take_over(&mut self, lp: &[u8]) -> Option<Search> {
        let lp = RootLp::decode(lp).ok().filter(|_| !lp.is_empty())?;
        (lp.snapshot.is_recast == self.link.frame.is_recast()).then_some(())?;
        let mut search = self.follow(0, &lp.snapshot).ok()?;
        lp.apply(&mut search.state);
        tracing::info!(cuts = lp.snapshot.cuts.len(), "going on with an earlier root");
        Some(search)
    }

    /// Leads the root of a two-stage program, or serves the worker that does.
    fn decompose(&self, order: &v1::RootTask, config: &Config, root: &mut Root) -> Result<Outcome> {
        let Some(team) = self.team() else { return Ok(Outcome::Unsuitable) };
        let is_ruled_out =
            order.skip_presolve || order.restart.is_some() || self.debug_solution.is_some();
        if is_ruled_out || team.program.method(self.settings.method) == Method::Extensive {
            Ok(Outcome::Unsuitable)
        } else if order.variant == 0 {
            let start = self.start().map(|start| dense(&start, self.link.base.num_columns()));
            stochastic::lead(&team, config, start.as_deref(), &order.rounds, root)
        } else {
            team.serve(order.variant).map(|()| Outcome::Unsuitable)
        }
    }

    /// The earlier tree's reduction and the step from there, if they can be rebuilt here.
    fn restart(&mut self, restart: v1::Restart) -> Option<(Reduction, Step)> {
        let snapshot = RootSnapshot::decode(&restart.preparation[..]).ok()?;
        let reduction = self.rebuild(&snapshot).ok()?;
        let (bounds, rows) = (parse_bounds(&restart.bounds), parse_cuts(&snapshot.cuts)?);
        let step = Step { bounds, rows };
        let goes_on = !snapshot.without_objective && reduction.postsolves().is_some();
        (goes_on && step.fits(reduction.model())).then_some((reduction, step))
    }

    fn await_presolved(&mut self) -> Result<Reduction> {
        self.link.exchange(v1::RootExchange { wants_presolved: true, ..Default::default() });
        loop {
            self.link.check_stop()?;
            let mut exchanges = self.link.inbox.await_exchanges(GLANCE).into_iter();
            if let Some(answer) = exchanges.rfind(|it| !it.presolved.is_empty()) {
                // A model that cannot be rebuilt here will be reported if the tree comes to need it.
                let snapshot = RootSnapshot::decode(&answer.presolved[..]).ok();
                return snapshot.and_then(|it| self.rebuild(&it).ok()).ok_or(Abort::Stopped);
            }
        }
    }

    /// Works on the root worker's first LP until some worker has a basis, and returns a search that has it.
    fn join_first_lp(&mut self, config: &Config) -> Result<Search> {
        let (link, mut joined) = (self.link.clone(), None::<(u64, Search)>);
        while let Some(message) = link.inbox.first_lp.replace(None) {
            let lp = RootLp::decode(&message.first_lp[..]).map_err(|_| Abort::Stopped)?;
            let fingerprint = lp.snapshot.fingerprint;
            let mut search = match joined.take().filter(|it| it.0 == fingerprint) {
                Some((_, search)) => search,
                // An LP that cannot be rebuilt here will be reported if the tree comes to need it.
                None => {
                    Search::new(self.rebuild(&lp.snapshot).map_err(|_| Abort::Stopped)?, config)
                }
            };
            lp.apply(&mut search.state);
            if lp.is_unsolved
                && let Some(basis) = search.seek_first_basis()?
            {
                let mut first_lp = Vec::new();
                pack_basis(&basis, &search.state.pool, &mut first_lp);
                link.exchange(v1::RootExchange { first_lp, fingerprint, ..Default::default() });
                search.state.lp.set_basis(&basis);
                return Ok(search);
            }
            joined = Some((fingerprint, search));
        }
        joined.map(|it| it.1).ok_or(Abort::Stopped)
    }

    /// Searches a tree of its own until it is recalled, and breaks off whenever the root worker shows its LP.
    fn race(&mut self, search: &mut Search, root: Node) -> Result<Vec<Node>> {
        let (mut open, racing_index) = (vec![root], search.state.config.options.racing_index);
        self.link.signals.leave_root();
        loop {
            // The first racing worker never does: it finds the early solutions, and closes the easy models.
            self.link.helping.set(racing_index > 1);
            let outcome =
                search.explore(open, Limits::work(search.state.total_work() + RACE_STAGE));
            self.link.helping.set(false);
            open = outcome?;
            if open.is_empty() || self.link.wants_nodes_back() {
                return Ok(open);
            }
            let bound = open
                .iter()
                .fold(search.state.unreported.dropped_bound, |least, it| least.min(it.bound));
            self.link.root_progress(f64::NEG_INFINITY, bound, &CutCounts::new());
            if let Some(request) =
                self.link.inbox.take_exchanges().pop().filter(|_| racing_index > 1)
            {
                self.help(racing_index, &request.lp, &mut search.state.unreported)?;
            }
        }
    }

    /// Sends the root worker cuts and pseudocosts for its LP.
    fn help(&mut self, racing_index: u32, lp: &[u8], unreported: &mut Unreported) -> Result<()> {
        let Ok(lp) = RootLp::decode(lp) else { return Ok(()) };
        // An LP that cannot be rebuilt here will be reported if the tree comes to need it.
        let Ok(mut search) = self.follow(racing_index, &lp.snapshot) else { return Ok(()) };
        lp.apply(&mut search.state);
        let Help { fingerprint, cuts, pseudocosts } = search.help()?;
        unreported.submip_seconds += search.state.unreported.submip_seconds;
        let cuts = cuts.iter().map(cut_message).collect();
        let pseudocosts = pseudocosts.into_iter().map(pseudocost_message).collect();
        let answer = v1::RootExchange { cuts, fingerprint, pseudocosts, ..Default::default() };
        self.link.exchange(answer);
        Ok(())
    }
}

fn lp_report(SolvedLp { bound, duals }: SolvedLp, value: f64) -> v1::Report {
    let duals = Some(duals.into_iter().collect());
    let root = v1::RootOutcome { lp_bound: bound, root_bound: bound, duals, ..Default::default() };
    let dropped_bound = if bound >= value { f64::INFINITY } else { bound };
    v1::Report { nodes: 1, root: Some(root), dropped_bound, ..Default::default() }
}
