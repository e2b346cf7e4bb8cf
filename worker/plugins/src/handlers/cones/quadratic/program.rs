//! The perspective relaxation of a model with a convex quadratic objective and few rows:
//!
//! minimise `½·xᵀRx + Σ (c·x + ½·d·x²/z + f·z)` subject to the rows, where each *item* has `x = z·w`, with `w` in its
//! range and `z` in `[0, 1]`. The rows that tie a column to its switch are gone, since the ranges say the same.

use coppice_base::prelude::*;

use super::{dense::Square, switches::intersect};

#[derive(Clone)]
pub struct Item {
    pub column: usize,
    pub is_integer: bool,
    /// Without one, `z` is 1. A binary is its own, with the range `[1, 1]`.
    pub switch: Option<Literal>,
    pub range: [f64; 2],
    /// A second switch that is in no other row, as a semi-continuous column has, and the range while that is on.
    pub second_switch: Option<(Literal, [f64; 2])>,
    pub cost: f64,
    pub switch_cost: f64,
    /// `d`, and the whole diagonal entry of `Q`.
    pub curvature: f64,
    pub variance: f64,
    /// About how large `w` may become.
    pub size: f64,
    pub entries: Vec<Coefficient>,
}

/// Those of `x` and of `z` in one row.
#[derive(Clone, Copy)]
pub struct Coefficient {
    pub row: usize,
    pub own: f64,
    pub switch: f64,
}

/// The model's objective, where that has changed places with a quadratic row: `offset + activity / factor`.
#[derive(Clone, Copy)]
pub struct ObjectiveRow {
    pub row: usize,
    pub factor: f64,
    pub offset: f64,
}

#[derive(Clone, Default)]
pub struct Program {
    pub items: Vec<Item>,
    /// `R`, over the first items.
    pub rest: Square,
    /// The rows are scaled so that their largest term is about 1.
    pub sides: Vec<[f64; 2]>,
    pub constant: f64,
    pub objective_row: Option<ObjectiveRow>,
    /// About how large the objective's terms are in all, and for one item that is on.
    pub scale: f64,
    pub unit: f64,
}

/// An item's bounds at a node.
#[derive(Clone, Copy)]
pub struct Range {
    pub value: [f64; 2],
    pub switch: [f64; 2],
}

impl Item {
    pub fn range_within(&self, lower: &[f64], upper: &[f64]) -> Range {
        let bounds = |literal: Literal| match literal.negated {
            true => [literal.value(upper), literal.value(lower)],
            false => [literal.value(lower), literal.value(upper)],
        };
        let mut own = [lower[self.column], upper[self.column]];
        match self.second_switch.map(|(literal, range)| (bounds(literal), range)) {
            Some(([1.0, _], range)) => own = intersect(own, range),
            Some(([_, 0.0], _)) => own = intersect(own, [0.0; 2]),
            _ => {}
        }
        let (mut value, mut switch) =
            (intersect(self.range, own), self.switch.map_or([1.0; 2], bounds));
        // Bounds that cross by rounding were meant to meet. Whichever is right, the wider range is a relaxation.
        if crosses(value[0], value[1]) && value[0] - value[1] > FEASIBILITY {
            switch[1] = 0.0;
        } else if value[0] > value[1] {
            value.reverse();
        }
        if own[0] > FEASIBILITY || own[1] < -FEASIBILITY {
            switch[0] = 1.0;
        }
        Range { value, switch }
    }

    /// The range of `w` if every switch is on.
    pub fn range_when_on(&self) -> [f64; 2] {
        self.second_switch.map_or(self.range, |(_, range)| intersect(self.range, range))
    }
}

impl Program {
    /// There are none if the bounds contradict some item.
    pub fn ranges(&self, lower: &[f64], upper: &[f64]) -> Option<Vec<Range>> {
        let ranges = Vec::from_iter(self.items.iter().map(|it| it.range_within(lower, upper)));
        ranges.iter().all(|it| it.switch[0] <= it.switch[1]).then_some(ranges)
    }

    /// Looks only for solutions below `limit` from now on. Returns the program's bound that rules them all out.
    pub fn aim_below(&mut self, limit: f64) -> f64 {
        let Some(ObjectiveRow { row, factor, offset }) = self.objective_row else { return limit };
        self.sides[row][1] = (limit - offset) * factor;
        0.0
    }

    /// The bound on the model's objective that follows from one of the program, and the duals that prove it.
    pub fn objective_bound(&self, bound: f64, duals: &[f64]) -> f64 {
        let Some(ObjectiveRow { row, factor, offset }) = self.objective_row else { return bound };
        if duals[row] == 0.0 || !bound.is_finite() {
            return if bound > 0.0 { f64::INFINITY } else { f64::NEG_INFINITY };
        }
        // A solution's value in the program is at most 0, and at least `bound + |dual|·(side − activity)`.
        let terms = [offset, self.sides[row][1] / factor, bound / (duals[row].abs() * factor)];
        terms.iter().map(|term| term - 2.0 * DATA_ROUNDING * term.abs()).sum()
    }

    /// Moves the diagonal of the items from `first` on, so that they have this `d`.
    pub fn set_curvatures(&mut self, first: usize, diagonal: &[f64]) {
        for (at, &curvature) in (first..).zip(diagonal) {
            self.items[at].curvature = curvature;
            self.rest[(at, at)] = self.items[at].variance - curvature;
        }
    }
}
