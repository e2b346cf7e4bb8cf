//! Solution files: one `name value` line per variable.

mod indexed;

use std::cell::LazyCell;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use rustc_hash::FxHashMap;

use super::error::{Fault, ReadError, quoted};
use super::names::{self, ENCODED_NOTICE};
use super::number::{self, Exact};
use super::source::Source;
use crate::Model;

/// How the lines that state no variable begin in the files of MIPLIB, SCIP and Gurobi.
const REMARKS: [&str; 4] = ["#", "=obj=", "objective value:", "solution status:"];

/// Reads the `(column, value)` pairs that a solution file lists. A name that is not in `model`,
/// or that comes twice, is an error.
pub fn read_solution(path: &Path, model: &Model) -> Result<Vec<(usize, f64)>, ReadError> {
    Ok(read(path, model, false).map_err(|fault| fault.in_file(path))?.concat())
}

/// Reads any number of solutions from one file. Each begins at a line `=obj=`, or after a blank line.
pub fn read_solutions(path: &Path, model: &Model) -> Result<Vec<Vec<(usize, f64)>>, ReadError> {
    read(path, model, true).map_err(|fault| fault.in_file(path))
}

/// Writes a solution in the style of MIPLIB: `=obj= VALUE`, then `name value` lines.
pub fn write_solution(
    path: &Path,
    objective: f64,
    values: impl Iterator<Item = (impl AsRef<str>, f64)>,
) -> io::Result<()> {
    let values: Vec<_> = values.collect();
    let encoded = !values.iter().all(|(name, _)| is_plain(name.as_ref()));
    super::write_file(path, |out| {
        let mut out = BufWriter::new(out);
        writeln!(out, "=obj= {}", Exact(objective))?;
        if encoded {
            writeln!(out, "# {ENCODED_NOTICE}")?;
        }
        for (name, value) in &values {
            let name = name.as_ref();
            if encoded {
                writeln!(out, "{} {}", names::encode(name, is_plain), Exact(*value))?;
            } else {
                writeln!(out, "{name} {}", Exact(*value))?;
            }
        }
        out.flush()
    })
}

fn is_plain(name: &str) -> bool {
    names::fits_a_line(name) && !is_remark(name)
}

fn is_remark(line: &str) -> bool {
    let begins =
        |start: &&str| line.get(..start.len()).is_some_and(|s| s.eq_ignore_ascii_case(start));
    REMARKS.iter().any(begins)
}

/// The solver whose layout a file has, as its first lines show.
#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// `name value`, perhaps followed by SCIP's `(obj:...)`.
    Plain,
    /// `index name value cost`, after so many more lines of rows.
    Cbc { rows: usize },
    /// HiGHS's status report, up to `# Columns`.
    HighsReport,
    /// `name value`, and in the sparse style an index.
    HighsColumns { is_sparse: bool },
}

