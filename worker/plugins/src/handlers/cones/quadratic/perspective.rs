//! The perspective rewrite for the outer approximation (Frangioni and Gentile; Günlük and Linderoth).
//!
//! With `Q = R + D`, a switched column's `d·x² ≤ 2s` becomes `d·x² ≤ 2s·z`. That is the same where `z` is 1, and also
//! where it is 0, because `x` is 0 there. In between, it is stronger.

use coppice_base::prelude::*;
use coppice_model::Cone;
use coppice_presolve::Structure;

use super::{
    diagonal::large_diagonal,
    form::{Block, Ellipsoid, LARGEST_BLOCK, Member, blocks},
    switches::{self, Switch},
};
use crate::handlers::cones::extend_point;

/// What a column without a switch counts for in the diagonal, where it gains nothing.
const UNSWITCHED_WEIGHT: f64 = 0.01;

/// A model with the same solutions, whose columns and rows keep their places.
pub struct Perspective {
    pub model: Model,
    /// For each added column `s`: the switched column, and its `d`.
    pieces: Vec<Entry>,
}

impl Perspective {
    /// There is none unless some square has a switch.
    pub fn of(base: &Model) -> Option<Self> {
        let switches = switches::find(base, &Domain::implied_by(base));
        let mut own =
            Self { model: Model { cones: Vec::new(), ..base.clone() }, pieces: Vec::new() };
        for cone in &base.cones {
            let rewritten = Ellipsoid::of(base, cone).and_then(|it| own.add_pieces(it, &switches));
            own.model.cones.push(rewritten.unwrap_or_else(|| cone.clone()));
        }
        (!own.pieces.is_empty()).then_some(own)
    }

    /// Adds the pieces, and returns the cone for what they leave.
    fn add_pieces(&mut self, ellipsoid: Ellipsoid, switches: &[Vec<Switch>]) -> Option<Cone> {
        let (Ellipsoid { members, mut limit }, before) = (ellipsoid, self.pieces.len());
        let mut rest = Vec::new();
        for block in blocks(members) {
            let Some(Split { diagonal, members, affine }) = split(&block, switches) else {
                rest.extend(block.members);
                continue;
            };
            rest.extend(members);
            limit.0.extend(affine.0.iter().map(|&(column, value)| (column, -value)));
            limit.1 -= affine.1;
            for (&column, own) in block.columns.iter().zip(diagonal).filter(|it| it.1 > 0.0) {
                let share = self.model.add_column(0.0, 0.0, f64::INFINITY, false);
                let (switch, constant) = switches[column][0].literal.term(1.0);
                let mut piece = Cone { rotated: true, ..Cone::default() };
                piece.push([(share, 1.0)], 0.0);
                piece.push([switch], constant);
                piece.push([(column, own.sqrt())], 0.0);
                self.model.cones.push(piece);
                self.pieces.push((column, own));
                limit.0.push((share, -1.0));
            }
        }
        (self.pieces.len() > before).then_some(())?;
        let mut cone = Cone { rotated: true, ..Cone::default() };
        for (entries, constant) in [limit, (Vec::new(), 1.0)].into_iter().chain(rest) {
            cone.push(merge_entries(entries), constant);
        }
        Some(cone)
    }
}

/// A block's half sum of squares as `½·Σ diagonal·x² + ½·Σ members² + affine`.
struct Split {
    /// It is zero for a column without a switch.
    diagonal: Vec<f64>,
    members: Vec<Member>,
    affine: Member,
}

fn split(block: &Block, switches: &[Vec<Switch>]) -> Option<Split> {
    let is_switched = |column: usize| !switches[column].is_empty();
    block.columns.iter().any(|&column| is_switched(column)).then_some(())?;
    let is_dense = (2..=LARGEST_BLOCK).contains(&block.columns.len());
    is_dense.then(|| split_definite(block, &is_switched)).flatten().or_else(|| {
        // Members with one column are a diagonal that needs no proof.
        let (mut diagonal, mut members) = (vec![0.0; block.columns.len()], Vec::new());
        let mut affine = Member::default();
        for member @ (entries, constant) in &block.members {
            match entries[..] {
                [(column, value)] if is_switched(column) => {
                    diagonal[block.columns.partition_point(|&it| it < column)] += value * value;
                    affine.0.push((column, value * constant));
                    affine.1 += constant * constant / 2.0;
                }
                _ => members.push(member.clone()),
            }
        }
        Some(Split { diagonal, members, affine })
    })
}

fn split_definite(block: &Block, is_switched: &dyn Fn(usize) -> bool) -> Option<Split> {
    let (form, columns) = (block.form(), || block.columns.iter().copied());
    let weights = columns().map(|at| if is_switched(at) { 1.0 } else { UNSWITCHED_WEIGHT });
    let mut diagonal = large_diagonal(&form.matrix, weights.collect(), |_, _| {})?;
    columns().zip(&mut diagonal).filter(|it| !is_switched(it.0)).for_each(|it| *it.1 = 0.0);
    let factor = form.matrix.less_diagonal(&diagonal).into_factor()?;
    let member = |first: usize| {
        let entries = columns().enumerate().skip(first).map(|(at, it)| (it, factor[(at, first)]));
        (entries.collect(), 0.0)
    };
    let members = (0..factor.size).map(member).collect();
    Some(Split { diagonal, members, affine: (columns().zip(form.linear).collect(), form.constant) })
}

impl Structure for Perspective {
    fn names(&self) -> Vec<&'static str> {
        vec!["perspective"]
    }

    fn extend_point(&self, point: &mut [f64]) {
        let mut own = point[..self.model.num_columns() - self.pieces.len()].to_vec();
        own.extend(self.pieces.iter().map(|&(column, size)| size * point[column].powi(2) / 2.0));
        let whole = extend_point(&self.model, &own);
        point[..whole.len()].copy_from_slice(&whole);
    }
}
