//! Intel's memory initialisation file: settings, and then `address : words;` between `CONTENT BEGIN` and `END`.

use super::memory::Memory;
use super::{Line, Syntax, Tokens};
use crate::error::quote;
use crate::sheet::{Cell, Sheet, Sign, Stated, push};
use crate::{Error, MAX_ENTRIES, Options, Radix};

const MIF: Syntax = Syntax { line_comment: "--", block_comment: ("%", "%"), punctuation: "=;:[]." };
const WIDEST_WORD: usize = 4096;
/// Ranges may overlap, so all that they store is limited, in bytes of text.
const MOST_STORED_BYTES: usize = 16 * MAX_ENTRIES;
/// Storing a word costs at least as much as reading so many digits.
const LEAST_WORD_BYTES: usize = 8;

struct Header {
    width: usize,
    depth: usize,
    address_radix: Radix,
    data_radix: Radix,
    is_unsigned: bool,
}

pub(super) fn has_header(text: &str) -> bool {
    let is_keyword = |word: &str| word.eq_ignore_ascii_case("depth") || word.eq_ignore_ascii_case("content");
    Tokens::new(text, MIF).any(|token| is_keyword(token.text))
}

pub(super) fn read<'a>(text: &'a str, options: &Options) -> Result<Sheet<'a>, Error> {
    let mut tokens = Tokens::new(text, MIF);
    let header = read_header(&mut tokens)?;
    let mut memory = Memory::default();
    let mut stored_bytes = 0;
    loop {
        let first = next(&mut tokens)?;
        if first.text.eq_ignore_ascii_case("end") {
            break;
        }
        let (start, end) = read_addresses(first, &mut tokens, header.address_radix)?;
        let words = read_words(&mut tokens)?;
        // A range repeats its words, and a single address is where they start.
        let last = end.unwrap_or(start.saturating_add(words.len()).saturating_sub(1));
        if last >= header.depth {
            return Err(Error::new(first.number, format!("this reaches past the depth of {}", header.depth)));
        }
        if words.is_empty() || start + words.len() > last + 1 {
            return Err(Error::new(first.number, "these addresses do not match the number of words"));
        }
        for (address, word) in (start..=last).zip(words.iter().cycle()) {
            stored_bytes += word.as_text().map_or(0, str::len).max(LEAST_WORD_BYTES);
            if stored_bytes > MOST_STORED_BYTES {
                return Err(Error::new(first.number, "its ranges exceed the limit of 64 MiB of words in all"));
            }
            // A later entry replaces an earlier one, as in Quartus.
            memory.store(address, word.clone())?;
        }
    }
    if let Some(stray) = tokens.find(|token| token.text != ";") {
        return Err(Error::new(stray.number, format!("{} follows `END`", quote(stray.text))));
    }

    let missing =
        |address: usize| Error::new(None, format!("its depth is {}, but address {address} has no word", header.depth));
    let cells = memory.into_cells().map_err(missing)?;
    if cells.len() < header.depth {
        return Err(missing(cells.len()));
    }
    // The call's `width` asks for two's complement, as it does of an unsigned array in C.
    let is_unsigned = header.is_unsigned && options.width.is_none();
    let sign = if is_unsigned {
        Sign::Unsigned { width: Some(header.width) }
    } else {
        Sign::TwosComplement { width: header.width }
    };
    Ok(Sheet::list(cells, Stated { radix: Some(header.data_radix), sign: Some(sign), ..Stated::default() }))
}

fn read_header(tokens: &mut Tokens) -> Result<Header, Error> {
    let mut header = Header {
        width: 0,
        depth: 0,
        address_radix: Radix::Hexadecimal,
        data_radix: Radix::Hexadecimal,
        is_unsigned: false,
    };
    loop {
        let name = next(tokens)?;
        if name.text.eq_ignore_ascii_case("content") {
            expect(tokens, "BEGIN")?;
            if header.width == 0 || header.depth == 0 {
                return Err(Error::new(name.number, "it needs a `WIDTH` and a `DEPTH` above 0 before this"));
            }
            return Ok(header);
        }
        expect(tokens, "=")?;
        let value = next(tokens)?;
        expect(tokens, ";")?;
        match name.text.to_ascii_uppercase().as_str() {
            "WIDTH" => header.width = read_count(value, WIDEST_WORD)?,
            "DEPTH" => header.depth = read_count(value, MAX_ENTRIES)?,
            "ADDRESS_RADIX" => header.address_radix = read_radix(value)?,
            "DATA_RADIX" => {
                header.data_radix = read_radix(value)?;
                header.is_unsigned = value.text.eq_ignore_ascii_case("uns");
            }
            _ => return Err(Error::new(name.number, format!("{} is not a setting of `.mif`", quote(name.text)))),
        }
    }
}

fn read_count(value: Line, limit: usize) -> Result<usize, Error> {
    let count = value.text.parse().ok().filter(|&count| count <= limit);
    count.ok_or_else(|| {
        Error::new(value.number, format!("{} is not a count within the limit of {limit}", quote(value.text)))
    })
}

fn read_radix(value: Line) -> Result<Radix, Error> {
    match value.text.to_ascii_uppercase().as_str() {
        "BIN" => Ok(Radix::Binary),
        "OCT" => Ok(Radix::Octal),
        "DEC" | "UNS" => Ok(Radix::Decimal),
        "HEX" => Ok(Radix::Hexadecimal),
        _ => Err(Error::new(value.number, format!("{} is not BIN, OCT, DEC, UNS or HEX", quote(value.text)))),
    }
}

/// Reads `address :` or `[first..last] :`, and gives the last address too for a range.
fn read_addresses(first: Line, tokens: &mut Tokens, radix: Radix) -> Result<(usize, Option<usize>), Error> {
    let address = |token: Line| {
        let parsed = u32::from_str_radix(token.text, radix as u32).map(|address| address as usize);
        parsed.map_err(|_| {
            Error::new(token.number, format!("{} is not an address in {}", quote(token.text), radix.name()))
        })
    };
    let addresses = if first.text == "[" {
        let start = address(next(tokens)?)?;
        expect(tokens, ".")?;
        expect(tokens, ".")?;
        let end = address(next(tokens)?)?;
        expect(tokens, "]")?;
        (start, Some(end))
    } else {
        (address(first)?, None)
    };
    expect(tokens, ":")?;
    Ok(addresses)
}

fn read_words<'a>(tokens: &mut Tokens<'a>) -> Result<Vec<Cell<'a>>, Error> {
    let mut words = Vec::new();
    loop {
        let token = next(tokens)?;
        if token.text == ";" {
            return Ok(words);
        }
        if MIF.punctuation.contains(token.text) {
            return Err(Error::new(token.number, format!("expected a word or `;`, found {}", quote(token.text))));
        }
        push(&mut words, Cell::text(token.number, token.text))?;
    }
}

fn next<'a>(tokens: &mut Tokens<'a>) -> Result<Line<'a>, Error> {
    tokens.next().ok_or_else(|| Error::new(None, "it has no `END`, so it may be cut short"))
}

fn expect(tokens: &mut Tokens, wanted: &str) -> Result<(), Error> {
    let token = next(tokens)?;
    if token.text.eq_ignore_ascii_case(wanted) {
        return Ok(());
    }
    Err(Error::new(token.number, format!("expected `{wanted}`, found {}", quote(token.text))))
}
