//! AMD's `.coe`: `keyword = values;`, with a comment after each semicolon.

use linc_numbers::scale_of;

use crate::text::{quote, word};
use crate::{Error, Line, Options, Rows, Tally};

pub(crate) fn read(lines: &[Line], options: &Options) -> Result<Rows, Error> {
    let mut statements: Vec<(usize, String, Vec<Line>)> = Vec::new();
    let mut is_open = false;
    for &(line, text) in lines {
        let (mut code, closes) = text.split_once(';').map_or((text, false), |(code, _)| (code, true));
        // A line that is only a comment ends nothing, unless it is a bare semicolon.
        if code.trim().is_empty() && text.trim() != ";" {
            continue;
        }
        if let Some((keyword, rest)) = code.split_once('=') {
            statements.push((line, keyword.trim().to_ascii_lowercase(), Vec::new()));
            (code, is_open) = (rest, true);
        }
        let mut values = code.split([',', ' ', '\t']).filter(|value| !value.is_empty()).map(|value| (line, value));
        match statements.last_mut() {
            Some(statement) if is_open => statement.2.extend(values),
            _ => values
                .next()
                .map_or(Ok(()), |(_, stray)| Err(Error::new(line, format!("{} follows no keyword", quote(stray)))))?,
        }
        is_open &= !closes;
    }
    let find = |keywords: &[&str]| {
        let mut found = statements.iter().filter(|statement| keywords.contains(&statement.1.as_str()));
        match (found.next(), found.next()) {
            (_, Some((line, keyword, _))) => Err(Error::new(*line, format!("{} stands twice", quote(keyword)))),
            (only, None) => Ok(only),
        }
    };
    let count = |keywords: &[&str]| {
        let read = |(line, keyword, values): &(usize, String, Vec<Line>)| {
            let count = if let [(_, value)] = values[..] { value.parse::<u16>().ok() } else { None };
            count
                .map(|count| (*line, count))
                .ok_or_else(|| Error::new(*line, format!("{} takes one small number", quote(keyword))))
        };
        find(keywords)?.map(read).transpose()
    };
    let radix = match count(&["radix", "memory_initialization_radix"])? {
        Some((_, radix @ (2 | 10 | 16))) => u32::from(radix),
        Some((line, radix)) => return Err(Error::new(line, format!("the radix is {radix}, and not 2, 10 or 16"))),
        None => return Err(Error::new(None, "it has no `radix`")),
    };
    let width = options.width.or(count(&["coefficient_width"])?.map(|(_, width)| width.into()));
    let data =
        find(&["coefdata", "memory_initialization_vector"])?.ok_or_else(|| Error::new(None, "it has no `coefdata`"))?;
    if is_open {
        return Err(Error::new(lines.last().map(|last| last.0), "it ends with no semicolon, so it may be cut short"));
    }
    let (mut tally, step) = (Tally::default(), scale_of(-options.fraction.unwrap_or(0)));
    let value = |&(line, field): &Line| match radix {
        10 => Ok(tally.number(field, line)? * &step),
        _ => tally.count(word(field, radix, width, line)? * &step, Some(line)),
    };
    Ok(vec![data.2.iter().map(value).collect::<Result<_, _>>()?])
}
