//! Decides, once for a whole file, how its cells spell their numbers.

use linc_numbers::{Int, IntExt, power_of_two};

use crate::error::quote;
use crate::sheet::{Cell, Sign, Stated};
use crate::{Argument, Error, Options, Radix};

/// A longer cell is not taken for a word.
const MOST_DIGITS: usize = 4096;
/// From this length on, a run of zeros and ones is hardly a decimal number.
const LONG_BINARY_WORD: usize = 6;
/// This is the most that `width` takes.
const WIDEST_OFFERED: usize = 1024;

#[derive(Clone, Copy)]
pub(crate) struct Notation {
    pub radix: Radix,
    pub decimal_comma: bool,
    pub sign: Sign,
    pub fraction: isize,
}

/// A bit pattern, with no sign of its own.
pub(crate) struct Word {
    pub value: Int,
    /// How many bits its digits stand for, leading zeros included.
    pub written_bits: usize,
    bits_per_digit: usize,
}

impl Word {
    /// In a decimal file, only a cell that starts with `0x` or `0b` is a word.
    pub fn parse(text: &str, radix: Radix) -> Option<Self> {
        let (radix, digits) = match (radix, prefix(text)) {
            (Radix::Decimal | Radix::Hexadecimal, Some(Radix::Hexadecimal)) => (Radix::Hexadecimal, &text[2..]),
            (Radix::Decimal | Radix::Binary, Some(Radix::Binary)) => (Radix::Binary, &text[2..]),
            (Radix::Decimal, _) => return None,
            _ => (radix, text),
        };
        if !is_word(digits, radix) {
            return None;
        }
        let digits = digits.replace('_', "");
        let bits_per_digit = (radix as u32).ilog2() as usize;
        let value = Int::from_str_radix(&digits, radix as u32).ok()?;
        Some(Self { value, written_bits: digits.len() * bits_per_digit, bits_per_digit })
    }
}

fn prefix(text: &str) -> Option<Radix> {
    match text.get(..2)? {
        "0x" | "0X" => Some(Radix::Hexadecimal),
        "0b" | "0B" => Some(Radix::Binary),
        _ => None,
    }
}

/// Whether the text is only digits of the radix, which underscores may group.
pub(crate) fn is_word(text: &str, radix: Radix) -> bool {
    let is_digit = |letter: char| letter.is_digit(radix as u32);
    text.len() <= MOST_DIGITS
        && text.starts_with(is_digit)
        && text.chars().all(|letter| is_digit(letter) || letter == '_')
}

