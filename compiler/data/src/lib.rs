//! Reads the coefficient files that other tools save. Each gives its exact values or an error, never a guess.
//!
//! Internal to linc: the language, the command and the HDL are the public interface.

mod coe;
mod columns;
mod fcf;
mod header;
mod npy;
mod text;

use linc_numbers::{Rational, parse_decimal};

pub const MAX_ENTRIES: usize = 1 << 22;
/// A short text can spell a long number, so the numbers' own size is limited too.
const MAX_TOTAL_BITS: usize = 1 << 30;

/// What the caller knows and the file does not say.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    pub decimal_comma: Option<bool>,
    /// Lines to pass over at the top.
    pub skip: usize,
    /// The bits of a two's complement word.
    pub width: Option<usize>,
    /// The fractional bits of such a word.
    pub fraction: Option<isize>,
    /// Which of several arrays.
    pub array: Option<String>,
}

/// A line's number from 1, and its text or a word of it.
type Line<'a> = (usize, &'a str);

/// Rows of equal length, with at least one entry.
pub type Rows = Vec<Vec<Rational>>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// From 1.
    pub line: Option<usize>,
    pub message: String,
    /// Arguments of `load`, each of which would settle it.
    pub remedies: Vec<String>,
}

impl Error {
    fn new(line: impl Into<Option<usize>>, message: impl Into<String>) -> Self {
        Self { line: line.into(), message: message.into(), remedies: Vec::new() }
    }

    fn remedy(mut self, argument: impl Into<String>) -> Self {
        self.remedies.push(argument.into());
        self
    }
}

/// `extension` is the file name's, without its dot.
pub fn read(bytes: &[u8], extension: &str, options: &Options) -> Result<Rows, Error> {
    let extension = extension.to_ascii_lowercase();
    let rows = if extension == "npy" || bytes.starts_with(npy::MAGIC) {
        npy::read(bytes)?
    } else {
        let text = text::decode(bytes)?;
        let lines: Vec<(usize, &str)> = (1..).zip(text.lines()).skip(options.skip).collect();
        match extension.as_str() {
            "coe" => coe::read(&lines, options)?,
            "fcf" => fcf::read(&lines, options)?,
            "h" | "c" | "hpp" => header::read(&lines, options)?,
            _ => columns::read(&lines, options)?,
        }
    };
    if rows.first().is_none_or(Vec::is_empty) { Err(Error::new(None, "it holds no numbers")) } else { Ok(rows) }
}

/// Counts what a file has given so far against the limits.
#[derive(Default)]
struct Tally {
    entries: usize,
    bits: usize,
}

impl Tally {
    fn count(&mut self, value: Rational, line: Option<usize>) -> Result<Rational, Error> {
        use linc_numbers::RationalExt;
        // Long numbers take more than their share of time, too.
        (self.entries, self.bits) = (self.entries + 1, self.bits + value.bits() * (1 + value.bits() / 1024));
        match (self.entries <= MAX_ENTRIES, self.bits <= MAX_TOTAL_BITS) {
            (false, _) => Err(Error::new(line, "it passes the limit of 2^22 entries")),
            (_, false) => Err(Error::new(line, "its numbers pass the limit of 2^30 bits in all")),
            _ => Ok(value),
        }
    }

    fn number(&mut self, field: &str, line: usize) -> Result<Rational, Error> {
        match parse_number(field) {
            Some(Ok(value)) => self.count(value, Some(line)),
            Some(Err(_)) => Err(Error::new(line, format!("{} passes the limit of 65,536 bits", text::quote(field)))),
            None => Err(Error::new(line, format!("{} is not a number", text::quote(field)))),
        }
    }
}

fn parse_number(field: &str) -> Option<Result<Rational, linc_numbers::NumberError>> {
    // Word processors write a minus sign of their own.
    if field.is_ascii() { parse_decimal(field) } else { parse_decimal(&field.replace('\u{2212}', "-")) }
}
