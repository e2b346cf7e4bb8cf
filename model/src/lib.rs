//! The vocabulary of Coppice: models, settings and results, their file formats, and the
//! solution check. This crate has no native code and no network.

mod assignment;
mod auxiliary;
mod check;
mod cone;
#[doc(hidden)]
pub mod conflict;
pub mod generate;
mod goal;
pub mod io;
mod logic;
mod lower;
mod memory;
mod model;
mod objective;
mod probability;
mod proof;
mod scenario;
mod settings;
mod sparse;
mod status;
mod sum;
mod tally;
pub mod tolerance;

pub use assignment::Assignment;
pub use check::{Check, Violation, check};
pub use cone::Cone;
pub use goal::Goal;
pub use logic::{Indicator, OrderedSet, Product};
#[doc(hidden)]
pub use lower::{Auxiliaries, MemoryGrant, QuadraticTerm, lower_quadratics};
#[doc(hidden)]
pub use memory::usable_memory;
pub use model::{INFINITE_BOUND, Model, ModelError, Sense};
#[doc(hidden)]
pub use objective::Objective;
pub use probability::JointProbabilities;
pub use proof::ProofNumbers;
#[doc(hidden)]
pub use proof::check_provable;
pub use scenario::{Datum, MOST_SCENARIOS, Scenario, extensive_form};
pub use settings::{
    CUT_FAMILIES, HEURISTICS, MOST_LISTED, Method, REFORMULATIONS, SETTINGS, Selection,
    SettingError, Settings, Wanted,
};
pub use sparse::SparseRows;
pub use status::{JobStatus, Status, WorkerShare, relative_gap};
pub use sum::Sum;
#[doc(hidden)]
pub use tally::{Count, Tally, check_countable};
pub use tolerance::FEASIBILITY_TOLERANCE;

/// The most bounds in a conflict that workers share. A longer one rarely applies in another subtree.
#[doc(hidden)]
pub const LONGEST_SHARED_CONFLICT: usize = 16;
