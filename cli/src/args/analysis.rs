//! The options of the commands that answer a question about a model.

use std::path::PathBuf;

use clap::{Args, ValueEnum, value_parser};

use super::model_file::ModelFile;

#[derive(Args)]
pub struct Explain {
    #[command(flatten)]
    pub model: ModelFile,
    /// Find the least total change of these that makes the model feasible
    #[arg(long, value_name = "WHAT", num_args = 0..=1, require_equals = true, default_missing_value = "rows")]
    pub relax: Option<Relaxed>,
    /// As --relax, with prices from a JSON file such as {"rows": {"demand": 5}, "bounds": 1}
    #[arg(long, value_name = "FILE", conflicts_with = "relax")]
    pub penalties: Option<PathBuf>,
    /// Show no progress
    #[arg(long)]
    pub quiet: bool,
    /// MODEL is an encoded SubmitRequest, from the Python package
    #[arg(long, hide = true)]
    pub encoded: bool,
    /// The limit for each of the solves that it takes
    #[arg(long, value_name = "SECONDS", default_value = "30", allow_negative_numbers = true)]
    pub time_limit: String,
    /// Worker processes to start [default: the usable cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    pub workers: Option<u16>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Relaxed {
    Rows,
    Bounds,
    All,
}

impl Relaxed {
    /// Whether rows may change, and whether bounds may.
    pub fn kinds(self) -> [bool; 2] {
        [!matches!(self, Self::Bounds), !matches!(self, Self::Rows)]
    }
}

#[derive(Args)]
pub struct Presolve {
    #[command(flatten)]
    pub model: ModelFile,
    /// Write the reduced model, in the format that the name suggests
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Verify {
    #[command(flatten)]
    pub model: ModelFile,
    /// A complete certificate, perhaps compressed; - for standard input
    pub proof: PathBuf,
    /// Take the model's numbers as doubles, as a proof of a model in arrays does
    #[arg(long)]
    pub doubles: bool,
    /// Show no progress
    #[arg(long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Count {
    #[command(flatten)]
    pub model: ModelFile,
    /// Also draw so many solutions, uniformly and independently
    #[arg(long, visible_alias = "sample", value_name = "N", default_value = "0")]
    pub samples: String,
    /// Seed of the samples
    #[arg(long, value_name = "N", default_value = "0")]
    pub seed: String,
    /// Stop then, with the count so far
    #[arg(long, value_name = "SECONDS", default_value = "none", allow_negative_numbers = true)]
    pub time_limit: String,
    /// Worker processes to start [default: the usable cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    pub workers: Option<u16>,
    /// Show no progress
    #[arg(long)]
    pub quiet: bool,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct AllDifferent {
    /// Models with the same sense and integer variables; a file may be named more than once
    #[arg(value_name = "MODEL", required = true)]
    pub models: Vec<PathBuf>,
    /// Worker processes to start [default: the usable cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    pub workers: Option<u16>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct ProbabilityBounds {
    /// A CSV file: each line names some events, and then the probability that they all occur
    pub file: PathBuf,
    /// How many of the events must occur at least
    #[arg(short, value_name = "K", default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    pub k: u32,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}
