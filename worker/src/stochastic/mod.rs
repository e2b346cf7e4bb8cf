//! Two-stage stochastic programs, solved by decomposition.
//!
//! The first stage is a small master. Given its *linking* columns, the rest of the extensive form falls
//! apart into *blocks*: the scenarios, or parts of them.

mod block;
mod cglp;
mod kinship;
mod l_shaped;
mod means;
mod planes;
mod recognition;
mod recourse;
mod scenario;
mod team;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use coppice_model::{Method, Model};

pub use self::{
    l_shaped::{Master, MasterRows},
    team::Team,
};
use self::{recourse::Recourse, team::Kind};
use crate::{
    components::{self, Component},
    conditioning::is_tame,
    domain::Domain,
    host::Halt,
    prepare::{Root, Task},
    problem::Problem,
    reduction::searchable,
    search::{Node, Search},
};

/// Left to itself, the solver decomposes a plain model only if it has this many blocks and nonzeros.
const FEWEST_BLOCKS: usize = 5;
const FEWEST_NONZEROS: usize = 2000;
/// The share of the way from a vertex to the centre of the cube at which LPs are solved.
const INSIDE: f64 = 1e-4;

pub struct TwoStage {
    base: Rc<Model>,
    first: Component,
    /// The first stage by itself.
    first_stage: Model,
    /// The places in the first stage of the columns that stand in some block's rows.
    linking: Vec<usize>,
    /// Bounds on those that follow from the first stage's rows.
    ranges: Vec<(f64, f64)>,
    blocks: Vec<Component>,
    has_integer_recourse: bool,
    has_binary_links: bool,
    /// Whether Benders cuts, which nothing checks, can be trusted.
    is_tame: bool,
}

impl TwoStage {
    /// The stages that were submitted, or else those that the matrix shows.
    pub fn of(base: &Rc<Model>) -> Option<Self> {
        let is_first: Vec<bool> = match base.first_stage_columns {
            _ if !base.is_linear() => return None,
            0 => recognition::first_stage(base)?,
            count => (0..base.num_columns()).map(|column| column < count).collect(),
        };
        let is_linked = |block: &Component| {
            block.rows.iter().any(|&row| base.rows.row(row).any(|it| is_first[it.0]))
        };
        let mut blocks: Vec<Component> = Vec::new();
        for part in components::find(base, |column| !is_first[column]) {
            match blocks.last_mut() {
                // What nothing links would be too small a job by itself.
                Some(last) if !is_linked(&part) || last.rows.is_empty() => last.absorb(part),
                _ => blocks.push(part),
            }
        }
        blocks.iter_mut().for_each(Component::sort);
        let mut first = Component::default();
        let mut is_linking = vec![false; base.num_columns()];
        first.columns.extend((0..base.num_columns()).filter(|&column| is_first[column]));
        for row in 0..base.num_rows() {
            match base.rows.row(row).all(|(column, _)| is_first[column]) {
                true => first.rows.push(row),
                false => base.rows.row(row).for_each(|(column, _)| is_linking[column] = true),
            }
        }
        let linking: Vec<usize> =
            (0..first.columns.len()).filter(|&at| is_linking[first.columns[at]]).collect();
        let first_stage = searchable(Model { offset: base.offset, ..first.model(base) });
        let mut domain = Domain::new(&Problem::new(Rc::new(first_stage.clone()), 0, Rc::default()));
        domain.propagate().ok()?;
        let ranges: Vec<_> =
            linking.iter().map(|&at| (domain.lower[at], domain.upper[at])).collect();
        let is_binary = |&at: &usize| {
            first_stage.integer[at] && domain.lower[at] >= 0.0 && domain.upper[at] <= 1.0
        };
        let has_binary_links = linking.iter().all(is_binary);
        let has_integer_recourse =
            blocks.iter().flat_map(|it| &it.columns).any(|&at| base.integer[at]);
        (!linking.is_empty()).then(|| Self {
            has_integer_recourse,
            has_binary_links,
            is_tame: is_tame(base),
            base: base.clone(),
            first,
            first_stage,
            linking,
            ranges,
            blocks,
        })
    }

    /// Which link a column of the base model is, if any.
    fn link(&self, column: usize) -> Option<usize> {
        let first = self.first.columns.binary_search(&column).ok()?;
        self.linking.binary_search(&first).ok()
    }

    /// Where to solve the blocks' LPs for a cut at these links. At a vertex of the cube the duals are far
    /// from unique. Those of a point just inside give the strongest cut (Magnanti and Wong), and next to
    /// the same value.
    fn near(&self, links: &[f64]) -> Vec<f64> {
        if !self.has_integer_recourse {
            return links.to_vec();
        }
        let inside = |(value, range): (&f64, &(f64, f64))| {
            value + INSIDE * ((range.0 + range.1) / 2.0 - value)
        };
        links.iter().zip(&self.ranges).map(inside).collect()
    }

    /// The method to use if this one is asked for.
    pub fn method(&self, asked: Method) -> Method {
        let is_large =
            self.blocks.len() >= FEWEST_BLOCKS && self.base.rows.nonzeros() >= FEWEST_NONZEROS;
        match asked {
            _ if !self.is_tame => Method::Extensive,
            _ if self.has_integer_recourse && !self.has_binary_links => Method::Extensive,
            Method::Auto if self.base.first_stage_columns == 0 && !is_large => Method::Extensive,
            Method::Scenario if self.has_binary_links => Method::Scenario,
            Method::Extensive => Method::Extensive,
            _ => Method::LShaped,
        }
    }
}

/// How a decomposed root ends.
pub enum Outcome {
    /// Some relaxation is unbounded or failed, so that the extensive form must be solved.
    Unsuitable,
    Closed,
    /// The master's search, and its open nodes.
    Open(Box<Search>, Vec<Node>, MasterRows),
}

/// Leads the root. `start` is a point of the base model whose first stage is tried first.
pub fn lead(
    team: &Rc<Team>,
    task: &Task,
    start: Option<&[f64]>,
    root: &mut Root,
) -> Result<Outcome, Halt> {
    let Some(recourse) = Recourse::bounded(team.clone(), task.clone())? else {
        team.announce(Kind::Dismiss);
        return Ok(Outcome::Unsuitable);
    };
    let program = &team.program;
    if let Some(start) = start {
        recourse
            .try_first_stage(&Vec::from_iter(program.first.columns.iter().map(|&at| start[at])))?;
    }
    let outcome = match program.method(task.settings.method) {
        Method::Scenario if scenario::decompose(&recourse, root)? => Outcome::Closed,
        _ => Master::lead(recourse, root)?,
    };
    if matches!(outcome, Outcome::Unsuitable) {
        team.announce(Kind::Dismiss);
    }
    Ok(outcome)
}
