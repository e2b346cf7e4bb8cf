//! The lines of the SOS, INDICATORS, quadratic and conic sections.

use super::section::Matrix;
use crate::Cone;
use crate::io::{
    draft::{Draft, ENTRY_BYTES, ROW_BYTES},
    error::{quoted, unsupported},
    number,
};

pub(super) fn column(draft: &Draft, name: &str) -> Result<usize, String> {
    draft.find_column(name).ok_or_else(|| format!("column {} is not in COLUMNS", quoted(name)))
}

/// Reads `S1 [SOS] [name] [priority]`, or a member as `[set] column[:| ]weight` or just `column`.
pub(super) fn set_line(draft: &mut Draft, fields: &[&str]) -> Result<(), String> {
    let is_column = |name: &str| draft.find_column(name).is_some();
    let (set, name, weight) = match *fields {
        [kind, ref rest @ ..]
            if ["S1", "S2"].iter().any(|it| it.eq_ignore_ascii_case(kind))
                && !is_member(draft, fields) =>
        {
            let rest = rest.strip_prefix(&["SOS"]).unwrap_or(rest);
            if let [_, priority] = rest {
                number::parse(priority)?;
            }
            draft.add_set(rest.first().unwrap_or(&""), kind);
            return Ok(());
        }
        [name] => match name.rsplit_once(':').filter(|_| !is_column(name)) {
            Some((name, weight)) => (None, name, Some(weight)),
            None => (None, name, None),
        },
        [name, weight] if is_column(name) => (None, name, Some(weight)),
        [set, member] => {
            let (name, weight) = member.rsplit_once(':').unzip();
            (Some(set), name.unwrap_or(member), weight)
        }
        [set, name, weight] => (Some(set), name, Some(weight)),
        _ => return Err("expected S1 or S2 and a name, or a column and its weight".into()),
    };
    let (column, weight) = (column(draft, name)?, weight.map(number::parse).transpose()?);
    draft.add_member(set, column, weight)
}

/// A set or a column may itself be called `S1`.
fn is_member(draft: &Draft, fields: &[&str]) -> bool {
    matches!(fields, [.., name, weight] if fields.len() <= 3 && *name != "SOS"
        && draft.find_column(name).is_some() && number::parse(weight).is_ok())
}

/// Reads `IF row column value`.
pub(super) fn indicator_line(
    draft: &mut Draft,
    fields: &[&str],
    row: Option<usize>,
) -> Result<(), String> {
    match (fields, row) {
        (&[word, _, name, value], Some(row)) if word.eq_ignore_ascii_case("IF") => {
            draft.add_condition(row, column(draft, name)?, number::parse(value)?)
        }
        _ => Err("expected IF, a constraint, a column and 0 or 1".into()),
    }
}

/// Reads an entry of the matrix of a row, or of the objective.
pub(super) fn quadratic_line(
    draft: &mut Draft,
    fields: &[&str],
    matrix: Matrix,
    row: Option<usize>,
) -> Result<(), String> {
    let &[one, other, value] = fields else {
        return Err("expected two columns and a value".into());
    };
    let (one, other) = (column(draft, one)?, column(draft, other)?);
    let value = number::coefficient(number::parse(value)?)?;
    let factor = match matrix {
        Matrix::RowFull => value,
        Matrix::Triangle | Matrix::RowTriangle if one != other => value,
        _ => value / 2.0,
    };
    draft.add_product(row, [one, other], factor);
    Ok(())
}

/// Reads what follows CSECTION: `name [parameter] type`.
pub(super) fn open_cone(draft: &mut Draft, heading: &str) -> Result<(), String> {
    let rotated = match heading.split_ascii_whitespace().last().map(str::to_ascii_uppercase) {
        Some(kind) if kind == "QUAD" || kind == "RQUAD" => kind == "RQUAD",
        Some(kind) => return Err(unsupported(&format!("cones of the type {}", quoted(&kind)))),
        None => return Err("expected a name and QUAD or RQUAD after CSECTION".into()),
    };
    draft.allowance.count(2 * ROW_BYTES);
    draft.model.cones.push(Cone { rotated, ..Cone::default() });
    Ok(())
}

/// Reads a member of the last cone.
pub(super) fn cone_line(draft: &mut Draft, name: &str) -> Result<(), String> {
    let column = column(draft, name)?;
    draft.allowance.count(2 * ENTRY_BYTES);
    draft.model.cones.last_mut().into_iter().for_each(|cone| cone.push([(column, 1.0)], 0.0));
    Ok(())
}
