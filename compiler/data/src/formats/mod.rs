//! One reader for each format. A reader finds the cells, and leaves their meaning to `notation` and `values`.

mod c_array;
mod coe;
mod fcf;
mod json;
mod mat;
mod memory;
mod mif;
mod numpy;
mod octave;
mod structure;
mod table;

use std::io::Read;

use crate::sheet::Sheet;
use crate::{Error, MAX_UNPACKED_BYTES, Options};

type BinaryReader = fn(&[u8], &Options) -> Result<Sheet<'static>, Error>;

/// A line of a file, or a part of one.
#[derive(Clone, Copy)]
struct Line<'a> {
    /// Counted from 1.
    number: usize,
    text: &'a str,
}

/// The reader for a file that is not text.
pub(crate) fn binary_reader(bytes: &[u8], extension: &str) -> Option<BinaryReader> {
    if bytes.starts_with(numpy::ARCHIVE_MAGIC) || extension == "npz" {
        Some(numpy::read_archive)
    } else if bytes.starts_with(numpy::ARRAY_MAGIC) || extension == "npy" {
        Some(|bytes, _| numpy::read_array(bytes))
    } else if mat::has_header(bytes) {
        Some(mat::read)
    } else {
        None
    }
}

/// The file's text, with `\n` for every line end. The first `skip` lines are made empty, so the others keep their numbers.
pub(crate) fn decode(bytes: &[u8], skip: usize) -> Result<String, Error> {
    let (text, _, _) = encoding_rs::UTF_8.decode(bytes);
    if text.contains('\0') {
        return Err(Error::new(None, "it is not text, a numpy array or a MAT-file of version 5 to 7: save it as CSV"));
    }
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let skipped_bytes: usize = text.split_inclusive('\n').take(skip).map(str::len).sum();
    let (skipped, kept) = text.split_at(skipped_bytes);
    Ok("\n".repeat(skipped.matches('\n').count()) + kept)
}

pub(crate) fn read_text<'a>(text: &'a str, extension: &str, options: &Options) -> Result<Sheet<'a>, Error> {
    let mut sheet = match extension {
        "coe" => coe::read(text)?,
        "fcf" => fcf::read(text, options)?,
        "h" | "c" | "hpp" | "cpp" | "hh" | "cc" => c_array::read(text, options)?,
        "json" => json::read(text, options)?,
        "mif" if mif::has_header(text) => mif::read(text, options)?,
        _ if octave::has_header(text) => octave::read(text, options)?,
        _ if memory::recognises(text, extension, options)? => memory::read(text)?,
        _ => table::read(text, extension, options)?,
    };
    sheet.stated.is_memory |= memory::EXTENSIONS.contains(&extension);
    if sheet.stated.radix.is_none() {
        sheet.stated.radix = memory::radix_by_extension(&sheet, extension, options);
    }
    Ok(sheet)
}

/// The lines that are not blank.
fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let numbered = (1..).zip(text.lines()).map(|(number, text)| Line { number, text });
    numbered.filter(|line| !line.text.trim().is_empty())
}

/// How a language writes its comments and its tokens.
#[derive(Clone, Copy)]
struct Syntax {
    line_comment: &'static str,
    /// The marks that open and close a comment, which may span lines.
    block_comment: (&'static str, &'static str),
    /// Each of these is a token of its own.
    punctuation: &'static str,
}

/// The words and punctuation of a text, without its comments. A comment that never ends gives its opening mark.
#[derive(Clone)]
struct Tokens<'a> {
    rest: &'a str,
    line: usize,
    syntax: Syntax,
}

impl<'a> Tokens<'a> {
    fn new(text: &'a str, syntax: Syntax) -> Self {
        Self { rest: text, line: 1, syntax }
    }

    fn take_bytes(&mut self, length: usize) -> Line<'a> {
        let (text, rest) = self.rest.split_at(length);
        let taken = Line { number: self.line, text };
        self.line += text.bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
        taken
    }

    fn ends_word(&self, place: usize, letter: char) -> bool {
        if letter.is_ascii_alphanumeric() {
            return false;
        }
        let ahead = &self.rest[place..];
        let starts_comment =
            ahead.starts_with(self.syntax.line_comment) || ahead.starts_with(self.syntax.block_comment.0);
        letter.is_whitespace() || self.syntax.punctuation.contains(letter) || starts_comment
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Line<'a>;

    fn next(&mut self) -> Option<Line<'a>> {
        let (opening, closing) = self.syntax.block_comment;
        loop {
            self.take_bytes(self.rest.len() - self.rest.trim_start().len());
            let first = self.rest.chars().next()?;
            if self.rest.starts_with(self.syntax.line_comment) {
                self.take_bytes(self.rest.find('\n').unwrap_or(self.rest.len()));
            } else if let Some(inside) = self.rest.strip_prefix(opening) {
                let Some(length) = inside.find(closing) else {
                    self.rest = "";
                    return Some(Line { number: self.line, text: opening });
                };
                self.take_bytes(opening.len() + length + closing.len());
            } else {
                let end = self.rest.char_indices().find(|&(place, letter)| self.ends_word(place, letter));
                let length = end.map_or(self.rest.len(), |(place, _)| place);
                return Some(self.take_bytes(length.max(first.len_utf8())));
            }
        }
    }
}

/// All the bytes of a compressed stream, unless they pass the limit.
fn unpack(stream: impl Read) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let outcome = stream.take(MAX_UNPACKED_BYTES as u64 + 1).read_to_end(&mut bytes);
    outcome.map_err(|error| Error::new(None, format!("it cannot be unpacked: {error}")))?;
    if bytes.len() > MAX_UNPACKED_BYTES {
        return Err(Error::new(None, "it exceeds the limit of 16 MiB once it is unpacked"));
    }
    Ok(bytes)
}
