//! A file as lines of text, whatever its compression, encoding and line ends.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::{FrameDecoder, StreamingDecoder};

use super::allowance::Allowance;
use super::error::Fault;
use super::limits::{Inflated, MAX_PIPED_BYTES};

pub const COMPRESSIONS: [&str; 3] = ["gz", "bz2", "zst"];

const BUFFER_BYTES: usize = 1 << 16;

/// Characters that editors leave in files, and what they stand for.
pub(super) const LOOKALIKES: [(char, &str); 3] =
    [('\u{feff}', ""), ('\u{a0}', " "), ('\u{2212}', "-")];

/// A file that can be read more than once.
pub(super) struct Source<'a> {
    content: Content<'a>,
    pub allowance: Allowance,
}

enum Content<'a> {
    File(&'a Path),
    /// A pipe gives its bytes only once, so they are kept.
    Piped(Vec<u8>),
}

impl<'a> Source<'a> {
    /// The path `-` stands for standard input.
    pub fn open(path: &'a Path) -> Result<Self, Fault> {
        let is_standard_input = path.as_os_str() == "-";
        let allowance = Allowance::default();
        if path.is_file() && !is_standard_input {
            Ok(Self { content: Content::File(path), allowance })
        } else {
            let pipe: Box<dyn Read> = match is_standard_input {
                true => Box::new(io::stdin()),
                false => Box::new(File::open(path).map_err(Fault::of_file)?),
            };
            let bytes =
                allowance.read_all(pipe.take(MAX_PIPED_BYTES + 1), 1).map_err(Fault::of_file)?;
            if bytes.len() as u64 > MAX_PIPED_BYTES {
                let limit = MAX_PIPED_BYTES >> 30;
                return Err(Fault::of_file(format!("a pipe may give {limit} GiB at most")));
            }
            Ok(Self::piped(bytes, allowance))
        }
    }

    pub fn piped(bytes: Vec<u8>, allowance: Allowance) -> Self {
        Self { content: Content::Piped(bytes), allowance }
    }

    /// Starts reading from the first line.
    pub fn lines(&self, longest_line: usize) -> Result<Lines<'_>, Fault> {
        let input =
            decode(self.unpacked()?, &self.allowance).map_err(|error| unreadable(1, &error))?;
        let (allowance, text) = (&self.allowance, String::new());
        Ok(Lines { input, allowance, longest_line, text, number: 0, after_return: false })
    }

    /// All bytes, for a format that is not text.
    pub fn bytes(&self) -> Result<Vec<u8>, Fault> {
        self.allowance.read_all(self.unpacked()?, 1).map_err(|error| unreadable(1, &error))
    }

    fn unpacked(&self) -> Result<Input<'_>, Fault> {
        let (raw, stored_bytes): (Input, u64) = match &self.content {
            Content::File(path) => {
                self.allowance.restart(0);
                let file = File::open(path).map_err(Fault::of_file)?;
                let length = file.metadata().map_err(Fault::of_file)?.len();
                (buffered(file), length)
            }
            Content::Piped(bytes) => {
                self.allowance.restart(bytes.len());
                (Box::new(bytes.as_slice()), bytes.len() as u64)
            }
        };
        unpack(raw, stored_bytes).map_err(|error| unreadable(1, &error))
    }
}

type Input<'a> = Box<dyn BufRead + 'a>;

fn buffered<'a>(input: impl Read + 'a) -> Input<'a> {
    Box::new(BufReader::with_capacity(BUFFER_BYTES, input))
}

/// Undoes the compression that the first bytes show.
pub(super) fn unpack(mut input: Input, stored_bytes: u64) -> io::Result<Input> {
    let decoder: Box<dyn Read> = match input.fill_buf()? {
        [0x1f, 0x8b, ..] => Box::new(MultiGzDecoder::new(input)),
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => Box::new(MultiBzDecoder::new(input)),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Box::new(ZstdFrames::new(input)?),
        [0xfd, b'7', b'z', b'X', b'Z', ..] | [b'P', b'K', 3, 4, ..] => {
            return Err(io::Error::other(
                "unpack xz and zip files first, or use gzip, bzip2 or zstd",
            ));
        }
        _ => return Ok(input),
    };
    Ok(buffered(Inflated::new(decoder, stored_bytes)))
}

