//! The lines of Gurobi's sections GENCONS and PWLOBJ.

use super::logic::column;
use crate::io::{
    draft::{Draft, ENTRY_BYTES},
    error::quoted,
    general::Kind,
    number,
};

/// The general constraint whose lines are being read.
#[derive(Default)]
pub(super) struct GeneralLines(Option<Open>);

struct Open {
    kind: Kind,
    name: String,
    result: Option<usize>,
    columns: Vec<usize>,
    constants: Vec<f64>,
    points: Vec<(f64, f64)>,
}

impl GeneralLines {
    /// Reads `TYPE name`, then the result and each operand on a line of its own. PWL has `x y`, then its points.
    pub fn line(&mut self, draft: &mut Draft, line: &str) -> Result<(), String> {
        let (text, words) = (line.trim_ascii(), Vec::from_iter(line.split_ascii_whitespace()));
        draft.allowance.count(ENTRY_BYTES);
        let is_column = |name: &str| draft.find_column(name).is_some();
        let is_data = match &self.0 {
            None => false,
            Some(Open { kind: Kind::Piecewise, result: None, .. }) => true,
            Some(Open { kind: Kind::Piecewise, .. }) => number::parse(words[0]).is_ok(),
            Some(_) => is_column(text) || words.len() == 1 && !Kind::is_keyword(text),
        };
        let Some(open) = self.0.as_mut().filter(|_| is_data) else {
            self.close(draft)?;
            let (kind, name) = (Kind::of(words[0])?, words[1..].join(" "));
            let (columns, constants, points) = Default::default();
            self.0 = Some(Open { kind, name, result: None, columns, constants, points });
            return Ok(());
        };
        match (open.kind, open.result, &words[..]) {
            (Kind::Piecewise, None, &[argument, result]) => {
                open.columns.push(column(draft, argument)?);
                open.result = Some(column(draft, result)?);
            }
            (Kind::Piecewise, Some(_), &[x, y]) => {
                open.points.push((number::parse(x)?, number::parse(y)?));
            }
            (Kind::Piecewise, ..) => return Err("expected two columns, or two numbers".into()),
            (_, None, _) => open.result = Some(column(draft, text)?),
            _ => match number::parse(text).ok().filter(|_| !is_column(text)) {
                Some(constant) => open.constants.push(constant),
                None => open.columns.push(column(draft, text)?),
            },
        }
        Ok(())
    }

    pub fn close(&mut self, draft: &mut Draft) -> Result<(), String> {
        let Some(Open { kind, name, result, columns, constants, points }) = self.0.take() else {
            return Ok(());
        };
        let in_it = |cause: String| format!("in the general constraint {}: {cause}", quoted(&name));
        let result = result.ok_or_else(|| in_it("no column is named".into()))?;
        let function = kind.function(columns, constants, points).map_err(in_it)?;
        draft.add_general(name, result, function);
        Ok(())
    }
}

/// Reads `column x y`.
pub(super) fn cost_line(draft: &mut Draft, fields: &[&str]) -> Result<(), String> {
    let &[name, x, y] = fields else {
        return Err("expected a column and the two numbers of a point".into());
    };
    draft.add_cost_points(column(draft, name)?, name, &[(number::parse(x)?, number::parse(y)?)]);
    Ok(())
}
