//! Files whose arrays together hold one recursive filter, whatever their format. The arrays' names tell their roles.

use linc_numbers::{MAX_NUMBER_BITS, Rational, RationalExt, describe_rational};

use crate::error::{quote, quote_all};
use crate::{Advice, Array, Error};

const MOST_ROWS: usize = 4096;
const LONGEST_NAME: usize = 80;
/// The coefficients of a section's numerator, or of its denominator.
const HALF: usize = 3;
pub(crate) const SECTION: usize = 2 * HALF;

/// b0, b1, b2, a0, a1 and a2.
type Section = [Rational; SECTION];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Sections,
    ScaleValues,
    Numerator,
    Denominator,
    /// It says nothing about the response that the coefficients do not.
    Remark,
}

/// In lower case. Where one word starts another, the longer comes first.
const ROLES: [(Role, &[&str]); 5] = [
    (Role::Sections, &["sos_matrix", "sosmatrix", "sos"]),
    (Role::ScaleValues, &["scale_values", "scalevalues", "g"]),
    (Role::Numerator, &["numerator", "num", "b"]),
    (Role::Denominator, &["denominator", "den", "a"]),
    (Role::Remark, &["nl", "dl", "fs", "sample_rate", "rate", "order"]),
];

/// A name's role, and what is left of the name, which tells one filter from another: `SOS_low` goes with `G_low`.
fn role(name: &str) -> Option<(Role, String)> {
    // A message may spell the name in a call.
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "_. ".contains(letter);
    if name.len() > LONGEST_NAME || !name.chars().all(is_plain) {
        return None;
    }
    let name = name.to_ascii_lowercase().replace(' ', "_");
    let is_apart = |neighbour: Option<char>| neighbour.is_none_or(|letter| !letter.is_ascii_alphabetic());
    let rest_beside = |word: &str| {
        let after = name.strip_prefix(word).filter(|rest| is_apart(rest.chars().next()));
        after.or(name.strip_suffix(word).filter(|rest| is_apart(rest.chars().next_back())))
    };
    ROLES.iter().find_map(|&(role, words)| Some((role, words.iter().find_map(|word| rest_beside(word))?.into())))
}

pub(crate) fn names_sections(name: &str) -> bool {
    matches!(role(name), Some((Role::Sections, _)))
}

/// The first two names that have these roles in one filter.
fn pair<'a>(names: &[&'a str], first: Role, second: Role) -> Option<[&'a str; 2]> {
    let (name, filter) = names.iter().find_map(|&name| Some((name, role(name).filter(|found| found.0 == first)?.1)))?;
    let partner = Some((second, filter));
    Some([name, *names.iter().find(|&&other| role(other) == partner)?])
}

/// An error where the names hold sections and their scale values, since the sections alone would have the wrong gain.
pub(crate) fn refuse_unscaled(names: &[&str]) -> Result<(), Error> {
    let Some([sections, scale_values]) = pair(names, Role::Sections, Role::ScaleValues) else { return Ok(()) };
    let message = format!("it has {}, and {} needs its scale values", quote_all(names), quote(sections));
    let advice = Advice::Scaled { sections: sections.into(), scale_values: scale_values.into() };
    Err(Error::new(None, message).advise(advice))
}

pub(crate) fn direct_form(line: Option<usize>, numerator: &str, denominator: &str) -> Error {
    let message =
        format!("it has {} and {}: a recursive filter, and not a list of taps", quote(numerator), quote(denominator));
    Error::new(line, message)
        .advise(Advice::DirectForm { numerator: numerator.into(), denominator: denominator.into() })
}

/// The sections of a file with several arrays. `several` is the error that lists them, and `read` gives one by its name.
pub(crate) fn combine(several: Error, read: impl Fn(&str) -> Result<Array, Error>) -> Result<Array, Error> {
    let names: Vec<&str> = several.arrays.iter().map(String::as_str).collect();
    // Any other array could be a gain, or another filter.
    let parts: Vec<&str> =
        names.iter().copied().filter(|name| !matches!(role(name), Some((Role::Remark, _)))).collect();

    if let [only] = parts[..]
        && names_sections(only)
    {
        let matrix = read(only)?;
        return as_array(sections_of(&matrix, only)?, matrix.cells_read);
    }
    if let (Some([sections, scale_values]), 2) = (pair(&parts, Role::Sections, Role::ScaleValues), parts.len()) {
        return with_scale_values([sections, scale_values], &read(sections)?, &read(scale_values)?);
    }
    refuse_unscaled(&parts)?;

    if parts.iter().any(|name| names_sections(name)) {
        let message =
            format!("{}. If one holds scale values, pass it to `scaled_sections` of `std.iir`", several.message);
        return Err(Error { message, ..several });
    }
    let Some(halves) = pair(&parts, Role::Numerator, Role::Denominator) else { return Err(several) };
    // Arrays that are called `a` and `b` may be anything, and only their shapes can show a filter.
    let is_certain = halves[1].to_ascii_lowercase().contains("den");
    match halves.map(&read) {
        [Ok(above), Ok(below)] if above.shape.len() == 1 && below.shape.len() == 1 => {
            Err(direct_form(several.line, halves[0], halves[1]))
        }
        [Ok(above), Ok(below)] if is_certain && parts.len() == 2 => from_halves(halves, &above, &below),
        [Err(error), _] | [_, Err(error)] if is_certain => Err(error),
        _ => Err(several),
    }
}

