//! A job's progress: one live line on a terminal, and plain lines elsewhere.

use coppice_model::{JobStatus, Model, Status};
use coppice_proto::v1::ModelSize;
use indicatif::{ProgressBar, ProgressStyle};

use super::{note, text};

pub struct Progress {
    /// Hidden unless standard error is a terminal that can redraw a line.
    live: ProgressBar,
    last_line: Option<Shown>,
    /// What has been said of presolve and of structures.
    findings: Vec<String>,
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
        let live = ProgressBar::new_spinner().with_style(style);
        Self { live, last_line: None, findings: Vec::new() }
    }

    pub fn update(&mut self, status: &JobStatus, presolved: Option<ModelSize>) {
        self.note_findings(status, presolved);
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
    pub fn finish(mut self, status: &JobStatus, presolved: Option<ModelSize>) {
        self.note_findings(status, presolved);
        if self.live.is_hidden() {
            note(&line(status));
        }
    }

    fn note_findings(&mut self, status: &JobStatus, presolved: Option<ModelSize>) {
        let structures = status.structures.iter().map(|name| format!("structure: {name}"));
        let presolved = presolved.map(|ModelSize { rows, columns, nonzeros }| {
            format!("presolved: {rows} rows, {columns} columns, {nonzeros} nonzeros")
        });
        for finding in presolved.into_iter().chain(structures) {
            if !self.findings.contains(&finding) {
                self.live.suspend(|| note(&finding));
                self.findings.push(finding);
            }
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

/// The first lines of a log: the model's size, and the ranges of its numbers.
pub fn introduce(model: &Model) {
    let rows = model.shown_rows();
    let columns = model.stated_columns();
    let values = || (0..rows).flat_map(|row| model.rows.row(row)).filter(|entry| entry.0 < columns);
    let nonzeros = values().count();
    let integers = model.integer.iter().filter(|&&is_integer| is_integer).count();
    note(&format!(
        "model: {rows} rows, {columns} columns ({integers} integer), {nonzeros} nonzeros"
    ));
    let ranges = [
        range("matrix", values().map(|entry| entry.1)),
        range("costs", model.cost[..columns].iter().copied()),
        range("bounds", model.lower[..columns].iter().chain(&model.upper[..columns]).copied()),
        range("sides", model.row_lower[..rows].iter().chain(&model.row_upper[..rows]).copied()),
    ];
    note(&format!("ranges: {}", ranges.join(", ")));
}

fn range(name: &str, values: impl Iterator<Item = f64>) -> String {
    let sizes = values.filter(|value| value.is_normal()).map(f64::abs);
    match sizes.fold((f64::INFINITY, 0f64), |(least, most), it| (least.min(it), most.max(it))) {
        (_, 0.0) => format!("{name} none"),
        (least, most) => format!("{name} {least:.0e} to {most:.0e}"),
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
