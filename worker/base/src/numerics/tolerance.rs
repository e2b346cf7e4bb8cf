//! Every tolerance on which a verdict rests. `docs/numerics.md` says where each is used, and why that is valid.
//!
//! Thresholds that only steer a choice, such as how violated a cut must be, stand beside their code.

pub use coppice_model::tolerance::{
    DATA_ROUNDING, DEBUG_SOLUTION, FEASIBILITY_TOLERANCE as FEASIBILITY, INTEGRALITY, RESOLUTION,
    SUM_ROUNDING,
};

/// Doubles hold every whole number up to this, and its neighbours.
pub const EXACT_INTEGERS: f64 = (1u64 << 52) as f64;

/// Bounds that cross by this much, or by rounding, were meant to meet.
pub const CROSSING: f64 = 1e-9;

/// Two coefficients that differ by this share are equal: files keep twelve digits or more.
pub const SAME: f64 = 1e-11;

/// The share by which a product or a quotient of the data may miss a multiple of their common divisor.
pub const DIVISOR: f64 = 1e-14;

/// A value this near to a whole one, relatively, is made whole in a solution if that leaves it one.
pub const SOLUTION_NOISE: f64 = 1e-10;

/// A solution that loses more than this share of its value on the way back shows a reduction at fault.
pub const POSTSOLVE_LOSS: f64 = 1e-6;

/// In the units of the scaled LP, whose coefficients and least costs are about 1.
pub mod simplex {
    /// By how much the simplex method lets a point miss a row: in a search, and for a solution.
    pub const PRIMAL: f64 = 1e-7;
    pub const PRECISE_PRIMAL: f64 = 1e-8;
    /// How far it lets a reduced cost have the wrong sign: usually, and when that has spoilt a bound.
    pub const DUAL: f64 = 1e-7;
    pub const SHARP_DUAL: f64 = 1e-10;
    /// A multiplier below such a share of the largest may be noise. Leaving any out keeps a proof valid, so
    /// these are tried in turn.
    pub const NEGLIGIBLE_MULTIPLIERS: [f64; 3] = [1e-13, 1e-10, 0.0];
    /// A reduced cost below this share of its terms is 0 for data that differ in their last digits.
    pub const CANCELLED: f64 = 1e-12;
    /// A bound this many times the column's size away is remote, and such a reduced cost does not reach it.
    pub const REMOTE: f64 = 1e3;
    /// It is charged for moving the column by this many times its size.
    pub const REACH: f64 = 4.0;
    /// In an LP too large for exact arithmetic, a reduced cost that a careful solve leaves counts as 0 below
    /// this share of its terms, and in a bound also below this size.
    pub const DUAL_NOISE: f64 = 1e-9;
    /// A ray must show a miss of this much, and of this share of its terms. Less may be the data's rounding.
    pub const LEAST_MISS: f64 = 1e-9;
    pub const MISS_SHARE: f64 = 1e-14;
    /// A direction may miss a row by this share of the row's terms, and must gain more of the costs' terms.
    pub const DIRECTION: f64 = 1e-9;
    /// A bound is tight within this share of the LP's value and this share of the least cost.
    pub const TIGHT_SHARE: f64 = 1e-7;
    pub const TIGHT_COST: f64 = 1e-5;
    /// A proof is summed with twice the digits if rounding takes more than this share of the same two.
    pub const DELICATE: f64 = 1e-4;
    /// The share of its terms by which a derived row may be off, and the most that this may come to.
    pub const DERIVED_ROW: f64 = 1e-11;
    pub const MOST_WIDENING: f64 = 1e-7;
}

/// For continuous models with cones, and for quadratic forms.
pub mod convex {
    /// The residuals and the gap that the interior-point method aims at. It mostly stalls a little before.
    pub const INTERIOR: f64 = 1e-12;
    /// A point is the optimum if its bound is within this share of the objective's terms.
    pub const EXACT: f64 = 1e-10;
    /// With this share left, it is still as good as tangents would make it.
    pub const USABLE: f64 = 1e-7;
    /// A dual below this share of the largest is what an interior point leaves on a slack row.
    pub const FAINT_DUAL: f64 = 1e-8;
    /// A reduced cost below this share of its terms, or of the least cost, does not reach a remote bound.
    pub const CONE_DUAL_NOISE: f64 = 1e-8;
    /// What is left of a matrix must stay definite without this share of its diagonal. That is far more than forming
    /// and factorising it can lose, with up to a thousand columns.
    pub const DEFINITE_MARGIN: f64 = 1e-9;
}

