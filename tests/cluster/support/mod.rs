//! What the tests share: running the binary, scratch files, and models with known answers.

pub mod models;
pub mod process;

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
    process::{Command, Stdio},
    sync::atomic::{AtomicU8, Ordering::Relaxed},
    thread,
    time::{Duration, Instant},
};

use coppice_model::{Model, io::write_model};
pub use process::{Finished, Running};
use serde_json::Value;
use tempfile::TempDir;

/// Only a hang reaches this. No test asserts a speed.
pub const PATIENCE: Duration = Duration::from_secs(300);

/// The binary with its output captured, and with none of the caller's configuration.
pub fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_coppice"));
    command.args(arguments);
    for name in
        ["COORDINATOR", "LOG", "LOG_FORMAT", "TLS_CA", "TLS_NAME", "CLIENT_TOKEN", "WORKER_TOKEN"]
    {
        command.env_remove(format!("COPPICE_{name}"));
    }
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

pub fn start(arguments: &[&str]) -> Running {
    Running::start(&mut command(arguments))
}

pub fn run(arguments: &[&str]) -> Finished {
    start(arguments).finish()
}

/// The JSON result of `coppice solve` on two workers.
pub fn solve(model: &str, options: &[&str]) -> Value {
    run(&[&["solve", model, "--workers", "2", "--json"], options].concat()).json()
}

/// Asks `probe` again and again until it has an answer.
#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(answer) = probe() {
            return answer;
        }
        assert!(began.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(5) + began.elapsed() / 50);
    }
}

#[track_caller]
pub fn number(result: &Value, key: &str) -> f64 {
    result[key].as_f64().unwrap_or_else(|| panic!("{key} is no number in {result}"))
}

pub fn is_close(one: f64, other: f64) -> bool {
    (one - other).abs() <= 1e-5 * (1.0 + other.abs())
}

#[track_caller]
pub fn assert_optimal(result: &Value, optimum: f64) {
    assert_eq!(result["status"], "optimal", "{result}");
    assert!(is_close(number(result, "objective"), optimum), "expected {optimum}: {result}");
    let bound = number(result, "bound");
    assert!((bound - optimum).abs() <= 1e-4 * (1.0 + optimum.abs()), "{result}");
}

/// Checks that the result's solution is feasible and has the objective that the result claims.
#[track_caller]
pub fn assert_solution_fits(result: &Value, model: &Model) {
    let solution = result["solution"].as_object().unwrap_or_else(|| panic!("none in {result}"));
    let value = |column| solution.get(&*model.column_name(column)).map(|v| v.as_f64().unwrap());
    let point: Vec<f64> = (0..model.num_columns()).map(|j| value(j).unwrap_or(0.0)).collect();
    match coppice_model::check(model, &point) {
        Ok(objective) => assert!(is_close(objective, number(result, "objective")), "{result}"),
        Err(violation) => panic!("{violation}: {result}"),
    }
}

/// The whole HTTP response to a GET.
pub fn http_get(address: &str, path: &str) -> String {
    let (mut socket, mut response) = (TcpStream::connect(address).unwrap(), String::new());
    socket.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).unwrap();
    socket.read_to_string(&mut response).unwrap();
    response
}

#[track_caller]
pub fn metric(address: &str, name: &str) -> f64 {
    let text = http_get(address, "/metrics");
    let value = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
    value.unwrap_or_else(|| panic!("no {name} in {text}")).parse().unwrap()
}

/// A folder that goes with its test.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().into()
    }

    pub fn file(&self, name: &str, text: &str) -> String {
        let path = self.path(name);
        fs::write(&path, text).unwrap();
        path
    }

    pub fn model(&self, name: &str, model: &Model) -> String {
        let path = self.path(name);
        write_model(model, path.as_ref()).unwrap();
        path
    }

    /// The file that `coppice generate` writes with these options.
    pub fn generated(&self, name: &str, options: &str) -> String {
        let path = self.path(name);
        run(&Vec::from_iter(["generate", "-o", &path].into_iter().chain(options.split(' '))))
            .expect(0);
        path
    }

    /// A solution file with a line for every column.
    pub fn point(&self, name: &str, model: &Model, point: &[f64]) -> String {
        let line = |(column, value)| format!("{} {value}\n", model.column_name(column));
        self.file(name, &point.iter().enumerate().map(line).collect::<String>())
    }

    /// A file that is never done being read: a named pipe that nobody writes to.
    pub fn endless_file(&self, name: &str) -> String {
        let path = self.path(name);
        assert!(Command::new("mkfifo").arg(&path).status().unwrap().success());
        path
    }
}

/// A coordinator on a free loopback port, perhaps with workers.
pub struct Cluster {
    pub process: Running,
    pub url: String,
}

impl Cluster {
    pub fn with_workers(workers: usize) -> Self {
        Self::serve(&["cluster", "--workers", &workers.to_string(), "--listen", "127.0.0.1:0"])
    }

    pub fn without_workers() -> Self {
        Self::serve(&["coordinator", "--listen", "127.0.0.1:0"])
    }

    pub fn serve(arguments: &[&str]) -> Self {
        let mut process = start(arguments);
        let url = process.first_line();
        Self { process, url }
    }

    /// A coordinator on a state folder, at an address that nobody else takes while it is down.
    pub fn durable(folder: &str, options: &[&str]) -> Self {
        static COUNT: AtomicU8 = AtomicU8::new(0);
        let [.., high, low] = std::process::id().to_be_bytes();
        let address = format!("127.{}.{high}.{low}:0", 1 + COUNT.fetch_add(1, Relaxed) % 250);
        Self::serve(&[&["coordinator", "--state", folder, "--listen", &address], options].concat())
    }

    /// Kills a durable coordinator, and starts another in its place.
    pub fn restart(self, folder: &str, options: &[&str]) -> Self {
        let Self { process, url } = self;
        drop(process);
        let address = url.strip_prefix("http://").unwrap();
        Self::serve(&[&["coordinator", "--state", folder, "--listen", address], options].concat())
    }

    pub fn start(&self, arguments: &[&str]) -> Running {
        Running::start(command(arguments).env("COPPICE_COORDINATOR", &self.url))
    }

    pub fn run(&self, arguments: &[&str]) -> Finished {
        self.start(arguments).finish()
    }

    /// Submits a model and returns the job's id.
    pub fn detach(&self, model: &str) -> String {
        let submitted = self.run(&["submit", model, "--detach"]).expect(0);
        assert_eq!(submitted.stdout.split_whitespace().count(), 1, "{submitted:?}");
        submitted.stdout.trim().into()
    }

    pub fn status(&self, job: &str) -> Value {
        self.run(&["status", job, "--json"]).json()
    }

    pub fn result(&self, job: &str) -> Value {
        self.run(&["result", job, "--wait", "--json"]).json()
    }

    /// Waits until `workers` workers have processed nodes of a job that is still running.
    #[track_caller]
    pub fn wait_for_search(&self, job: &str, workers: usize) -> Value {
        wait_for("the search", || {
            let status = self.status(job);
            assert!(matches!(status["status"].as_str(), Some("queued" | "running")), "{status}");
            let shares = status["workers"].as_array().unwrap();
            let searching = shares.iter().filter(|share| number(share, "nodes") > 1.0).count();
            (searching >= workers).then_some(status)
        })
    }
}
