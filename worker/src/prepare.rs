//! From a model to the root of its tree: presolve, the root, and restarts.

use std::{rc::Rc, time::Instant};

use coppice_model::{Goal, Method, Model, REFORMULATIONS, Selection, Settings};

use crate::{
    components,
    conditioning::Sizes,
    heuristics,
    host::{Halt, Host},
    lp::LpStatus,
    reduction::{Reduction, Step, crosses},
    search::{Budget, News, Node, RootBounds, RootEnd, RootStyle, Search, ceiling},
    structure::{Formulation, Structures, strengthen},
    tolerance::spread,
};

/// How many nodes the unpresolved model gets to contradict presolve's verdict of infeasibility.
const SECOND_OPINION_NODES: u64 = 500;

/// From this many nonzeros on, a full presolve may take long.
const SLOW_TO_PROBE: usize = 20_000;
/// From this many on, even a quick one may, so that the first racer goes without any.
const SLOW_TO_PRESOLVE: usize = 300_000;

/// The share of the gap that a wide symmetry is worth.
const SYMMETRY_WORTH: f64 = 0.2;

/// What to solve, and for whom.
#[derive(Clone)]
pub struct Task {
    pub host: Rc<dyn Host>,
    pub settings: Rc<Settings>,
    pub goal: Goal,
    pub style: RootStyle,
    pub presolve: bool,
    /// The `debug_solution`.
    pub witness: Option<Rc<Vec<f64>>>,
}

/// The state of a root, which outlives its restarts and a halt.
pub struct Root {
    pub reduction: Reduction,
    pub bounds: RootBounds,
    /// The relaxation is unbounded, so the search has no objective and looks for any solution.
    pub unbounded: bool,
    /// Whether the reduction has got as far as its final formulation.
    pub is_formulated: bool,
    pub news: News,
    /// The effort of the searches that have been given up.
    pub work: u64,
}

impl Task {
    /// The reformulations to use. Under `debug_solution`, none may remove a solution.
    pub fn reformulations(&self) -> Selection {
        let keeps_witness = |name: &str| self.witness.is_none() || name != "overlap";
        let allowed =
            |name: &&str| self.settings.reformulations.allows(name) && keeps_witness(name);
        Selection::Only(REFORMULATIONS.iter().copied().filter(allowed).collect())
    }

    /// Whether the settings leave the root's course to us, and want no more than one optimum.
    pub fn allows_trial(&self) -> bool {
        let Settings { cuts, cut_rounds, node_limit, solutions, .. } = &*self.settings;
        *cuts == Selection::Default
            && cut_rounds.is_none()
            && node_limit.is_none()
            && solutions.is_none()
    }

    pub fn search(&self, reduction: Reduction) -> Search {
        Search::new(reduction, self.clone())
    }

    /// The same task with no presolve, rewrite, special algorithm or decomposition.
    pub fn plain(self) -> Self {
        let mut settings = Settings::clone(&self.settings);
        (settings.presolve, settings.structure, settings.method) =
            (false, false, Method::Extensive);
        Self { settings: Rc::new(settings), presolve: false, ..self }
    }

    /// The same task for a model whose objective has been dropped.
    pub fn without_objective(self) -> Self {
        Self { goal: Goal::exact(&Model::default()), witness: None, ..self }
    }
}

/// A root that has no model yet.
impl Default for Root {
    fn default() -> Self {
        Self::new(Reduction::new(Rc::default()))
    }
}

impl Root {
    pub fn new(reduction: Reduction) -> Self {
        let bounds = RootBounds { lp: f64::NEG_INFINITY, best: f64::NEG_INFINITY };
        Self {
            reduction,
            bounds,
            unbounded: false,
            is_formulated: false,
            news: News::default(),
            work: 0,
        }
    }

