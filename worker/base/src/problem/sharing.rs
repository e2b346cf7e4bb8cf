//! One copy of each large model for all the search threads of a process.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use coppice_model::Model;

use crate::numerics::fingerprint;

/// A model with fewer nonzeros takes less memory than a thread's other state.
const LEAST_NONZEROS: usize = 20_000;

static IN_USE: Mutex<Vec<Weak<Model>>> = Mutex::new(Vec::new());

/// The same model as one that some thread holds already, or else this one.
pub fn shared(model: impl Into<Arc<Model>>) -> Arc<Model> {
    let model = model.into();
    if model.rows.nonzeros() < LEAST_NONZEROS {
        return model;
    }
    // Equal numbers may differ in the sign of a zero, which other workers would take for a mismatch.
    let is_same = |known: &Arc<Model>| {
        Arc::ptr_eq(known, &model) || (*known == model && fingerprint(known) == fingerprint(&model))
    };
    let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
    in_use.retain(|known| known.strong_count() > 0);
    let known = in_use.iter().filter_map(Weak::upgrade).find(is_same);
    known.unwrap_or_else(|| {
        in_use.push(Arc::downgrade(&model));
        model
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn one_long_row(lower: f64) -> Model {
        let mut model = Model::default();
        let columns = (0..LEAST_NONZEROS).map(|_| (model.add_column(1.0, lower, 1.0, true), 1.0));
        let entries = Vec::from_iter(columns);
        model.add_row(1.0, entries, 2.0);
        model
    }

    #[test]
    fn threads_share_a_model_only_if_every_bit_agrees() {
        let first = shared(one_long_row(0.0));
        let second = std::thread::spawn(|| shared(one_long_row(0.0))).join().unwrap();
        assert!(Arc::ptr_eq(&first, &second));
        assert!(!Arc::ptr_eq(&first, &shared(one_long_row(-0.0))));
        let watched = Arc::downgrade(&first);
        drop((first, second));
        assert!(watched.upgrade().is_none());
    }
}
