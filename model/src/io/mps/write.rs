//! The MPS writer.

use std::io::{self, BufWriter, Write};

use super::range::width_text;
use crate::io::names::{ENCODED_NOTICE, WrittenNames, fits_a_line};
use crate::io::number::Exact;
use crate::io::writable::{check_writable, cone_rows, invalid_input};
use crate::{Model, Sense};

const INFINITY: f64 = f64::INFINITY;

/// Writes a model as free MPS that reads back exactly, but for its cones, which become quadratic rows.
/// MPS cannot state a row whose lower bound
/// exceeds its upper bound, so such a model is refused.
pub fn write_mps(model: &Model, out: impl Write) -> io::Result<()> {
    check_writable(model)?;
    let sides = || model.row_lower.iter().copied().zip(model.row_upper.iter().copied());
    if let Some(row) = sides().position(|(lower, upper)| lower > upper) {
        let name = model.row_name(row);
        return Err(invalid_input(format!("MPS cannot state the crossed bounds of row {name:?}")));
    }
    let names = WrittenNames::new(model, is_plain);
    let cones = cone_rows(model, &names)?;
    let mut out = BufWriter::new(out);
    if names.encoded {
        writeln!(out, "* {ENCODED_NOTICE}")?;
    }
    writeln!(out, "{}", format!("NAME          {}", names.model).trim_end())?;
    if model.sense == Sense::Maximize {
        writeln!(out, "OBJSENSE\n    MAX")?;
    }
    writeln!(out, "ROWS\n N  {}", names.objective)?;
    for (name, (lower, upper)) in names.rows.iter().zip(sides()) {
        writeln!(out, " {}  {name}", type_and_side(lower, upper).0)?;
    }
    cones.iter().try_for_each(|cone| writeln!(out, " L  {}", cone.name))?;
    write_columns(model, &names, &mut out)?;
    writeln!(out, "RHS")?;
    if model.offset != 0.0 {
        writeln!(out, "    RHS       {:8}  {}", names.objective, Exact(-model.offset))?;
    }
    for (name, (lower, upper)) in names.rows.iter().zip(sides()) {
        let (_, side) = type_and_side(lower, upper);
        if side != 0.0 {
            writeln!(out, "    RHS       {name:8}  {}", Exact(side))?;
        }
    }
    for cone in cones.iter().filter(|cone| cone.side != 0.0) {
        writeln!(out, "    RHS       {:8}  {}", cone.name, Exact(cone.side))?;
    }
    let mut header = "RANGES\n";
    for (name, (lower, upper)) in names.rows.iter().zip(sides()) {
        if lower.is_finite() && upper.is_finite() && lower != upper {
            let header = std::mem::take(&mut header);
            writeln!(out, "{header}    RNG       {name:8}  {}", width_text(lower, upper))?;
        }
    }
    write_bounds(model, &names, &mut out)?;
    for cone in cones {
        writeln!(out, "QCMATRIX   {}", cone.name)?;
        for (column, factor) in cone.squares {
            writeln!(out, "    {0:8}  {0:8}  {1}", names.columns[column], Exact(factor))?;
        }
    }
    writeln!(out, "ENDATA")?;
    out.flush()
}

fn is_plain(name: &str) -> bool {
    fits_a_line(name) && !name.contains(char::is_whitespace) && !name.starts_with(['*', '$', '\''])
}

/// A free row becomes `L` with an infinite side, since readers drop extra `N` rows.
fn type_and_side(lower: f64, upper: f64) -> (char, f64) {
    if lower == upper {
        ('E', lower)
    } else if lower.abs() < upper.abs() {
        ('G', lower)
    } else {
        ('L', upper)
    }
}

fn write_columns(model: &Model, names: &WrittenNames, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "COLUMNS")?;
    let columns = model.rows.transpose(model.num_columns());
    for (column, name) in names.columns.iter().enumerate() {
        let integer = model.integer[column];
        if integer && (column == 0 || !model.integer[column - 1]) {
            writeln!(out, "    MARKER    'MARKER'                 'INTORG'")?;
        }
        if model.cost[column] != 0.0 || columns.row_len(column) == 0 {
            writeln!(out, "    {name:8}  {:8}  {}", names.objective, Exact(model.cost[column]))?;
        }
        for (row, value) in columns.row(column) {
            writeln!(out, "    {name:8}  {:8}  {}", names.rows[row], Exact(value))?;
        }
        if integer && model.integer.get(column + 1) != Some(&true) {
            writeln!(out, "    MARKER    'MARKER'                 'INTEND'")?;
        }
    }
    Ok(())
}

/// Spells out every bound whose default differs between solvers.
fn write_bounds(model: &Model, names: &WrittenNames, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "BOUNDS")?;
    for (column, name) in names.columns.iter().enumerate() {
        let (lower, upper) = (model.lower[column], model.upper[column]);
        if lower == upper {
            writeln!(out, " FX BND       {name:8}  {}", Exact(lower))?;
        } else if (lower, upper) == (-INFINITY, INFINITY) {
            writeln!(out, " FR BND       {name}")?;
        } else {
            if lower == -INFINITY {
                writeln!(out, " MI BND       {name}")?;
            } else if lower != 0.0 || upper < 0.0 {
                writeln!(out, " LO BND       {name:8}  {}", Exact(lower))?;
            }
            if upper != INFINITY {
                writeln!(out, " UP BND       {name:8}  {}", Exact(upper))?;
            } else if model.integer[column] {
                writeln!(out, " PL BND       {name}")?;
            }
        }
    }
    Ok(())
}
