//! Model and solution files: MPS, CPLEX LP and CBF, plain or gzipped. `docs/formats.md` states what
//! is accepted, and which meaning is taken where solvers disagree.

mod cbf;
mod draft;
mod error;
mod limits;
mod lp;
mod mps;
mod names;
mod number;
mod smps;
mod solution;
mod source;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

pub use error::ReadError;
pub use lp::write_lp;
pub use mps::write_mps;
pub use solution::{read_solution, read_solutions, write_solution};

use crate::Model;
use error::Fault;
use source::Source;

const COMPRESSIONS: [&str; 3] = ["gz", "bz2", "zst"];

#[derive(Clone, Copy)]
enum Format {
    Mps,
    Lp,
    Cbf,
    Smps,
}

/// Reads and validates a model. The extension (`.mps`, `.lp`, `.cbf` or `.cor`, then optionally that of
/// a compression) gives the format; any other file is recognised by its content. A stochastic program
/// comes as its extensive form.
pub fn read_model(path: &Path) -> Result<Model, ReadError> {
    if matches!(Format::of_extension(path), Some(Format::Smps)) {
        return smps::read(path);
    }
    let read = || {
        let source = Source::open(path)?;
        match Format::of_extension(path).map_or_else(|| Format::of_content(&source), Ok)? {
            Format::Mps | Format::Smps => mps::read(&source),
            Format::Lp => lp::read(&source),
            Format::Cbf => cbf::read(&source),
        }
    };
    read().map_err(|fault| fault.in_file(path))
}

/// Writes a model in the format of the path's extension: `.mps` or `.lp`, then optionally `.gz`.
pub fn write_model(model: &Model, path: &Path) -> io::Result<()> {
    match Format::of_extension(path) {
        Some(Format::Mps) => write_file(path, |out| write_mps(model, out)),
        Some(Format::Lp) => write_file(path, |out| write_lp(model, out)),
        _ => Err(invalid_input("the file name must end in .mps, .lp, .mps.gz or .lp.gz")),
    }
}

impl Format {
    fn of_extension(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        match name.split('.').skip(1).filter(|part| !COMPRESSIONS.contains(part)).last()? {
            "cor" | "core" => Some(Self::Smps),
            "mps" => Some(Self::Mps),
            "lp" => Some(Self::Lp),
            "cbf" => Some(Self::Cbf),
            _ => None,
        }
    }

    fn of_content(source: &Source) -> Result<Self, Fault> {
        let mut lines = source.lines(limits::LONGEST_LP_LINE)?;
        while lines.advance()? {
            let text = lines.text().trim_ascii_start();
            let word = text.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
            if text.starts_with('*') || mps::is_section(word) {
                return Ok(Self::Mps);
            } else if text.starts_with('\\') || lp::sense(word).is_some() {
                return Ok(Self::Lp);
            } else if word == "VER" {
                return Ok(Self::Cbf);
            } else if !text.is_empty() && !text.starts_with('#') {
                return Err(lines.fault("this is neither an MPS file nor an LP or CBF file"));
            }
        }
        Err(lines.fault("the file is empty"))
    }
}

/// Creates a file, gzipped if its name ends in `.gz`, and has `write` fill it.
fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut file = File::create(path)?;
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
        let mut encoder = GzEncoder::new(file, Compression::default());
        write(&mut encoder)?;
        encoder.try_finish()
    } else {
        write(&mut file)
    }
}

/// Refuses a model that the readers would refuse.
fn check_writable(model: &Model) -> io::Result<()> {
    model.validate().map_err(invalid_input)?;
    if !model.cones.is_empty() {
        return Err(invalid_input("MPS and LP files cannot hold the model's cones"));
    }
    if !model.column_names.is_empty() && model.column_names.len() < model.num_columns() {
        return Err(invalid_input("the second stage's columns need names"));
    }
    let columns = model.lower.iter().zip(&model.upper);
    let rows = model.row_lower.iter().zip(&model.row_upper);
    columns
        .chain(rows)
        .try_for_each(|(&lower, &upper)| draft::check_bounds(lower, upper))
        .map_err(invalid_input)
}

fn invalid_input(cause: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, cause.to_string())
}