    /// Returns the search and its root node, or `None` if the root settles the model.
    pub fn process(&mut self, task: &Task) -> Result<Option<(Search, Node)>, Halt> {
        self.is_formulated = false;
        if has_crossed_bounds(self.reduction.model()) {
            return Ok(None);
        }
        let mut task = task.clone();
        let quick = task.style.nesting > 0;
        // Neither presolve nor the detectors know what a cone or an indicator asks of its columns.
        let is_linear = self.reduction.base.is_linear();
        let is_large = self.reduction.base.rows.nonzeros() >= SLOW_TO_PRESOLVE;
        task.presolve &= is_linear && !(is_large && task.style.variant == 1 && !quick);
        if task.settings.structure && is_linear && !quick && !self.reformulate(&task)? {
            return Ok(None);
        }
        self.is_formulated = true;
        let formulation = self.reduction.formulation.clone();
        // A restart pays where most of a flow set gets fixed. It would lose other structure.
        let restarts = !formulation.dominant || !formulation.structures.flow_sets.is_empty();
        task.style.restarts &= task.presolve && restarts;
        task.style.tries_tree &=
            is_linear && !formulation.dominant && !formulation.structures.has_big_m();
        if task.presolve && !formulation.dominant && self.reduce(Step::default(), &task).is_none() {
            return if quick { Ok(None) } else { self.doubt_infeasibility(task) };
        }
        self.open(task)
    }

    /// Goes on from the reduction of an earlier tree, with what that tree has learnt.
    pub fn resume(&mut self, task: &Task, step: Step) -> Result<Option<(Search, Node)>, Halt> {
        self.is_formulated = true;
        self.reduce(step, task).map_or(Ok(None), |()| self.open(task.clone()))
    }

    /// Processes the root of the reduction, and restarts for as long as that pays.
    fn open(&mut self, mut task: Task) -> Result<Option<(Search, Node)>, Halt> {
        loop {
            if task.style.is_leader() && task.presolve && self.reduction.has_steps() {
                let started = Instant::now();
                let bounds = components::solve_small(&task, self.reduction.model())?;
                self.news.submip_seconds += started.elapsed().as_secs_f64();
                if !bounds.is_empty()
                    && self.reduce(Step { bounds, ..Step::default() }, &task).is_none()
                {
                    let cause = "it refutes the solutions of independent components";
                    return Err(Halt::Trouble(cause.into()));
                }
            }
            let mut search = task.search(self.reduction.clone());
            search.news = std::mem::take(&mut self.news);
            let end = search.process_root(&mut self.bounds);
            if let Ok(RootEnd::Open(node)) = end {
                return self.regain_symmetry(task, search, node);
            }
            self.news = std::mem::take(&mut search.news);
            self.news.tightened.clear();
            self.work += search.total_work();
            task.style.tries_tree = search.style.tries_tree;
            match end? {
                RootEnd::Closed | RootEnd::Open(_) => return Ok(None),
                RootEnd::Unbounded if task.style.nesting > 0 => {
                    self.unbounded = true;
                    return Ok(None);
                }
                RootEnd::Unbounded => return self.handle_unbounded(task),
                RootEnd::Restart => {
                    tracing::debug!(bound = self.bounds.best, "restart");
                    if self.reduce(search.restart_step(), &task).is_none() {
                        return Ok(None);
                    }
                }
            }
        }
    }

    /// Does the root again without presolve if that has broken a wide symmetry. The symmetric root is taken
    /// unless its bound is much weaker.
    fn regain_symmetry(
        &mut self,
        mut task: Task,
        mut presolved: Search,
        node: Node,
    ) -> Result<Option<(Search, Node)>, Halt> {
        let plain = self.reduction.without_steps();
        if !task.style.is_leader() || !presolved.has_lost_symmetry(&plain) {
            return Ok(Some((presolved, node)));
        }
        (task.style.restarts, task.style.tries_tree) = (false, false);
        let mut search = task.search(plain);
        let tightened = std::mem::take(&mut presolved.news.tightened);
        search.news = std::mem::take(&mut presolved.news);
        let end = search.process_root(&mut RootBounds { best: f64::NEG_INFINITY, ..self.bounds });
        self.news = std::mem::take(&mut search.news);
        let gap = Some(search.cutoff - node.bound).filter(|gap| gap.is_finite());
        let least = node.bound - SYMMETRY_WORTH * gap.unwrap_or(node.bound - self.bounds.lp);
        let least = least - search.lp.resolution();
        let (mut search, node) = match end? {
            RootEnd::Closed => return Ok(None),
            RootEnd::Open(mut own) if own.bound >= least && search.has_symmetric_fractions() => {
                own.bound = own.bound.max(node.bound);
                (search, own)
            }
            _ => {
                self.news.tightened = tightened;
                (presolved, node)
            }
        };
        search.news = std::mem::take(&mut self.news);
        Ok(Some((search, node)))
    }

