//! The file that `--solution` names.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, ErrorKind},
    path::Path,
};

use coppice_model::io::write_solution;

use crate::{failure::Failure, outcome::Outcome};

/// Finds out before a long solve whether `path` can be written, and leaves it as it is.
pub fn ensure_writable(path: &Path) -> Result<(), Failure> {
    probe(path).map_err(|error| Failure::Input(format!("cannot write {}: {error}", path.display())))
}

fn probe(path: &Path) -> io::Result<()> {
    match fs::metadata(path) {
        Ok(found) if found.is_file() || found.is_dir() => {
            OpenOptions::new().write(true).open(path).map(drop)
        }
        // Opening and closing a pipe would end its reader's input.
        Ok(_) => Ok(()),
        Err(_) => match File::create_new(path) {
            Ok(_) => fs::remove_file(path),
            // A link to a file that is yet to be made.
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(()),
            Err(error) => Err(error),
        },
    }
}

pub fn save(path: &Path, outcome: &Outcome) -> Result<(), Failure> {
    let Some((objective, values)) = outcome.solution() else {
        super::note(&format!("there is no solution to write to {}", path.display()));
        return Ok(());
    };
    write_solution(path, objective, values.into_iter())
        .map_err(|error| Failure::because(&format!("cannot write {}", path.display()), &error))
}
