//! The commands and their options.

mod address;
mod analysis;
mod generate;
mod model_file;
mod server;

use std::{path::PathBuf, thread, time::Duration};

pub use address::Address;
pub use analysis::{AllDifferent, Count, Explain, Presolve, ProbabilityBounds, Verify};
use clap::{Args, Parser, Subcommand, value_parser};
use coppice_model::{CUT_FAMILIES, HEURISTICS, REFORMULATIONS, SETTINGS};
use coppice_proto::v1::State;
pub use generate::{Family, Generate};
pub use model_file::ModelFile;
pub use server::{Probes, ServerOptions, StateOptions};

use crate::logging;

const EXAMPLES: &str = "\
Examples:
  coppice solve plan.mps --time-limit 60 --solution plan.sol
  coppice solve plan.lp --solutions 10 --json        the ten best solutions
  coppice explain plan.lp                            why it is infeasible
  coppice cluster --web 127.0.0.1:7412               a standing cluster with a web page
  coppice submit plan.mps --coordinator 127.0.0.1:7411

As other tools call a solver:
  coppice STUB -AMPL                                 AMPL, Pyomo, JuMP
  coppice plan.mps -sec 60 -solve -solution plan.sol   in the place of Cbc";

const SOLVE_EXAMPLES: &str = "\
Examples:
  coppice solve plan.mps.gz --gap 0.01 --set cuts=gomory,mir
  coppice solve farm.cor --set method=l_shaped
  coppice solve plan.lp --solutions all --within 0.01 --json

";

/// Solves mixed-integer programs by branch-and-cut, on one core or on a cluster
#[derive(Parser)]
#[command(name = "coppice", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// The form of the logs on standard error
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text")]
    #[arg(env = logging::FORMAT_VARIABLE)]
    pub log_format: logging::Format,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a model on this machine
    #[command(after_help = format!("{SOLVE_EXAMPLES}{}", settings_help()))]
    Solve {
        /// Worker processes to start
        #[arg(long, value_name = "N", default_value_t = usable_cores())]
        #[arg(value_parser = value_parser!(u16).range(1..))]
        workers: u16,
        #[command(flatten)]
        options: SolveOptions,
        #[command(flatten)]
        state: StateOptions,
    },
    /// Run a coordinator and its workers on this machine, until interrupted
    Cluster {
        /// Worker processes to start
        #[arg(long, value_name = "N", default_value_t = usable_cores())]
        workers: u16,
        #[command(flatten)]
        server: ServerOptions,
        /// Run as the child of a program: exit when standard input closes
        #[arg(long, hide = true)]
        supervised: bool,
    },
    /// Run a coordinator, until interrupted
    Coordinator {
        #[command(flatten)]
        server: ServerOptions,
    },
    /// Work for a coordinator, until interrupted
    Worker(WorkerOptions),
    /// Solve a model on a running cluster
    #[command(after_help = settings_help())]
    Submit(SubmitOptions),
    /// List the jobs of a cluster, oldest first
    Jobs {
        #[command(flatten)]
        remote: Remote,
        /// Only this user's
        #[arg(long, value_name = "NAME")]
        owner: Option<String>,
        /// Only those with one of these, such as queued,running
        #[arg(long, value_delimiter = ',', value_parser = state)]
        status: Vec<State>,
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
        #[command(flatten)]
        patience: Patience,
    },
    /// Show a job and its best solution
    Result {
        #[command(flatten)]
        target: RemoteJob,
        /// Wait until the job has ended
        #[arg(long)]
        wait: bool,
        #[command(flatten)]
        patience: Patience,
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
        #[command(flatten)]
        model: ModelFile,
        /// Lines of `NAME VALUE`; a name left out is zero
        solution: PathBuf,
    },
    /// Write a random model of a family from the papers
    Generate(Generate),
    /// Reduce a model without solving it
    Presolve(Presolve),
    /// Say why a model is infeasible, or else describe it
    Explain(Explain),
    /// Check in exact arithmetic that a VIPR certificate is valid, and about this model
    Verify(Verify),
    /// Count the solutions of a model over integers, exactly
    Count(Count),
    /// Pick one solution of each model, all different, at the best total
    AllDifferent(AllDifferent),
    /// Bound the chance that at least k of n events occur
    ProbabilityBounds(ProbabilityBounds),
    /// Print the completion script for a shell
    #[command(after_help = "Example: source <(coppice completions bash)")]
    Completions { shell: clap_complete::Shell },
    /// Write the gRPC API's FileDescriptorSet to standard output
    #[command(hide = true)]
    Descriptors,
}

