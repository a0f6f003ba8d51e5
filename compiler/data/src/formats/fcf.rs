//! MATLAB's `.fcf`: headed lists of numbers, whose format is given only in the comments.

use linc_numbers::power_of_two;

use super::{Line, lines, structure};
use crate::error::quote;
use crate::notation::Word;
use crate::recursive::{SECTION, names_sections};
use crate::sheet::{Cell, Content, Named, Sheet, Sign, Stated, choose, push};
use crate::{Error, Options, Radix};

const NUMERATOR: &str = "Numerator";
const DENOMINATOR: &str = "Denominator";
const SCALE_VALUES: &str = "Scale Values";
const MOST_SECTIONS: usize = 4096;
const WIDEST_WORD: usize = 4096;

pub(super) fn read<'a>(text: &'a str, options: &Options) -> Result<Sheet<'a>, Error> {
    structure::check(text, options)?;
    let section = choose(sections(text)?, options)?;
    let holds_biquads = names_sections(&section.name);
    if holds_biquads && options.array.is_none() {
        return Err(Error::new(section.line, format!("{} has no `{SCALE_VALUES}:` after it", quote(&section.name))));
    }
    if section.name != NUMERATOR && options.array.is_none() {
        return Err(Error::new(
            section.line,
            format!("{} is not the list of taps of a FIR filter", quote(&section.name)),
        ));
    }
    let mut cells = Vec::new();
    for line in &section.content {
        for field in line.text.split_whitespace() {
            push(&mut cells, Cell::text(line.number, field))?;
        }
    }
    let shape = shape(&section, cells.len())?;
    if let Some(length) = fact(text, "Filter Length").and_then(|length| length.parse::<usize>().ok())
        && section.name == NUMERATOR
        && length != cells.len()
    {
        return Err(Error::new(None, format!("its length is given as {length}, but it has {} taps", cells.len())));
    }
    if let Some(count) = fact(text, "Number of Sections").and_then(|count| count.parse::<usize>().ok())
        && holds_biquads
        && options.is_part_of_filter
        && count != shape[0]
    {
        return Err(Error::new(section.line, format!("it announces {count} sections, but has {}", shape[0])));
    }

    let is_by_column = holds_biquads && shape.get(1) == Some(&SECTION) && options.fraction.is_none();
    let (stated, column_fractions) = match biquad_format(text).filter(|_| is_by_column) {
        Some(format) => format,
        None => (stated(text, &section.name, &mut cells, options)?, Vec::new()),
    };
    if options.is_part_of_filter && section.name.eq_ignore_ascii_case(SCALE_VALUES) {
        refuse_saturated(&cells, stated)?;
    }
    Ok(Sheet { shape, cells, stated, column_fractions, name: Some(section.name), ..Sheet::default() })
}

/// Where the biquads are fixed-point words, each half of a row has a fraction of its own.
fn biquad_format(text: &str) -> Option<(Stated, Vec<isize>)> {
    let radix = radix(text).filter(|&radix| radix != Radix::Decimal)?;
    let (sign, above) = fixed_point_format(fact(text, NUMERATOR)?)?;
    let (_, below) = fixed_point_format(fact(text, DENOMINATOR)?).filter(|format| format.0 == sign)?;
    let stated = Stated { radix: Some(radix), sign: Some(sign), ..Stated::default() };
    Some((stated, vec![above, above, above, below, below, below]))
}

/// MATLAB multiplies by no scale value of 1, so their format need not hold it. Its greatest word may then stand for 1.
fn refuse_saturated(cells: &[Cell], stated: Stated) -> Result<(), Error> {
    let magnitude_bits = match stated.sign {
        Some(Sign::TwosComplement { width }) => width - 1,
        Some(Sign::Unsigned { width: Some(width) }) => width,
        _ => return Ok(()),
    };
    let Some(radix) = stated.radix.filter(|_| stated.fraction >= Some(magnitude_bits as isize)) else { return Ok(()) };
    let greatest = power_of_two(magnitude_bits) - 1u8;
    let is_greatest = |cell: &&Cell| {
        cell.as_text().and_then(|text| Word::parse(text, radix)).is_some_and(|word| word.value == greatest)
    };
    match cells.iter().find(is_greatest) {
        Some(cell) => Err(cell.error("this scale value may be a 1 that did not fit its format: export it in decimal")),
        None => Ok(()),
    }
}

