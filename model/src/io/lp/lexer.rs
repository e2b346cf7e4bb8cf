//! The tokens of an LP file.

use super::joined::is_dash;
use crate::io::error::{Fault, quoted};
use crate::io::names::ENCODED_NOTICE;
use crate::io::number;
use crate::io::source::Lines;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

impl Relation {
    /// The same relation, read from right to left.
    pub fn mirrored(self) -> Self {
        match self {
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Equal => Self::Equal,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token {
    /// A variable or a keyword; only the reader can tell which.
    Word,
    /// A name and the colon after it.
    Label,
    Number(f64),
    /// Plus or minus, as a factor.
    Sign(f64),
    Relation(Relation),
    /// The `->` or `<->` of an indicator constraint.
    Arrow,
    Symbol(u8),
    EndOfFile,
}

/// A cursor on one token, whose text stays in the line's buffer.
pub(super) struct Lexer<'a> {
    lines: Lines<'a>,
    pub token: Token,
    /// Whether the token is the first of its line.
    pub starts_line: bool,
    /// Whether the last line before the token's that had any token was indented.
    pub follows_indented_line: bool,
    pub is_indented: bool,
    /// What the comments so far have said.
    pub problem_name: Option<String>,
    pub names_are_encoded: bool,
    in_bracket: bool,
    start: usize,
    end: usize,
    next: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(lines: Lines<'a>) -> Result<Self, Fault> {
        let mut lexer = Self {
            lines,
            token: Token::EndOfFile,
            starts_line: true,
            follows_indented_line: false,
            is_indented: false,
            problem_name: None,
            names_are_encoded: false,
            in_bracket: false,
            start: 0,
            end: 0,
            next: 0,
        };
        lexer.advance()?;
        Ok(lexer)
    }

    /// The token's text; for a label, without the colon.
    pub fn text(&self) -> &str {
        &self.lines.text()[self.start..self.end]
    }

    /// What follows the token on its line.
    pub fn rest(&self) -> &str {
        &self.lines.text()[self.next..]
    }

    pub fn line(&self) -> usize {
        self.lines.number()
    }

    pub fn fault(&self, cause: impl ToString) -> Fault {
        self.lines.fault(cause)
    }

    /// Moves to the first token in the last `length` bytes of the line, or after them.
    pub fn resume(&mut self, length: usize) -> Result<(), Fault> {
        self.next = self.lines.text().len() - length;
        self.advance()
    }

    /// Appends the line from the token on, up to any comment, and a space. Then moves to the next line.
    pub fn take_line(&mut self, text: &mut String) -> Result<(), Fault> {
        let code = self.lines.text()[self.start..].split('\\').next().unwrap_or_default();
        // Each few bytes may become an operand.
        self.lines.allowance.take(16 * code.len()).map_err(|cause| self.fault(cause))?;
        text.extend([code, " "]);
        self.resume(0)
    }

    /// Moves past a `[`. Until its end, a `]` that closes nothing is no part of a name.
    pub fn enter_bracket(&mut self) -> Result<(), Fault> {
        self.in_bracket = true;
        self.advance()
    }

    pub fn advance(&mut self) -> Result<(), Fault> {
        // One line may hold a whole model, and the reader keeps a little of most tokens.
        self.lines.allowance.take(size_of::<usize>()).map_err(|cause| self.fault(cause))?;
        self.starts_line = false;
        loop {
            let rest = self.lines.text()[self.next..].trim_ascii_start();
            if let Some(comment) = rest.strip_prefix('\\').map(str::trim_ascii) {
                self.names_are_encoded |= comment == ENCODED_NOTICE;
                if let Some(name) = comment.strip_prefix("Problem name:") {
                    self.problem_name = Some(name.trim_ascii().into());
                }
            } else if !rest.is_empty() {
                self.start = self.lines.text().len() - rest.len();
                break;
            }
            (self.start, self.end, self.next, self.starts_line) = (0, 0, 0, true);
            if !self.lines.advance()? {
                self.token = Token::EndOfFile;
                return Ok(());
            }
        }
        if self.starts_line {
            self.follows_indented_line = std::mem::replace(&mut self.is_indented, self.start > 0);
        }
        let text = &self.lines.text()[self.start..];
        let (mut token, mut length) = scan(text).map_err(|cause| self.fault(cause))?;
        if matches!(token, Token::Number(_)) {
            let before = self.lines.text()[..self.start].trim_end_matches([' ', '\t', '+', '-']);
            let is_side = before.ends_with(['<', '>', '=']);
            length += fortran_exponent(&text[..length], &text[length..], is_side)
                .map_err(|it| self.fault(it))?;
            token =
                Token::Number(number::parse(&text[..length]).map_err(|cause| self.fault(cause))?);
        } else if self.in_bracket && token == Token::Word && !text[..length].contains('[') {
            length = text[..length].find(']').unwrap_or(length);
        }
        self.in_bracket &= token != Token::Symbol(b']');
        self.token = token;
        self.next = self.start + length;
        self.end = match token {
            Token::Label => self.start + text[..length - 1].trim_ascii_end().len(),
            _ => self.next,
        };
        Ok(())
    }
}

/// The token at the start of `text`, which is not empty, and its length.
fn scan(text: &str) -> Result<(Token, usize), String> {
    let bytes = text.as_bytes();
    if let Some(dash) = text.chars().next().filter(|&first| is_dash(first)) {
        return Ok((Token::Sign(-1.0), dash.len_utf8()));
    }
    Ok(match bytes {
        [b'<', b'-', b'>', ..] => (Token::Arrow, 3),
        [b'-', b'>', ..] => (Token::Arrow, 2),
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Token::Relation(Relation::AtMost), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Token::Relation(Relation::AtLeast), 2),
        [b'=', b'=', ..] => (Token::Relation(Relation::Equal), 2),
        [b'<', ..] => (Token::Relation(Relation::AtMost), 1),
        [b'>', ..] => (Token::Relation(Relation::AtLeast), 1),
        [b'=', ..] => (Token::Relation(Relation::Equal), 1),
        [b'+', ..] => (Token::Sign(1.0), 1),
        [b'-', ..] => (Token::Sign(-1.0), 1),
        [first, ..] if !is_name_byte(*first) || b"[],;/".contains(first) => {
            (Token::Symbol(*first), 1)
        }
        _ => {
            let length = name_length(bytes);
            if let Some(after) = text[length..].trim_ascii_start().strip_prefix(':') {
                return Ok((Token::Label, text.len() - after.len()));
            }
            match number_length(bytes) {
                0 => (Token::Word, length),
                digits if bytes.get(digits) == Some(&b'.') => {
                    return Err(format!("malformed number {}", quoted(&text[..length])));
                }
                digits => (Token::Number(number::parse(&text[..digits])?), digits),
            }
        }
    })
}

/// The length of the exponent, as in `1.5D+02`, with which `rest` goes on from a number. The letter may
/// also begin a variable's name.
fn fortran_exponent(number: &str, rest: &str, is_side: bool) -> Result<usize, String> {
    let Some(after) = rest.strip_prefix(['d', 'D']).filter(|_| !number.contains(['e', 'E'])) else {
        return Ok(0);
    };
    let digits = after.strip_prefix(['+', '-']).unwrap_or(after);
    let tail = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    if tail.len() == digits.len() || tail.bytes().next().is_some_and(is_name_byte) {
        return Ok(0);
    }
    let (length, next) = (rest.len() - tail.len(), tail.trim_ascii_start());
    match (digits.len() < after.len(), number.contains('.')) {
        (true, true) => Ok(length),
        (true, false) if next.is_empty() && is_side => Ok(length),
        (true, false) => Err(format!(
            "{} is a Fortran number or a sum; write the exponent with E, or put spaces around the sign",
            quoted(&[number, &rest[..length]].concat())
        )),
        // No variable can follow another.
        (false, _) if next.starts_with(char::is_alphabetic) && !next.contains(':') => Ok(length),
        (false, _) => Ok(if next.is_empty() && is_side { length } else { 0 }),
    }
}

fn is_name_byte(byte: u8) -> bool {
    byte > b' ' && !matches!(byte, b'+' | b'-' | b'*' | b'^' | b'<' | b'>' | b'=' | b':' | b'\\')
}

/// Operators count as part of a name inside square brackets, as in Gurobi's `flow[a-b,-1]`.
fn name_length(bytes: &[u8]) -> usize {
    let mut depth = 0usize;
    // Where the name ends if the open bracket is never closed.
    let mut unclosed_end = None;
    for (index, &byte) in bytes.iter().enumerate() {
        match byte {
            b'[' => depth += 1,
            b']' if depth <= 1 => (depth, unclosed_end) = (0, None),
            b']' => depth -= 1,
            _ if is_name_byte(byte) => {}
            _ if depth == 0 || byte <= b' ' => return unclosed_end.unwrap_or(index),
            _ => unclosed_end = unclosed_end.or(Some(index)),
        }
    }
    unclosed_end.unwrap_or(bytes.len())
}

/// The length of the number that `bytes` starts with, or 0. In `2e3x` it is 3, and in `2ex` 1.
fn number_length(bytes: &[u8]) -> usize {
    let digits =
        |from: usize| bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = digits(0);
    if bytes.get(end) == Some(&b'.') && (end > 0 || digits(1) > 0) {
        end += 1 + digits(end + 1);
    }
    match bytes[end..] {
        _ if end == 0 => 0,
        [b'e' | b'E', b'0'..=b'9', ..] => end + 1 + digits(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => end + 2 + digits(end + 2),
        _ => end,
    }
}