    /// Rewrites the model by its structure. Returns false if that shows the incumbent optimal, or
    /// the model infeasible.
    fn reformulate(&mut self, task: &Task) -> Result<bool, Halt> {
        let (base, methods) = (self.reduction.base.clone(), task.reformulations());
        let started = Instant::now();
        let found = Structures::detect(&base);
        task.host.recognised(found.names());
        let rewritten = |floors: &[f64]| {
            Reduction::formulated(base.clone(), Formulation::new(&base, &found, &methods, floors))
        };
        self.reduction = rewritten(&[]);
        let (seconds, dominant) =
            (started.elapsed().as_secs_f64(), self.reduction.formulation.dominant);
        tracing::debug!(seconds, dominant, names = ?found.names(), "structure");
        if found.has_big_m() && !has_crossed_bounds(self.reduction.model()) {
            let mut search = task.search(self.reduction.clone());
            search.refresh_incumbent();
            if search.solve_lp(u32::MAX) == LpStatus::Optimal {
                self.bounds.lp = search.lp.bound();
                heuristics::before_strengthening(&mut search)?;
            }
            let witnessed = task.witness.as_ref().map(|point| ceiling(&base, point));
            let limit = || task.host.incumbent_value().max(witnessed.unwrap_or(f64::NEG_INFINITY));
            if methods.allows("strengthening") {
                let Some(floors) = strengthen(task, &base, &found, limit)? else {
                    return Ok(false);
                };
                self.reduction = rewritten(&floors);
            }
        }
        Ok(!has_crossed_bounds(self.reduction.model()))
    }

    fn reduce(&mut self, step: Step, task: &Task) -> Option<()> {
        let nonzeros = self.reduction.model().rows.nonzeros();
        // Probing can take longer than all the rest of an easy model, so one racer goes without.
        let slow = if task.style.variant == 1 { SLOW_TO_PROBE } else { SLOW_TO_PRESOLVE };
        let is_quick = task.style.nesting > 0 || nonzeros >= slow;
        self.work += 300 * nonzeros as u64;
        self.reduction
            .reduce(
                Step { is_quick, is_heuristic: !task.style.proves, ..step },
                task.host.seconds_left(),
            )
            .ok()?;
        (!has_crossed_bounds(self.reduction.model())).then_some(())
    }

    /// Presolve says that there is no solution. It has been wrong before, so look for one without it.
    /// Its word stands only if that finds none, and meets no numbers that could have misled it.
    fn doubt_infeasibility(&mut self, mut task: Task) -> Result<Option<(Search, Node)>, Halt> {
        task.presolve = false;
        self.reduction = Reduction::new(self.reduction.base.clone());
        let Some((mut search, node)) = self.process(&task)? else { return Ok(None) };
        let is_far_out = Sizes::of(search.lp.point().iter().copied()).most > spread::SIDE;
        let counted = search.news.nodes;
        let budget = Budget { nodes: SECOND_OPINION_NODES, ..Budget::UNLIMITED };
        search.explore(vec![node.clone()], budget)?;
        search.news.nodes = counted;
        let is_doubtful = is_far_out || search.news.dropped_bound.is_finite();
        Ok((is_doubtful || task.host.incumbent_value().is_finite()).then_some((search, node)))
    }

    /// With rational data, a model whose relaxation is unbounded is unbounded if it has a solution.
    fn handle_unbounded(&mut self, task: Task) -> Result<Option<(Search, Node)>, Halt> {
        if !self.reduction.is_plain() {
            // Only the model as submitted can show that: a rewrite may have kept rows out of the LP.
            self.reduction = Reduction::new(self.reduction.base.clone());
            return self.process(&task.plain());
        } else if !self.reduction.formulation.trusts_rays {
            let cause =
                "cannot tell whether the cones bound the objective: give the variables bounds";
            return Err(Halt::Fatal(cause.into()));
        } else if std::mem::replace(&mut self.unbounded, true) {
            return Err(Halt::Fatal("numerical trouble: an LP without costs is unbounded".into()));
        }
        self.reduction = Reduction::new(Rc::new(without_objective(&self.reduction.base)));
        task.host.ignore_objective();
        self.process(&task.without_objective())
    }
}

pub fn without_objective(model: &Model) -> Model {
    Model { cost: vec![0.0; model.num_columns()], offset: 0.0, ..model.clone() }
}

pub fn has_crossed_bounds(model: &Model) -> bool {
    let crossed = |(&lower, &upper): (&f64, &f64)| crosses(lower, upper);
    model.lower.iter().zip(&model.upper).any(crossed)
        || model.row_lower.iter().zip(&model.row_upper).any(crossed)
}
