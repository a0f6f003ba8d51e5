//! Files for Verilog's `$readmemh` and `$readmemb`: words, comments and `@` addresses.

use super::{Syntax, Tokens, lines};
use crate::error::quote;
use crate::notation::{is_verilog_word, is_word};
use crate::sheet::{Cell, Sheet, Stated};
use crate::{Error, MAX_ENTRIES, Options, Radix};

/// AMD's `.mif` is such a file too, unlike Intel's.
pub(super) const EXTENSIONS: [&str; 6] = ["hex", "mem", "memh", "memb", "vmem", "mif"];

const VERILOG: Syntax = Syntax { line_comment: "//", block_comment: ("/*", "*/"), punctuation: "" };

/// Whether the file is one list of words, however it is broken into lines. Any other text is a table.
pub(super) fn recognises(text: &str, extension: &str, options: &Options) -> Result<bool, Error> {
    let is_record =
        |record: &str| record.trim().strip_prefix(':').is_some_and(|rest| is_word(rest, Radix::Hexadecimal));
    if let Some(first) = lines(text).next().filter(|first| is_record(first.text)) {
        return Err(Error::new(first.number, "it is in Intel HEX, whose records hold bytes: save it as `.mif`"));
    }
    if options.radix == Some(Radix::Decimal) || options.column.is_some() {
        return Ok(false);
    }
    // Tables have `//` comments too, so those count only where the caller gives a radix.
    let has_verilog_comment = text.contains("/*") || options.radix.is_some() && text.contains("//");
    if !has_verilog_comment && !text.contains('@') && !EXTENSIONS.contains(&extension) {
        return Ok(false);
    }
    let mut has_address = false;
    let mut has_only_single_digits = true;
    for token in Tokens::new(text, VERILOG) {
        let address = token.text.strip_prefix('@');
        if !is_verilog_word(address.unwrap_or(token.text)) {
            return Ok(false);
        }
        has_address |= address.is_some();
        has_only_single_digits &= token.text.len() == 1 && is_word(token.text, Radix::Decimal);
    }
    // Rows of single digits are a matrix, unless the caller speaks of words.
    let asks_for_words = options.radix.is_some() || options.width.is_some() || options.unsigned;
    let is_marked = has_address || EXTENSIONS.contains(&extension);
    Ok(asks_for_words && (is_marked || has_verilog_comment) || is_marked && !has_only_single_digits)
}

pub(super) fn read(text: &str) -> Result<Sheet<'_>, Error> {
    let mut memory = Memory::default();
    let mut address = 0;
    for token in Tokens::new(text, VERILOG) {
        if let Some(digits) = token.text.strip_prefix('@') {
            let parsed = usize::from_str_radix(&digits.replace('_', ""), 16);
            address =
                parsed.map_err(|_| Error::new(token.number, format!("{} is not an address", quote(token.text))))?;
        } else if memory.store(address, Cell::text(token.number, token.text))? {
            return Err(Error::new(token.number, format!("the address @{address:x} is given a second word")));
        } else {
            address += 1;
        }
    }
    let cells =
        memory.into_cells().map_err(|gap| Error::new(None, format!("the address @{gap:x} is given no word")))?;
    Ok(Sheet::list(cells, Stated { is_memory: true, ..Stated::default() }))
}

/// The radix that a file's name gives to words that could be read in several.
pub(super) fn radix_by_extension(sheet: &Sheet, extension: &str, options: &Options) -> Option<Radix> {
    let all_in = |radix: Radix| sheet.cells.iter().all(|cell| cell.as_text().is_some_and(|text| is_word(text, radix)));
    let has_long_word = || sheet.cells.iter().any(|cell| cell.as_text().is_some_and(|text| text.len() > 1));
    match extension {
        _ if options.radix.is_some() => None,
        // Binary words are often saved as `.hex` too.
        "hex" | "memh" if all_in(Radix::Hexadecimal) && !all_in(Radix::Binary) && has_long_word() => {
            Some(Radix::Hexadecimal)
        }
        "memb" | "mif" if all_in(Radix::Binary) && has_long_word() => Some(Radix::Binary),
        _ => None,
    }
}

/// Words by address.
#[derive(Default)]
pub(super) struct Memory<'a>(Vec<Option<Cell<'a>>>);

impl<'a> Memory<'a> {
    /// Says whether the address held a word already.
    pub fn store(&mut self, address: usize, word: Cell<'a>) -> Result<bool, Error> {
        if address >= MAX_ENTRIES {
            return Err(word.error("its addresses exceed the limit of 2^22 entries"));
        }
        if address >= self.0.len() {
            self.0.resize(address + 1, None);
        }
        Ok(self.0[address].replace(word).is_some())
    }

    /// Fails with the first address that has no word.
    pub fn into_cells(self) -> Result<Vec<Cell<'a>>, usize> {
        self.0.into_iter().enumerate().map(|(address, word)| word.ok_or(address)).collect()
    }
}
