//! The vocabulary of Coppice: models, settings and results, their file formats, and the
//! solution check. This crate has no native code and no network.

mod check;
mod cone;
pub mod generate;
pub mod io;
mod model;
mod settings;
mod sparse;
mod status;

pub use check::{FEASIBILITY_TOLERANCE, Violation, check};
pub use cone::Cone;
pub use model::{INFINITE_BOUND, Model, ModelError, Sense};
pub use settings::{
    CUT_FAMILIES, HEURISTICS, REFORMULATIONS, SETTINGS, Selection, SettingError, Settings,
};
pub use sparse::SparseRows;
pub use status::{JobStatus, Status, WorkerShare, relative_gap};
