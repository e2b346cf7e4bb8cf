//! Gurobi's sections `General Constraints` and `PWLObj`. Their parentheses and commas may also stand in names, so they
//! are read from the text and not from tokens.

use super::{Reader, Token};
use crate::io::{
    error::{Fault, quoted},
    general::Kind,
    number,
};
use crate::lower::Function;

impl Reader<'_> {
    /// Reads `name: r = MAX ( x , y , 2 )`, `name: y = PWL ( x ) : (0, 1) (2, 3)`, or an indicator constraint.
    pub(super) fn general_constraint(&mut self) -> Result<(), Fault> {
        let label = self.label()?;
        let after = self.lexer.rest().trim_ascii_start().strip_prefix('=').unwrap_or("0");
        let after = after.trim_start_matches(['=', ' ', '\t']);
        if after.starts_with(|it: char| !it.is_ascii_alphabetic()) {
            let row = self.draft.model.num_rows();
            return self.row(label.unwrap_or_else(|| format!("r{row}")), true);
        }
        let result = self.variable()?;
        self.relation("=")?;
        let line = self.lexer.line();
        let text = self.parenthesised_lines()?;
        let function = self.function(&text).map_err(|cause| Fault::at(line, cause))?;
        self.draft.add_general(label.unwrap_or_default(), result, function);
        Ok(())
    }

    /// Reads `x: (0, 1) (2, 3)`.
    pub(super) fn piecewise_cost(&mut self) -> Result<(), Fault> {
        if self.lexer.token != Token::Label {
            return Err(self.unexpected("a variable and a colon"));
        }
        let (line, name, column) = (self.lexer.line(), self.lexer.text().to_owned(), self.column());
        self.lexer.advance()?;
        let points = points(&self.parenthesised_lines()?).map_err(|it| Fault::at(line, it))?;
        self.draft.add_cost_points(column, &name, &points);
        Ok(())
    }

    /// The rest of the line, and the lines that go on with its parentheses.
    fn parenthesised_lines(&mut self) -> Result<String, Fault> {
        let (mut text, mut depth) = (String::new(), 0);
        loop {
            let start = text.len();
            self.lexer.take_line(&mut text)?;
            depth += text[start..].chars().map(nesting).sum::<i64>();
            let goes_on = depth > 0 || self.lexer.text().starts_with(['(', ':']);
            if !goes_on || self.lexer.token == Token::EndOfFile {
                return Ok(text);
            }
        }
    }

    fn function(&mut self, text: &str) -> Result<Function, String> {
        let end = text.find(|it: char| !it.is_ascii_alphabetic()).unwrap_or(text.len());
        let kind = Kind::of(&text[..end])?;
        let (list, rest) = parenthesised(&text[end..])?;
        let (mut columns, mut constants) = (Vec::new(), Vec::new());
        for operand in operands(list) {
            match number::parse(operand) {
                Ok(constant) => constants.push(constant),
                Err(_) if is_name(operand) => columns.push(self.column_named(operand)),
                Err(_) => {
                    return Err(format!(
                        "expected a variable or a number, found {}",
                        quoted(operand)
                    ));
                }
            }
        }
        let points = match rest.trim_ascii().strip_prefix(':') {
            Some(rest) if kind == Kind::Piecewise => points(rest)?,
            None if rest.trim_ascii().is_empty() => Vec::new(),
            _ => {
                return Err(format!("expected the end of the line, found {}", quoted(rest.trim())));
            }
        };
        kind.function(columns, constants, points)
    }
}

fn nesting(character: char) -> i64 {
    i64::from("([".contains(character)) - i64::from(")]".contains(character))
}

/// The characters outside all brackets, with their places.
fn outermost(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut depth = 0;
    text.char_indices().filter(move |&(_, character)| {
        depth += nesting(character);
        depth <= 0
    })
}

/// What stands in the parentheses that `text` begins with, and what follows them.
fn parenthesised(text: &str) -> Result<(&str, &str), String> {
    let text = text.trim_ascii();
    let end = outermost(text).next().filter(|it| it.1 == ')' && text.starts_with('('));
    let (end, _) = end.ok_or_else(|| format!("expected ( and ), found {}", quoted(text)))?;
    Ok((&text[1..end], &text[end + 1..]))
}

/// Gurobi puts spaces around its commas, and allows commas in names.
fn operands(list: &str) -> Vec<&str> {
    let is_spaced = list.starts_with([' ', '\t']) && list.ends_with([' ', '\t']);
    let has_space = |at: usize| list[at + 1..].starts_with([' ', '\t']);
    let commas = outermost(list).filter(|&(at, it)| it == ',' && (!is_spaced || has_space(at)));
    let mut start = 0;
    let ends = commas.map(|comma| comma.0).chain([list.len()]);
    let operands = ends.map(|end| list[std::mem::replace(&mut start, end + 1)..end].trim_ascii());
    operands.filter(|_| !list.trim_ascii().is_empty()).collect()
}

fn is_name(text: &str) -> bool {
    text.starts_with(|it: char| !it.is_ascii_digit() && it != '(')
        && !outermost(text).any(|(_, it)| it.is_whitespace() || "+-*^<>=:".contains(it))
}

fn points(mut text: &str) -> Result<Vec<(f64, f64)>, String> {
    let mut points = Vec::new();
    while !text.trim_ascii().is_empty() {
        let (pair, rest) = parenthesised(text)?;
        let (x, y) = pair.split_once(',').ok_or("expected a point, as (1, 2)")?;
        points.push((number::parse(x.trim_ascii())?, number::parse(y.trim_ascii())?));
        text = rest;
    }
    Ok(points)
}
