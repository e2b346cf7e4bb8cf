//! Benchmarks of the cluster itself. Each prints its figures; `docs/benchmarks.md` has the method.

mod delay;
mod queue;
mod real;
mod size;
#[allow(dead_code, unused_imports, reason = "the benchmarks need only some of the tests' helpers")]
#[path = "../cluster/support/mod.rs"]
mod support;
mod synthetic;
mod usage;

use std::process::ExitCode;

const USAGE: &str = "\
usage: make bench-cluster ARGS='BENCHMARK [MODEL...]'
  streams               the coordinator's cost per report and per heartbeat
  pool                  ten million open nodes under a limit of 512 MB
  queue                 the cost of a job and of Status, with 400 and 10,000 jobs queued
  soak THOUSANDS        so many thousand tiny jobs, with a kill during each
  size                  reading and submitting 1 and 10 million nonzeros
  throughput MODEL...   nodes per second with a state folder, and with a delay of 20 ms
  restart MODEL...      the time and the work that a coordinator's death costs";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|it| it != "--bench").collect();
    match arguments.split_first().map(|(name, models)| (name.as_str(), models)) {
        Some(("streams", [])) => synthetic::streams(),
        Some(("pool", [])) => synthetic::pool(),
        Some(("queue", [])) => queue::queue(),
        Some(("soak", [thousands])) => queue::soak(thousands.parse().expect("a number")),
        Some(("size", [])) => size::run(),
        Some(("throughput", models @ [_, ..])) => real::throughput(models),
        Some(("restart", models @ [_, ..])) => models.iter().for_each(|model| real::restart(model)),
        // `cargo test --all-targets` runs this without arguments.
        None => println!("{USAGE}"),
        Some(_) => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}
