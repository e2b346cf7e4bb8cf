//! The two stages of a model.

use std::sync::Arc;

use coppice_base::prelude::*;
use coppice_model::Method;

use super::recognition;

/// Left to itself, the solver decomposes a plain model only if it has this many blocks and nonzeros.
const FEWEST_BLOCKS: usize = 5;
const FEWEST_NONZEROS: usize = 2000;
/// With integer recourse, it must also have at most this many links per column of a block. Otherwise the master is
/// nearly the whole model, and has only the weak integer cuts in the place of its rows.
const MOST_LINKS_PER_COLUMN: usize = 4;
/// The share of the way from a vertex to the centre of the cube at which LPs are solved.
const INSIDE: f64 = 1e-4;

pub struct TwoStage {
    pub base: Arc<Model>,
    pub first: Component,
    /// The first stage by itself.
    pub first_stage: Model,
    /// The places in the first stage of the columns that stand in some block's rows.
    pub linking: Vec<usize>,
    /// Bounds on those that follow from the first stage's rows.
    pub ranges: Vec<(f64, f64)>,
    pub blocks: Vec<Component>,
    /// The few rows that run across the blocks. Without them, these are a relaxation.
    pub joint_rows: Vec<usize>,
    pub has_integer_recourse: bool,
    pub has_binary_links: bool,
    /// Whether Benders cuts, which nothing checks, can be trusted.
    pub is_tame: bool,
}

impl TwoStage {
    /// The stages that were submitted, or else those that the matrix shows.
    pub fn of(base: &Arc<Model>) -> Option<Self> {
        let is_first: Option<Vec<bool>> = match base.first_stage_columns {
            _ if !base.is_linear() => return None,
            0 => recognition::first_stage(base),
            count => Some((0..base.num_columns()).map(|column| column < count).collect()),
        };
        is_first.map_or_else(|| Self::joined(base), |it| Self::split(base, base, &it, Vec::new()))
    }

    /// The stages of a model whose continuous scenarios are joined by a few rows.
    fn joined(base: &Arc<Model>) -> Option<Self> {
        let mut rows = Some(recognition::rare_rows(base)).filter(|rows| !rows.is_empty())?;
        let apart = with_empty_rows(base, &rows);
        let is_first = recognition::first_stage(&apart)?;
        rows.retain(|&row| !base.rows.row(row).all(|it| is_first[it.0]));
        let program = Self::split(base, &apart, &is_first, rows)?;
        let spans = |&row: &usize| 2 * base.rows.row_len(row) >= program.blocks.len();
        (!program.has_integer_recourse && program.joint_rows.iter().all(spans)).then_some(program)
    }

    /// `apart` is the base model without the entries of the joint rows.
    fn split(
        base: &Arc<Model>,
        apart: &Model,
        is_first: &[bool],
        joint_rows: Vec<usize>,
    ) -> Option<Self> {
        let is_linked = |block: &Component| {
            block.rows.iter().any(|&row| base.rows.row(row).any(|it| is_first[it.0]))
        };
        let mut blocks: Vec<Component> = Vec::new();
        for part in components::find(apart, |column| !is_first[column]) {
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
        let mut domain = Domain::new(&Problem::new(Arc::new(first_stage.clone()), 0));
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
            joint_rows,
        })
    }

    /// All blocks as one, with the joint rows.
    pub fn second_stage(&self) -> Component {
        let mut whole = Component { columns: Vec::new(), rows: self.joint_rows.clone() };
        self.blocks.iter().for_each(|block| whole.absorb(block.clone()));
        whole.sort();
        whole
    }

    /// Which link a column of the base model is, if any.
    pub fn link(&self, column: usize) -> Option<usize> {
        let first = self.first.columns.binary_search(&column).ok()?;
        self.linking.binary_search(&first).ok()
    }

    /// Where to solve the blocks' LPs for a cut at these links. At a vertex of the cube the duals are far
    /// from unique. Those of a point just inside give the strongest cut (Magnanti and Wong), and next to
    /// the same value.
    pub fn near(&self, links: &[f64]) -> Vec<f64> {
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
        let columns =
            (self.base.num_columns() - self.first.columns.len()) / self.blocks.len().max(1);
        let is_top_heavy =
            self.has_integer_recourse && self.linking.len() > MOST_LINKS_PER_COLUMN * columns;
        let pays = is_large && !is_top_heavy;
        match asked {
            _ if !self.is_tame => Method::Extensive,
            _ if self.has_integer_recourse && !self.has_binary_links => Method::Extensive,
            Method::Auto if self.base.first_stage_columns == 0 && !pays => Method::Extensive,
            Method::Scenario if self.has_binary_links && self.joint_rows.is_empty() => {
                Method::Scenario
            }
            Method::Extensive => Method::Extensive,
            _ => Method::LShaped,
        }
    }
}
