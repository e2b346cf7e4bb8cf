#![no_main]

use coppice_model::io::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| coppice_model_fuzz::read_as(bytes, Format::Cbf));
