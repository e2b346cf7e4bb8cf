//! The argument that names a model.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use coppice_model::{
    Model,
    io::{self, read_model_as},
};

use crate::failure::Failure;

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

impl ModelFile {
    pub fn read(&self) -> Result<Model, Failure> {
        let format = self.format.map(|format| match format {
            Format::Mps => io::Format::Mps,
            Format::Lp => io::Format::Lp,
            Format::Cbf => io::Format::Cbf,
            Format::Nl => io::Format::Nl,
            Format::Smps => io::Format::Smps,
            Format::Maxcut => io::Format::MaxCut,
        });
        read_model_as(&self.path, format).map_err(Failure::input)
    }
}