/// All frames of a zstd file, each checked against its checksum.
struct ZstdFrames<'a>(Option<StreamingDecoder<Input<'a>, FrameDecoder>>);

impl<'a> ZstdFrames<'a> {
    fn new(mut input: Input<'a>) -> io::Result<Self> {
        let frame = (!input.fill_buf()?.is_empty()).then(|| StreamingDecoder::new(input));
        frame.transpose().map(Self).map_err(io::Error::other)
    }
}

impl Read for ZstdFrames<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut frame) = self.0.take() {
            let length = frame.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                self.0 = Some(frame);
                return Ok(length);
            }
            let (input, decoder) = frame.into_parts();
            if decoder
                .get_checksum_from_data()
                .is_some_and(|sum| Some(sum) != decoder.get_calculated_checksum())
            {
                return Err(io::Error::other("the zstd data has a wrong checksum"));
            }
            *self = Self::new(input)?;
        }
        Ok(0)
    }
}

/// Undoes UTF-16, which its first bytes show.
fn decode<'a>(mut input: Input<'a>, allowance: &Allowance) -> io::Result<Input<'a>> {
    let unit = match input.fill_buf()? {
        [0xff, 0xfe, ..] | [_, 0, _, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, _, 0, _, ..] => u16::from_be_bytes,
        _ => return Ok(input),
    };
    let bytes = allowance.read_all(input, 2)?;
    let units = bytes.chunks(2).map(|pair| unit([pair[0], pair[pair.len() - 1]]));
    let text: String =
        char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
    Ok(Box::new(Cursor::new(text)))
}

fn unreadable(line: usize, error: &io::Error) -> Fault {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => Fault::at(line, "the compressed data is truncated"),
        _ => Fault::at(line, format!("cannot read further: {error}")),
    }
}

/// A cursor over the lines of a [`Source`], which reuses one buffer.
pub(super) struct Lines<'a> {
    input: Input<'a>,
    pub allowance: &'a Allowance,
    longest_line: usize,
    text: String,
    number: usize,
    /// The last line ended in CR, so an LF that follows belongs to it.
    after_return: bool,
}

impl Lines<'_> {
    /// The current line, without its end.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The current line's number, from 1.
    pub fn number(&self) -> usize {
        self.number.max(1)
    }

    /// A fault of the current line.
    pub fn fault(&self, cause: impl ToString) -> Fault {
        Fault::at(self.number(), cause)
    }

    /// Moves to the next line; false at the end of the file.
    pub fn advance(&mut self) -> Result<bool, Fault> {
        let mut bytes = std::mem::take(&mut self.text).into_bytes();
        bytes.clear();
        let ended = self.read_line(&mut bytes);
        let ended = ended.map_err(|error| unreadable(self.number + 1, &error))?;
        // DOS editors close a file with Ctrl-Z.
        if !ended && (bytes.is_empty() || bytes == [0x1a]) {
            return Ok(false);
        }
        self.number += 1;
        if bytes.contains(&0) {
            return Err(self.fault("this is not a text file: it has a NUL byte"));
        }
        // Latin-1 gives every byte a character of its own, so distinct names stay distinct.
        self.text = String::from_utf8(bytes)
            .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
        if !self.text.is_ascii() {
            for (lookalike, meaning) in LOOKALIKES {
                self.text = self.text.replace(lookalike, meaning);
            }
        }
        Ok(true)
    }

    /// Appends the bytes before the next LF, CR or CRLF, and tells whether there was one.
    fn read_line(&mut self, bytes: &mut Vec<u8>) -> io::Result<bool> {
        if std::mem::take(&mut self.after_return) && self.input.fill_buf()?.starts_with(b"\n") {
            self.input.consume(1);
        }
        loop {
            let chunk = self.input.fill_buf()?;
            let end = chunk.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let length = end.unwrap_or(chunk.len());
            if bytes.len() + length > self.longest_line {
                let limit = self.longest_line >> 20;
                return Err(io::Error::other(format!("the line is longer than {limit} MiB")));
            }
            let room = bytes.capacity();
            bytes.extend_from_slice(&chunk[..length]);
            self.allowance.take(bytes.capacity() - room).map_err(io::Error::other)?;
            if let Some(end) = end {
                self.after_return = chunk[end] == b'\r';
                self.input.consume(end + 1);
                return Ok(true);
            } else if length == 0 {
                return Ok(false);
            }
            self.input.consume(length);
        }
    }
}
