//! The words and numbers of a certificate, one at a time.

use std::io::BufRead;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

const LONGEST_WORD: usize = 100_000;
/// An exponent would otherwise let a few bytes stand for a huge number.
const LARGEST_EXPONENT: u32 = 400;

/// The error is the cause, without its line.
pub type Result<T> = std::result::Result<T, String>;

/// A numerator and a denominator, which may have a common factor.
pub type Fraction = (IBig, UBig);

pub struct Tokens<R> {
    input: R,
    word: Vec<u8>,
    line: u64,
}

impl<R: BufRead> Tokens<R> {
    pub fn new(input: R) -> Self {
        Self { input, word: Vec::new(), line: 1 }
    }

    /// That of the last word.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn word(&mut self) -> Result<&[u8]> {
        self.word.clear();
        loop {
            let chunk = self.input.fill_buf().map_err(unreadable)?;
            let is_blank = |byte: &&u8| byte.is_ascii_whitespace();
            let start =
                if self.word.is_empty() { chunk.iter().take_while(is_blank).count() } else { 0 };
            let end = start + chunk[start..].iter().take_while(|byte| !is_blank(byte)).count();
            self.line += chunk[..start].iter().filter(|&&byte| byte == b'\n').count() as u64;
            self.word.extend_from_slice(&chunk[start..end]);
            let is_whole = chunk.is_empty() || end < chunk.len();
            self.input.consume(end);
            if self.word.len() > LONGEST_WORD {
                return Err(format!("a word is longer than {LONGEST_WORD} bytes"));
            } else if is_whole && self.word.is_empty() {
                return Err("the proof ends too soon".into());
            } else if is_whole {
                return Ok(&self.word);
            }
        }
    }

    /// Leaves the line's end.
    pub fn skip_line(&mut self) -> Result<()> {
        loop {
            let chunk = self.input.fill_buf().map_err(unreadable)?;
            let end = chunk.iter().take_while(|&&byte| byte != b'\n').count();
            let is_done = chunk.is_empty() || end < chunk.len();
            self.input.consume(end);
            if is_done {
                return Ok(());
            }
        }
    }

    pub fn expect(&mut self, wanted: &str) -> Result<()> {
        let word = self.word()?;
        if word == wanted.as_bytes() { Ok(()) } else { Err(unexpected(wanted, word)) }
    }

    pub fn count(&mut self) -> Result<usize> {
        let word = self.word()?;
        count(word).ok_or_else(|| unexpected("a count or an index", word))
    }

    /// A count that lies below `limit`.
    pub fn index(&mut self, limit: usize) -> Result<usize> {
        let index = self.count()?;
        if index < limit { Ok(index) } else { Err(format!("the index {index} is out of range")) }
    }

    pub fn fraction(&mut self) -> Result<Fraction> {
        let word = self.word()?;
        fraction(word).ok_or_else(|| unexpected("a number", word))
    }

    pub fn number(&mut self) -> Result<RBig> {
        self.fraction().map(reduced)
    }
}

pub fn reduced((numerator, denominator): Fraction) -> RBig {
    if denominator.is_one() { numerator.into() } else { RBig::from_parts(numerator, denominator) }
}

pub fn unexpected(wanted: &str, word: &[u8]) -> String {
    format!("expected {wanted}, not {}", shown(word))
}

pub fn shown(word: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&word[..word.len().min(60)]))
}

fn unreadable(error: std::io::Error) -> String {
    format!("cannot read further: {error}")
}

pub fn count(word: &[u8]) -> Option<usize> {
    short_digits(word)?.try_into().ok()
}

/// A fraction, or a decimal with or without an exponent.
pub fn fraction(word: &[u8]) -> Option<Fraction> {
    let (sign, rest) = match word {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    };
    let (size, denominator) = match split(rest, b"/") {
        (above, Some(below)) => (digits(above)?, digits(below).filter(|it| !it.is_zero())?),
        _ => digits(rest).map(|whole| (whole, UBig::ONE)).or_else(|| decimal(rest))?,
    };
    Some((if sign < 0 { -IBig::from(size) } else { size.into() }, denominator))
}

fn decimal(word: &[u8]) -> Option<(UBig, UBig)> {
    let (mantissa, exponent) = split(word, b"eE");
    let exponent: i32 = exponent.map_or(Some(0), |it| str::from_utf8(it).ok()?.parse().ok())?;
    (exponent.unsigned_abs() <= LARGEST_EXPONENT).then_some(())?;
    let (whole, places) = split(mantissa, b".");
    let places = places.unwrap_or_default();
    let (size, shift) = (digits(&[whole, places].concat())?, exponent - places.len() as i32);
    let power = UBig::from(10u8).pow(shift.unsigned_abs() as usize);
    Some(if shift < 0 { (size, power) } else { (size * power, UBig::ONE) })
}

fn split<'a>(word: &'a [u8], marks: &[u8]) -> (&'a [u8], Option<&'a [u8]>) {
    match word.iter().position(|byte| marks.contains(byte)) {
        Some(at) => (&word[..at], Some(&word[at + 1..])),
        None => (word, None),
    }
}

fn digits(word: &[u8]) -> Option<UBig> {
    short_digits(word).map(UBig::from).or_else(|| {
        word.iter().all(u8::is_ascii_digit).then_some(())?;
        str::from_utf8(word).ok()?.parse().ok()
    })
}

fn short_digits(word: &[u8]) -> Option<u128> {
    (1..=38).contains(&word.len()).then_some(())?;
    let add =
        |sum: u128, byte: &u8| byte.is_ascii_digit().then(|| 10 * sum + u128::from(byte - b'0'));
    word.iter().try_fold(0, add)
}
