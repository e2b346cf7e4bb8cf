//! The items of an NL file after its header, which are words of text or binary numbers.

use crate::io::{error::Fault, number};

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

pub struct Stream<'a> {
    rest: &'a [u8],
    pub encoding: Encoding,
    line: usize,
}

impl<'a> Stream<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let rest = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
        Self { rest, encoding: Encoding::Text, line: 1 }
    }

    pub fn fault(&self, cause: impl ToString) -> Fault {
        if self.encoding == Encoding::Text {
            Fault::at(self.line, cause)
        } else {
            Fault::of_file(cause)
        }
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8], Fault> {
        self.rest.split_off(..length).ok_or_else(|| self.fault("the file is truncated"))
    }

    /// The numbers of a line of the header.
    pub fn header_line(&mut self) -> Result<Vec<usize>, Fault> {
        let length = self.rest.iter().position(|&byte| byte == b'\n').unwrap_or(self.rest.len());
        let text = String::from_utf8_lossy(self.take(length + 1)?);
        self.line += 1;
        Ok(text
            .split([' ', '\t', '\r', '\n', '#'])
            .filter(|it| !it.is_empty())
            .map_while(|it| it.parse().ok())
            .collect())
    }

    fn skip_blanks(&mut self) {
        let mut in_comment = false;
        while let [byte, rest @ ..] = self.rest
            && (in_comment || byte.is_ascii_whitespace() || *byte == b'#')
        {
            in_comment = (in_comment || *byte == b'#') && *byte != b'\n';
            (self.rest, self.line) = (rest, self.line + usize::from(*byte == b'\n'));
        }
    }

    /// The next letter or digit; `None` at the end of the file.
    pub fn key(&mut self) -> Option<u8> {
        if self.encoding == Encoding::Text {
            self.skip_blanks();
        }
        self.rest.split_off_first().copied()
    }

    pub fn name(&mut self) -> Result<String, Fault> {
        let length = match self.encoding {
            Encoding::Text => {
                self.skip_blanks();
                self.rest
                    .iter()
                    .take_while(|&&it| !it.is_ascii_whitespace() && it != b'#')
                    .count()
                    .max(1)
            }
            _ => self.count()?,
        };
        Ok(String::from_utf8_lossy(self.take(length)?).into())
    }

    /// The bytes of a binary number, least first.
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        let mut bytes = [0; N];
        bytes.copy_from_slice(self.take(N)?);
        if self.encoding == Encoding::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// A number that the binary form has as a `short`, a `long` or else a `double`, by this letter.
    pub fn number(&mut self, kind: u8) -> Result<f64, Fault> {
        match (self.encoding, kind) {
            (Encoding::Text, _) => number::parse(&self.name()?).map_err(|cause| self.fault(cause)),
            (_, b's') => Ok(i16::from_le_bytes(self.bytes()?).into()),
            (_, b'l') => Ok(i32::from_le_bytes(self.bytes()?).into()),
            _ => Ok(f64::from_le_bytes(self.bytes()?)),
        }
    }

    pub fn real(&mut self) -> Result<f64, Fault> {
        self.number(b'n')
    }

    pub fn count(&mut self) -> Result<usize, Fault> {
        self.index(u32::MAX as usize)
    }

    /// A whole number below `end`.
    pub fn index(&mut self, end: usize) -> Result<usize, Fault> {
        let value = self.number(b'l')?;
        let is_index = value >= 0.0 && value < end as f64 && value.fract() == 0.0;
        if is_index {
            Ok(value as usize)
        } else {
            Err(self.fault(format!("expected an index below {end}, found {value}")))
        }
    }
}
