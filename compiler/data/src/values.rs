//! From cells to numbers. Every argument of `load` is applied or refused here, whatever the format.

use std::borrow::Cow;

use linc_numbers::{FixedType, Int, IntExt, Rational, RationalExt, describe_rational, parse_decimal, scale_of};

use crate::error::{quote, quote_all};
use crate::notation::{self, Notation, Word};
use crate::recursive::{SECTION, names_sections};
use crate::sheet::{Cell, Content, Sheet, Sign, count_entries};
use crate::{Argument, Array, Column, Error, Options, Radix};

/// A short text can spell a long number, so the numbers' own size is limited too.
const MAX_TOTAL_BITS: usize = 1 << 30;

pub(crate) fn evaluate(mut sheet: Sheet, options: &Options) -> Result<Array, Error> {
    let cells_read = count_entries(&sheet.shape)?;
    if cells_read != sheet.cells.len() {
        return Err(Error::new(None, "its rows are not all of one length"));
    }
    refuse_idle_arguments(&sheet, options)?;
    if let Some(column) = &options.column {
        keep_column(&mut sheet, column)?;
    }
    let notation = notation::decide(&sheet.cells, sheet.stated, options)?;

    let step = scale_of(-notation.fraction);
    let mut values = Vec::with_capacity(sheet.cells.len());
    let mut total_bits = 0;
    for (place, cell) in sheet.cells.iter().enumerate() {
        let mut value = read_cell(cell, notation).map_err(|problem| locate(problem, cell, place, &sheet.shape))?;
        if notation.fraction != 0 {
            value *= &step;
        }
        if !sheet.column_fractions.is_empty() {
            value *= scale_of(-sheet.column_fractions[place % sheet.column_fractions.len()]);
        }
        // Long numbers take more than their share of time, too.
        total_bits += value.bits() * (1 + value.bits() / 1024);
        if total_bits > MAX_TOTAL_BITS {
            return Err(cell.error("its numbers exceed the limit of 2^30 bits in all"));
        }
        values.push(value);
    }

    // A lone section must not pass for six taps.
    let is_section =
        sheet.shape == [1, SECTION] && options.array.is_none() && sheet.name.as_deref().is_some_and(names_sections);
    let is_list = matches!(sheet.shape[..], [] | [1, _] | [_, 1]) && !is_section;
    let shape = if is_list { vec![values.len()] } else { sheet.shape };
    Ok(Array { shape, values, cells_read })
}

/// An argument that would be ignored is an error.
fn refuse_idle_arguments(sheet: &Sheet, options: &Options) -> Result<(), Error> {
    let refuse =
        |argument: Argument, reason: &str| Err(Error::new(None, format!("`{argument}` does not apply: {reason}")));
    if let Some(name) = &options.array
        && sheet.name.is_none()
    {
        return refuse(Argument::Array(name.clone()), "this file gives its numbers no name");
    }
    if sheet.is_binary && options.skip > 0 {
        return refuse(Argument::Skip(options.skip), "this file is not text, so it has no lines");
    }
    if let Some(argument) = options.radix_argument()
        && sheet.is_binary
    {
        return refuse(argument, "this file is not text, so it has no digits");
    }
    if options.decimal_comma == Some(true) && !sheet.stated.decimal_comma {
        return refuse(Argument::DecimalComma, "this format has no decimal commas");
    }
    Ok(())
}

fn keep_column(sheet: &mut Sheet, column: &Column) -> Result<(), Error> {
    let columns = match sheet.shape[..] {
        [] | [_] => 1,
        [_, columns] => columns,
        _ => return Err(Error::new(None, format!("it has {} dimensions, and so no columns", sheet.shape.len()))),
    };
    let wanted = match column {
        Column::Name(name) => find_column(&sheet.column_names, name)?,
        Column::Number(number) if *number < columns => *number,
        Column::Number(number) => {
            return Err(Error::new(
                None,
                format!("it has no column {number}: counted from 0, its last is {}", columns - 1),
            ));
        }
    };
    sheet.cells = sheet.cells.drain(..).skip(wanted).step_by(columns).collect();
    sheet.column_fractions = sheet.column_fractions.get(wanted).copied().into_iter().collect();
    sheet.shape = vec![sheet.cells.len()];
    Ok(())
}

fn find_column(names: &[&str], wanted: &str) -> Result<usize, Error> {
    let places: Vec<usize> = (0..names.len()).filter(|&place| names[place] == wanted).collect();
    let message = match places[..] {
        [only] => return Ok(only),
        [] if names.is_empty() => "no line names each of its columns: give the column's number, from 0".into(),
        [] => format!("it has no column {}, only {}", quote(wanted), quote_all(names)),
        _ => format!("two columns are named {}: give the column's number, from 0", quote(wanted)),
    };
    Err(Error::new(None, message))
}