fn read(path: &Path, model: &Model, has_many: bool) -> Result<Vec<Vec<(usize, f64)>>, Fault> {
    let stated = model.stated_columns();
    let named = || (0..stated).rev().map(|column| (model.column_name(column), column));
    let columns: FxHashMap<_, _> = named().collect();
    let joined = LazyCell::new(|| {
        let spaced = named().filter(|(name, _)| name.contains(char::is_whitespace));
        FxHashMap::from_iter(spaced.map(|(name, column)| (indexed::without_spaces(&name), column)))
    });
    let mut listed = vec![false; model.num_columns()];
    let (mut solutions, mut pairs, mut is_begun) = (Vec::new(), Vec::<(usize, f64)>::new(), false);
    let (mut layout, mut encoded, mut is_empty) = (Layout::Plain, false, true);
    let source = Source::open(path)?;
    let mut lines = source.lines(super::limits::LONGEST_LINE)?;
    while lines.advance()? {
        let line = lines.text().trim();
        let has_title = line.starts_with("=obj=");
        let is_parted = line.is_empty() && layout == Layout::Plain && !pairs.is_empty();
        if has_many && is_begun && (has_title || is_parted) {
            pairs.iter().for_each(|&(column, _)| listed[column] = false);
            solutions.push(std::mem::take(&mut pairs));
            is_begun = false;
        }
        is_begun |= has_title;
        if line.is_empty() {
            continue;
        }
        let is_first = std::mem::take(&mut is_empty);
        let find = |name: &str| match encoded {
            true => columns.get(names::decode(name).as_str()).copied(),
            false => columns.get(name).copied(),
        };
        let is_column = |name: &str| find(name).is_some() || joined.contains_key(name);
        let names_column = |entry: Option<(&str, &str)>| entry.is_some_and(|it| is_column(it.0));
        if matches!(line, "=infeas=" | "no solution available") {
            return Err(lines.fault("the file holds no solution"));
        } else if is_first && line == "Model status" {
            layout = Layout::HighsReport;
        } else if is_first && indexed::is_heading(line) && !names_column(plain_entry(line)) {
            layout = Layout::Cbc { rows: indexed::count_rows(&source, model, is_column)? };
        } else if layout == Layout::HighsReport {
            if let Some(count) = line.strip_prefix("# Columns") {
                let is_sparse = count.trim_start().starts_with('-');
                (layout, is_begun) = (Layout::HighsColumns { is_sparse }, true);
            }
        } else if matches!(layout, Layout::HighsColumns { .. }) && line.starts_with("# ") {
            break;
        } else if line.strip_prefix("# ") == Some(ENCODED_NOTICE) {
            encoded = true;
        } else if let Layout::Cbc { rows: rows @ 1.. } = layout {
            layout = Layout::Cbc { rows: rows - usize::from(!line.starts_with('#')) };
        } else {
            // Pyomo's start for Cbc has no heading.
            if layout == Layout::Plain
                && pairs.is_empty()
                && !names_column(plain_entry(line))
                && names_column(indexed::entry(line, is_column))
            {
                layout = Layout::Cbc { rows: 0 };
            }
            let entry = match layout {
                Layout::Cbc { .. } => indexed::entry(line, is_column),
                Layout::HighsColumns { is_sparse: true } => {
                    split_value(line).and_then(|(entry, _)| split_value(entry))
                }
                _ => plain_entry(line),
            };
            let column =
                entry.and_then(|(name, _)| find(name).or_else(|| joined.get(name).copied()));
            // Other solvers write a variable called `#1` as it is.
            if is_remark(line) && (encoded || column.is_none() || !line.starts_with('#')) {
                continue;
            }
            let (name, text) = entry.ok_or_else(|| {
                lines.fault(format!("expected a name and a value, found {}", quoted(line)))
            })?;
            let fault = |what: &str| lines.fault(format!("variable {} {what}", quoted(name)));
            let column = column.ok_or_else(|| fault("is not in the model"))?;
            let value = number::parse(text).map_err(|cause| lines.fault(cause))?;
            if value.is_infinite() {
                return Err(fault("is infinite"));
            } else if std::mem::replace(&mut listed[column], true) {
                return Err(fault("is listed twice"));
            }
            pairs.push((column, value));
            is_begun = true;
        }
    }
    if (is_empty && !has_many) || layout == Layout::HighsReport {
        return Err(lines.fault("the file holds no solution"));
    }
    solutions.extend(is_begun.then_some(pairs));
    Ok(solutions)
}

fn plain_entry(line: &str) -> Option<(&str, &str)> {
    split_value(if line.ends_with(')') { line.rsplit_once("(obj:")?.0 } else { line })
}

/// Cuts off the last word. A value is found from the right, since names may have spaces.
fn split_value(text: &str) -> Option<(&str, &str)> {
    let (name, value) = text.trim().rsplit_once(char::is_whitespace)?;
    Some((name.trim_end(), value))
}
