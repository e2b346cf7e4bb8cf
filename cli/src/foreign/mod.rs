//! The command lines by which other tools call a solver: AMPL's and Cbc's.

mod ampl;
mod cbc;
mod cbc_log;
mod cbc_options;
mod cbc_solution;
mod options;

use std::{ffi::OsString, io::Write, path::Path, process::ExitCode};

use clap::CommandFactory;
use coppice_model::io::replace_file;

use crate::{args::Arguments, failure::Failure, logging::Logging, output};

pub enum Foreign {
    /// AMPL's solvers answer `-v`, by which Pyomo finds them.
    Version,
    /// Cbc answers `-stop`, by which Pyomo learns what it can do.
    CbcVersion,
    Ampl(Vec<String>),
    Cbc(Vec<String>),
}

impl Foreign {
    /// Returns `None` for one of our own command lines.
    pub fn recognise(arguments: Vec<OsString>) -> Option<Self> {
        let words: Vec<String> =
            arguments.into_iter().map(|it| it.into_string().ok()).collect::<Option<_>>()?;
        let first = words.first()?;
        let stops = words.iter().any(|word| cbc_options::is_stop(word));
        if words.iter().any(|word| word == "-AMPL") {
            Some(if stops { Self::CbcVersion } else { Self::Ampl(words) })
        } else if first == "-v" {
            Some(Self::Version)
        } else if first.starts_with("--")
            || first == "help"
            || Arguments::command().find_subcommand(first).is_some()
        {
            None
        } else if words.iter().any(|word| cbc_options::is_solve(word)) {
            Some(Self::Cbc(words))
        } else {
            stops.then_some(Self::CbcVersion)
        }
    }

    pub async fn run(self, logging: Logging) -> Result<ExitCode, Failure> {
        match self {
            Self::Version => output::print(BANNER),
            Self::CbcVersion => output::print(&cbc_log::version()),
            Self::Ampl(words) => ampl::run(words, logging).await,
            Self::Cbc(words) => cbc::run(words, logging).await,
        }
        .map(|()| ExitCode::SUCCESS)
    }
}

const BANNER: &str = concat!("Coppice ", env!("CARGO_PKG_VERSION"));

fn save(path: &str, text: String) -> Result<(), Failure> {
    replace_file(Path::new(path), |file| file.write_all(text.as_bytes()))
        .map_err(|error| Failure::because(&format!("cannot write {path}"), &error))
}