/// For the rules of presolve.
pub mod presolve {
    /// A sum that misses a bound, a side or a whole number by this share of its terms was meant to meet it.
    pub const NOISE: f64 = 2e-14;
    /// That counts only while it comes to less than this, in a column's units. Otherwise rules keep a margin.
    pub const PRECISION: f64 = 1e-9;
    /// A coefficient that cancels to less than this share, and not to nothing, has lost too many digits.
    pub const KEPT_SHARE: f64 = 1e-5;
    /// No rule spreads a row's coefficients further than this, nor the costs further than the other.
    pub const SPREAD: f64 = 1e5;
    pub const COST_SPREAD: f64 = 1e7;
    /// No larger term enters a side, in units of the row's least coefficient, and no larger bound is derived.
    pub const LARGEST_TERM: f64 = 1e7;
    /// No rule leaves a continuous column a narrower range, which the LP could not tell from none.
    pub const LEAST_RANGE: f64 = 1e-4;
    /// The share of its terms by which a reduced cost may have the wrong sign after postsolve.
    pub const DUAL_MISS: f64 = 1e-7;
}

/// Guards around HiGHS's presolve, in the units of the rows as it gets them.
pub mod replay {
    /// Its tolerance shrinks with a row that is scaled down for it, but not below this, nor below this share of
    /// the rows' largest number: it would take rounding for a difference.
    pub const LEAST_TOLERANCE: f64 = 1e-9;
    pub const ROUNDING: f64 = 1e-13;
    /// The costs are scaled up to this, so that its absolute tolerances lose no slight gain.
    pub const LARGEST_COST: f64 = 1e6;
    /// Substitutions that make the largest number this many times larger have multiplied tolerances too.
    pub const GROWTH: f64 = 1e3;
    /// Numbers that are this near, but further apart than this share, are nearly tied.
    pub const NEAR: f64 = 2e-6;
    pub const EQUAL: f64 = 1e-11;
}

/// Ratios up to which doubles leave digits to spare for arithmetic that nothing checks: presolve, cuts,
/// rewrites and special algorithms.
pub mod spread {
    /// Of a row's coefficients. Beyond it, the tolerance on an integer is worth more than a unit of another.
    pub const ROW: f64 = 2e6;
    /// Of a side or a bound to its unit. Beyond it, rounding exceeds a tenth of the feasibility tolerance.
    pub const SIDE: f64 = 1e8;
    /// Of a number to 1, in a row that cuts may use. Their own margins are absolute.
    pub const CUT_ROW: f64 = 1e10;
    /// Of the costs. Beyond it, the rounding of a large one is a share of a small one that a gap shows.
    pub const COST: f64 = 1e8;
    /// Of a cost to 1. Beyond it, a sum of whole costs soon loses its last digit.
    pub const LARGEST_COST: f64 = 1e10;
    /// From this ratio of the costs on, a cut is relaxed by [`super::CUT_MARGIN`].
    pub const PENALTY: f64 = 1e5;
}

/// The share of its numbers by which a cut is relaxed, where a penalty would multiply its rounding.
pub const CUT_MARGIN: f64 = 1e-9;

/// In steps of the objective: how far a bound must pass a value to be rounded up to the next.
pub const STEP_SLACK: f64 = 1e-4;

/// A conflict or a clique needs a row to be missed by this much, beside [`RESOLUTION`] of its terms.
pub const CLEAR_MISS: f64 = 1e-5;

/// Fractions of a mixing set's capacity that differ by less are lost in the LP's tolerance.
pub const DISTINCT_FRACTIONS: f64 = 1e-4;

/// For separators. Those that only choose among valid cuts are marked *choice*.
pub mod cuts {
    /// *Choice:* an LP value this near to a bound or a whole number lies on it.
    pub const AT_BOUND: f64 = 1e-6;
    /// *Choice:* an LP value, a weight or a gain below this is none.
    pub const ZERO: f64 = 1e-9;
    /// *Choice:* a cut must be violated by this much to be worth a row, and by the other to be worth lifting.
    pub const VIOLATION: f64 = 1e-5;
    pub const CLEAR_VIOLATION: f64 = 1e-4;
    /// A ratio this near to a simple fraction is taken for it. The cut's side makes up for the difference.
    pub const RATIO: f64 = 1e-9;
    /// A sum that loses all but this share of a term has cancelled.
    pub const CANCELLATION: f64 = 1e-11;
    /// A coefficient this near to a whole number is one, even on a column without a bound.
    pub const WHOLE_COEFFICIENT: f64 = 1e-13;
    /// A side is rounded down only past this margin, and coefficients are tightened only beyond the other share.
    pub const SIDE_MARGIN: f64 = 1e-4;
    pub const TIGHTENING_MARGIN: f64 = 1e-6;
}
