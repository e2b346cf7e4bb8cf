//! SMPS: a two-stage stochastic program as a core, a time and a stochastic file.

mod stoch;

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::{
    allowance::Allowance,
    error::{Fault, ReadError, quoted, unsupported},
    limits::LONGEST_LINE,
    mps::{Core, read_core},
    source::{COMPRESSIONS, Source},
};
use crate::{Model, extensive_form};

/// The core's columns and rows by name.
struct Names<'a> {
    core: &'a Core,
    columns: FxHashMap<&'a str, usize>,
    rows: FxHashMap<&'a str, usize>,
}

impl Names<'_> {
    fn column(&self, name: &str) -> Result<usize, String> {
        let found = self.columns.get(name).copied();
        found.ok_or_else(|| format!("column {} is not in the core file", quoted(name)))
    }

    /// The objective is no row.
    fn row(&self, name: &str) -> Result<Option<usize>, String> {
        match self.rows.get(name) {
            None if name != self.core.objective_name => {
                Err(format!("row {} is not in the core file", quoted(name)))
            }
            row => Ok(row.copied()),
        }
    }
}

/// Reads a core file and the two beside it, and returns the extensive form.
pub(super) fn read(path: &Path) -> Result<Model, ReadError> {
    let core = Source::open(path).and_then(|it| read_core(&it)).map_err(|it| it.in_file(path))?;
    let (time, stoch) = (beside(path, &["tim", "time"])?, beside(path, &["sto", "stoch", "stoc"])?);
    let columns = core.model.column_names.iter().map(String::as_str).zip(0..).collect();
    let rows = core.model.row_names.iter().map(String::as_str).zip(0..).collect();
    let names = Names { core: &core, columns, rows };
    let stages = read_time(&time, &names).map_err(|fault| fault.in_file(&time))?;
    let scenarios = stoch::read(&stoch, &names).map_err(|fault| fault.in_file(&stoch))?;
    let bytes = second_stage_bytes(&core.model, stages).saturating_mul(scenarios.len());
    Allowance::default().take(bytes).map_err(|it| Fault::of_file(it).in_file(path))?;
    extensive_form(&core.model, stages, &scenarios).map_err(|it| Fault::of_file(it).in_file(path))
}

/// What each scenario adds to the extensive form: a column's cost and bounds, a row's sides, and the entries.
fn second_stage_bytes(core: &Model, (columns, rows): (usize, usize)) -> usize {
    let row_bytes = |row: usize| 24 + 12 * core.rows.row_len(row);
    25 * (core.num_columns() - columns) + (rows..core.num_rows()).map(row_bytes).sum::<usize>()
}

/// The file with the core's name and one of these extensions, in either case and perhaps compressed.
fn beside(core: &Path, extensions: &[&str]) -> Result<PathBuf, ReadError> {
    let is_packed =
        |it: &std::ffi::OsStr| COMPRESSIONS.iter().any(|known| it.eq_ignore_ascii_case(known));
    let plain =
        if core.extension().is_some_and(is_packed) { core.with_extension("") } else { core.into() };
    let packed = |extension: &str| COMPRESSIONS.map(|packing| format!("{extension}.{packing}"));
    let endings = extensions.iter().flat_map(|&it| [it.to_owned()].into_iter().chain(packed(it)));
    let endings = endings.flat_map(|it| {
        [it.clone(), it.replacen(&it[..3], &it[..3].to_uppercase(), 1), it.to_uppercase()]
    });
    endings.map(|ending| plain.with_extension(ending)).find(|path| path.exists()).ok_or_else(|| {
        let wanted = plain.with_extension(extensions[0]);
        Fault::of_file(format!("{} is missing beside it", wanted.display())).in_file(core)
    })
}

/// Shows the fields of each line before ENDATA to `visit`, with whether the line is indented.
fn each_line(
    path: &Path,
    mut visit: impl FnMut(&[&str], bool) -> Result<(), String>,
) -> Result<(), Fault> {
    let source = Source::open(path)?;
    let mut lines = source.lines(LONGEST_LINE)?;
    while lines.advance()? {
        let fields: Vec<&str> = lines.text().split_ascii_whitespace().collect();
        match fields[..] {
            [] => {}
            [first, ..] if first.starts_with('*') => {}
            [only] if only.eq_ignore_ascii_case("ENDATA") => return Ok(()),
            _ => visit(&fields, lines.text().starts_with([' ', '\t']))
                .map_err(|it| lines.fault(it))?,
        }
    }
    Err(lines.fault("the file ends without ENDATA; it may be truncated"))
}

/// The numbers of columns and rows in the first stage.
fn read_time(path: &Path, names: &Names<'_>) -> Result<(usize, usize), Fault> {
    let mut starts = Vec::new();
    each_line(path, |fields, is_indented| {
        match (fields[0].to_ascii_uppercase().as_str(), fields) {
            ("ROWS" | "COLUMNS", [_]) => Err(unsupported("EXPLICIT periods")),
            ("TIME" | "PERIODS" | "NAME", _) if !is_indented || fields.len() < 3 => Ok(()),
            (_, [_, _, _]) if starts.len() == 2 => Err(unsupported("more than two stages")),
            (_, &[column, row, _]) => {
                starts.push((names.column(column)?, names.row(row)?.unwrap_or(0)));
                Ok(())
            }
            (_, [_]) => Err(unsupported("EXPLICIT periods")),
            _ => Err("expected a column, a row and a period".into()),
        }
    })?;
    starts.get(1).copied().ok_or_else(|| Fault::of_file("the file must name two periods"))
}
