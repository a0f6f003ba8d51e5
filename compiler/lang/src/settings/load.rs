//! The arguments of `load`.

use super::{Choice, word};

/// What may follow the file's name in `load`.
pub const LOAD_OPTIONS: &[Choice] = &[
    word("decimal_comma", "`0,25` is a quarter"),
    word("decimal_point", "`0,25` is two numbers"),
    word("skip", "passes over the first n lines").of("n", &[]),
    word("width", "hexadecimal and binary words are two's complement in n bits").of("n", &[]),
    word("fraction", "the file holds integers with n fractional bits").of("n", &[]),
    word("array", "which of several arrays to read").of("\"name\"", &[]),
];
