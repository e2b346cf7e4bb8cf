//! Farkas's alternative to some rows and bounds: multipliers of their sides under which all columns cancel, and
//! what is left is false. Only an irreducible set has multipliers at a vertex.

use super::Member;
use crate::{Model, Sense, SparseRows};

pub struct Alternative {
    /// It asks for the largest contradiction per unit of multipliers, which favours small sets.
    pub lp: Model,
    /// The member behind each of its columns.
    pub sides: Vec<Member>,
}

impl Alternative {
    /// There is none if its numbers would be out of range.
    pub fn of(model: &Model, members: &[Member]) -> Option<Self> {
        let mut lp = Model { sense: Sense::Maximize, ..Model::default() };
        let (mut sides, mut columns, width) =
            (Vec::new(), SparseRows::default(), model.num_columns());
        for &member in members {
            let (lower, entries, upper) = member.linear(model)?;
            let size = entries.iter().map(|it| it.1.abs()).reduce(f64::max).unwrap_or(1.0);
            for (sign, side) in [(1.0, lower), (-1.0, upper)] {
                if side.is_finite() {
                    lp.add_column(sign * side, 0.0, f64::INFINITY, false);
                    let signed = entries.iter().map(|&(column, value)| (column, sign * value));
                    columns.push(signed.chain([(width, size)]));
                    sides.push(member);
                }
            }
        }
        let rows = columns.transpose(width + 1);
        for column in (0..width).filter(|&column| rows.row_len(column) > 0) {
            lp.add_row(0.0, rows.row(column), 0.0);
        }
        // With this sum, the multipliers lie well above the LP's tolerances.
        lp.add_row(f64::NEG_INFINITY, rows.row(width), sides.len() as f64);
        lp.validate().is_ok().then_some(Self { lp, sides })
    }
}

/// The members that have a multiplier.
pub fn support(sides: &[Member], ray: &[f64]) -> Vec<Member> {
    let mut members =
        Vec::from_iter(sides.iter().zip(ray).filter(|it| *it.1 > 0.0).map(|it| *it.0));
    members.dedup();
    members
}
