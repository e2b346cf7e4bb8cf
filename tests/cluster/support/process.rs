//! Processes that a test starts, and their children.

use std::{
    io::Read,
    process::{Child, Command},
    sync::{Arc, Mutex},
    thread::{self, JoinHandle},
    time::Duration,
};

use serde_json::Value;

use super::wait_for;

/// A process that is killed when its test ends.
pub struct Running {
    child: Child,
    stdout: Capture,
    stderr: Capture,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let (stdout, stderr) = (Capture::of(child.stdout.take()), Capture::of(child.stderr.take()));
        Self { child, stdout, stderr }
    }

    pub fn id(&self) -> i32 {
        self.child.id() as i32
    }

    pub fn has_exited(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Waits for the first line of standard output.
    #[track_caller]
    pub fn first_line(&mut self) -> String {
        self.wait_while_running("a line", |process| {
            process.stdout.text().split_once('\n').map(|(line, _)| line.into())
        })
    }

    /// Waits for a line of standard error that `wanted` accepts.
    #[track_caller]
    pub fn wait_for_log(&mut self, wanted: impl Fn(&str) -> bool) {
        self.wait_while_running("a log line", |process| {
            process.stderr.text().lines().any(&wanted).then_some(())
        });
    }

    /// Where a server that was started with `--metrics` serves them.
    #[track_caller]
    pub fn metrics_address(&mut self) -> String {
        self.logged_address("serving metrics and probes")
    }

    /// The loopback address that the log gives after these words.
    #[track_caller]
    pub fn logged_address(&mut self, words: &str) -> String {
        self.wait_while_running(words, |process| {
            let log = process.stderr.text();
            let (_, rest) = log.split_once(words)?;
            let address = rest[rest.find("127.")?..].split(['"', '\n']).next()?;
            Some(address.into())
        })
    }

    /// Waits for a progress line that shows an incumbent and a search beyond the root.
    #[track_caller]
    pub fn wait_for_search(&mut self) {
        self.wait_for_log(shows_search);
    }

    /// As [`Running::wait_for_search`], and leaves the `workers` stopped. They run only in short
    /// bursts, or a fast machine would end the job between two progress lines.
    #[track_caller]
    pub fn pause_in_search(&mut self, workers: &[i32]) {
        let signal_all = |number| workers.iter().for_each(|&worker| signal(worker, number));
        self.wait_while_running("its search", |process| {
            signal_all(libc::SIGCONT);
            thread::sleep(Duration::from_millis(5));
            signal_all(libc::SIGSTOP);
            thread::sleep(Duration::from_millis(40));
            process.stderr.text().lines().any(shows_search).then_some(())
        });
    }

    /// Waits until the process has exited and its output has closed. Children share its standard
    /// error, so one that is left behind fails the test here.
    #[track_caller]
    pub fn finish(mut self) -> Finished {
        let status = wait_for("the process to exit", || self.child.try_wait().unwrap());
        let is_closed = || self.stdout.reader.is_finished() && self.stderr.reader.is_finished();
        wait_for("its children to exit", || is_closed().then_some(()));
        Finished { code: status.code(), stdout: self.stdout.text(), stderr: self.stderr.text() }
    }

    #[track_caller]
    fn wait_while_running<T>(&mut self, what: &str, probe: impl Fn(&Self) -> Option<T>) -> T {
        wait_for(what, || {
            let answer = probe(self);
            let is_too_late = answer.is_none() && self.has_exited();
            assert!(!is_too_late, "exited before {what}: {}", self.stderr.text());
            answer
        })
    }
}

fn shows_search(line: &str) -> bool {
    let field = |name| line.split_whitespace().skip_while(|word| *word != name).nth(1);
    let is_above = |name, least: f64| {
        field(name).and_then(|text| text.parse::<f64>().ok()).is_some_and(|value| value > least)
    };
    line.contains("running") && is_above("incumbent", f64::MIN) && is_above("nodes", 1.0)
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// What has come through a pipe so far.
struct Capture {
    bytes: Arc<Mutex<Vec<u8>>>,
    reader: JoinHandle<()>,
}

impl Capture {
    fn of(pipe: Option<impl Read + Send + 'static>) -> Self {
        let bytes = Arc::new(Mutex::new(Vec::new()));
        let shared = Arc::clone(&bytes);
        let reader = thread::spawn(move || {
            let Some(mut pipe) = pipe else { return };
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = pipe.read(&mut buffer) {
                shared.lock().unwrap().extend(&buffer[..length]);
            }
        });
        Self { bytes, reader }
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes.lock().unwrap()).into_owned()
    }
}

#[derive(Debug)]
pub struct Finished {
    /// `None` after death by a signal.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    #[track_caller]
    pub fn expect(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{self:#?}");
        assert!(!self.stderr.contains("panicked"), "{self:#?}");
        self
    }

    /// The one JSON object that a successful command printed.
    #[track_caller]
    pub fn json(self) -> Value {
        self.expect(0).object()
    }

    #[track_caller]
    pub fn object(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }

    /// Asserts exit code 2, no result, and a message that has `words` in any case.
    #[track_caller]
    pub fn assert_refused(self, words: &str) {
        let refused = self.expect(2);
        assert!(refused.stdout.is_empty(), "{refused:#?}");
        let message = refused.stderr.to_lowercase();
        assert!(message.contains(&words.to_lowercase()), "expected {words:?}: {refused:#?}");
    }
}

/// Sends a signal to a process, or to the group of a negated id.
pub fn signal(id: i32, signal: i32) {
    assert!(id.abs() > 1, "{id} would reach processes that are not the test's");
    // SAFETY: `kill` touches no memory of ours.
    unsafe { libc::kill(id, signal) };
}

#[cfg(target_os = "linux")]
pub mod tree {
    use std::fs;

    /// The living children of a process.
    pub fn children(parent: i32) -> Vec<i32> {
        let entries = fs::read_dir("/proc").unwrap();
        let ids = entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        ids.filter(|&id| parent_if_alive(id) == Some(parent)).collect()
    }

    /// Waits until a process has exactly `count` living children.
    #[track_caller]
    pub fn wait_for_children(parent: i32, count: usize) -> Vec<i32> {
        super::wait_for("children", || Some(children(parent)).filter(|ids| ids.len() == count))
    }

    pub fn is_alive(id: i32) -> bool {
        parent_if_alive(id).is_some()
    }

    fn parent_if_alive(id: i32) -> Option<i32> {
        let stat = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
        let mut fields = stat.rsplit_once(')')?.1.split_whitespace();
        fields.next().filter(|state| !matches!(*state, "Z" | "X"))?;
        fields.next()?.parse().ok()
    }
}
