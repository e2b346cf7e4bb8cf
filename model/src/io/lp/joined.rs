//! Names that have swallowed a mark which was meant to end them, as in `x;`, `x,y` or `x–y`.
//!
//! The format allows these marks in names, so only the rest of the model can show the slip.

use std::cell::LazyCell;

use rustc_hash::FxHashSet;

use crate::Model;
use crate::io::error::quoted;

/// The first column whose name is such a slip, and the cause to give.
pub(super) fn find(model: &Model) -> Option<(usize, String)> {
    let names = LazyCell::new(|| FxHashSet::from_iter(model.column_names.iter().map(|it| &**it)));
    let in_rows = LazyCell::new(|| {
        let rows = (0..model.num_rows()).flat_map(|row| model.rows.row(row));
        let conditional = model.indicators.iter().flat_map(|it| it.entries.iter().copied());
        let mut in_rows = vec![false; model.num_columns()];
        let members = model
            .cones
            .iter()
            .flat_map(|cone| (0..cone.members.len()).flat_map(|at| cone.members.row(at)));
        rows.chain(conditional).chain(members).for_each(|(column, _)| in_rows[column] = true);
        in_rows
    });
    let is_variable = |piece: &str| {
        names.contains(piece.trim_start_matches(|it: char| it.is_ascii_digit() || it == '.'))
    };
    model.column_names.iter().take(model.shown_columns()).enumerate().find_map(|(column, name)| {
        let marks = marks(name);
        let is_slip = |&(at, mark): &(usize, char)| {
            let is_last = at + mark.len_utf8() == name.len();
            let has_variable = || pieces(name, &marks).any(is_variable);
            match mark {
                ',' | ';' if is_last => !in_rows[column] || has_variable(),
                // `flow,1` beside `flow` is a name like any other, once it is used.
                ',' | ';' => !in_rows[column] && model.cost[column] == 0.0 && has_variable(),
                _ => has_variable(),
            }
        };
        let &(_, mark) = marks.iter().find(|it| is_slip(it))?;
        Some((column, format!("{} would be one variable: {}", quoted(name), remedy(mark))))
    })
}

/// Whether some model with this name could be refused.
pub(super) fn has_mark(name: &str) -> bool {
    !marks(name).is_empty()
}

/// The doubtful characters outside a name's subscripts, with their places.
fn marks(name: &str) -> Vec<(usize, char)> {
    let (mut marks, mut depth) = (Vec::new(), 0usize);
    for (at, character) in name.char_indices() {
        let rest = &name[at + character.len_utf8()..];
        let is_mark = match character {
            '(' if at == 0 => true,
            '(' | '[' | '{' => {
                depth += 1;
                false
            }
            ')' | ']' | '}' if depth > 0 => {
                depth -= 1;
                false
            }
            _ if depth > 0 => false,
            ',' | ';' | ')' => true,
            '.' => rest.is_empty(),
            '/' => rest.starts_with(|it: char| it.is_ascii_digit()),
            _ => !character.is_ascii() && (is_dash(character) || is_foreign_mark(character)),
        };
        marks.extend(is_mark.then_some((at, character)));
    }
    marks
}

fn pieces<'a>(name: &'a str, marks: &'a [(usize, char)]) -> impl Iterator<Item = &'a str> {
    let starts = [0].into_iter().chain(marks.iter().map(|(at, mark)| at + mark.len_utf8()));
    let ends = marks.iter().map(|mark| mark.0).chain([name.len()]);
    starts.zip(ends).map(|(start, end)| &name[start..end])
}

/// What word processors make of a minus. U+0096 and U+0097 are Windows-1252's, read as Latin-1.
pub(super) fn is_dash(character: char) -> bool {
    matches!(character, '\u{2010}'..='\u{2015}' | '\u{96}' | '\u{97}' | '\u{fe63}' | '\u{ff0d}')
}

/// Typeset operators and punctuation, and characters that cannot be seen.
fn is_foreign_mark(character: char) -> bool {
    character.is_whitespace()
        || "×·⋅∗÷≤≥＋，；、\u{ad}\u{200b}\u{200e}\u{200f}\u{2060}".contains(character)
}

fn remedy(mark: char) -> String {
    match mark {
        ',' => "separate names by spaces, without a comma (,)".into(),
        ';' => "leave out the semicolon (;)".into(),
        '.' => "leave out the full stop".into(),
        '(' | ')' => "multiply out the parentheses".into(),
        '/' => "write a coefficient in the place of the division".into(),
        _ if is_dash(mark) => format!("write - in the place of the dash {mark:?}"),
        _ => format!("replace the character U+{:04X}", u32::from(mark)),
    }
}
