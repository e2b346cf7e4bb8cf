//! The argument that names a model.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use coppice_model::{
    Model,
    io::{self, ReadError, Reading, read_model_file, read_ranked_model_file},
};

use crate::{failure::Failure, output};

#[derive(Args, Clone)]
pub struct ModelFile {
    /// An MPS, LP, CBF, NL or SMPS core file, perhaps compressed; - for standard input
    #[arg(value_name = "MODEL")]
    pub path: PathBuf,
    /// Read the model in this format, whatever its name and content suggest
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Mps,
    Lp,
    Cbf,
    Nl,
    Smps,
    Maxcut,
}

impl From<PathBuf> for ModelFile {
    fn from(path: PathBuf) -> Self {
        Self { path, format: None }
    }
}

impl ModelFile {
    pub fn read(&self) -> Result<Model, Failure> {
        self.read_all().map(|reading| reading.model)
    }

    /// Warns of what the file leaves in doubt.
    pub fn read_all(&self) -> Result<Reading, Failure> {
        self.read_by(read_model_file)
    }

    /// As [`Self::read_all`], and accepts objectives of different priorities.
    pub fn read_ranked(&self) -> Result<Reading, Failure> {
        self.read_by(read_ranked_model_file)
    }

    fn read_by(
        &self,
        read: fn(&Path, Option<io::Format>) -> Result<Reading, ReadError>,
    ) -> Result<Reading, Failure> {
        let format = self.format.map(|format| match format {
            Format::Mps => io::Format::Mps,
            Format::Lp => io::Format::Lp,
            Format::Cbf => io::Format::Cbf,
            Format::Nl => io::Format::Nl,
            Format::Smps => io::Format::Smps,
            Format::Maxcut => io::Format::MaxCut,
        });
        let reading = read(&self.path, format).map_err(Failure::input)?;
        for doubt in &reading.doubts {
            output::warn(format!("{}: {doubt}", self.path.display()));
        }
        Ok(reading)
    }
}
