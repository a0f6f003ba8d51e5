//! Rows of text: CSV in its dialects, and what numpy, Octave, GNU Radio, pyfda and Intel's FIR compiler save.

use std::borrow::Cow;

use linc_numbers::scale_of;

use crate::text::{choose, quote};
use crate::{Error, Line, Options, Rows, Tally, parse_number};

/// Rows and columns.
type Shape = (usize, usize);

/// How a file parts its numbers.
#[derive(Clone, Copy)]
struct Dialect {
    /// `None` where commas and spaces both do.
    separator: Option<char>,
    decimal_comma: bool,
}

pub(crate) fn read(lines: &[Line], options: &Options) -> Result<Rows, Error> {
    let (lines, shape) = octave_variable(lines, options)?;
    let lines = gnu_radio_taps(lines)?.map_or_else(|| content(lines), |taps| vec![taps]);
    let (heading, data) = lines.split_at(lines.iter().take_while(|line| is_heading(line.1)).count());
    let dialect = dialect(heading.last(), data, options)?;
    let (mut tally, step) = (Tally::default(), options.fraction.map(|fraction| scale_of(-fraction)));
    let mut rows = Rows::new();
    for &(line, text) in data {
        let mut number = |field: &str| match field {
            "" => Err(Error::new(line, "a cell is empty")),
            _ if dialect.decimal_comma && field.contains('.') => {
                Err(Error::new(line, format!("{} has a point, where other numbers have decimal commas", quote(field))))
            }
            _ if dialect.decimal_comma => tally.number(&field.replace(',', "."), line),
            _ => tally.number(field, line),
        };
        let scaled = |value| if let Some(step) = &step { value * step } else { value };
        let row: Result<Vec<_>, _> = fields(text, dialect).iter().map(|field| number(field).map(scaled)).collect();
        rows.push(row.map_err(|error| if rows.is_empty() { error.remedy(format!("skip({line})")) } else { error })?);
    }
    // A list that goes on over several lines has a comma at the end of each but the last.
    if let [earlier @ .., last] = data
        && !last.1.ends_with(',')
        && earlier.iter().all(|line| line.1.ends_with(','))
    {
        rows = vec![rows.concat()];
    }
    if let Some(ragged) = rows.iter().position(|row| row.len() != rows[0].len()) {
        let message = format!("this row has {} numbers, and the first has {}", rows[ragged].len(), rows[0].len());
        return Err(Error::new(data[ragged].0, message));
    }
    if let Some(shape) = shape.filter(|&shape| shape != (rows.len(), rows.first().map_or(0, Vec::len))) {
        return Err(Error::new(None, format!("it has not the {} rows of {} that it announces", shape.0, shape.1)));
    }
    if let (Some(&(line, _)), true) =
        (heading.iter().find(|line| has_numbers(line.1, dialect, &rows)), options.skip == 0)
    {
        return Err(Error::new(line, "this line may be a title, or a row with a label").remedy(format!("skip({line})")));
    }
    Ok(rows)
}

/// The lines that hold more than a comment or separators.
fn content<'a>(lines: &[Line<'a>]) -> Vec<Line<'a>> {
    let code = |&(line, text): &Line<'a>| {
        let starts = text.match_indices(['#', '%', '/']).filter(|&(at, mark)| {
            (mark != "/" || text[at..].starts_with("//"))
                && text[..at].chars().next_back().is_none_or(char::is_whitespace)
        });
        // A spreadsheet writes `5 %` for a number and `#N/A` for none, so neither starts a comment after a number.
        let is_comment = |&(at, mark): &Line| {
            text[..at].trim().is_empty()
                || text[at + mark.len()..].starts_with([' ', '/']) && text[at + 1..].contains(char::is_alphabetic)
        };
        (line, text[..starts.into_iter().find(is_comment).map_or(text.len(), |start| start.0)].trim_matches(' '))
    };
    let is_error_cell = |text: &str| {
        ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"].iter().any(|cell| text.starts_with(cell))
    };
    let kept = lines.iter().map(|line| if is_error_cell(line.1) { *line } else { code(line) });
    kept.filter(|line| line.1.contains(|c: char| !c.is_whitespace() && !",;|\"".contains(c))).collect()
}

/// A title or the columns' names, and not a spoilt number.
fn is_heading(text: &str) -> bool {
    let first =
        text.split(|c: char| c.is_whitespace() || ",;|\"'".contains(c)).find(|word| !word.is_empty()).unwrap_or("");
    let is_like_a_number = ["nan", "inf", "infinity", "n/a", "na", "null", "none"]
        .contains(&&*first.to_ascii_lowercase())
        || first.len() > 1
            && first.len() <= 8
            && first.chars().all(|c| c.is_ascii_hexdigit())
            && !text.contains([',', ';', '\t', ' '])
        || first.contains('.') && first.chars().filter(|c| c.is_alphabetic()).count() == 1;
    first.starts_with(char::is_alphabetic) && !is_like_a_number
}

/// Whether a heading ends in so many numbers that it could be a row.
fn has_numbers(text: &str, dialect: Dialect, rows: &Rows) -> bool {
    let fields = fields(text, dialect);
    let numbers = fields.iter().filter(|field| parse_number(&field.replace(',', ".")).is_some()).count();
    let columns = rows.first().map_or(1, Vec::len);
    numbers > 0
        && fields.len() <= numbers + 1
        && numbers + 1 >= columns
        && (columns > 1 || text.contains([',', ';', '\t', '.']))
}

