//! An array in a C header, such as MATLAB's `fdacoefs.h`.

use linc_numbers::scale_of;

use crate::text::{choose, quote};
use crate::{Error, Line, Options, Rows, Tally};

/// The code, less comments and directives, cut at spaces and punctuation.
fn tokens<'a>(lines: &[Line<'a>]) -> Vec<Line<'a>> {
    let (mut tokens, mut in_comment) = (Vec::new(), false);
    for &(line, mut rest) in lines {
        loop {
            if in_comment {
                let Some((_, after)) = rest.split_once("*/") else { break };
                (rest, in_comment) = (after, false);
            }
            rest = rest.trim_start();
            if let Some(after) = rest.strip_prefix("/*") {
                (rest, in_comment) = (after, true);
                continue;
            }
            if rest.is_empty() || rest.starts_with("//") {
                break;
            }
            let is_break = |c: char| c.is_whitespace() || "{}[],;=/#".contains(c);
            let end = rest.find(is_break).unwrap_or(rest.len()).max(1);
            tokens.push((line, &rest[..end]));
            rest = &rest[end..];
        }
    }
    tokens
}

pub(crate) fn read(lines: &[Line], options: &Options) -> Result<Rows, Error> {
    let tokens = tokens(lines);
    let mut arrays = Vec::new();
    for statement in tokens.split_inclusive(|token| token.1 == ";") {
        let Some(equals) = statement.windows(2).position(|pair| pair[0].1 == "=" && pair[1].1 == "{") else { continue };
        let (mut head, mut sizes) = (&statement[..equals], Vec::new());
        while let ([.., (_, "]")], Some(open)) = (head, head.iter().rposition(|token| token.1 == "[")) {
            sizes.insert(0, if let [(_, size), _] = head[open + 1..] { size.parse::<usize>().ok() } else { None });
            head = &head[..open];
        }
        arrays
            .extend(head.last().map(|&(line, name)| (name.to_owned(), line, (line, sizes, &statement[equals + 1..]))));
    }
    let (first_line, sizes, body) = choose(arrays, options.array.as_deref())?;
    let [body @ .., (_, "}"), (_, ";")] = body else {
        return Err(Error::new(first_line, "this array does not end in `};`"));
    };

    let (mut tally, mut rows, mut depth) = (Tally::default(), Rows::new(), 0usize);
    let step = scale_of(-options.fraction.unwrap_or(0));
    let mut follows_number = false;
    for &(line, token) in body {
        let is_number = !matches!(token, "{" | "}" | ",");
        match token {
            "{" => {
                depth += 1;
                rows.extend((depth == sizes.len().max(1)).then(Vec::new));
            }
            "}" => depth = depth.saturating_sub(1),
            "," => {}
            _ if follows_number => return Err(Error::new(line, format!("{} is not a plain number", quote(token)))),
            _ => {
                let is_hexadecimal = token.contains(['x', 'X']);
                let digits =
                    token.trim_end_matches(|c: char| "uUlL".contains(c) || !is_hexadecimal && "fF".contains(c));
                let size = digits.trim_start_matches(['-', '+']);
                if size.len() > 1 && size.starts_with('0') && size.bytes().all(|digit| digit.is_ascii_digit()) {
                    return Err(Error::new(line, format!("{} is octal in C: drop its leading zero", quote(token))));
                }
                let value = match size.get(2..).filter(|_| is_hexadecimal && size == digits) {
                    Some(word) => tally.count(crate::text::word(word, 16, options.width, line)?, Some(line))?,
                    None => tally.number(digits, line)?,
                };
                let row = rows.last_mut().filter(|_| depth == sizes.len() && depth <= 2);
                row.ok_or_else(|| Error::new(line, "only a list, or rows in braces, can be read"))?.push(value * &step);
            }
        }
        follows_number = is_number;
    }
    let columns = rows.first().map_or(0, Vec::len);
    let found = if sizes.len() == 1 { vec![columns] } else { vec![rows.len(), columns] };
    let agrees = sizes.iter().zip(found).all(|(size, found)| size.is_none_or(|size| size == found));
    if !agrees || rows.iter().any(|row| row.len() != columns) {
        return Err(Error::new(first_line, "this array has not as many numbers as its size says"));
    }
    Ok(rows)
}
