//! A binary quadratic objective without constraints, as the largest cut of a graph. Its tree is the
//! job's tree: the nodes go through the coordinator's pool like any others.

use std::{hash::BuildHasher, sync::Arc};

use coppice_base::prelude::*;
use coppice_maxcut::{Evaluation, Graph, Referee, Subproblem, evaluate};
use rustc_hash::FxBuildHasher;

use super::{
    algorithm::{NO_BOUND, check_bound, is_wanted, offer},
    binary_quadratic::BinaryQuadratic,
    min_cut::MinCut,
};

const NAME: &str = "max_cut";
/// The sizes at which the semidefinite bound beats the LP with odd cycles.
const VERTICES: std::ops::RangeInclusive<usize> = 8..=500;
const LEAST_EDGES_PER_VERTEX: f64 = 3.1;
/// About the work units of a node, per squared vertex.
const NODE_WORK: u64 = 50;
/// The weights' step is at least this part of the least.
const MOST_PARTS: f64 = 1e3;

pub struct PackedNode {
    pub bound: f64,
    pub depth: u32,
    pub state: Vec<u8>,
}

pub struct MaxCut {
    config: Config,
    model: Arc<Model>,
    graph: Graph,
    objective: BinaryQuadratic,
    /// Every cut weighs a multiple of this.
    step: Option<f64>,
    /// The vertex that stands for the value 0, if it has an edge.
    zero: Option<usize>,
}

impl MaxCut {
    /// Reports the structure if the minimisation has it. There is a result if its graph is dense, too.
    pub fn recognise(config: Config, model: Arc<Model>) -> Option<Self> {
        (is_wanted(&config.settings, &model) && model.is_linear()).then_some(())?;
        let objective = BinaryQuadratic::recognise(&model)?;
        config.host.also_recognised(NAME);

        MinCut::complements(&objective).is_none().then_some(())?;
        let BinaryQuadratic { vertices, edges, .. } = &objective;
        let zero = Some(vertices.len()).filter(|&zero| edges.keys().any(|edge| edge.1 == zero));
        let size = vertices.len() + usize::from(zero.is_some());
        (VERTICES.contains(&size) && edges.len() as f64 >= LEAST_EDGES_PER_VERTEX * size as f64)
            .then_some(())?;
        let mut graph = Graph::new(size);
        edges.iter().for_each(|(&(a, b), &weight)| graph.add_edge(a, b, weight));
        let sizes = Vec::from_iter(edges.values().map(|it| it.abs()));
        let step = common_divisor(&sizes, 10.0 * DIVISOR, MOST_PARTS);
        Some(Self { config, model, graph, step, objective, zero })
    }

    pub fn root(&self) -> PackedNode {
        PackedNode { bound: NO_BOUND, depth: 0, state: Subproblem::root(&self.graph).pack() }
    }

    /// Searches below `open`, best bound first.
    pub fn explore(
        &self,
        mut open: Vec<PackedNode>,
        limits: Limits,
        depth_first: bool,
    ) -> Result<(Vec<PackedNode>, Unreported)> {
        let mut unreported = Unreported::default();
        open.reverse();
        while !limits.are_reached(unreported.nodes, self.work(unreported.nodes))
            && !self.config.host.wants_nodes_back()
            && let Some(node) = open.pop()
        {
            if !self.drops(node.bound, &mut unreported) {
                unreported.nodes += 1;
                open.extend(self.split(node, &mut unreported)?);
                if !depth_first {
                    open.sort_by(|a, b| b.bound.total_cmp(&a.bound));
                }
            }
        }
        open.retain(|node| !self.drops(node.bound, &mut unreported));
        Ok((open, unreported))
    }

    /// The work units of so many nodes.
    pub fn work(&self, nodes: u64) -> u64 {
        nodes * NODE_WORK * (self.graph.size() as u64).pow(2)
    }

    fn split(&self, node: PackedNode, unreported: &mut Unreported) -> Result<Vec<PackedNode>> {
        let subproblem = Subproblem::unpack(&node.state, &self.graph)
            .ok_or_else(|| fatal("a node is malformed"))?;
        let holds_debug_solution = self.config.debug_solution.as_ref().is_some_and(|point| {
            let sides = self.objective.vertices.iter().map(|&column| point[column] > 0.5);
            subproblem.contains(&Vec::from_iter(sides.chain([false])))
        });
        let seed = FxBuildHasher.hash_one((&node.state, self.config.settings.seed));
        let Evaluation { bound, children } = evaluate(&self.graph, subproblem, seed, self);
        self.config.host.check_stop()?;
        let most = self.step.map_or(bound, |step| (bound / step + INTEGRALITY).floor() * step);
        let bound = node.bound.max(self.objective.constant - most);
        if holds_debug_solution {
            check_bound(&self.config, &self.model, NAME, bound)?;
        }
        if children.is_none() {
            if !self.config.goal.is_met(self.config.host.incumbent_value(), bound) {
                return Err(Abort::Trouble(
                    "numerical trouble: a cut fails the solution check".into(),
                ));
            }
            self.note_dropped(bound, unreported);
        }
        let depth = node.depth.saturating_add(1);
        let child = |part: Subproblem| PackedNode { bound, depth, state: part.pack() };
        Ok(children.into_iter().flatten().map(child).collect())
    }

    fn drops(&self, bound: f64, unreported: &mut Unreported) -> bool {
        let drops = bound >= self.config.goal.enough(self.config.host.incumbent_value());
        if drops {
            self.note_dropped(bound, unreported);
        }
        drops
    }

    fn note_dropped(&self, bound: f64, unreported: &mut Unreported) {
        if bound + self.config.goal.tie(bound) < self.config.host.incumbent_value() {
            unreported.note_dropped(bound);
        }
    }
}

impl Referee for MaxCut {
    fn target(&self) -> f64 {
        let enough =
            self.objective.constant - self.config.goal.enough(self.config.host.incumbent_value());
        self.step.map_or(enough, |step| {
            ((enough / step + INTEGRALITY).floor() + 1.0 - STEP_SLACK) * step
        })
    }

    fn offer(&self, sides: &[bool]) {
        if self.objective.constant - self.graph.cut_value(sides)
            >= self.config.host.incumbent_value()
        {
            return;
        }
        let zero = self.zero.is_some_and(|zero| sides[zero]);
        let point = self.objective.point(|vertex| sides[vertex] != zero);
        offer(&self.config, &self.model, point);
    }

    fn is_stopped(&self) -> bool {
        self.config.host.check_stop().is_err()
    }
}