/// Whether a hexadecimal word has letters that no decimal number has. `1e3` has none.
pub(crate) fn is_only_hexadecimal(word: &str) -> bool {
    let (mantissa, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
    !is_word(mantissa, Radix::Decimal) || !is_word(exponent, Radix::Decimal)
}

pub(crate) fn decide(cells: &[Cell], stated: Stated, options: &Options) -> Result<Notation, Error> {
    let radix = match (options.radix, stated.radix) {
        (Some(given), Some(own)) if given != own && !all_have_prefix(cells, given) => {
            return Err(Error::new(None, format!("it gives its numbers as {}, not {}", own.name(), given.name())));
        }
        (Some(radix), _) | (None, Some(radix)) => radix,
        (None, None) => infer_radix(cells, stated, options)?,
    };
    let sign = sign(radix, stated, options);
    if sign == Sign::Unknown {
        ask_for_sign(cells, radix)?;
    }
    let fraction = options.fraction.or(stated.fraction).unwrap_or(0);
    Ok(Notation { radix, decimal_comma: stated.decimal_comma, sign, fraction })
}

fn all_have_prefix(cells: &[Cell], radix: Radix) -> bool {
    cells.iter().all(|cell| cell.as_text().and_then(prefix) == Some(radix))
}

fn sign(radix: Radix, stated: Stated, options: &Options) -> Sign {
    let stated_width = match stated.sign {
        Some(Sign::TwosComplement { width }) => Some(width),
        Some(Sign::Unsigned { width }) => width,
        _ => None,
    };
    if options.unsigned || matches!(stated.sign, Some(Sign::Unsigned { .. })) {
        return Sign::Unsigned { width: options.width.or(stated_width) };
    }
    match (options.width, stated.sign) {
        (Some(width), _) => Sign::TwosComplement { width },
        (None, Some(sign)) => sign,
        (None, None) if radix == Radix::Decimal => Sign::AsWritten,
        (None, None) => Sign::Unknown,
    }
}

/// The radix of a file that does not state it, where only one is likely.
fn infer_radix(cells: &[Cell], stated: Stated, options: &Options) -> Result<Radix, Error> {
    let Some(digits) = Digits::survey(cells) else {
        // A cell with a sign, a point or a prefix is no bare word.
        let is_unknown_word = |cell: &Cell| cell.as_text().is_some_and(is_verilog_word);
        let is_memory_with_gaps = stated.is_memory && cells.iter().all(is_unknown_word);
        return Ok(if is_memory_with_gaps { Radix::Hexadecimal } else { Radix::Decimal });
    };
    let radices = digits.likely_radices(stated.is_memory, options.width);
    // Only a width tells binary words from hexadecimal ones that happen to hold zeros and ones.
    let is_confirmed = radices[0] != Radix::Binary || options.width.is_some();
    if radices.len() == 1 && is_confirmed {
        return Ok(radices[0]);
    }

    let example = &cells[digits.example];
    let names: Vec<&str> = radices.iter().map(|radix| radix.name()).collect();
    let shown = quote(example.as_text().unwrap_or_default());
    let mut error = example.error(format!("{shown} may be {}, and the file does not say", names.join(" or ")));
    for argument in radices.into_iter().filter_map(Radix::argument) {
        error = error.remedy(argument);
    }
    Err(error)
}

/// Whether `$readmemh` takes the text as a word, in which `x` and `z` stand for unknown digits.
pub(crate) fn is_verilog_word(text: &str) -> bool {
    !text.is_empty() && prefix(text) != Some(Radix::Hexadecimal) && text.chars().all(is_verilog_digit)
}

pub(crate) fn is_verilog_digit(letter: char) -> bool {
    letter.is_ascii_hexdigit() || "xXzZ_".contains(letter)
}

/// What the cells of a file look like, where all of them could be hexadecimal words.
#[derive(Default)]
struct Digits {
    shortest: usize,
    longest: usize,
    /// Some word has a leading zero.
    is_padded: bool,
    /// Some word has a digit above 1.
    is_beyond_binary: bool,
    /// Some word is no decimal number.
    is_beyond_decimal: bool,
    /// Some word has several ones, unlike 1000000.
    has_several_ones: bool,
    with_exponent: usize,
    with_binary_prefix: usize,
    count: usize,
    /// The place of the cell that shows the doubt best.
    example: usize,
}

impl Digits {
    fn survey(cells: &[Cell]) -> Option<Self> {
        let mut digits = Self { shortest: usize::MAX, count: cells.len(), ..Self::default() };
        for (place, cell) in cells.iter().enumerate() {
            let word = cell.as_text().filter(|text| is_word(text, Radix::Hexadecimal))?;
            let length = word.bytes().filter(|&digit| digit != b'_').count();
            if length > digits.longest {
                digits.example = place;
            }
            digits.shortest = digits.shortest.min(length);
            digits.longest = digits.longest.max(length);
            if prefix(word).is_some() && is_word(&word[2..], Radix::Binary) {
                digits.with_binary_prefix += 1;
                continue;
            }
            digits.is_padded |= length > 1 && word.starts_with('0');
            digits.is_beyond_binary |= !is_word(word, Radix::Binary);
            digits.is_beyond_decimal |= is_only_hexadecimal(word);
            digits.has_several_ones |= word.find('1') != word.rfind('1');
            digits.with_exponent += usize::from(word.contains(['e', 'E']));
        }
        Some(digits)
    }

    /// The likeliest comes first, and there is at least one.
    fn likely_radices(&self, is_memory: bool, width: Option<usize>) -> Vec<Radix> {
        use Radix::{Binary, Decimal, Hexadecimal};
        let has_letters = self.with_exponent + self.with_binary_prefix > 0;
        if self.is_beyond_decimal || has_letters && (self.is_padded || is_memory) {
            return vec![Hexadecimal];
        }
        // Single digits are the same in every radix.
        if self.longest == 1 || self.with_binary_prefix == self.count {
            return vec![Decimal];
        }

        let is_long = self.longest >= LONG_BINARY_WORD && (self.is_padded || self.has_several_ones);
        let looks_binary = !self.is_beyond_binary && !has_letters && (self.is_padded || is_memory || is_long);
        if looks_binary {
            match width {
                Some(width) if self.longest == width => return vec![Binary],
                Some(width) if self.longest <= width.div_ceil(4) => {}
                _ if is_long => return vec![Binary],
                _ if is_memory => return vec![Binary, Hexadecimal],
                _ => return vec![Binary, Hexadecimal, Decimal],
            }
        }

        let has_one_length = self.shortest == self.longest;
        let has_stray_letters = has_letters && self.with_exponent < self.count;
        if is_memory && self.is_padded {
            vec![Hexadecimal]
        } else if is_memory || has_one_length && (self.is_padded || has_stray_letters) {
            vec![Hexadecimal, Decimal]
        } else {
            vec![Decimal]
        }
    }
}

/// Fails where any cell is a word, and offers each reading that all the words together allow.
fn ask_for_sign(cells: &[Cell], radix: Radix) -> Result<(), Error> {
    let mut greatest: Option<(&Cell, Word)> = None;
    let mut written_bits = 0;
    for cell in cells {
        let Some(word) = cell.as_text().and_then(|text| Word::parse(text, radix)) else {
            // A cell that is no word in this radix is reported later, and matters more.
            if radix == Radix::Decimal { continue } else { return Ok(()) }
        };
        written_bits = written_bits.max(word.written_bits);
        if greatest.as_ref().is_none_or(|(_, known)| word.value > known.value) {
            greatest = Some((cell, word));
        }
    }
    let Some((cell, word)) = greatest else { return Ok(()) };
    let shown = quote(cell.as_text().unwrap_or_default());
    if written_bits > WIDEST_OFFERED {
        return Err(cell.error(format!("no width is given for the word {shown}")).remedy(Argument::Unsigned));
    }

    // The sign bit can only be in the first digit, so a word is negative only if the greatest has a one there.
    let used_bits = word.value.bits();
    if used_bits + word.bits_per_digit <= written_bits {
        let message = format!("no width is given for the word {shown}, which is {} if it is positive", word.value);
        return Err(cell.error(message).remedy(Argument::Width(written_bits)));
    }
    let negative = &word.value - power_of_two(used_bits);
    let message = format!(
        "no width is given, so the sign of {shown} is unknown: it is {negative} in {used_bits} bits, and {} in more bits or unsigned",
        word.value
    );
    let mut error = cell.error(message).remedy(Argument::Width(written_bits));
    if used_bits < written_bits {
        error = error.remedy(Argument::Width(used_bits));
    }
    Err(error.remedy(Argument::Unsigned))
}
