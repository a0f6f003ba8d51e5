//! Plain-text tables.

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
