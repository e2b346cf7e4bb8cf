//! The cluster as the host of a job's search. The search works in the base model's units, and all messages
//! are in the user's.

use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
    ops::Range,
    rc::Rc,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use coppice_base::prelude::*;
use coppice_model::{Assignment, Check, Goal, Settings};
use coppice_presolve::{Reduction, Scaling};
use coppice_proto::v1::{self, worker_message::Kind};
use coppice_search::{Help, Helpers, Search};
use prost::Message;
use rustc_hash::FxHashMap;

use crate::{
    frame::Frame,
    outbox::Outbox,
    signals::{Inbox, Signals},
    wire::{RootLp, RootSnapshot, named_counts, parse_cut, parse_pseudocosts, unpack_basis},
};

/// The coordinator weeds out any solution that is sent again.
const MOST_REMEMBERED: usize = 10_000;

#[derive(Clone)]
pub struct Link {
    pub job: u64,
    /// The submitted model, as a minimisation.
    pub original: Arc<Model>,
    pub base: Arc<Model>,
    pub frame: Frame,
    /// In the base model's units.
    pub goal: Goal,
    pub settings: Rc<Settings>,
    pub check: Check,
    /// The assignments that are ruled out, unless the base model does that.
    pub forbidden: BTreeSet<Assignment>,
    /// For a job that lists solutions: those sent lately, each with its value.
    pub listed: Option<RefCell<FxHashMap<Assignment, f64>>>,
    pub inbox: Arc<Inbox>,
    pub signals: Arc<Signals>,
    pub outbox: Outbox,
    pub speaker: Cell<Speaker>,
    /// Whether this worker races the root, and breaks off when the root worker asks for cuts.
    pub helping: Cell<bool>,
    pub structures: RefCell<Vec<String>>,
}

/// Under which lease, if any, this worker tells of its progress at the root.
#[derive(Clone, Copy)]
pub enum Speaker {
    Silent,
    Leading(u64),
    Racing(u64),
}

impl Link {
    /// Puts a report into the user's units.
    pub fn send_off(&self, mut report: v1::Report) -> v1::Report {
        report.is_undecided = report.dropped_bound < self.goal.enough(self.incumbent_value());
        let Scaling { row_factors, objective, .. } = &self.frame.scaling;
        report.dropped_bound /= objective;
        report.open.iter_mut().for_each(|node| node.bound /= objective);
        if let Some(root) = &mut report.root {
            (root.lp_bound, root.root_bound) =
                (root.lp_bound / objective, root.root_bound / objective);
            let duals = root.duals.iter_mut().flat_map(|it| it.values.iter_mut().zip(&it.columns));
            duals.for_each(|(dual, &row)| *dual *= row_factors[row as usize] / objective);
        }
        report
    }

    pub fn exchange(&self, message: v1::RootExchange) {
        self.outbox.send(Kind::RootExchange(v1::RootExchange { job: self.job, ..message }));
    }

    fn tell(&self, progress: v1::RootProgress) {
        if let Speaker::Leading(lease) | Speaker::Racing(lease) = self.speaker.get() {
            let (job, structures) = (self.job, self.structures.borrow().clone());
            self.outbox.send(Kind::RootProgress(v1::RootProgress {
                job,
                lease,
                structures,
                ..progress
            }));
        }
    }

    /// A special algorithm or a postsolve may compute an integer from other numbers, and so miss it by rounding.
    fn with_whole_integers(&self, point: Vec<f64>) -> Vec<f64> {
        let made_whole = |(&value, &integer)| if integer { nearest(value) } else { value };
        let whole = Vec::from_iter(point.iter().zip(&self.original.integer).map(made_whole));
        if whole != point && self.check.run(&self.original, &whole).is_ok() { whole } else { point }
    }

    fn is_forbidden(&self, point: &[f64]) -> bool {
        !self.forbidden.is_empty()
            && self.forbidden.contains(&Assignment::of(&self.original, point))
    }

    /// Whether the list may lack this solution.
    fn is_unlisted(&self, point: &[f64], objective: f64) -> bool {
        let Some(mut listed) = self.listed.as_ref().map(RefCell::borrow_mut) else { return false };
        if listed.len() >= MOST_REMEMBERED {
            listed.clear();
        }
        let known = listed.entry(Assignment::of(&self.original, point)).or_insert(f64::INFINITY);
        let is_better = objective < *known - SUM_ROUNDING * objective.abs();
        *known = known.min(objective);
        is_better
    }
}

impl Host for Link {
    fn incumbent_value(&self) -> f64 {
        let value = if self.listed.is_some() { self.inbox.limit() } else { self.inbox.value() };
        value * self.frame.scaling.objective
    }

    fn incumbent(&self) -> Option<Arc<Vec<f64>>> {
        let point = self.inbox.point().filter(|it| it.len() == self.original.num_columns())?;
        let is_same = Arc::ptr_eq(&self.base, &self.original);
        Some(if is_same { point } else { Arc::new(self.frame.in_base(point.to_vec())) })
    }

    fn submit(&self, point: Vec<f64>) {
        let point = self.frame.postsolve(&self.base, point, self.check, self.stop_flag());
        let (job, values) = (self.job, self.with_whole_integers(self.frame.in_original(point)));
        let checked = self.check.run(&self.original, &values).ok();
        let Some(objective) = checked.filter(|_| !self.is_forbidden(&values)) else { return };
        if self.settings.has_callbacks() {
            self.propose(&values, objective);
        } else if self.inbox.improve(objective, values.clone())
            | self.is_unlisted(&values, objective)
        {
            self.outbox.send(Kind::Solution(v1::Solution { job, values, objective, limit: None }));
        }
    }

