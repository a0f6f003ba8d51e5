//! The arguments of `load`.

use super::choice::{Choice, word};

/// What may follow the file's name in `load`. Those that are built-in names come last, as `lower` expects.
pub const LOAD_OPTIONS: &[Choice] = &[
    word("decimal_comma", "the numbers are decimal, and `0,25` means 0.25"),
    word("decimal_point", "the numbers are decimal, and `0,25` means the two numbers 0 and 25"),
    word("skip", "skips the first n lines").of("n", &[]),
    word("width", "the entries are words of n bits, in two's complement unless they are `unsigned`").of("n", &[]),
    word("fraction", "the entries have n fractional bits, so each is divided by 2^n").of("n", &[]),
    word("array", "which of several arrays to read").of("\"name\"", &[]),
    word("hexadecimal", "the entries are hexadecimal words, as for `$readmemh`"),
    word("binary", "the entries are binary words, as for `$readmemb`"),
    word("unsigned", "the words have no sign bit"),
    word("column", "reads one column, by its number from 0 or by its name in quotes").of("n", &[]),
];
