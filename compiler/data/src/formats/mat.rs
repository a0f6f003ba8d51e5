//! MATLAB's `.mat`, of versions 5 to 7.
//!
//! The matfile crate decodes the numbers. It unpacks without a limit, trusts sizes, and passes over what it cannot
//! read, so this module lists the variables itself, and hands over only the one that is wanted, unpacked and checked.

use std::io::Read;

use flate2::bufread::ZlibDecoder;
use matfile::{MatFile, NumericData};

use super::unpack;
use crate::error::quote;
use crate::sheet::{Cell, Content, Named, Sheet, Stated, choose, count_entries, from_column_major};
use crate::{Error, Options, Radix};

const HEADER_BYTES: usize = 128;
/// The header ends with the version and a mark of the byte order.
const VERSION_PLACE: usize = 124;
const TAG_BYTES: usize = 8;
/// A variable's flags, sizes and name are within so many bytes of its start.
const DESCRIPTION_BYTES: u64 = 512;
const MOST_VARIABLES: usize = 4096;

const MATRIX_ELEMENT: u32 = 14;
const COMPRESSED_ELEMENT: u32 = 15;
const TEXT_CLASS: u8 = 4;
const NUMERIC_CLASSES: std::ops::RangeInclusive<u8> = 6..=15;
/// An object, such as a `digitalFilter`, which has a name but no sizes.
const OPAQUE_CLASS: u8 = 17;
const COMPLEX_FLAG: u32 = 0x800;

#[derive(Clone, Copy, PartialEq, Eq)]
enum ByteOrder {
    Little,
    Big,
}

/// A tagged run of bytes.
struct Element<'a> {
    kind: u32,
    /// Less than the tag announces, where the input ends early.
    content: &'a [u8],
}

/// What stands in a variable before its numbers.
struct Description {
    flags: u32,
    shape: Vec<usize>,
    name: String,
    /// The kind of element that holds the numbers, which may be narrower than the variable's class.
    storage: Option<u32>,
}

fn malformed() -> Error {
    Error::new(None, "it is not a whole `.mat` file")
}

pub(super) fn has_header(bytes: &[u8]) -> bool {
    matches!(bytes.get(VERSION_PLACE..HEADER_BYTES), Some([0, _, b'I', b'M'] | [_, 0, b'M', b'I']))
}

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Sheet<'static>, Error> {
    let (header, body) = bytes.split_at(HEADER_BYTES);
    let order = match &header[VERSION_PLACE..] {
        [0, 1, b'I', b'M'] => ByteOrder::Little,
        [1, 0, b'M', b'I'] => ByteOrder::Big,
        _ => return Err(Error::new(None, "it is a MAT-file of version 7.3, which is HDF5: save it with `-v7`")),
    };
    let chosen = choose(variables(body, order)?, options)?;
    let mut variable = unpack(unpacked(chosen.content, order))?;
    let description = describe(&variable, order).ok_or_else(malformed)?;
    let name = quote(&chosen.name);
    if !NUMERIC_CLASSES.contains(&description.class()) {
        return Err(Error::new(
            None,
            format!("{name} is a struct, cell, sparse array or object: save a full numeric array"),
        ));
    }
    if description.flags & COMPLEX_FLAG != 0 {
        return Err(Error::new(None, format!("{name} is complex: save the real and imaginary parts apart")));
    }
    count_entries(&description.shape)?;

    // matfile refuses some pairs of class and storage, so the variable is labelled by its storage. No value changes.
    let class_place = 2 * TAG_BYTES + if order == ByteOrder::Little { 0 } else { 3 };
    variable[class_place] = description.storage.and_then(class_for_storage).ok_or_else(malformed)?;
    let file = MatFile::parse(header.chain(&variable[..])).map_err(|_| malformed())?;
    let array = file.arrays().first().ok_or_else(malformed)?;
    let cells = from_column_major(&cells(array.data()), array.size());
    let stated = Stated { radix: Some(Radix::Decimal), ..Stated::default() };
    Ok(Sheet {
        shape: array.size().clone(),
        cells,
        stated,
        name: Some(chosen.name),
        is_binary: true,
        ..Sheet::default()
    })
}