    fn wants_more_than(&self, point: &[f64]) -> bool {
        self.listed.is_some() || self.is_forbidden(point)
    }

    fn stop_flag(&self) -> &Stop {
        &self.signals.stop
    }

    fn wants_nodes_back(&self) -> bool {
        self.signals.hand_back.load(Ordering::Relaxed)
            || self.frame.is_lost.get()
            || (self.helping.get() && self.inbox.has_exchanges())
    }

    fn root_progress(&self, lp_bound: f64, bound: f64, cuts: &CutCounts) {
        let [lp_bound, bound] = [lp_bound, bound].map(|it| it / self.frame.scaling.objective);
        let cuts_added = named_counts(cuts);
        self.tell(v1::RootProgress { lp_bound, bound, cuts_added, ..Default::default() });
    }

    fn presolved(&self, model: &Model) {
        let sizes = [model.num_rows(), model.num_columns(), model.rows.nonzeros()];
        let [rows, columns, nonzeros] = sizes.map(|it| it as u64);
        let (presolved, bound) =
            (Some(v1::ModelSize { rows, columns, nonzeros }), f64::NEG_INFINITY);
        self.tell(v1::RootProgress { presolved, bound, lp_bound: bound, ..Default::default() });
    }

    fn recognised(&self, structures: &[&str]) {
        structures.iter().for_each(|structure| self.also_recognised(structure));
        self.root_progress(f64::NEG_INFINITY, f64::NEG_INFINITY, &CutCounts::new());
    }

    fn also_recognised(&self, structure: &str) {
        let mut structures = self.structures.borrow_mut();
        if !structures.iter().any(|known| known == structure) {
            structures.push(structure.into());
        }
    }

    fn publish_activity_bound(&self, ActivityBound { pass, row, value }: ActivityBound) {
        self.outbox.send(Kind::Floor(v1::Floor { job: self.job, pass, row: row as u32, value }));
    }

    fn take_activity_bounds(&self) -> Vec<ActivityBound> {
        self.inbox.take_activity_bounds()
    }

    fn publish_success(&self, Success { heuristic, gain, free }: Success) {
        let (job, heuristic) = (self.job, heuristic.into());
        self.outbox.send(Kind::Success(v1::Success { job, heuristic, gain, free }));
    }

    fn take_successes(&self) -> Vec<Success> {
        self.inbox.take_successes()
    }

    fn has_helpers(&self) -> bool {
        matches!(self.speaker.get(), Speaker::Leading(_))
    }

    fn has_company(&self) -> bool {
        self.inbox.first_lp.has_company.load(Ordering::Relaxed)
    }

    fn first_lp_flag(&self) -> Option<&Stop> {
        Some(&self.inbox.first_lp.flag)
    }

    fn tell_team(&self, TeamMessage { question, answers }: TeamMessage) {
        self.exchange(v1::RootExchange { question, answers, ..Default::default() });
    }

    fn hear_team(&self, patience: Duration) -> Vec<TeamMessage> {
        let exchanges = self.inbox.await_exchanges(patience).into_iter();
        exchanges.map(|it| TeamMessage { question: it.question, answers: it.answers }).collect()
    }

    fn keep_rounds(&self, rounds: Vec<u8>) {
        self.exchange(v1::RootExchange { rounds, ..Default::default() });
    }

    fn callbacks(&self) -> Option<&dyn Callbacks> {
        self.settings.has_callbacks().then_some(self)
    }

    fn lazy_rows(&self) -> &[Range<u32>] {
        if self.frame.is_recast() { &[] } else { &self.settings.lazy_rows }
    }

    fn ignore_objective(&self) {
        self.speaker.set(Speaker::Silent);
    }
}

impl Helpers for Link {
    fn show_presolved(&self, reduction: &Reduction) {
        let presolved = RootSnapshot::new(reduction, std::iter::empty()).encode_to_vec();
        self.exchange(v1::RootExchange { presolved, ..Default::default() });
    }

    fn show_lp(&self, search: &mut Search) {
        let mut lp = RootLp::of(search);
        lp.snapshot.is_recast = self.frame.is_recast();
        self.exchange(v1::RootExchange { lp: lp.encode_to_vec(), ..Default::default() });
    }

    fn take_help(&self) -> Vec<Help> {
        let parse = |answer: v1::RootExchange| Help {
            fingerprint: answer.fingerprint,
            pseudocosts: parse_pseudocosts(&answer.pseudocosts),
            cuts: answer.cuts.into_iter().filter_map(parse_cut).collect(),
        };
        self.inbox.take_exchanges().into_iter().map(parse).collect()
    }

    fn show_first_lp(&self, search: &mut Search, is_solved: bool) {
        let first_lp = RootLp::first(search, is_solved).encode_to_vec();
        self.exchange(v1::RootExchange { first_lp, ..Default::default() });
    }

    fn take_first_basis(&self, search: &Search) -> Option<Basis> {
        let answer = self.inbox.first_lp.replace(None)?;
        (answer.fingerprint == fingerprint(search.reduction.model())).then_some(())?;
        unpack_basis(&mut &answer.first_lp[..], &search.state.problem, &search.state.pool)
    }
}
