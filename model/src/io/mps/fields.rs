//! The fields of a data line.

use std::ops::Deref;

/// How a line is cut into fields.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// At white space.
    Free,
    /// At set columns, so names may have spaces and a repeated name may be left blank.
    Fixed,
}

/// One more than any line may have, so that an overlong line shows.
const CAPACITY: usize = 7;

/// Where each fixed field starts. Each runs up to the blank before the next, which gives long
/// numbers room.
const FIXED_STARTS: [usize; 6] = [0, 4, 14, 24, 39, 49];

/// Punched cards were numbered from this column on.
const FIXED_WIDTH: usize = 72;

#[derive(Default)]
pub(super) struct Fields<'a> {
    items: [&'a str; CAPACITY],
    length: usize,
}

impl<'a> Fields<'a> {
    /// Cuts a line up to its comment, which starts at the first field for which
    /// `opens_comment(position, text)` holds. Blank fixed fields are left out. Returns `None` if
    /// a word straddles two fixed fields.
    pub fn split(
        line: &'a str,
        layout: Layout,
        opens_comment: impl Fn(usize, &str) -> bool,
    ) -> Option<Self> {
        let mut fields = Self::default();
        if layout == Layout::Free {
            for word in line.split_ascii_whitespace().take(CAPACITY) {
                if opens_comment(fields.length, word) {
                    break;
                }
                fields.push(word);
            }
            return Some(fields);
        }
        let offset = |column| line.char_indices().nth(column).map_or(line.len(), |(at, _)| at);
        for (index, &start) in FIXED_STARTS.iter().enumerate() {
            let end = offset(FIXED_STARTS.get(index + 1).copied().unwrap_or(FIXED_WIDTH));
            let padded = &line[offset(start)..end];
            let field = padded.trim_ascii();
            if opens_comment(fields.length, field) {
                break;
            } else if end < line.len() && !padded.ends_with(' ') && !line[end..].starts_with(' ') {
                return None;
            } else if !field.is_empty() {
                fields.push(field);
            }
        }
        Some(fields)
    }

    fn push(&mut self, field: &'a str) {
        self.items[self.length] = field;
        self.length += 1;
    }
}

impl<'a> Deref for Fields<'a> {
    type Target = [&'a str];

    fn deref(&self) -> &Self::Target {
        &self.items[..self.length]
    }
}

/// Whether a fixed line leaves its first name blank, to repeat that of the line before.
pub(super) fn repeats_name(line: &str) -> bool {
    line.bytes().take(FIXED_STARTS[2]).all(|byte| byte == b' ')
}
