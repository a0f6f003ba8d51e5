//! AMD's `.coe`: statements of the form `keyword = values;`, with a comment after each semicolon.

use super::{Line, lines};
use crate::error::quote;
use crate::sheet::{Cell, Sheet, Sign, Stated, push};
use crate::{Error, Radix};

const WIDEST_WORD: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Keyword {
    Radix,
    Width,
    Data,
    /// A setting of some core that says nothing about the numbers.
    Other,
}

impl Keyword {
    fn of(name: &str) -> Self {
        match name.trim().to_ascii_lowercase().as_str() {
            "radix" | "memory_initialization_radix" => Self::Radix,
            "coefficient_width" => Self::Width,
            "coefdata" | "memory_initialization_vector" => Self::Data,
            _ => Self::Other,
        }
    }
}

struct Statement<'a> {
    keyword: Keyword,
    name: Line<'a>,
    values: Vec<Cell<'a>>,
}

#[derive(Default)]
struct Parser<'a> {
    finished: Vec<Statement<'a>>,
    /// The statement that still waits for its semicolon.
    open: Option<Statement<'a>>,
    /// Whether a value came last, so that a comma may follow.
    follows_value: bool,
}

pub(super) fn read(text: &str) -> Result<Sheet<'_>, Error> {
    let mut parser = Parser::default();
    for line in lines(text) {
        parser.read_line(line)?;
    }
    if parser.open.is_some() {
        let last_line = lines(text).last().map(|line| line.number);
        return Err(Error::new(last_line, "it ends with no semicolon, so it may be cut short"));
    }

    let radix = parser.take(Keyword::Radix).ok_or_else(|| Error::new(None, "it has no `radix`"))?;
    let radix = match count(&radix)? {
        2 => Radix::Binary,
        10 => Radix::Decimal,
        16 => Radix::Hexadecimal,
        other => return Err(Error::new(radix.name.number, format!("the radix is {other}, and not 2, 10 or 16"))),
    };
    let width = parser.take(Keyword::Width).as_ref().map(count).transpose()?;
    let data = parser.take(Keyword::Data).ok_or_else(|| Error::new(None, "it has no `coefdata`"))?;
    // Decimal coefficients carry their own signs, and may be real numbers that the core rounds to the width.
    let width = width.filter(|&width| radix != Radix::Decimal && width > 0);
    let sign = width.map(|width| Sign::TwosComplement { width });
    Ok(Sheet::list(data.values, Stated { radix: Some(radix), sign, ..Stated::default() }))
}

fn count(statement: &Statement) -> Result<usize, Error> {
    let count = match &statement.values[..] {
        [only] => only.as_text().and_then(|text| text.parse().ok()),
        _ => None,
    };
    let problem =
        || Error::new(statement.name.number, format!("{} takes one small number", quote(statement.name.text)));
    count.filter(|&count| count <= WIDEST_WORD).ok_or_else(problem)
}

impl<'a> Parser<'a> {
    fn read_line(&mut self, line: Line<'a>) -> Result<(), Error> {
        // A line that is only a comment ends nothing, unless it is a bare semicolon.
        let mut rest = line.text.trim();
        if rest.starts_with(';') && rest != ";" {
            return Ok(());
        }
        while let Some((code, after)) = rest.split_once(';') {
            self.read_code(Line { text: code, ..line })?;
            let closed = self.close()?;
            let starts_statement = after.split_once('=').is_some_and(|(name, _)| Keyword::of(name) != Keyword::Other);
            if starts_statement {
                rest = after;
            } else if closed == Some(Keyword::Data) && is_only_numbers(after) {
                return Err(Error::new(
                    line.number,
                    format!("{} follows the semicolon that ends the data", quote(after.trim())),
                ));
            } else {
                return Ok(());
            }
        }
        self.read_code(Line { text: rest, ..line })
    }

    fn read_code(&mut self, code: Line<'a>) -> Result<(), Error> {
        let mut values = code.text;
        if let Some((name, after)) = code.text.split_once('=') {
            if self.close()? == Some(Keyword::Data) {
                return Err(Error::new(code.number, "the data does not end with a semicolon before this"));
            }
            let name = Line { text: name.trim(), ..code };
            self.open = Some(Statement { keyword: Keyword::of(name.text), name, values: Vec::new() });
            self.follows_value = false;
            values = after;
        }
        let Some(statement) = &mut self.open else {
            return match values.trim() {
                "" => Ok(()),
                stray => Err(Error::new(code.number, format!("{} follows no keyword", quote(stray)))),
            };
        };
        for (commas_before, field) in values.split(',').enumerate() {
            if commas_before > 0 && !std::mem::take(&mut self.follows_value) {
                push(&mut statement.values, Cell::text(code.number, ""))?;
            }
            for value in field.split_whitespace() {
                push(&mut statement.values, Cell::text(code.number, value))?;
                self.follows_value = true;
            }
        }
        Ok(())
    }

    /// Ends the open statement, and gives its keyword.
    fn close(&mut self) -> Result<Option<Keyword>, Error> {
        let Some(statement) = self.open.take() else { return Ok(None) };
        let keyword = statement.keyword;
        if self.finished.iter().any(|earlier| earlier.keyword == keyword) {
            return Err(Error::new(statement.name.number, format!("{} stands twice", quote(statement.name.text))));
        }
        if keyword != Keyword::Other {
            self.finished.push(statement);
        }
        Ok(Some(keyword))
    }

    fn take(&mut self, keyword: Keyword) -> Option<Statement<'a>> {
        let place = self.finished.iter().position(|statement| statement.keyword == keyword)?;
        Some(self.finished.swap_remove(place))
    }
}

/// Whether a comment could as well be more data.
fn is_only_numbers(comment: &str) -> bool {
    let is_part_of_numbers =
        |letter: char| letter.is_ascii_hexdigit() || letter.is_whitespace() || "+-.,;".contains(letter);
    comment.contains(|letter: char| letter.is_ascii_digit()) && comment.chars().all(is_part_of_numbers)
}
