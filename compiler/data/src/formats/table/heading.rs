//! Tells the titles and column names at the top of a table from its data. A line that could be either is an error.

use std::cell::LazyCell;

use super::dialect::is_number;
use super::{EMPTY_CELL, Line};
use crate::error::quote;
use crate::notation::{is_only_hexadecimal, is_verilog_digit, is_word};
use crate::sheet::Sheet;
use crate::values::in_ascii;
use crate::{Argument, Column, Error, Options, Radix};

/// Words that stand where a tool had no number to write.
const MISSING_VALUES: [&str; 9] = ["nan", "inf", "infinity", "n/a", "na", "null", "none", "true", "false"];
/// Usual titles that are one letter away from a hexadecimal word.
const TITLES_LIKE_WORDS: [&str; 6] = ["coef", "coeff", "data", "beta", "code", "hex"];
const SEPARATORS: [char; 4] = [',', ';', '|', '\t'];
const LABEL_MARKS: [char; 6] = ['=', ':', ',', ';', '|', '\t'];
/// A whole number in a title is a count or a rate if it is so many times greater than any of the data's fractions.
const OUT_OF_SCALE: f64 = 4.0;

/// The words of a line, whatever its dialect.
fn words(text: &str) -> impl Iterator<Item = &str> + Clone {
    let is_break = |letter: char| letter.is_whitespace() || SEPARATORS.contains(&letter) || "\"'=:".contains(letter);
    text.split(is_break).filter(|word| !word.is_empty())
}

/// Whether a word is a number, or stands in for one: `NaN`, `1+2j`, or a mistyped `O.25`.
fn is_value(word: &str) -> bool {
    let magnitude = word.trim_start_matches(['-', '+', '(', '[', '\u{2212}']);
    let letters = word.chars().filter(|letter| letter.is_alphabetic()).count();
    let has_digit = word.contains(|letter: char| letter.is_ascii_digit());
    let is_damaged = has_digit
        && (word.contains('.') && letters <= 1
            || word.ends_with(['j', ')', ']']) && !magnitude.starts_with(char::is_alphabetic));
    let is_missing =
        MISSING_VALUES.iter().any(|missing| magnitude.eq_ignore_ascii_case(missing)) || word.starts_with('#');
    is_number(word.trim_matches(['(', ')', '[', ']', '{', '}'])) || is_damaged || is_missing
}

fn starts_with_text(text: &str) -> bool {
    let is_rule = text.len() >= 3 && text.chars().all(|letter| "-=*+|: \t".contains(letter));
    is_rule || words(text).next().is_some_and(|first| first.starts_with(char::is_alphabetic) && !is_value(first))
}

/// Splits a line such as `b, 1, 2` or `my taps = 1, 2` into its label and the values that end it.
pub(super) fn split_label(text: &str) -> Option<(&str, &str)> {
    let end = text.find(LABEL_MARKS);
    let by_mark = end.map(|end| (&text[..end], &text[end + 1..]));
    let is_row = |(label, rest): &(&str, &str)| {
        let mut values = words(rest).peekable();
        !words(label).any(is_number) && values.peek().is_some() && values.all(is_value)
    };
    let (label, rest) = by_mark.filter(is_row).or(text.split_once(' ').filter(is_row))?;
    Some((label.trim().trim_matches('"'), rest.trim()))
}

/// How many of the lines are titles and names.
pub(super) fn data_start(content: &[Line], is_csv: bool, options: &Options) -> Result<usize, Error> {
    // An empty cell between titles is an empty row, but one below them stands for a number.
    let leading = content.iter().take_while(|line| starts_with_text(line.text) || line.text == EMPTY_CELL).count();
    let mut start = content[..leading].iter().rposition(|line| line.text != EMPTY_CELL).map_or(0, |last| last + 1);
    if options.column.is_some() && start == content.len() {
        // Every row has a label, which the picked column leaves out.
        return Ok(content
            .iter()
            .position(|line| words(line.text).any(is_number) && has_cells(line.text))
            .unwrap_or(start));
    }
    if names_numbered_columns(&content[start..]) {
        return Ok(start + 1);
    }

    let Some(rest) = Words::survey(&content[start..]) else { return Ok(start) };
    if options.radix.is_some_and(|radix| radix != Radix::Hexadecimal) {
        return Ok(start);
    }
    let mut is_hexadecimal = options.radix.is_some() || rest.has_letters || start == content.len();
    while let Some(line) = content[..start].last().filter(|line| Words::survey(&[**line]).is_some()) {
        let is_row_of_pyfda = matches!(split_label(line.text), Some(("b" | "a", _))) && options.radix.is_none();
        let are_names = are_column_names(line.text, is_csv, rest.length);
        let is_like_the_rest = rest.length.is_none_or(|length| words(line.text).all(|word| word.len() == length));
        if is_row_of_pyfda || are_names && (!is_hexadecimal || !is_like_the_rest || options.column.is_some()) {
            break;
        }
        is_hexadecimal |= words(line.text).any(is_number);
        if !is_hexadecimal {
            let message = format!("{} may be a title, or hexadecimal data", quote(line.text));
            return Err(Error::new(line.number, message)
                .remedy(Argument::Hexadecimal)
                .remedy(Argument::Skip(line.number)));
        }
        start -= 1;
    }
    Ok(start)
}