/// Places a problem by its line, or else by its index.
fn locate(problem: String, cell: &Cell, mut place: usize, shape: &[usize]) -> Error {
    if cell.line.is_some() {
        return cell.error(problem);
    }
    let mut index = vec![0; shape.len()];
    for (coordinate, size) in index.iter_mut().zip(shape).rev() {
        *coordinate = place % size;
        place /= size;
    }
    cell.error(format!("at entry {index:?}, {problem}"))
}

/// A cell's value before `fraction` scales it, or what is wrong with it.
fn read_cell(cell: &Cell, notation: Notation) -> Result<Rational, String> {
    let mut written_bits = None;
    let value = match &cell.content {
        Content::Signed(integer) => Rational::from(*integer),
        Content::Unsigned(integer) => Rational::from(*integer),
        Content::Float(float) => Rational::try_from(*float).map_err(|_| format!("{float} is not a finite number"))?,
        Content::Text(text) => match Word::parse(text, notation.radix) {
            Some(word) => {
                written_bits = Some(word.written_bits);
                word.value.into()
            }
            None => read_number(text, notation)?,
        },
    };
    apply_sign(value, written_bits, notation.sign).map_err(|(value, problem)| {
        let shown = cell.as_text().map_or_else(|| describe_rational(&value), quote);
        format!("{shown} {problem}")
    })
}

/// Reads a cell that is not a bit pattern.
fn read_number(text: &str, notation: Notation) -> Result<Rational, String> {
    if text.is_empty() {
        return Err("a cell is empty".into());
    }
    if notation.radix != Radix::Decimal {
        let magnitude = text.strip_prefix('-').and_then(|digits| Word::parse(digits, notation.radix));
        let magnitude =
            magnitude.ok_or_else(|| format!("{} is not a word in {}", quote(text), notation.radix.name()))?;
        return Ok((-magnitude.value).into());
    }
    if notation.decimal_comma && text.contains('.') {
        return Err(format!("{} has a point, where other numbers have decimal commas", quote(text)));
    }
    match parse_decimal(&in_ascii(text, notation.decimal_comma)) {
        Some(Ok(value)) => Ok(value),
        Some(Err(_)) => Err(format!("{} exceeds the limit of 65,536 bits", quote(text))),
        None if is_complex(text) => Err(format!("{} is complex: save the real and imaginary parts apart", quote(text))),
        None => Err(format!("{} is not a number", quote(text))),
    }
}

/// With a point for a decimal comma, and a hyphen for the minus sign that word processors write.
pub(crate) fn in_ascii(text: &str, decimal_comma: bool) -> Cow<'_, str> {
    let mut text = Cow::from(text);
    if decimal_comma && text.contains(',') {
        text = text.replace(',', ".").into();
    }
    if !text.is_ascii() {
        text = text.replace('\u{2212}', "-").into();
    }
    text
}

/// As Python and MATLAB write them: `(1-2j)` or `1-2i`.
fn is_complex(text: &str) -> bool {
    let before_unit = text.trim_end_matches(')').strip_suffix(['i', 'j']);
    before_unit.is_some_and(|rest| rest.ends_with(|last: char| last.is_ascii_digit() || last == '.'))
}

/// `written_bits` is known for a bit pattern. A failure gives the value back, with what is wrong with it.
fn apply_sign(value: Rational, written_bits: Option<usize>, sign: Sign) -> Result<Rational, (Rational, String)> {
    let (signed, width) = match sign {
        Sign::Unsigned { .. } if value.negative() => return Err((value, "is negative, and so not unsigned".into())),
        Sign::AsWritten | Sign::Unknown | Sign::Unsigned { width: None } => return Ok(value),
        Sign::Unsigned { width: Some(width) } => (false, width),
        Sign::TwosComplement { width } => (true, width),
    };
    if !value.denominator().is_one() {
        return Err((value, format!("is not a whole number, and so not a word of {width} bits")));
    }
    let integer: &Int = value.numerator();
    let wrapped = FixedType { signed, width, fraction: 0 }.wrap(integer);
    let fits = if integer.negative() { wrapped == *integer } else { integer.bits() <= width };
    // A negative word may repeat its sign bit to fill its digits, as 10-bit -2 does in `ffe`.
    let is_sign_extended = written_bits.is_some_and(|bits| wrapped.low_bits(bits) == *integer);
    if fits || is_sign_extended {
        Ok(wrapped.into())
    } else {
        Err((value, format!("does not fit the width of {width} bits")))
    }
}
