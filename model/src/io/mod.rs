//! Model and solution files. `docs/formats.md` states what is accepted, and which meaning is taken where
//! solvers disagree.

mod allowance;
mod cbf;
mod draft;
mod error;
mod general;
mod graph;
mod limits;
mod lp;
mod mps;
mod names;
mod nl;
mod number;
mod probabilities;
mod reading;
mod replace;
mod smps;
mod solution;
mod source;
mod streams;
mod writable;

use std::io::{self, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

pub use error::ReadError;
pub use lp::write_lp;
pub use mps::write_mps;
pub use probabilities::read_probabilities;
pub use reading::{Doubt, Reading};
pub use replace::replace_file;
pub use solution::{read_solution, read_solutions, write_solution};
#[doc(hidden)]
pub use streams::{open_stream, write_stream};

use crate::Model;
use allowance::{Allowance, Grant};
use error::Fault;
use source::{COMPRESSIONS, Source};
use writable::invalid_input;

/// A format of model files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    Mps,
    Lp,
    Cbf,
    /// The core file of a stochastic program.
    Smps,
    /// AMPL's format, as text or binary.
    Nl,
    /// A weighted graph whose largest cut is wanted.
    MaxCut,
}

/// Reads and validates a model. The path `-` stands for standard input. The content gives the format,
/// or failing that the extension. A stochastic program comes as its extensive form.
pub fn read_model(path: &Path) -> Result<Model, ReadError> {
    read_model_as(path, None)
}

/// As [`read_model`], in the given format if there is one.
pub fn read_model_as(path: &Path, format: Option<Format>) -> Result<Model, ReadError> {
    read_model_file(path, format).map(|reading| reading.model)
}

/// As [`read_model_as`], with what else the file states or leaves in doubt.
pub fn read_model_file(path: &Path, format: Option<Format>) -> Result<Reading, ReadError> {
    read_ranked_model_file(path, format)?.unranked().map_err(|fault| fault.in_file(path))
}

/// As [`read_model_file`], for a caller that heeds objectives of different priorities.
#[doc(hidden)]
pub fn read_ranked_model_file(path: &Path, format: Option<Format>) -> Result<Reading, ReadError> {
    if format.or(Format::of_extension(path)) == Some(Format::Smps) {
        return smps::read(path).map(Reading::from);
    }
    Source::open(path).and_then(|source| read(&source, path, format)).map_err(|it| it.in_file(path))
}

/// Reads the content of a file of this name, and touches no file.
pub fn parse_model(name: &str, content: Vec<u8>) -> Result<Model, ReadError> {
    parse(name, &Source::piped(content, Allowance::default()))
}

/// As [`parse_model`], and asks `grant` for the memory as it goes.
#[doc(hidden)]
pub fn parse_model_within(name: &str, content: Vec<u8>, grant: Grant) -> Result<Model, ReadError> {
    parse(name, &Source::piped(content, Allowance::new(grant)))
}

fn parse(name: &str, source: &Source) -> Result<Model, ReadError> {
    let path = Path::new(name);
    read(source, path, None)
        .and_then(Reading::unranked)
        .map(|it| it.model)
        .map_err(|fault| fault.in_file(path))
}

fn read(source: &Source, path: &Path, format: Option<Format>) -> Result<Reading, Fault> {
    let named = Format::of_extension(path);
    let format = match format {
        Some(format) => format,
        None if named == Some(Format::Smps) => Format::Smps,
        None => Format::of_content(source).or_else(|fault| named.ok_or(fault))?,
    };
    match format {
        Format::Mps => mps::read(source),
        Format::Lp => lp::read(source),
        Format::Cbf => cbf::read(source).map(Reading::from),
        Format::Nl => nl::read(source),
        Format::MaxCut => graph::read(source).map(Reading::from),
        Format::Smps => {
            Err(Fault::of_file("a stochastic program needs its three files: use `coppice submit`"))
        }
    }
}

/// Writes a model in the format of the path's extension: `.mps` or `.lp`, then optionally `.gz`.
pub fn write_model(model: &Model, path: &Path) -> io::Result<()> {
    let is_other =
        |it: &std::ffi::OsStr| COMPRESSIONS[1..].iter().any(|known| it.eq_ignore_ascii_case(known));
    match Format::of_extension(path).filter(|_| !path.extension().is_some_and(is_other)) {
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
            "nl" => Some(Self::Nl),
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
            } else if matches!(text.as_bytes(), [b'g' | b'b', b'0'..=b'9', ..])
                && lines.number() == 1
            {
                return Ok(Self::Nl);
            } else if graph::header(text).is_some() {
                return Ok(Self::MaxCut);
            } else if !text.is_empty() && !text.starts_with('#') {
                return Err(lines.fault("this is neither an MPS file nor an LP or CBF file"));
            }
        }
        Err(lines.fault("the file is empty"))
    }
}

/// Replaces a file, gzipped if its name ends in `.gz`, and has `write` fill it.
fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    replace_file(path, |file| {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz")) {
            let mut encoder = GzEncoder::new(file, Compression::default());
            write(&mut encoder)?;
            encoder.try_finish()
        } else {
            write(file)
        }
    })
}
