//! The index of a table: a first column that numbers the rows, and so holds no coefficients.

use super::{Line, heading, lines};
use crate::error::quote;
use crate::sheet::Sheet;
use crate::{Argument, Column, Error, Options};

/// Columns of these names, where they count the rows, hold no coefficients.
const INDEX_NAMES: [&str; 7] = ["index", "idx", "unnamed: 0", "tap", "n", "k", "i"];
/// A name such as `a` or `V1` is too short to be a word of a title.
const LONGEST_LABEL: usize = 2;

/// Whether two lines are laid out as pandas prints them: the names aligned to the right, and none above the index.
pub(super) fn is_aligned(text: &str, header: &Line, row: &Line) -> bool {
    let as_written = |number: usize| lines(text).find(|line| line.number == number).map_or("", |line| line.text);
    let header = as_written(header.number);
    let row = as_written(row.number);
    header.starts_with(' ')
        && !row.starts_with(' ')
        && header.chars().count() == row.chars().count()
        && header.split_whitespace().count() + 1 == row.split_whitespace().count()
}

/// Whether two lines are quoted as R writes them: the names and the row's label, but not its numbers.
pub(super) fn is_quoted(header: &Line, row: &Line) -> bool {
    header.text.starts_with('"') && row.text.starts_with('"') && !row.text.ends_with('"')
}

/// A header that is one name short either leaves the index unnamed, or is a title and names nothing.
/// `is_marked` says whether its layout shows it to be a header.
pub(super) fn settle_short_header(sheet: &mut Sheet, is_marked: bool, options: &Options) {
    let [rows, columns] = sheet.shape[..] else { return };
    let names = &sheet.column_names;
    if names.is_empty() || names.len() == columns {
        return;
    }
    let is_name_letter = |letter: char| letter.is_alphanumeric() || "_.".contains(letter);
    let is_name = |name: &&str| name.starts_with(char::is_alphabetic) && name.chars().all(is_name_letter);
    let are_labels = names.len() > 1 && names.iter().all(|name| name.len() <= LONGEST_LABEL);
    // The first column of a small matrix may count by chance, as in `0 1` above `1 0`.
    let are_integers = sheet.cells.iter().all(|cell| cell.as_text().is_some_and(|text| text.parse::<i64>().is_ok()));
    let is_small_matrix = rows <= 2 || rows <= columns && are_integers;
    let may_be_title = rows == 1 || is_small_matrix && !are_labels;
    let picks_name = matches!(options.column, Some(Column::Name(_)));
    let is_header = picks_name || !may_be_title && names.iter().all(is_name);
    if is_marked || is_header && first_column_counts(sheet, columns) {
        sheet.column_names.insert(0, "");
    } else {
        sheet.column_names.clear();
    }
}

fn first_column_counts(sheet: &Sheet, columns: usize) -> bool {
    heading::counts_rows(sheet.cells.iter().step_by(columns).map(|cell| cell.as_text().unwrap_or_default()))
}

/// pandas and R save the numbers of the rows as a first column with no name.
pub(super) fn leave_out(sheet: &mut Sheet) -> Result<(), Error> {
    let ([rows, columns], [name, others @ ..]) = (&sheet.shape[..], &sheet.column_names[..]) else { return Ok(()) };
    let rows = *rows;
    let columns = *columns;
    let counts_rows = first_column_counts(sheet, columns);
    if others.is_empty() {
        return Ok(());
    }
    if name.is_empty() && counts_rows {
        let mut column_of_cell = (0..columns).cycle();
        sheet.cells.retain(|_| column_of_cell.next() != Some(0));
        sheet.column_names.remove(0);
        sheet.shape = vec![rows, columns - 1];
        return Ok(());
    }
    let is_named_index = counts_rows && rows > 1 && INDEX_NAMES.contains(&name.to_ascii_lowercase().as_str());
    if name.is_empty() || is_named_index {
        let which = if name.is_empty() { "has no name".into() } else { format!("is named {}", quote(name)) };
        let error = sheet.cells[0].error(format!("the first column {which}, and so seems to be an index"));
        return Err(error.remedy_for_each(others, |name| Argument::Column(Column::Name(name))));
    }
    Ok(())
}
