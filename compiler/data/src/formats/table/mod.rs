//! Rows of text: CSV in its dialects, and what numpy, pandas, GNU Radio, pyfda and Intel's FIR compiler save.

mod dialect;
mod heading;
mod index;
mod labelled;

use self::dialect::Dialect;
use super::{Line, lines};
use crate::error::quote;
use crate::sheet::{Cell, Sheet, Stated, push};
use crate::{Column, Error, MAX_ENTRIES, Options};

/// A file with more lines that are not blank is refused before they are looked at. The excess allows for titles.
const MOST_LINES: usize = MAX_ENTRIES + 1024;
/// What a spreadsheet writes where a formula has no value. None of them starts a comment.
const ERROR_CELLS: [&str; 7] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
const EMPTY_CELL: &str = "\"\"";

pub(super) fn read<'a>(text: &'a str, extension: &str, options: &Options) -> Result<Sheet<'a>, Error> {
    if lines(text).nth(MOST_LINES).is_some() {
        return Err(Error::too_many_entries());
    }
    let mut content: Vec<Line> = lines(text).map(without_comment).filter(has_content).collect();
    if let Some(sheet) = labelled::gnu_radio(&content, options)? {
        return Ok(sheet);
    }
    let data_start = match &content[..] {
        // pandas's names may look like data, as `0 1` and `a` do.
        [header, row, ..] if row.text.starts_with("0 ") && index::is_aligned(text, header, row) => 1,
        _ => heading::data_start(&content, extension == "csv", options)?,
    };
    if data_start == content.len() {
        return labelled::rows(&content, options);
    }
    let mut headings: Vec<Line> = content.drain(..data_start).collect();
    let data = content;
    heading::check_first_row(&data)?;

    // numpy saves the names of the columns as a comment.
    if let Some(Column::Name(name)) = &options.column {
        headings.retain(|heading| heading.text.contains(name.as_str()) || heading::has_cells(heading.text));
        if headings.is_empty() {
            let above = lines(text).take_while(|line| line.number < data[0].number).last();
            headings
                .extend(above.map(|line| Line { text: line.text.trim_start_matches(['#', '%', '/', ' ']), ..line }));
        }
    }
    let mut sheet = grid(headings.last(), &data, options)?;
    heading::check_titles(&headings, &sheet)?;
    if let Some(header) = headings.last() {
        let is_marked = index::is_quoted(header, &data[0]) || index::is_aligned(text, header, &data[0]);
        index::settle_short_header(&mut sheet, is_marked, options);
    }
    if sheet.column_names.first() != Some(&"") {
        heading::check_for_bad_words(&headings, &data, options)?;
    }
    if options.column.is_none() {
        index::leave_out(&mut sheet)?;
    }
    Ok(sheet)
}

fn without_comment(line: Line) -> Line {
    let text = line.text.trim_matches(' ');
    if ERROR_CELLS.iter().any(|cell| text.starts_with(cell)) {
        return Line { text, ..line };
    }
    let last_letter = text.rfind(char::is_alphabetic);
    let first_place = text.len() - text.trim_start().len();
    let starts_comment = |&(place, mark): &(usize, &str)| {
        let after = &text[place + mark.len()..];
        if mark == "/" && !after.starts_with('/') {
            return false;
        }
        // A spreadsheet writes `5 %` for a number, so a comment that follows a number needs a space and words.
        let is_apart = text[..place].ends_with(char::is_whitespace) && after.starts_with([' ', '/']);
        place == first_place || is_apart && (mark != "%" || last_letter > Some(place))
    };
    let end = text.match_indices(['#', '%', '/']).find(starts_comment).map_or(text.len(), |(place, _)| place);
    Line { text: text[..end].trim_end_matches(' '), ..line }
}

/// A row of nothing but separators is an empty row. A lone `""` is an empty cell, as Python's csv module writes it.
fn has_content(line: &Line) -> bool {
    line.text.trim() == EMPTY_CELL
        || line.text.contains(|letter: char| !letter.is_whitespace() && !",;|\"".contains(letter))
}

/// The cells of the data's lines. `names` is the line above them.
fn grid<'a>(names: Option<&Line<'a>>, data: &[Line<'a>], options: &Options) -> Result<Sheet<'a>, Error> {
    let dialect = Dialect::detect(names, data, options)?;
    let stated = Stated { decimal_comma: dialect.decimal_comma, ..Stated::default() };
    let names: Vec<&str> = names.map_or(Vec::new(), |line| dialect.names(line.text));
    let filled: Vec<usize> = data.iter().map(|line| dialect.filled_cells(line.text)).collect();

    // A column that has a name counts even if it is empty.
    let mut columns = filled[0].max(1);
    let has_named_cells = names.len() > 1 && dialect.cells(data[0].text).count() == names.len();
    if has_named_cells {
        columns = columns.max(names.len());
    }

    let mut cells = Vec::new();
    if !has_named_cells && is_one_list(data, &filled, options) {
        for (line, &count) in data.iter().zip(&filled) {
            for cell in dialect.cells(line.text).take(count) {
                push(&mut cells, Cell::text(line.number, cell))?;
            }
        }
        return Ok(Sheet::list(cells, stated));
    }
    for (line, &count) in data.iter().zip(&filled) {
        let before = cells.len();
        for cell in dialect.cells(line.text).take(columns) {
            push(&mut cells, Cell::text(line.number, cell))?;
        }
        if count > columns || cells.len() - before < columns {
            let first = quote(data[0].text);
            return Err(Error::new(
                line.number,
                format!("this row has {count} cells, and the first, {first}, has {columns}"),
            ));
        }
    }
    // The first column may be an index, which needs no name.
    let column_names = if (columns - 1..=columns).contains(&names.len()) { names } else { Vec::new() };
    Ok(Sheet { shape: vec![data.len(), columns], cells, column_names, stated, ..Sheet::default() })
}

/// Whether the lines are one list that goes on from each to the next. `filled` gives the cells of each.
fn is_one_list(data: &[Line], filled: &[usize], options: &Options) -> bool {
    let ([earlier @ .., last], [earlier_counts @ .., last_count]) = (data, filled) else { return false };
    let Some(&longest) = earlier_counts.iter().max() else { return false };
    let goes_on = |line: &Line| line.text.strip_suffix(',').is_some_and(|rest| !rest.trim_end().ends_with(','));
    let is_ragged = filled.iter().any(|count| count != last_count);
    if earlier.iter().all(goes_on) {
        // Where the last line is the longest, the commas above it end empty cells.
        return *last_count <= longest && (!goes_on(last) || is_ragged);
    }
    // Words for `$readmemh` may be broken into lines anywhere.
    let holds_words = options.radix.is_some() && options.decimal_comma.is_none();
    holds_words && is_ragged && !data.iter().any(|line| line.text.contains([',', ';']))
}
