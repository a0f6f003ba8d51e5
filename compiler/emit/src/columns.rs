//! Plain text in columns, in lines of a given length, and numbers in a given count of digits.

/// A line for each row. The first `labels` columns are set to the left, and the others to the right. A row may end early.
pub fn in_columns(rows: &[impl AsRef<[String]>], labels: usize) -> String {
    let rows = || rows.iter().map(AsRef::as_ref);
    let width = |column: usize| rows().filter_map(|row| row.get(column)).map(|text| text.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let padded = |(column, (text, &width)): (usize, (&String, &usize))| {
        if column < labels { format!("{text:width$}") } else { format!("{text:>width$}") }
    };
    rows().map(|row| row.iter().zip(&widths).enumerate().map(padded).collect::<Vec<_>>().join("  ") + "\n").collect()
}

/// The words in lines that start with `indent`. A word goes on a line that is shorter than `length` with it, less its space.
pub fn wrapped<T: AsRef<str>>(words: impl Iterator<Item = T>, indent: &str, length: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        let word = word.as_ref();
        match lines.last_mut().filter(|line| line.len() + word.len() < length) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(format!("{indent}{word}")),
        }
    }
    lines
}

/// Rounded to so many significant digits, with no zeros at its end.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    let is_plain = rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs());
    if is_plain { (rounded + 0.0).to_string() } else { format!("{rounded:e}") }
}
