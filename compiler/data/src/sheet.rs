//! What every format's reader gives: cells that are not numbers yet, and what the file states about them.

use std::borrow::Cow;

use crate::error::{MOST_NAMES_LISTED, quote, quote_all};
use crate::{Argument, Error, MAX_DIMENSIONS, MAX_ENTRIES, Options, Radix};

#[derive(Default)]
pub(crate) struct Sheet<'a> {
    /// The size of each dimension, outermost first.
    pub shape: Vec<usize>,
    /// In row-major order.
    pub cells: Vec<Cell<'a>>,
    /// One for each column, or none.
    pub column_names: Vec<&'a str>,
    /// The fractional bits of each column, where the file states them one by one.
    pub column_fractions: Vec<isize>,
    /// The name by which `array` can pick this array.
    pub name: Option<String>,
    /// Whether the cells are machine numbers, and not text.
    pub is_binary: bool,
    pub stated: Stated,
}

#[derive(Clone)]
pub(crate) struct Cell<'a> {
    /// Counted from 1.
    pub line: Option<u32>,
    pub content: Content<'a>,
}

#[derive(Clone)]
pub(crate) enum Content<'a> {
    Text(Cow<'a, str>),
    Signed(i64),
    Unsigned(u64),
    Float(f64),
}

/// What a file says about its own notation.
#[derive(Clone, Copy, Default)]
pub(crate) struct Stated {
    pub radix: Option<Radix>,
    /// Whether the file is made for `$readmemh` or `$readmemb`, which do not read decimals.
    pub is_memory: bool,
    pub decimal_comma: bool,
    pub sign: Option<Sign>,
    pub fraction: Option<isize>,
}

/// How a word's bits give its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sign {
    /// Each cell is the number that it spells.
    AsWritten,
    /// The cells are bit patterns, and nothing says which bit is the sign.
    Unknown,
    TwosComplement {
        width: usize,
    },
    Unsigned {
        width: Option<usize>,
    },
}

impl<'a> Cell<'a> {
    pub fn text(line: usize, text: impl Into<Cow<'a, str>>) -> Self {
        Self { line: u32::try_from(line).ok(), content: Content::Text(text.into()) }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Content::Text(text) = &self.content { Some(text) } else { None }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(self.line.map(|line| line as usize), message)
    }
}

impl<'a> From<Content<'a>> for Cell<'a> {
    fn from(content: Content<'a>) -> Self {
        Self { line: None, content }
    }
}

impl<'a> Sheet<'a> {
    pub fn list(cells: Vec<Cell<'a>>, stated: Stated) -> Self {
        Self { shape: vec![cells.len()], cells, stated, ..Self::default() }
    }
}

/// Adds a cell, unless the limit is reached.
pub(crate) fn push<'a>(cells: &mut Vec<Cell<'a>>, cell: Cell<'a>) -> Result<(), Error> {
    if cells.len() == MAX_ENTRIES {
        return Err(Error::too_many_entries());
    }
    cells.push(cell);
    Ok(())
}

/// The number of entries in an array of this shape, where it is within the limits and not empty.
pub(crate) fn count_entries(shape: &[usize]) -> Result<usize, Error> {
    if shape.len() > MAX_DIMENSIONS {
        return Err(too_many_dimensions());
    }
    match shape.iter().copied().fold(1, usize::saturating_mul) {
        0 => Err(Error::no_numbers()),
        entries @ 1..=MAX_ENTRIES => Ok(entries),
        _ => Err(Error::too_many_entries()),
    }
}

pub(crate) fn too_many_dimensions() -> Error {
    Error::new(None, format!("it exceeds the limit of {MAX_DIMENSIONS} dimensions"))
}

/// Reorders cells that are stored with the first index changing fastest, as MATLAB and Fortran store them.
pub(crate) fn from_column_major<'a>(cells: &[Cell<'a>], shape: &[usize]) -> Vec<Cell<'a>> {
    let sizes: Vec<usize> = shape.iter().copied().filter(|&size| size > 1).collect();
    let stored_place = |mut place: usize| {
        let mut stored = 0;
        for size in sizes.iter().rev() {
            stored = stored * size + place % size;
            place /= size;
        }
        stored
    };
    (0..cells.len()).map(|place| cells[stored_place(place)].clone()).collect()
}

/// Finds the shape of nested lists as they are read, and checks that it is rectangular.
#[derive(Default)]
pub(crate) struct Nesting {
    /// The length of the lists at each depth, once one of them has ended.
    lengths: Vec<Option<usize>>,
    /// How many items each open list has so far.
    open: Vec<usize>,
    entry_depth: Option<usize>,
}

impl Nesting {
    pub fn open(&mut self) -> Result<(), Error> {
        if self.open.len() == MAX_DIMENSIONS {
            return Err(too_many_dimensions());
        }
        self.count_item();
        self.open.push(0);
        if self.lengths.len() < self.open.len() {
            self.lengths.push(None);
        }
        Ok(())
    }

    pub fn entry(&mut self, line: Option<usize>) -> Result<(), Error> {
        self.count_item();
        let depth = *self.entry_depth.get_or_insert(self.open.len());
        if depth != self.open.len() || depth != self.lengths.len() {
            return Err(Error::new(line, "a list holds both numbers and lists"));
        }
        Ok(())
    }

    pub fn close(&mut self, line: Option<usize>) -> Result<(), Error> {
        let length = self.open.pop().ok_or_else(|| Error::new(line, "a list ends that did not begin"))?;
        let first_length = *self.lengths[self.open.len()].get_or_insert(length);
        if length != first_length {
            return Err(Error::new(line, format!("a row has {length} entries, and the first has {first_length}")));
        }
        Ok(())
    }

    pub fn shape(&self) -> Vec<usize> {
        self.lengths.iter().map(|length| length.unwrap_or(0)).collect()
    }

    fn count_item(&mut self) {
        if let Some(items) = self.open.last_mut() {
            *items += 1;
        }
    }
}

/// One of the arrays that a file names.
pub(crate) struct Named<T> {
    pub name: String,
    pub line: Option<usize>,
    pub content: T,
}

/// The array that the caller names, or else the only one.
pub(crate) fn choose<T>(mut arrays: Vec<Named<T>>, options: &Options) -> Result<Named<T>, Error> {
    let Some(first) = arrays.first() else { return Err(Error::new(None, "it holds no array of numbers")) };
    let wanted = options.array.as_deref().unwrap_or(&first.name);
    let places: Vec<usize> = (0..arrays.len()).filter(|&place| arrays[place].name == wanted).collect();
    let is_settled = options.array.is_some() || places.len() == arrays.len();
    match places[..] {
        [only] if is_settled => return Ok(arrays.swap_remove(only)),
        [_, second, ..] if is_settled => {
            return Err(Error::new(arrays[second].line, format!("two arrays are named {}", quote(wanted))));
        }
        _ => {}
    }

    let names: Vec<&str> = arrays.iter().map(|array| array.name.as_str()).collect();
    let listed = quote_all(&names);
    if options.array.is_some() {
        return Err(Error::new(None, format!("it has no array {}, only {listed}", quote(wanted))));
    }
    // A name that two arrays share would pick neither.
    let is_unique = |name: &&str| names.iter().filter(|other| *other == name).count() == 1;
    let unique: Vec<&str> = names.iter().copied().take(MOST_NAMES_LISTED).filter(is_unique).collect();
    let error = Error::new(arrays[1].line, format!("it has several arrays: {listed}"));
    let error = error.remedy_for_each(&unique, Argument::Array);
    Err(Error { arrays: arrays.into_iter().map(|array| array.name).collect(), ..error })
}
