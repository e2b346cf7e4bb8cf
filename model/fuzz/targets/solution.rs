#![no_main]

use coppice_model::{Model, io::read_solution};
use coppice_model_fuzz::file_of;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut model = Model::default();
    for _ in 0..3 {
        model.add_column(1.0, 0.0, 1.0, true);
    }
    if let Ok(values) = read_solution(file_of(bytes, ".sol").path(), &model) {
        assert!(values.iter().all(|&(column, value)| column < 3 && value.is_finite()));
    }
});
