//! Reading from memory, for the tests of the file formats.

use coppice_model::Model;
use coppice_model::io::read_model;

/// Reads `content` from a file called `name`. An error comes as its message, without the folder.
pub fn read(name: &str, content: impl AsRef<[u8]>) -> Result<Model, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    let prefix = format!("{}/", folder.path().display());
    read_model(&path).map_err(|error| error.to_string().replace(&prefix, ""))
}
