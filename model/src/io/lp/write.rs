//! The LP writer.

use std::io::{self, BufWriter, Write};

use super::joined::has_mark;
use super::keyword::is_reserved;
use crate::io::names::{ENCODED_NOTICE, WrittenNames};
use crate::io::number::Exact;
use crate::io::writable::{ConeRow, check_writable, cone_rows};
use crate::{Model, Sense};

const INFINITY: f64 = f64::INFINITY;

/// Keeps lines within the length that other solvers accept.
const TERMS_PER_LINE: usize = 6;

/// Writes a model as CPLEX LP that reads back exactly, but for its cones, which become quadratic rows.
pub fn write_lp(model: &Model, out: impl Write) -> io::Result<()> {
    check_writable(model)?;
    let names = WrittenNames::new(model, is_plain);
    let cones = cone_rows(model, &names)?;
    let mut out = BufWriter::new(out);
    if names.encoded {
        writeln!(out, "\\ {ENCODED_NOTICE}")?;
    }
    if !names.model.is_empty() {
        writeln!(out, "\\ Problem name: {}", names.model)?;
    }
    let sense = if model.sense == Sense::Maximize { "Maximize" } else { "Minimize" };
    write!(out, "{sense}\n {}:", names.objective)?;
    // Columns are numbered as they appear, so zero costs are written too.
    write_terms(model.cost.iter().copied().enumerate(), "", &names, &mut out)?;
    if model.offset != 0.0 {
        write!(out, " {} {}", sign(model.offset), Exact(model.offset.abs()))?;
    }
    writeln!(out, "\nSubject To")?;
    for row in 0..model.num_rows() {
        write_row(model, row, &names, &mut out)?;
    }
    for ConeRow { name, squares, side } in cones {
        write!(out, " {name}: [")?;
        write_terms(squares.into_iter(), " ^2", &names, &mut out)?;
        writeln!(out, " ] <= {}", Exact(side))?;
    }
    writeln!(out, "Bounds")?;
    for (column, name) in names.columns.iter().enumerate() {
        match (model.lower[column], model.upper[column]) {
            (0.0, INFINITY) => {}
            (f64::NEG_INFINITY, INFINITY) => writeln!(out, " {name} free")?,
            (f64::NEG_INFINITY, upper) => writeln!(out, " -inf <= {name} <= {}", Exact(upper))?,
            (lower, INFINITY) => writeln!(out, " {name} >= {}", Exact(lower))?,
            (lower, upper) if lower == upper => writeln!(out, " {name} = {}", Exact(lower))?,
            (lower, upper) => writeln!(out, " {} <= {name} <= {}", Exact(lower), Exact(upper))?,
        }
    }
    let mut header = "Generals\n";
    for (name, _) in names.columns.iter().zip(&model.integer).filter(|(_, integer)| **integer) {
        writeln!(out, "{} {name}", std::mem::take(&mut header))?;
    }
    writeln!(out, "End")?;
    out.flush()
}

/// The names that CPLEX allows. Readers built on `strtod` also stumble over a leading `inf` or
/// `nan`.
fn is_plain(name: &str) -> bool {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "!\"#$%&(),.;?@_`'{}|~".contains(c);
    name.starts_with(|c: char| !c.is_ascii_digit() && !".,;".contains(c))
        && name.chars().all(is_allowed)
        && !is_reserved(name)
        && !has_mark(name)
        && !name
            .get(..3)
            .is_some_and(|s| s.eq_ignore_ascii_case("inf") || s.eq_ignore_ascii_case("nan"))
}

fn sign(value: f64) -> char {
    if value < 0.0 { '-' } else { '+' }
}

fn write_terms(
    terms: impl Iterator<Item = (usize, f64)>,
    power: &str,
    names: &WrittenNames,
    out: &mut impl Write,
) -> io::Result<()> {
    for (index, (column, value)) in terms.enumerate() {
        if index > 0 && index % TERMS_PER_LINE == 0 {
            write!(out, "\n  ")?;
        }
        write!(out, " {} {} {}{power}", sign(value), Exact(value.abs()), names.columns[column])?;
    }
    Ok(())
}

fn write_row(
    model: &Model,
    row: usize,
    names: &WrittenNames,
    out: &mut impl Write,
) -> io::Result<()> {
    let (lower, upper) = (model.row_lower[row], model.row_upper[row]);
    write!(out, " {}:", names.rows[row])?;
    if lower.is_finite() && upper.is_finite() && lower != upper {
        write!(out, " {} <=", Exact(lower))?;
    }
    match (model.rows.row_len(row), names.columns.first()) {
        (0, Some(name)) => write!(out, " 0 {name}")?,
        (0, None) => write!(out, " 0")?,
        _ => write_terms(model.rows.row(row), "", names, out)?,
    }
    if lower == upper {
        writeln!(out, " = {}", Exact(lower))
    } else if upper == INFINITY {
        writeln!(out, " >= {}", Exact(lower))
    } else {
        writeln!(out, " <= {}", Exact(upper))
    }
}
