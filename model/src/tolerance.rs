//! The tolerances that users see, each in the model's own units.

/// The absolute amount by which a solution may miss a bound, a row, a cone or integrality.
pub const FEASIBILITY_TOLERANCE: f64 = 1e-6;

/// How far from a whole number a value may be and still count as one.
pub const INTEGRALITY: f64 = 1e-6;

/// The share of a row's continuous terms by which the nearest doubles, after a solve, may miss the row.
pub const CONTINUOUS_ROUNDING: f64 = 4e-15;

/// The share of a side or a coefficient that is lost when its decimals become a double, or to a product.
pub const DATA_ROUNDING: f64 = 2.0 * f64::EPSILON;

/// The share of its largest term that a sum of up to some thousand terms can lose to rounding.
pub const SUM_ROUNDING: f64 = 1e-12;

/// The share of a cone's norm that is put down to its squares and its root.
pub const CONE_ROUNDING: f64 = 1e-13;

/// A constant below this share of its row's coefficients is what was left of a subtraction, and means 0.
pub const RESIDUE: f64 = 1e-12;

/// The default absolute gap. It lets a search end whose optimum is 0, where no relative gap helps.
pub const ABSOLUTE_GAP: f64 = 1e-9;

/// The default absolute gap is at most this share of the least cost, so that it hides no tiny gain.
pub const ABSOLUTE_GAP_SHARE: f64 = 1e-6;

/// The share of an objective value down to which the simplex method in doubles can prove a bound.
pub const RESOLUTION: f64 = 1e-9;

/// Two objective values are no tie if they differ by this share of the least cost, however large they are.
pub const TIE_SHARE: f64 = 1e-4;

/// A listed solution may lie this far beyond its range, in [`crate::Goal::unit`]s. It is what missing a row
/// by the feasibility tolerance can be worth.
pub const LISTED_TIE: f64 = 1e-6;

/// By how much a cut or a bound may pass the `debug_solution`, whose digits a file has cut: as a share of the
/// value, if that is above 1.
pub const DEBUG_SOLUTION: f64 = 1e-5;
