//! The command lines by which other tools call a solver: AMPL's and Cbc's.

mod ampl;
mod cbc;
mod cbc_solution;

use std::{ffi::OsString, process::ExitCode};

use clap::CommandFactory;

use crate::{args::Arguments, failure::Failure, logging::Logging, output};

pub enum Foreign {
    /// AMPL's solvers answer `-v`, by which Pyomo finds them.
    Version,
    Ampl(Vec<String>),
    Cbc(Vec<String>),
}

impl Foreign {
    /// Returns `None` for one of our own command lines.
    pub fn recognise(arguments: Vec<OsString>) -> Option<Self> {
        let words: Vec<String> =
            arguments.into_iter().map(|it| it.into_string().ok()).collect::<Option<_>>()?;
        let first = words.first()?;
        if words.iter().any(|word| word == "-AMPL") {
            Some(Self::Ampl(words))
        } else if first == "-v" {
            Some(Self::Version)
        } else if first.starts_with("--")
            || first == "help"
            || Arguments::command().find_subcommand(first).is_some()
        {
            None
        } else {
            words.iter().any(|word| cbc::is_action(word)).then_some(Self::Cbc(words))
        }
    }

    pub async fn run(self, logging: Logging) -> Result<ExitCode, Failure> {
        match self {
            Self::Version => output::print(BANNER),
            Self::Ampl(words) => ampl::run(words, logging).await,
            Self::Cbc(words) => cbc::run(words, logging).await,
        }
        .map(|()| ExitCode::SUCCESS)
    }
}

const BANNER: &str = concat!("Coppice ", env!("CARGO_PKG_VERSION"));

fn workers(text: &str) -> Result<Option<u16>, Failure> {
    let count: u16 =
        text.parse().map_err(|_| Failure::Input(format!("{text:?} is no number of threads")))?;
    Ok((count > 0).then_some(count))
}

fn save(path: &str, text: String) -> Result<(), Failure> {
    std::fs::write(path, text)
        .map_err(|error| Failure::because(&format!("cannot write {path}"), &error))
}