impl Command {
    pub fn is_server(&self) -> bool {
        matches!(self, Self::Cluster { .. } | Self::Coordinator { .. } | Self::Worker(_))
    }
}

#[derive(Args)]
pub struct WorkerOptions {
    #[command(flatten)]
    pub remote: Remote,
    /// Search threads
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    pub threads: u16,
    /// Start anew if a search has shown no life for this long
    #[arg(long, value_name = "SECONDS", default_value = "300", value_parser = value_parser!(u64).range(1..))]
    pub stall_timeout: u64,
    #[command(flatten)]
    pub probes: Probes,
    /// Run as a child of `solve` or `cluster`: exit when standard input closes
    #[arg(long, hide = true)]
    pub supervised: bool,
}

#[derive(Parser)]
pub struct Remote {
    /// The coordinator, as HOST:PORT, with or without http:// or https://
    #[arg(long, value_name = "URL", env = "COPPICE_COORDINATOR", value_parser = Address::parse)]
    pub coordinator: Address,
    /// Use TLS, and trust this PEM certificate authority instead of the system's
    #[arg(long, value_name = "FILE", env = "COPPICE_TLS_CA")]
    pub tls_ca: Option<PathBuf>,
    /// Expect this name in the coordinator's certificate, instead of the URL's host
    #[arg(long, value_name = "NAME", env = "COPPICE_TLS_NAME")]
    pub tls_name: Option<String>,
    /// The token to present [or env: COPPICE_CLIENT_TOKEN, for a worker COPPICE_WORKER_TOKEN]
    #[arg(long, value_name = "FILE")]
    pub token_file: Option<PathBuf>,
}

#[derive(Args)]
pub struct Patience {
    /// How long to wait for a coordinator that went away to come back
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = server::seconds)]
    pub reconnect: Duration,
}

#[derive(Args)]
pub struct SubmitOptions {
    #[command(flatten)]
    pub remote: Remote,
    /// Print only the job's id, and do not wait
    #[arg(long, conflicts_with_all = ["solution", "fixed_duals"])]
    pub detach: bool,
    /// Make the command safe to repeat: the same key gives the same job
    #[arg(long)]
    pub key: Option<String>,
    #[command(flatten)]
    pub patience: Patience,
    #[command(flatten)]
    pub options: SolveOptions,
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
    #[command(flatten)]
    pub model: ModelFile,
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
    /// Jobs of a higher priority get the workers first [default: 0]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub priority: Option<String>,
    /// Start from this full or partial solution
    #[arg(long, value_name = "FILE")]
    pub start: Option<PathBuf>,
    /// List the N best distinct integer assignments, or all that are within --within
    #[arg(long, value_name = "N|all", allow_negative_numbers = true)]
    pub solutions: Option<String>,
    /// List only solutions this near to the optimum, relatively [default: 0 with all]
    #[arg(long, value_name = "REL", allow_negative_numbers = true)]
    pub within: Option<String>,
    /// List N solutions that lie far apart
    #[arg(long)]
    pub diverse: bool,
    /// Rule out the integer assignments of the solutions in this file
    #[arg(long, value_name = "FILE")]
    pub forbid: Option<PathBuf>,
    /// Add the duals and reduced costs of the model with the solution's integers fixed
    #[arg(long)]
    pub fixed_duals: bool,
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
    /// Write a VIPR certificate of the result to this file, compressed if it ends in .gz or .zst
    #[arg(long, value_name = "FILE")]
    pub proof: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
}

pub fn usable_cores() -> u16 {
    thread::available_parallelism().map_or(1, |cores| cores.get().try_into().unwrap_or(u16::MAX))
}

fn state(text: &str) -> Result<State, &'static str> {
    let state = State::from_str_name(&format!("STATE_{}", text.to_uppercase()));
    state.filter(|&state| state != State::Unspecified).ok_or(
        "expected queued, running, optimal, infeasible, unbounded, time_limit, node_limit, cancelled or failed",
    )
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("expected KEY=VALUE")?;
    Ok((key.into(), value.into()))
}

fn settings_help() -> String {
    let mut help = String::from("Settings, for --set KEY=VALUE:\n");
    for [key, values, default, meaning] in SETTINGS {
        help += &format!("  {key:<23}{meaning} [{values}; default: {default}]\n");
    }
    help +=
        "  debug_solution         Fail the job if the search removes this known optimum [file]\n\n";
    help += &format!("Cut families:   {}\n", CUT_FAMILIES.join(","));
    help += &format!("Heuristics:     {}\n", HEURISTICS.join(","));
    help + &format!("Reformulations: {}", REFORMULATIONS.join(","))
}