fn sections(text: &str) -> Result<Vec<Named<Vec<Line<'_>>>>, Error> {
    let mut sections: Vec<Named<Vec<Line>>> = Vec::new();
    for line in lines(text).filter(|line| !line.text.trim_start().starts_with('%')) {
        if sections.len() > MOST_SECTIONS {
            return Err(Error::new(line.number, format!("it exceeds the limit of {MOST_SECTIONS} lists")));
        }
        match (line.text.trim().strip_suffix(':'), sections.last_mut()) {
            (Some(name), _) => {
                sections.push(Named { name: name.trim().into(), line: Some(line.number), content: Vec::new() })
            }
            (None, Some(section)) => section.content.push(line),
            (None, None) => return Err(Error::new(line.number, "it has no `Numerator:` before this")),
        }
    }
    Ok(sections)
}

/// A numerator or a denominator is one list. Others, such as the matrix of second-order sections, have rows.
fn shape(section: &Named<Vec<Line>>, entries: usize) -> Result<Vec<usize>, Error> {
    if section.name == NUMERATOR || section.name == DENOMINATOR {
        return Ok(vec![entries]);
    }
    let length = |row: &Line| row.text.split_whitespace().count();
    let columns = section.content.first().map_or(0, length);
    match section.content.iter().find(|row| length(row) != columns) {
        Some(row) => {
            Err(Error::new(row.number, format!("this row has {} numbers, and the first has {columns}", length(row))))
        }
        None => Ok(vec![section.content.len(), columns]),
    }
}

/// The value of a comment such as `% Filter Length : 5`.
fn fact<'a>(text: &'a str, wanted: &str) -> Option<&'a str> {
    text.lines().find_map(|line| {
        let (name, value) = line.trim_start().strip_prefix('%')?.split_once(':')?;
        name.trim().eq_ignore_ascii_case(wanted).then(|| value.trim())
    })
}

fn radix(text: &str) -> Option<Radix> {
    match fact(text, "Coefficient Format")?.to_ascii_lowercase().as_str() {
        "hexadecimal" => Some(Radix::Hexadecimal),
        "binary" => Some(Radix::Binary),
        "decimal" => Some(Radix::Decimal),
        _ => None,
    }
}

/// What the comments say of the numbers. Cells that hold the bits of floats are replaced by those floats.
fn stated(text: &str, section: &str, cells: &mut [Cell], options: &Options) -> Result<Stated, Error> {
    let radix = radix(text);
    let mut stated = Stated { radix, decimal_comma: options.decimal_comma == Some(true), ..Stated::default() };
    if matches!(radix, None | Some(Radix::Decimal)) {
        return Ok(stated);
    }
    if let Some((sign, fraction)) = fact(text, section).and_then(fixed_point_format) {
        stated.sign = Some(sign);
        stated.fraction = Some(fraction);
        return Ok(stated);
    }

    let arithmetic = fact(text, "Arithmetic").unwrap_or("double");
    let floats: Option<Vec<f64>> = cells.iter().map(|cell| float(cell.as_text()?, arithmetic)).collect();
    if let Some(floats) = floats.filter(|_| radix == Some(Radix::Hexadecimal)) {
        for (cell, float) in cells.iter_mut().zip(floats) {
            cell.content = Content::Float(float);
        }
        stated.sign = Some(Sign::AsWritten);
    } else if options.fraction.is_none() {
        let line = cells.first().and_then(|cell| cell.line).map(|line| line as usize);
        return Err(Error::new(
            line,
            "no fixed-point format is given for its words: pass their `width` and `fraction`",
        ));
    }
    Ok(stated)
}

/// Reads the sign, the width and the fraction from a text such as `s16,15 -> [-1 1)`.
fn fixed_point_format(text: &str) -> Option<(Sign, isize)> {
    let (kind, sizes) = text.split_whitespace().next()?.split_at_checked(1)?;
    let (width, fraction) = sizes.split_once(',')?;
    let width = width.parse().ok().filter(|width| (1..=WIDEST_WORD).contains(width))?;
    let sign = match kind {
        "s" => Sign::TwosComplement { width },
        "u" => Sign::Unsigned { width: Some(width) },
        _ => return None,
    };
    Some((sign, fraction.parse::<i16>().ok()?.into()))
}

/// The IEEE number with these bits.
fn float(word: &str, arithmetic: &str) -> Option<f64> {
    match (arithmetic, word.len()) {
        ("double", 16) => u64::from_str_radix(word, 16).ok().map(f64::from_bits),
        ("single", 8) => u32::from_str_radix(word, 16).ok().map(|bits| f32::from_bits(bits).into()),
        ("single", 16) => float(word, "double"),
        _ => None,
    }
}
