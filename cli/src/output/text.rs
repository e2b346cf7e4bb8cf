//! Results for people to read.

use std::{array, iter};

use coppice_model::{JobStatus, Status};
use coppice_proto::v1;
use coppice_proto::v1::Extras;

use crate::outcome::{ObjectiveOutcome, Outcome};

const MOST_VALUES_SHOWN: usize = 20;
const ABSENT: &str = "-";

/// A job's status and the first values of its solution.
pub fn report(outcome: &Outcome) -> String {
    let mut report = summary(&outcome.status);
    if let Some(extras) = outcome.extras().filter(|it| !it.count.is_empty()) {
        return format!("{report}\n\nsolutions: {}", count(extras));
    } else if let Some((extras, complete)) =
        outcome.extras().and_then(|it| Some((it, it.complete?)))
    {
        report += &format!("\n\n{}", list_summary(extras, complete));
    }
    if !outcome.objectives.is_empty() {
        report += &format!("\n\n{}", objective_table(&outcome.objectives));
    }
    if outcome.status.status == Status::Infeasible && outcome.status.warning.is_empty() {
        report += "\n\n`coppice explain MODEL` says why, and with --relax what to change";
    }
    let Some((_, values)) = outcome.solution() else { return report };
    report += "\n\n";
    if values.is_empty() {
        report += "every variable is zero";
    }
    report += &first_values(&values, "--solution FILE or --json");
    if outcome.shows_duals { report + &duals(outcome) } else { report }
}

/// The first duals and reduced costs.
fn duals(outcome: &Outcome) -> String {
    let lists = outcome
        .extras()
        .into_iter()
        .flat_map(|extras| [("duals", &extras.duals), ("reduced costs", &extras.reduced_costs)]);
    let section = |(title, list): (&str, &Option<v1::NamedValues>)| {
        let list = list.as_ref()?;
        let values = Vec::from_iter(list.names.iter().zip(list.values.iter().copied()));
        let zero = if values.is_empty() { "all are zero" } else { "" };
        Some(format!("\n\n{title}\n{zero}{}", first_values(&values, "--json")))
    };
    lists.filter_map(section).collect()
}

fn first_values(values: &[(&String, f64)], way_to_all: &str) -> String {
    let (shown, hidden) = values.split_at(values.len().min(MOST_VALUES_SHOWN));
    let mut text = table(shown.iter().map(|(name, value)| [name.to_string(), number(*value)]));
    if !hidden.is_empty() {
        text += &format!("\n... and {} more nonzero; {way_to_all} gives all", hidden.len());
    }
    text
}

fn objective_table(objectives: &[ObjectiveOutcome]) -> String {
    let rows = objectives.iter().map(|it| {
        let value = it.value.map_or_else(|| ABSENT.into(), number);
        let status = it.status.map_or(ABSENT, Status::name).into();
        [it.name.clone(), value, it.priority.to_string(), number(it.weight), status]
    });
    let header = ["OBJECTIVE", "VALUE", "PRIORITY", "WEIGHT", "STATUS"].map(String::from);
    table(iter::once(header).chain(rows))
}

/// The number of solutions, and a line for each sample.
pub fn count(extras: &Extras) -> String {
    let counted = if extras.count.is_empty() { "0" } else { &extras.count };
    let head = if extras.complete() { counted.into() } else { format!("at least {counted}") };
    let sample = |values: &v1::NamedValues| {
        let pairs = values.names.iter().zip(&values.values);
        Vec::from_iter(pairs.map(|(name, value)| format!("{}={}", escape(name), number(*value))))
            .join(" ")
    };
    let samples =
        extras.solutions.iter().map(|it| it.variables.as_ref().map(sample).unwrap_or_default());
    Vec::from_iter(iter::once(head).chain(samples)).join("\n")
}

fn list_summary(extras: &Extras, complete: bool) -> String {
    let proof = if complete { "the list is complete" } else { "there may be others" };
    let mut text = format!("{} solutions; {proof}", extras.solutions.len());
    if let Some(diversity) = extras.diversity {
        let first = extras.solutions.iter().take(MOST_VALUES_SHOWN);
        let values: Vec<String> = first.map(|solution| number(solution.objective)).collect();
        let more = if values.len() < extras.solutions.len() { ", ..." } else { "" };
        text += &format!("; diversity {diversity:.3}\nobjectives: {}{more}", values.join(", "));
        text += "\nthe best one follows; --json gives all";
    }
    text
}

