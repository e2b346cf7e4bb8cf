//! A job's progress: one live line on a terminal, and plain lines elsewhere.

use coppice_model::{JobStatus, Status};
use indicatif::{ProgressBar, ProgressStyle};

use super::{note, text};

pub struct Progress {
    /// Hidden unless standard error is a terminal that can redraw a line.
    live: ProgressBar,
    last_line: Option<Shown>,
}

struct Shown {
    status: Status,
    objective: Option<f64>,
    seconds: f64,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{spinner} {msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_spinner());
        Self { live: ProgressBar::new_spinner().with_style(style), last_line: None }
    }

    pub fn update(&mut self, status: &JobStatus) {
        if !self.live.is_hidden() {
            self.live.set_message(line(status));
            self.live.tick();
        } else if self.last_line.as_ref().is_none_or(|shown| shown.is_stale(status)) {
            note(&line(status));
            let JobStatus { status, objective, seconds, .. } = *status;
            self.last_line = Some(Shown { status, objective, seconds });
        }
    }

    /// A log ends with the last status. On a terminal the result takes the live line's place.
    pub fn finish(self, status: &JobStatus) {
        if self.live.is_hidden() {
            note(&line(status));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.live.finish_and_clear();
    }
}

impl Shown {
    /// Lines without news grow rarer, to keep the log of a long run short.
    fn is_stale(&self, now: &JobStatus) -> bool {
        let interval = (self.seconds / 5.0).clamp(1.0, 60.0);
        (self.status, self.objective) != (now.status, now.objective)
            || now.seconds >= self.seconds + interval
    }
}

fn line(status: &JobStatus) -> String {
    format!(
        "{:.1}s {}  incumbent {}  bound {}  gap {}  nodes {}  open {}  workers {}",
        status.seconds,
        status.status.name(),
        text::brief(status.objective),
        text::brief(status.bound),
        text::percent(status.gap),
        status.nodes,
        status.open_nodes,
        status.workers.iter().filter(|worker| worker.connected).count(),
    )
}
