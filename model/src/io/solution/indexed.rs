//! Cbc's lines `index name value cost`, as Cbc, PuLP, Pyomo and python-mip write them.

use rustc_hash::FxHashSet;

use crate::Model;
use crate::io::error::Fault;
use crate::io::limits::LONGEST_LINE;
use crate::io::source::Source;

/// Whether this is a line such as `Optimal - objective value 7`.
pub(super) fn is_heading(line: &str) -> bool {
    line.contains(" - objective ")
}

fn split_index(line: &str) -> Option<(usize, &str)> {
    // `**` marks a violation.
    let (index, rest) = line.trim_start_matches(['*', ' ']).split_once(char::is_whitespace)?;
    Some((index.parse().ok()?, rest.trim()))
}

/// A line's name and value. The cost may be missing and a name may have spaces, so `is_known` tells
/// where the name ends.
pub(super) fn entry(line: &str, is_known: impl Fn(&str) -> bool) -> Option<(&str, &str)> {
    let short = super::split_value(split_index(line)?.1)?;
    match super::split_value(short.0) {
        Some(long) if is_known(long.0) || !is_known(short.0) => Some(long),
        _ => Some(short),
    }
}

/// How many lines after the heading are rows, which `-printingOptions` puts before the columns.
///
/// A row may share a column's name. Then the index shows where the columns begin, by starting again.
pub(super) fn count_rows(
    source: &Source,
    model: &Model,
    is_column: impl Fn(&str) -> bool,
) -> Result<usize, Fault> {
    let rows: FxHashSet<String> =
        (0..model.num_rows()).map(|row| without_spaces(&model.row_name(row))).collect();
    let is_row = |name: &str| rows.contains(&without_spaces(name));
    let (mut count, mut sure, mut last_index) = (0, 0, None);
    let mut lines = source.lines(LONGEST_LINE)?;
    while lines.advance()? {
        let line = lines.text().trim();
        let entry = entry(line, |name| is_row(name) || is_column(name));
        let Some(((index, _), (name, _))) = split_index(line).zip(entry) else { continue };
        if last_index.replace(index).is_some_and(|last| index <= last) {
            return Ok(count);
        } else if is_column(name) && !is_row(name) {
            break;
        }
        count += 1;
        if is_row(name) && !is_column(name) && sure + 1 == count {
            sure = count;
        }
    }
    Ok(sure)
}

/// A name as Coppice writes it in Cbc's layout.
pub(super) fn without_spaces(name: &str) -> String {
    name.replace(char::is_whitespace, "_")
}
