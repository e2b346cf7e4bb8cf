//! The commands and their options.

use std::{
    net::{SocketAddr, ToSocketAddrs},
    path::PathBuf,
    thread,
};

use clap::{Args, Parser, Subcommand, value_parser};
use coppice_model::{CUT_FAMILIES, HEURISTICS, REFORMULATIONS, SETTINGS};
use tonic::transport::Endpoint;

use crate::{client, commands::Generate};

const DEFAULT_LISTEN: &str = "127.0.0.1:7411";

/// Solves mixed-integer programs by branch-and-cut, on one core or on a cluster
#[derive(Parser)]
#[command(name = "coppice", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a model on this machine
    #[command(after_help = settings_help())]
    Solve {
        /// Worker processes to start
        #[arg(long, value_name = "N", default_value_t = usable_cores())]
        #[arg(value_parser = value_parser!(u16).range(1..))]
        workers: u16,
        #[command(flatten)]
        options: SolveOptions,
    },
    /// Run a coordinator and its workers on this machine, until interrupted
    Cluster {
        /// Worker processes to start
        #[arg(long, value_name = "N", default_value_t = usable_cores())]
        workers: u16,
        #[command(flatten)]
        listen: Listen,
    },
    /// Run a coordinator, until interrupted
    Coordinator {
        #[command(flatten)]
        listen: Listen,
    },
    /// Work for a coordinator, until interrupted
    Worker {
        #[command(flatten)]
        remote: Remote,
        /// Search threads
        #[arg(long, value_name = "N", default_value_t = 1)]
        #[arg(value_parser = value_parser!(u16).range(1..))]
        threads: u16,
        /// Run as a child of `solve` or `cluster`: exit when standard input closes
        #[arg(long, hide = true)]
        supervised: bool,
    },
    /// Solve a model on a running cluster
    #[command(after_help = settings_help())]
    Submit {
        #[command(flatten)]
        remote: Remote,
        /// Print only the job's id, and do not wait
        #[arg(long, conflicts_with = "solution")]
        detach: bool,
        #[command(flatten)]
        options: SolveOptions,
    },
    /// List the jobs of a cluster, oldest first
    Jobs {
        #[command(flatten)]
        remote: Remote,
    },
    /// Show a job as it stands
    Status {
        #[command(flatten)]
        target: RemoteJob,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Follow a job's progress until it ends
    Watch {
        #[command(flatten)]
        target: RemoteJob,
    },
    /// Show a job and its best solution
    Result {
        #[command(flatten)]
        target: RemoteJob,
        /// Wait until the job has ended
        #[arg(long)]
        wait: bool,
        #[command(flatten)]
        delivery: Delivery,
    },
    /// End a job, keeping its best solution
    Cancel {
        #[command(flatten)]
        target: RemoteJob,
    },
    /// End a job and forget it
    Delete {
        #[command(flatten)]
        target: RemoteJob,
    },
    /// Check a solution file against a model
    Check {
        /// An MPS or LP file, plain or gzipped
        model: PathBuf,
        /// Lines of `NAME VALUE`; a name left out is zero
        solution: PathBuf,
    },
    /// Write a random model of a family from the papers
    Generate(Generate),
}

impl Command {
    pub fn is_server(&self) -> bool {
        matches!(self, Self::Cluster { .. } | Self::Coordinator { .. } | Self::Worker { .. })
    }
}

#[derive(Args)]
pub struct Listen {
    /// Where to listen, as HOST:PORT; port 0 takes any free port
    #[arg(long = "listen", value_name = "ADDR", default_value = DEFAULT_LISTEN)]
    #[arg(value_parser = socket_address)]
    pub address: SocketAddr,
}

#[derive(Args)]
pub struct Remote {
    /// The coordinator, as http://HOST:PORT or HOST:PORT
    #[arg(long, value_name = "URL", env = "COPPICE_COORDINATOR", value_parser = client::endpoint)]
    pub coordinator: Box<Endpoint>,
}

#[derive(Args)]
pub struct RemoteJob {
    /// The job's id
    pub job: String,
    #[command(flatten)]
    pub remote: Remote,
}

/// Options that are also settings stay text here, so that one parser judges both spellings.
#[derive(Args)]
pub struct SolveOptions {
    /// An MPS or LP file, plain or gzipped
    pub model: PathBuf,
    /// Stop after this much wall-clock time, reading included
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    pub time_limit: Option<String>,
    /// Relative gap at which a solution counts as optimal [default: 1e-4]
    #[arg(long, value_name = "REL", allow_negative_numbers = true)]
    pub gap: Option<String>,
    /// Stop after this many nodes
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub node_limit: Option<String>,
    /// Seed of every random choice [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub seed: Option<String>,
    /// Start from this full or partial solution
    #[arg(long, value_name = "FILE")]
    pub start: Option<PathBuf>,
    #[command(flatten)]
    pub delivery: Delivery,
    /// Show no progress
    #[arg(long)]
    pub quiet: bool,
    /// Change a setting; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub set: Vec<(String, String)>,
}

/// Where a result goes.
#[derive(Args, Default)]
pub struct Delivery {
    /// Write the best solution to this file
    #[arg(long, value_name = "FILE")]
    pub solution: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
}

fn usable_cores() -> u16 {
    thread::available_parallelism().map_or(1, |cores| cores.get().try_into().unwrap_or(u16::MAX))
}

fn socket_address(text: &str) -> Result<SocketAddr, String> {
    let mut addresses =
        text.to_socket_addrs().map_err(|error| format!("{error}; use HOST:PORT"))?;
    addresses.next().ok_or_else(|| "the host has no address".into())
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE")?;
    Ok((key.into(), value.into()))
}

fn settings_help() -> String {
    let mut help = String::from("Settings, for --set KEY=VALUE:\n");
    for [key, values, default, meaning] in SETTINGS {
        help += &format!("  {key:<16}{meaning} [{values}; default: {default}]\n");
    }
    help += "  debug_solution  Fail the job if the search removes this known optimum [file]\n\n";
    help += &format!("Cut families:   {}\n", CUT_FAMILIES.join(","));
    help += &format!("Heuristics:     {}\n", HEURISTICS.join(","));
    help + &format!("Reformulations: {}", REFORMULATIONS.join(","))
}
