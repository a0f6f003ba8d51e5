//! Why a file cannot be read, and which arguments would settle it.

use std::fmt;

use crate::Argument;

const LONGEST_QUOTE: usize = 40;
pub(crate) const MOST_NAMES_LISTED: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// Counted from 1.
    pub line: Option<usize>,
    pub message: String,
    /// One for each thing that the file could mean.
    pub remedies: Vec<Remedy>,
    pub advice: Option<Box<Advice>>,
    /// The names of the file's arrays, where the fault is that it has several.
    pub(crate) arrays: Vec<String>,
}

/// How to read a recursive filter that takes two calls of `load`. Each field names an array.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Advice {
    DirectForm { numerator: String, denominator: String },
    Scaled { sections: String, scale_values: String },
}

/// Arguments to add to the call of `load`, all together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remedy(pub Vec<Argument>);

impl Error {
    pub fn new(line: impl Into<Option<usize>>, message: impl Into<String>) -> Self {
        Self { line: line.into(), message: message.into(), remedies: Vec::new(), advice: None, arrays: Vec::new() }
    }

    pub(crate) fn advise(self, advice: Advice) -> Self {
        Self { advice: Some(Box::new(advice)), ..self }
    }

    pub(crate) fn remedy(mut self, argument: Argument) -> Self {
        self.remedies.push(Remedy(vec![argument]));
        self
    }

    /// Offers `argument` with each of the first names, where a source can hold the name between quotes.
    pub(crate) fn remedy_for_each(mut self, names: &[&str], argument: fn(String) -> Argument) -> Self {
        let is_awkward = |letter: char| letter.is_control() || "\"\\`".contains(letter);
        for &name in names.iter().take(MOST_NAMES_LISTED) {
            if !name.is_empty() && name.len() <= 2 * LONGEST_QUOTE && !name.contains(is_awkward) {
                self = self.remedy(argument(name.into()));
            }
        }
        self
    }

    pub(crate) fn too_many_entries() -> Self {
        Self::new(None, "it exceeds the limit of 2^22 entries")
    }

    pub(crate) fn no_numbers() -> Self {
        Self::new(None, "it holds no numbers")
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let arguments: Vec<String> = self.0.iter().map(Argument::to_string).collect();
        out.write_str(&arguments.join(", "))
    }
}

/// A file's text, made short and safe for a message.
pub(crate) fn quote(text: &str) -> String {
    let printable = |letter: char| if letter.is_control() { '?' } else { letter };
    let shown: String = text.chars().take(LONGEST_QUOTE).map(printable).collect();
    let ellipsis = if text.chars().nth(LONGEST_QUOTE).is_some() { "…" } else { "" };
    format!("`{shown}{ellipsis}`")
}

pub(crate) fn quote_all(names: &[&str]) -> String {
    let mut quoted: Vec<String> = names.iter().take(MOST_NAMES_LISTED).map(|name| quote(name)).collect();
    if names.len() > MOST_NAMES_LISTED {
        quoted.push("…".into());
    }
    quoted.join(", ")
}
