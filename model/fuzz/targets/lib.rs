//! What the fuzz targets share.

use std::io::Write;

use coppice_model::io::{Format, read_model_as};
use tempfile::NamedTempFile;

pub fn file_of(bytes: &[u8], suffix: &str) -> NamedTempFile {
    let mut file = NamedTempFile::with_suffix(suffix).unwrap();
    file.write_all(bytes).unwrap();
    file
}

/// Any file gives an error or a valid model.
pub fn read_as(bytes: &[u8], format: Format) {
    if let Ok(model) = read_model_as(file_of(bytes, "").path(), Some(format)) {
        model.validate().unwrap();
    }
}