/// Whether a line is cells, and not a sentence that happens to hold a number.
pub(super) fn has_cells(text: &str) -> bool {
    split_label(text).is_some() || text.split(SEPARATORS).any(|cell| is_number(cell.trim().trim_matches('"')))
}

/// What lines look like that hold only hexadecimal words.
struct Words {
    has_letters: bool,
    /// The length of every word, where all have the same.
    length: Option<usize>,
}

impl Words {
    fn survey(lines: &[Line]) -> Option<Self> {
        let all = lines.iter().flat_map(|line| words(line.text));
        let mut survey = Self { has_letters: false, length: all.clone().next().map(str::len) };
        for word in all {
            if !is_word(word, Radix::Hexadecimal) {
                return None;
            }
            survey.has_letters |= is_only_hexadecimal(word);
            survey.length = survey.length.filter(|&length| length == word.len());
        }
        lines.iter().all(|line| !line.text.contains(['=', ':'])).then_some(survey)
    }
}

/// Whether words that could be hexadecimal are names such as `a, b, c` or `c0 c1`.
/// `word_length` is that of the words below, where they all have one.
fn are_column_names(text: &str, is_csv: bool, word_length: Option<usize>) -> bool {
    let names: Vec<&str> = words(text).collect();
    let value = |name: &str| u64::from_str_radix(name, 16).ok();
    let follows = |pair: &[&str]| {
        value(pair[1]).is_some() && value(pair[0]).and_then(|first| first.checked_add(1)) == value(pair[1])
    };
    let is_series = names.len() > 1 && names.windows(2).all(follows);
    let is_letter_and_index = |name: &str| is_word(&name[1..], Radix::Decimal) && word_length != Some(name.len());
    let are_letters = is_csv && names.iter().all(|name| name.len() == 1 || is_letter_and_index(name));
    (is_series || are_letters) && !names.iter().any(|name| is_number(name))
}

/// Whether the first line is pandas's `,0,1`, which numbers the columns beside an index.
fn names_numbered_columns(lines: &[Line]) -> bool {
    let [first, rows @ ..] = lines else { return false };
    let index = rows.iter().map(|row| row.text.split(SEPARATORS).next().unwrap_or_default());
    !rows.is_empty() && first.text.starts_with(SEPARATORS) && counts_rows(words(first.text)) && counts_rows(index)
}

/// Whether the cells count up from 0 or from 1.
pub(super) fn counts_rows<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    let counts_from = |first: usize| (first..).zip(cells.clone()).all(|(count, cell)| cell.parse() == Ok(count));
    counts_from(0) || counts_from(1)
}

/// A title that starts with a number or a symbol, such as `48 kHz low pass`, is not passed over unasked.
pub(super) fn check_first_row(data: &[Line]) -> Result<(), Error> {
    let [first, second, ..] = data else { return Ok(()) };
    let is_prose = |word: &str| {
        word.chars().filter(|letter| letter.is_alphabetic()).count() >= 3
            && !is_value(word)
            && !is_word(word, Radix::Hexadecimal)
    };
    let has_prose = |line: &Line| words(line.text).any(is_prose);
    let is_sentence = words(first.text).count() > 1 || !first.text.contains(|letter: char| letter.is_ascii_digit());
    let could_hold_data = first.text.split(SEPARATORS).any(|cell| is_value(cell.trim())) || first.text.contains('.');
    let is_above_data =
        data.last().is_some_and(|last| !has_prose(last)) && (!has_prose(second) || starts_with_text(second.text));
    if has_prose(first) && is_sentence && !could_hold_data && is_above_data {
        let error = Error::new(first.number, format!("{} is not a row of numbers", quote(first.text)));
        return Err(error.remedy(Argument::Skip(first.number)));
    }
    Ok(())
}

