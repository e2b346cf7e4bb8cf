//! Percent-encoding of names that a format cannot spell.
//!
//! A file with such a name opens with the comment [`ENCODED_NOTICE`]. Other solvers see valid
//! names, and Coppice gets the originals back.

use std::borrow::Cow;
use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::source::LOOKALIKES;
use crate::Model;

pub(super) const ENCODED_NOTICE: &str = "Names are percent-encoded";

/// Starts a suffix that only makes an empty or repeated name unique.
const SERIAL_MARK: &str = "%_";

/// The names under which a model is written: all valid, and unique among rows and among columns.
pub(super) struct WrittenNames<'a> {
    pub encoded: bool,
    pub model: Cow<'a, str>,
    pub objective: String,
    pub columns: Vec<Cow<'a, str>>,
    pub rows: Vec<Cow<'a, str>>,
}

impl<'a> WrittenNames<'a> {
    /// `is_plain` tells whether the format can spell a name as it is.
    pub fn new(model: &'a Model, is_plain: fn(&str) -> bool) -> Self {
        let mut columns: Vec<_> = (0..model.num_columns()).map(|c| model.column_name(c)).collect();
        let mut rows: Vec<_> = (0..model.num_rows()).map(|row| model.row_name(row)).collect();
        let mut title = Cow::from(&model.name);
        let mut seen = FxHashSet::default();
        let repeated: Vec<bool> = rows.iter().map(|name| !seen.insert(name.as_ref())).collect();
        let mut objective = String::from("obj");
        while seen.contains(objective.as_str()) {
            objective.push('_');
        }
        let title_is_plain = title.is_empty() || fits_a_line(&title);
        let encoded = !title_is_plain
            || repeated.contains(&true)
            || !columns.iter().chain(&rows).all(|name| is_plain(name));
        if encoded {
            if !title.is_empty() {
                title = encode(&title, fits_a_line).into();
            }
            for name in columns.iter_mut().chain(&mut rows) {
                *name = encode(name, is_plain).into();
            }
            for (row, name) in rows.iter_mut().enumerate().filter(|(row, _)| repeated[*row]) {
                *name = format!("{name}{SERIAL_MARK}{row}").into();
            }
        }
        Self { encoded, model: title, objective, columns, rows }
    }
}

/// Whether `name` is read back unchanged from a line of which it is the trimmed remainder.
pub(super) fn fits_a_line(name: &str) -> bool {
    let is_altered = |c: char| c.is_control() || LOOKALIKES.iter().any(|(other, _)| c == *other);
    !name.is_empty() && name.trim() == name && !name.contains(is_altered)
}

/// Spells `name` for a file that carries [`ENCODED_NOTICE`].
pub(super) fn encode(name: &str, is_plain: fn(&str) -> bool) -> String {
    if name.is_empty() {
        return SERIAL_MARK.into();
    } else if is_plain(name) {
        return name.replace('%', "%25");
    }
    let escape = |escape_first: bool| {
        let mut text = String::new();
        for (index, byte) in name.bytes().enumerate() {
            if (byte.is_ascii_alphanumeric() || byte == b'_') && !(escape_first && index == 0) {
                text.push(byte.into());
            } else {
                // Writing to a string cannot fail.
                let _ = write!(text, "%{byte:02X}");
            }
        }
        text
    };
    // A keyword or a leading digit is still in the way once the punctuation is gone.
    Some(escape(false)).filter(|text| is_plain(text)).unwrap_or_else(|| escape(true))
}

/// Undoes [`encode`].
pub(super) fn decode(name: &str) -> String {
    let mut rest = name.split_once(SERIAL_MARK).map_or(name, |(stem, _)| stem).as_bytes();
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let mut bytes = Vec::with_capacity(rest.len());
    while let Some(&first) = rest.first() {
        let escaped = match *rest {
            [b'%', high, low, ..] => digit(high).zip(digit(low)),
            _ => None,
        };
        bytes.push(escaped.map_or(first, |(high, low)| (high * 16 + low) as u8));
        rest = &rest[if escaped.is_some() { 3 } else { 1 }..];
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