fn fields(text: &str, dialect: Dialect) -> Vec<Cow<'_, str>> {
    let mut fields: Vec<Cow<str>> = match dialect.separator {
        separator if text.contains('"') => {
            let delimiter = separator.unwrap_or(if text.contains(',') { ',' } else { ' ' }) as u8;
            let mut reader =
                csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(text.as_bytes());
            let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
            record.iter().map(|field| field.trim().trim_matches('"').to_owned().into()).collect()
        }
        Some(' ') => text.split_whitespace().map(Cow::from).collect(),
        Some(separator) => text.trim_matches('|').split(separator).map(|field| field.trim().into()).collect(),
        None => {
            let cells = text.trim_end_matches(';').split(',').map(str::trim);
            cells.flat_map(|cell| cell.split_whitespace().chain(cell.is_empty().then_some(""))).map(Cow::from).collect()
        }
    };
    while fields.last().is_some_and(|field| field.is_empty()) {
        fields.pop();
    }
    fields
}

fn dialect(names: Option<&Line>, data: &[Line], options: &Options) -> Result<Dialect, Error> {
    let has = |mark: char| data.iter().any(|line| line.1.trim_end_matches([';', '\t']).contains(mark));
    let commas_are_tight = data.iter().all(|line| !line.1.contains(", ") && !line.1.contains(",\t"));
    let tabs_part_cells = has('\t') && commas_are_tight && !data.iter().any(|line| line.1.trim().contains(' '));
    let separator =
        [(';', has(';')), ('|', has('|')), ('\t', tabs_part_cells)].into_iter().find(|mark| mark.1).map(|mark| mark.0);
    let is_quoted = has('"');
    let comma_between =
        |separator: Option<char>| Dialect { separator: separator.or((!is_quoted).then_some(' ')), decimal_comma: true };
    let plain = Dialect { separator, decimal_comma: false };
    match options.decimal_comma {
        Some(true) => return Ok(comma_between(separator)),
        Some(false) => return Ok(plain),
        None if !has(',') || separator.is_none() && !is_quoted && has('.') => return Ok(plain),
        None => {}
    }
    let cells = || {
        data.iter()
            .flat_map(|&(line, text)| fields(text, comma_between(separator)).into_iter().map(move |cell| (line, cell)))
    };
    let Some((line, cell)) = cells().find(|cell| cell.1.contains(',')) else { return Ok(plain) };
    if separator.is_some() || is_quoted {
        // 1,234 may as well be a thousand and more.
        let groups_thousands = |cell: &str| {
            cell.trim_start_matches('-')
                .split_once(',')
                .is_none_or(|(high, low)| low.len() == 3 && high.len() <= 3 && !high.starts_with('0'))
        };
        if cells().all(|cell| groups_thousands(&cell.1)) {
            let message = format!("the comma of {} may be a decimal comma, or may group thousands", quote(&cell));
            return Err(Error::new(line, message).remedy("decimal_comma"));
        }
        return Ok(comma_between(separator));
    }
    let is_decimal =
        |cell: &str| !cell.starts_with(',') && !cell.ends_with(',') && parse_number(&cell.replace(',', ".")).is_some();
    if !cells().all(|cell| is_decimal(&cell.1))
        || names.is_some_and(|names| names.1.split(',').count() == 2 && !names.1.contains(", "))
    {
        return Ok(plain);
    }
    let message = format!("{} may be one number with a decimal comma, or two integers", quote(&cell));
    Err(Error::new(line, message).remedy("decimal_comma").remedy("decimal_point"))
}

/// The lines of one variable that Octave saved, with its rows and columns. Any other file is returned whole.
fn octave_variable<'a, 'b>(lines: &'b [Line<'a>], options: &Options) -> Result<(&'b [Line<'a>], Option<Shape>), Error> {
    let fact =
        |line: &Line<'a>, name: &str| Some(line.1.strip_prefix("# ")?.strip_prefix(name)?.strip_prefix(':')?.trim());
    let is_start = |at: usize| {
        fact(&lines[at], "name").is_some() && lines.get(at + 1).is_some_and(|next| fact(next, "type").is_some())
    };
    let starts: Vec<usize> = (0..lines.len()).filter(|&at| is_start(at)).chain([lines.len()]).collect();
    if starts.len() == 1 {
        return Ok((lines, None));
    }
    let variable = |ends: &[usize]| {
        (fact(&lines[ends[0]], "name").unwrap_or("").to_owned(), lines[ends[0]].0, &lines[ends[0]..ends[1]])
    };
    let lines = choose(starts.windows(2).map(variable).collect(), options.array.as_deref())?;
    let kind = fact(&lines[1], "type").unwrap_or("");
    if !["matrix", "scalar", "float matrix", "float scalar"].contains(&kind)
        || lines.iter().any(|line| fact(line, "ndims").is_some())
    {
        return Err(Error::new(
            lines[1].0,
            format!("Octave's {} cannot be read: save a real matrix of doubles", quote(kind)),
        ));
    }
    let size = |name: &str| lines.iter().find_map(|line| fact(line, name)?.parse().ok());
    Ok((lines, size("rows").zip(size("columns"))))
}

/// GNU Radio's filter designer saves its settings as rows, and the taps as one of them.
fn gnu_radio_taps<'a>(lines: &[Line<'a>]) -> Result<Option<Line<'a>>, Error> {
    let row =
        |name: &str| lines.iter().find_map(|&(line, text)| Some((line, text.strip_prefix(name)?.strip_prefix(',')?)));
    let Some((line, kind)) = row("restype") else { return Ok(None) };
    let taps = row("taps")
        .filter(|_| kind.trim() == "fir")
        .ok_or_else(|| Error::new(line, "it holds no taps of a FIR filter"))?;
    match row("ntaps").and_then(|count| count.1.trim().parse::<usize>().ok()) {
        Some(count) if count != taps.1.split(',').count() => {
            Err(Error::new(taps.0, format!("it has not the {count} taps that it announces")))
        }
        _ => Ok(Some(taps)),
    }
}
