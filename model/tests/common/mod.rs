//! Reading from memory, for the tests of the file formats.

use coppice_model::Model;
use coppice_model::io::{Reading, read_model_file};

/// Reads `content` from a file called `name`. An error comes as its message, without the folder.
pub fn read(name: &str, content: impl AsRef<[u8]>) -> Result<Model, String> {
    read_all(name, content).map(|reading| reading.model)
}

pub fn read_all(name: &str, content: impl AsRef<[u8]>) -> Result<Reading, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    let prefix = format!("{}/", folder.path().display());
    read_model_file(&path, None).map_err(|error| error.to_string().replace(&prefix, ""))
}
