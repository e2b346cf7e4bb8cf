//! Second-order cones, by outer approximation: the LP holds tangent planes, added where it leaves a cone.

mod extension;
mod handler;
pub mod quadratic;
mod recession;
mod tangents;
#[cfg(test)]
mod tests;
mod units;

pub use self::extension::{extend, extend_point};
pub use self::tangents::{narrow, solve_within};
pub use self::{handler::Cones, recession::bound_relaxation, units::normalise_parabolas};