fn sections_of(matrix: &Array, name: &str) -> Result<Vec<Section>, Error> {
    if !matches!(matrix.shape[..], [SECTION] | [_, SECTION]) {
        return Err(Error::new(None, format!("{} does not have the 6 columns of second-order sections", quote(name))));
    }
    check_rows(matrix.values.len() / SECTION)?;
    Ok(matrix.values.as_chunks().0.to_vec())
}

fn check_rows(rows: usize) -> Result<(), Error> {
    if rows > MOST_ROWS {
        Err(Error::new(None, format!("it exceeds the limit of {MOST_ROWS} sections")))
    } else {
        Ok(())
    }
}

/// MATLAB's form: a scale value stands before each section, and one after the last.
fn with_scale_values(names: [&str; 2], matrix: &Array, scale_values: &Array) -> Result<Array, Error> {
    let mut sections = sections_of(matrix, names[0])?;
    let count = sections.len();
    // Any other number of them suggests a file that was cut short.
    if !matches!(scale_values.shape[..], [given] if [1, count, count + 1].contains(&given)) {
        let given = scale_values.values.len();
        let message = format!("{} has {given} scale values for {count} sections", quote(names[1]));
        return Err(Error::new(None, message));
    }
    // A section's own scale cancels, but that of the scale values does not.
    if let Some(section) = sections.iter().find(|section| section[HALF] != Rational::ONE) {
        let message = format!(
            "a section's a0 is {}, not 1, so the binary point is in doubt: export it as decimal fractions, or pass the `fraction` that all its numbers have",
            describe_rational(&section[HALF])
        );
        return Err(Error::new(None, message));
    }
    for (place, gain) in scale_values.values.iter().enumerate() {
        scale(&mut sections[place.min(count - 1)][..HALF], gain)?;
    }
    as_array(sections, matrix.cells_read + scale_values.cells_read)
}

/// The form of `fdacoefs.h`: each row of the two arrays is a section, and a scale value is a section with no delay.
fn from_halves(names: [&str; 2], numerators: &Array, denominators: &Array) -> Result<Array, Error> {
    let both = format!("{} and {}", quote(names[0]), quote(names[1]));
    let rows = match (&numerators.shape[..], &denominators.shape[..]) {
        (&[rows, ..=HALF], &[others, ..=HALF]) if rows == others => rows,
        _ => return Err(Error::new(None, format!("{both} do not have equally many rows of up to 3 numbers"))),
    };
    check_rows(rows)?;
    let section = |row: usize| -> Section {
        std::array::from_fn(|place| {
            let half = if place < HALF { numerators } else { denominators };
            let columns = half.shape[1];
            half.values[row * columns..][..columns].get(place % HALF).cloned().unwrap_or_default()
        })
    };
    let written: Vec<Section> = (0..rows).map(section).collect();

    // Integers do not say what stands for 1. MATLAB's filters nearly always have a 1 that starts both halves of a row.
    let shows_one_scale = |section: &Section| section[HALF] == Rational::ONE || section[HALF] == section[0];
    if written.iter().any(is_gain) && !written.iter().any(shows_one_scale) {
        let message = format!("nothing shows that {both} have the same binary point: export them as floating point");
        return Err(Error::new(None, message));
    }
    as_array(fold_gains(written)?, numerators.cells_read + denominators.cells_read)
}

fn is_gain(section: &Section) -> bool {
    section[1..HALF].iter().chain(&section[HALF + 1..]).all(Rational::is_zero)
}

/// Makes each a0 1, and moves each plain gain into the next section, or else into the last.
fn fold_gains(written: Vec<Section>) -> Result<Vec<Section>, Error> {
    let mut sections: Vec<Section> = Vec::new();
    let mut gain = Rational::ONE;
    for (row, mut section) in written.into_iter().enumerate() {
        if section[HALF].is_zero() {
            return Err(Error::new(None, format!("the denominator in row {row}, counted from 0, starts with 0")));
        }
        let is_plain_gain = is_gain(&section);
        let inverse = Rational::ONE / &section[HALF];
        scale(&mut section, &inverse)?;
        scale(&mut section[..HALF], &gain)?;
        if is_plain_gain {
            gain = section[0].clone();
        } else {
            gain = Rational::ONE;
            sections.push(section);
        }
    }
    match sections.last_mut() {
        Some(last) => scale(&mut last[..HALF], &gain)?,
        None => sections.push([gain, Rational::ZERO, Rational::ZERO, Rational::ONE, Rational::ZERO, Rational::ZERO]),
    }
    Ok(sections)
}

fn scale(coefficients: &mut [Rational], factor: &Rational) -> Result<(), Error> {
    for coefficient in coefficients {
        *coefficient *= factor;
        if coefficient.bits() > MAX_NUMBER_BITS {
            return Err(Error::new(None, "a scaled coefficient exceeds the limit of 65,536 bits"));
        }
    }
    Ok(())
}

/// Even one section is a matrix, so that it cannot pass for six taps.
fn as_array(sections: Vec<Section>, cells_read: usize) -> Result<Array, Error> {
    Ok(Array { shape: vec![sections.len(), SECTION], values: sections.into_flattened(), cells_read })
}