pub fn summary(status: &JobStatus) -> String {
    let exact = |value: Option<f64>| value.map_or_else(|| ABSENT.into(), number);
    let list = |items: &[String]| if items.is_empty() { "none".into() } else { items.join(", ") };
    let cuts: Vec<String> =
        status.cuts.iter().map(|(family, count)| format!("{family} {count}")).collect();
    let rows = [
        ("job", status.job.clone()),
        ("model", status.model_name.clone()),
        ("status", status.status.name().into()),
        ("message", status.message.clone()),
        ("warning", status.warning.clone()),
        ("objective", exact(status.objective)),
        ("bound", exact(status.bound)),
        ("gap", percent(status.gap)),
        ("nodes", status.nodes.to_string()),
        ("time", format!("{:.2} s", status.seconds)),
        ("structures", list(&status.structures)),
        ("cuts", list(&cuts)),
    ];
    let filled = rows.into_iter().filter(|(_, value)| !value.is_empty());
    table(filled.map(|(label, value)| [label.into(), value]))
}

/// Adds a line for a warning, if there is one.
pub fn with_warning(text: String, warning: Option<&str>) -> String {
    match warning {
        Some(warning) => format!("{text}\n\nwarning: {}", escape(warning)),
        None => text,
    }
}

/// A column of owners comes last, where some job has one.
pub fn job_table(jobs: &[v1::JobStatus]) -> String {
    let owners = if jobs.iter().all(|job| job.owner.is_empty()) { "" } else { "OWNER" };
    let header =
        ["JOB", "STATUS", "OBJECTIVE", "BOUND", "GAP", "NODES", "SECONDS", "MODEL", owners];
    let rows = jobs.iter().map(|job| {
        [
            job.job.clone(),
            Status::from(job.state()).name().into(),
            brief(job.objective),
            brief(job.bound),
            percent(job.gap),
            job.nodes.to_string(),
            format!("{:.1}", job.seconds),
            if job.model_name.is_empty() { &job.file_name } else { &job.model_name }.clone(),
            job.owner.clone(),
        ]
    });
    table(iter::once(header.map(String::from)).chain(rows))
}

/// Escapes the cells and aligns them in columns.
pub fn table<const N: usize>(rows: impl Iterator<Item = [String; N]>) -> String {
    // One very long name should not push every other line's values out of sight.
    const WIDEST: usize = 48;
    let rows: Vec<[String; N]> = rows.map(|row| row.map(|cell| escape(&cell))).collect();
    let widths: [usize; N] = array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count().min(WIDEST)).max().unwrap_or(0)
    });
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// Spells out control characters, so that a name in a model cannot drive the terminal.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// A number without its rounding noise. A large one keeps its units and three decimals.
pub fn number(value: f64) -> String {
    significant(value, 12.max(whole_digits(value) + 3))
}

/// A number for a crowded line.
pub fn brief(value: Option<f64>) -> String {
    value.map_or_else(|| ABSENT.into(), |value| significant(value, 8.max(whole_digits(value))))
}

pub fn percent(share: Option<f64>) -> String {
    match share {
        None => ABSENT.into(),
        Some(share) if share >= 100.0 => ">9999%".into(),
        Some(share) => format!("{:.2}%", 100.0 * share),
    }
}

fn whole_digits(value: f64) -> usize {
    value.abs().clamp(1.0, 1e17).log10() as usize + 1
}

fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-5..1e16).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_lose_their_noise() {
        let shown = [0.1 + 0.2, -0.0, 41.999_999_999_999_99, -2.5e-9, 3e19].map(number);
        assert_eq!(shown, ["0.3", "0", "42", "-2.5e-9", "3e19"]);
    }

    #[test]
    fn large_numbers_keep_their_last_digits() {
        let shown = [1_094_010_740_756.0, -123_456_789_012.25, 9_007_199_254_740_991.0].map(number);
        assert_eq!(shown, ["1094010740756", "-123456789012.25", "9007199254740991"]);
        assert_eq!(brief(Some(1_094_010_740_756.2)), "1094010740756");
    }

    #[test]
    fn a_report_escapes_names_and_caps_its_values() {
        let status =
            JobStatus { model_name: "a\nb".into(), objective: Some(1.0), ..JobStatus::default() };
        let (names, values) = (0..25).map(|index| (format!("é\x1b[2J{index}"), 1.0)).unzip();
        let result = coppice_proto::v1::ResultPart { names, values, ..Default::default() };
        let report = report(&Outcome { status, result, ..Outcome::default() });
        assert!(report.contains(r"a\nb") && !report.contains('\x1b'), "{report}");
        assert_eq!(report.matches(r"é\u{1b}[2J").count(), MOST_VALUES_SHOWN);
        assert!(report.contains("5 more"), "{report}");
    }
}
