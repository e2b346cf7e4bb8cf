#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| coppice_model_fuzz::read_as(bytes, ".cbf"));