/// The stored bytes of each variable that could hold numbers.
fn variables(mut body: &[u8], order: ByteOrder) -> Result<Vec<Named<&[u8]>>, Error> {
    let mut variables = Vec::new();
    for _ in 0..=MOST_VARIABLES {
        if body.is_empty() {
            return Ok(variables);
        }
        let start = body;
        next_element(&mut body, order).ok_or_else(malformed)?;
        let stored = &start[..start.len() - body.len()];
        let mut beginning = Vec::new();
        unpacked(stored, order).take(DESCRIPTION_BYTES).read_to_end(&mut beginning).map_err(|_| malformed())?;
        let description = describe(&beginning, order).ok_or_else(malformed)?;
        // MATLAB keeps the insides of objects in a variable with no name.
        if description.class() != TEXT_CLASS && !description.name.is_empty() {
            variables.push(Named { name: description.name, line: None, content: stored });
        }
    }
    Err(Error::new(None, format!("it exceeds the limit of {MOST_VARIABLES} variables")))
}

fn unpacked(stored: &[u8], order: ByteOrder) -> Box<dyn Read + '_> {
    match next_element(&mut &stored[..], order) {
        Some(Element { kind: COMPRESSED_ELEMENT, content }) => Box::new(ZlibDecoder::new(content)),
        _ => Box::new(stored),
    }
}

fn describe(mut variable: &[u8], order: ByteOrder) -> Option<Description> {
    let matrix = next_element(&mut variable, order).filter(|element| element.kind == MATRIX_ELEMENT)?;
    // Whatever followed the variable would reach matfile unchecked.
    if !variable.is_empty() {
        return None;
    }
    let mut parts = matrix.content;
    let flags = next_element(&mut parts, order).filter(|flags| flags.content.len() == 8)?;
    let mut description =
        Description { flags: order.word(flags.content)?, shape: Vec::new(), name: String::new(), storage: None };
    if description.class() != OPAQUE_CLASS {
        for size in next_element(&mut parts, order)?.content.chunks(4) {
            description.shape.push(order.word(size)? as usize);
        }
    }
    description.name = String::from_utf8_lossy(next_element(&mut parts, order)?.content).into();
    description.storage = next_element(&mut parts, order).map(|numbers| numbers.kind);
    Some(description)
}

fn next_element<'a>(bytes: &mut &'a [u8], order: ByteOrder) -> Option<Element<'a>> {
    let (tag, rest) = bytes.split_at_checked(TAG_BYTES)?;
    let first_word = order.word(tag)?;
    // An element of up to four bytes stands inside its tag, with its length in the upper half of the first word.
    if let short_length @ 1.. = first_word as usize >> 16 {
        *bytes = rest;
        return Some(Element { kind: first_word & 0xffff, content: tag[4..].get(..short_length)? });
    }
    let length = order.word(&tag[4..])? as usize;
    let padded_length = if first_word == COMPRESSED_ELEMENT { length } else { length.next_multiple_of(TAG_BYTES) };
    *bytes = rest.get(padded_length..).unwrap_or_default();
    Some(Element { kind: first_word, content: rest.get(..length).unwrap_or(rest) })
}

impl ByteOrder {
    fn word(self, bytes: &[u8]) -> Option<u32> {
        let bytes = *bytes.first_chunk()?;
        Some(if self == Self::Little { u32::from_le_bytes(bytes) } else { u32::from_be_bytes(bytes) })
    }
}

impl Description {
    fn class(&self) -> u8 {
        self.flags.to_le_bytes()[0]
    }
}

/// The codes are those of MATLAB's "MAT-File Format".
fn class_for_storage(storage: u32) -> Option<u8> {
    match storage {
        1 => Some(8),       // int8
        2 => Some(9),       // uint8
        3 => Some(10),      // int16
        4 => Some(11),      // uint16
        5 | 12 => Some(14), // int32 and int64: matfile reads no array of the class int32
        6 => Some(13),      // uint32
        7 => Some(7),       // single
        9 => Some(6),       // double
        13 => Some(15),     // uint64
        _ => None,
    }
}

fn cells(data: &NumericData) -> Vec<Cell<'static>> {
    fn all<T: Copy + Into<Wide>, Wide>(values: &[T], content: fn(Wide) -> Content<'static>) -> Vec<Cell<'static>> {
        values.iter().map(|&value| content(value.into()).into()).collect()
    }
    match data {
        NumericData::Int8 { real, .. } => all(real, Content::Signed),
        NumericData::Int16 { real, .. } => all(real, Content::Signed),
        NumericData::Int32 { real, .. } => all(real, Content::Signed),
        NumericData::Int64 { real, .. } => all(real, Content::Signed),
        NumericData::UInt8 { real, .. } => all(real, Content::Unsigned),
        NumericData::UInt16 { real, .. } => all(real, Content::Unsigned),
        NumericData::UInt32 { real, .. } => all(real, Content::Unsigned),
        NumericData::UInt64 { real, .. } => all(real, Content::Unsigned),
        NumericData::Single { real, .. } => all(real, Content::Float),
        NumericData::Double { real, .. } => all(real, Content::Float),
    }
}
