//! What separates the cells of a table, and what a comma means.

use super::Line;
use crate::error::quote;
use crate::notation::is_word;
use crate::values::in_ascii;
use crate::{Argument, Column, Error, Options, Radix};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Separator {
    /// Only this character, so a cell may hold spaces.
    Only(char),
    Spaces,
    CommasAndSpaces,
}

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    separator: Separator,
    pub decimal_comma: bool,
}

impl Dialect {
    /// `names` is the line above the data.
    pub fn detect(names: Option<&Line>, data: &[Line], options: &Options) -> Result<Self, Error> {
        let has = |mark: &str| data.iter().any(|line| line.text.trim_end_matches([';', '\t']).contains(mark));
        let has_inner_spaces = data.iter().any(|line| line.text.trim().contains(' '));
        let has_inner_tabs = data.iter().any(|line| line.text.trim().contains('\t'));
        // Where one column is picked, the others may hold text with spaces.
        let picks_column = options.column.is_some();
        let special = if has(";") {
            Some(';')
        } else if has("|") {
            Some('|')
        } else if has_inner_tabs && !has(",\t") && (picks_column || !has_inner_spaces) {
            Some('\t')
        } else if has("\",") || has(",\"") {
            Some(',')
        } else {
            None
        };
        let usual = if picks_column && has(",") { Separator::Only(',') } else { Separator::CommasAndSpaces };
        let with_points = Self { separator: special.map_or(usual, Separator::Only), decimal_comma: false };
        let with_commas = Self { separator: special.map_or(Separator::Spaces, Separator::Only), decimal_comma: true };
        if options.radix.is_some() {
            return Ok(if options.decimal_comma == Some(true) { with_commas } else { with_points });
        }

        let commas_are_in_cells =
            special.is_some() || data.iter().all(|line| split(line.text, |letter| letter == ',').count() == 1);
        let cells = || data.iter().flat_map(|line| with_commas.cells(line.text).map(|text| Line { text, ..*line }));
        let is_decimal = |text: &str| !text.starts_with(',') && !text.ends_with(',') && is_number(text);
        let Some(example) = cells().find(|cell| cell.text.contains(',') && is_decimal(cell.text)) else {
            return Ok(with_points);
        };
        let shown = quote(example.text);
        if commas_are_in_cells {
            if cells().filter(|cell| is_number(cell.text)).all(|cell| may_group_thousands(cell.text)) {
                let message = format!("the comma of {shown} may be a decimal comma, or may group thousands");
                return Err(Error::new(example.number, message).remedy(Argument::DecimalComma));
            }
            return Ok(with_commas);
        }

        let names_two_columns =
            names.is_some_and(|line| line.text.split(',').count() == 2 && !line.text.contains(", "));
        let picks_second_column = options.column == Some(Column::Number(1)) && !has_inner_spaces;
        if has(".") || names_two_columns || picks_second_column || !cells().all(|cell| is_decimal(cell.text)) {
            return Ok(with_points);
        }
        let message = format!("{shown} may be one number with a decimal comma, or two integers");
        let error = Error::new(example.number, message).remedy(Argument::DecimalComma);
        let columns = with_points.filled_cells(data[0].text);
        let is_rectangular = data.iter().all(|line| with_points.filled_cells(line.text) == columns);
        Err(if is_rectangular { error.remedy(Argument::DecimalPoint) } else { error })
    }

    /// The cells of a line, without their quotes and the spaces around them.
    pub fn cells<'a>(self, text: &'a str) -> impl Iterator<Item = &'a str> {
        let text = match self.separator {
            Separator::Only('|') => text.trim_matches('|'),
            Separator::Only(_) => text,
            Separator::Spaces | Separator::CommasAndSpaces => text.trim_end().trim_end_matches(';'),
        };
        let ends_field = move |letter: char| match self.separator {
            Separator::Only(separator) => letter == separator,
            Separator::Spaces => false,
            Separator::CommasAndSpaces => letter == ',',
        };
        let splits_at_spaces = !matches!(self.separator, Separator::Only(_));
        let cells_of_field = move |field: &'a str| {
            let parts = split(field.trim(), move |letter| splits_at_spaces && letter.is_whitespace());
            // An empty field is an empty cell, but a run of spaces holds none.
            let is_empty_field = field.trim().is_empty();
            parts.filter(move |part| is_empty_field || !part.is_empty())
        };
        split(text, ends_field).flat_map(cells_of_field).map(unquoted)
    }

    /// How many cells a line has, up to the last that is not empty.
    pub fn filled_cells(self, text: &str) -> usize {
        let filled = (1..).zip(self.cells(text)).filter(|(_, cell)| !cell.is_empty());
        filled.last().map_or(0, |(count, _)| count)
    }

    /// The names in a heading, which may hold spaces where commas separate them.
    pub fn names(self, text: &str) -> Vec<&str> {
        let separator = match self.separator {
            Separator::CommasAndSpaces if text.contains(',') => Separator::Only(','),
            same => same,
        };
        let dialect = Self { separator, ..self };
        dialect.cells(text).take(dialect.filled_cells(text)).collect()
    }
}

/// Splits at the separators that are not between double quotes.
fn split(text: &str, is_separator: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    text.split(move |letter| {
        is_quoted ^= letter == '"';
        !is_quoted && is_separator(letter)
    })
}

fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).unwrap_or(cell).trim()
}

/// Whether the text is shaped like a number, with a decimal point or comma. It works nothing out, so it is quick.
pub(super) fn is_number(text: &str) -> bool {
    let text = in_ascii(text, true);
    let magnitude = text.strip_prefix(['-', '+']).unwrap_or(&text);
    let is_prefixed =
        |prefix: &str, radix: Radix| magnitude.strip_prefix(prefix).is_some_and(|digits| is_word(digits, radix));
    let is_decimal =
        magnitude.starts_with(|first: char| first.is_ascii_digit() || first == '.') && magnitude.parse::<f64>().is_ok();
    is_decimal || is_prefixed("0x", Radix::Hexadecimal) || is_prefixed("0b", Radix::Binary)
}

/// 1,234 may as well be a thousand and more.
fn may_group_thousands(cell: &str) -> bool {
    let groups = cell.trim_start_matches('-').split_once(',');
    groups.is_none_or(|(high, low)| low.len() == 3 && high.len() <= 3 && !high.starts_with('0'))
}
