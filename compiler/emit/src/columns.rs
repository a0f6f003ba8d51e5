//! Plain text in columns, and in lines of a given length.

/// A line for each row. The first `labels` columns are set to the left, and the others to the right.
pub fn in_columns<const N: usize>(rows: &[[String; N]], labels: usize) -> String {
    let widths: [usize; N] = std::array::from_fn(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
    let padded = |(column, (text, width)): (usize, (&String, usize))| {
        if column < labels { format!("{text:width$}") } else { format!("{text:>width$}") }
    };
    rows.iter()
        .map(|row| row.iter().zip(widths).enumerate().map(padded).collect::<Vec<_>>().join("  ") + "\n")
        .collect()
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
