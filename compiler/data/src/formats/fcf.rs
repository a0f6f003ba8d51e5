//! MATLAB's `.fcf`: headed lists of numbers, whose format is given only in the comments.

use super::{Line, lines};
use crate::error::quote;
use crate::sheet::{Cell, Content, Named, Sheet, Sign, Stated, choose, push};
use crate::{Error, Options, Radix};

const NUMERATOR: &str = "Numerator";
const MOST_SECTIONS: usize = 4096;
const WIDEST_WORD: usize = 4096;

pub(super) fn read<'a>(text: &'a str, options: &Options) -> Result<Sheet<'a>, Error> {
    let section = choose(sections(text)?, options)?;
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
    let stated = stated(text, &section.name, &mut cells, options)?;
    Ok(Sheet { shape, cells, stated, is_named: true, ..Sheet::default() })
}

fn sections(text: &str) -> Result<Vec<Named<Vec<Line<'_>>>>, Error> {
    let mut sections: Vec<Named<Vec<Line>>> = Vec::new();
    for line in lines(text).filter(|line| !line.text.trim_start().starts_with('%')) {
        if sections.len() > MOST_SECTIONS {
            return Err(Error::new(line.number, format!("it passes the limit of {MOST_SECTIONS} lists")));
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
    if section.name == NUMERATOR || section.name == "Denominator" {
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

/// What the comments say of the numbers. Cells that hold the bits of floats are replaced by those floats.
fn stated(text: &str, section: &str, cells: &mut [Cell], options: &Options) -> Result<Stated, Error> {
    let radix = match fact(text, "Coefficient Format").map(str::to_ascii_lowercase).as_deref() {
        Some("hexadecimal") => Some(Radix::Hexadecimal),
        Some("binary") => Some(Radix::Binary),
        Some("decimal") => Some(Radix::Decimal),
        _ => None,
    };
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
