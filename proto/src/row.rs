//! A client's row, which the coordinator and the workers must judge alike.

use coppice_model::{Check, Model};

use crate::v1::Cut;

impl Cut {
    /// By the check of the model's own rows. Its columns must be the model's.
    #[doc(hidden)]
    pub fn is_violated(&self, check: Check, model: &Model, point: &[f64]) -> bool {
        let entries = self.columns.iter().zip(&self.values).map(|(&at, &it)| (at as usize, it));
        check.miss(model, f64::NEG_INFINITY, entries, self.upper, point).is_some()
    }
}