/// Fails if a line that was taken for a title could be words that are unset or mistyped, such as `xxxx` or `FFFG`.
pub(super) fn check_for_bad_words(headings: &[Line], data: &[Line], options: &Options) -> Result<(), Error> {
    let picks_name = matches!(options.column, Some(Column::Name(_)));
    if headings.is_empty() || picks_name || options.radix == Some(Radix::Decimal) {
        return Ok(());
    }
    let has_radix = options.radix.is_some();
    let below = data.iter().flat_map(|line| words(line.text));
    if !has_radix && !below.clone().all(|word| is_word(word, Radix::Hexadecimal)) {
        return Ok(());
    }
    let is_unlike_decimal = |word: &str| is_only_hexadecimal(word) || word.len() > 1 && word.starts_with('0');
    let holds_words = has_radix || below.clone().any(is_unlike_decimal);
    let length = below.map(|word| word.trim_start_matches("0x").len()).max().unwrap_or(0);

    let is_unset = |word: &str| {
        // A lone `x` is a usual name for a column.
        let is_long_enough = if has_radix { word.len() >= length.min(2) } else { word.len() >= length.max(2) };
        is_long_enough && word.chars().all(|letter| "xXzZ".contains(letter))
    };
    let is_bad = |word: &str| is_unset(word) || holds_words && resembles_word(word, length);
    for line in headings {
        if words(line.text).next().is_some() && words(line.text).all(is_bad) {
            let advice = "correct it if it is data, and otherwise make it a comment or `skip` it";
            let message = format!("{} may be a title, or words that are unset or mistyped: {advice}", quote(line.text));
            return Err(Error::new(line.number, message));
        }
    }
    Ok(())
}

/// Whether the text is within a slip or two of a word of so many digits.
fn resembles_word(text: &str, length: usize) -> bool {
    let slips = length / 4;
    let strays = text.chars().filter(|&letter| !is_verilog_digit(letter)).count();
    let is_title = TITLES_LIKE_WORDS.iter().any(|title| text.eq_ignore_ascii_case(title));
    length > 1 && (length..=length + slips).contains(&text.len()) && strays <= slips.max(1) && !is_title
}

/// Fails if a line that was taken for a title could be a row of the sheet.
pub(super) fn check_titles(headings: &[Line], sheet: &Sheet) -> Result<(), Error> {
    let columns = sheet.shape.get(1).copied().unwrap_or(1);
    let scale = LazyCell::new(|| scale_of_fractions(sheet));
    for line in headings.iter().filter(|line| starts_with_text(line.text)) {
        let values = match split_label(line.text) {
            Some((_, values)) if words(values).count() + 1 < columns => None,
            Some((_, values)) if is_title_with_count(line.text, values, columns, *scale) => None,
            Some((_, values)) => Some(values),
            None => number_among_text(line.text, columns),
        };
        if let Some(values) = values {
            let advice = "remove the text if the line is data, and otherwise make it a comment or `skip` it";
            return Err(Error::new(line.number, format!("this line holds both text and {}: {advice}", quote(values))));
        }
    }
    Ok(())
}

/// Whether the one value in a line is not data, as in `Filter 2`, or in `fs = 48000` above small fractions.
fn is_title_with_count(text: &str, value: &str, columns: usize, scale: Option<f64>) -> bool {
    let Ok(count) = value.parse::<u64>() else { return false };
    let is_out_of_scale = scale.is_some_and(|scale| count > 1 && count as f64 > OUT_OF_SCALE * scale);
    if text.contains(LABEL_MARKS) {
        is_out_of_scale && (columns == 1 || !text.contains(SEPARATORS))
    } else {
        columns == 1
    }
}

/// A number in a line that has a cell for each column, and perhaps a label.
fn number_among_text(text: &str, columns: usize) -> Option<&str> {
    let mut cells = text.split(SEPARATORS).map(str::trim);
    let is_as_long_as_a_row = columns > 1 && (columns..=columns + 1).contains(&cells.clone().count());
    cells.find(|cell| is_as_long_as_a_row && is_number(cell))
}

/// The greatest magnitude among the cells, where not all of them are whole numbers.
fn scale_of_fractions(sheet: &Sheet) -> Option<f64> {
    let mut greatest = 0.0;
    let mut has_fraction = false;
    for cell in &sheet.cells {
        let value: f64 = in_ascii(cell.as_text()?, true).parse().ok()?;
        greatest = value.abs().max(greatest);
        has_fraction |= value.fract() != 0.0;
    }
    has_fraction.then_some(greatest)
}
