//! numpy's `.npy`: a short header, and then the array's own bytes.

use linc_numbers::{FixedType, Int, Rational, scale_of};

use crate::text::quote;
use crate::{Error, MAX_ENTRIES, Rows, Tally};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

pub(crate) fn read(bytes: &[u8]) -> Result<Rows, Error> {
    let malformed = || Error::new(None, "it is not a whole `.npy` file");
    let (header, data) = split(bytes).ok_or_else(malformed)?;
    let after = |key: &str| Some(header.split_once(key)?.1.split_once(':')?.1.trim_start());
    let kind = after("descr").and_then(|rest| rest.strip_prefix(['\'', '"'])?.split(['\'', '"']).next());
    let kind = kind.ok_or_else(|| Error::new(None, "it holds records, and not plain numbers"))?;
    let by_column = after("fortran_order").ok_or_else(malformed)?.starts_with("True");
    let sizes =
        after("shape").and_then(|rest| Some(rest.strip_prefix('(')?.split_once(')')?.0)).ok_or_else(malformed)?;
    let sizes = sizes.split(',').map(|size| size.trim().trim_end_matches('L')).filter(|size| !size.is_empty());
    let sizes: Vec<usize> = sizes.map(|size| size.parse().map_err(|_| malformed())).collect::<Result<_, _>>()?;
    let (rows, columns) = match sizes[..] {
        [] => (1, 1),
        [columns] => (1, columns),
        [rows, columns] => (rows, columns),
        _ => return Err(Error::new(None, format!("it has {} dimensions: reshape it to one or two", sizes.len()))),
    };
    let entries = rows.checked_mul(columns).filter(|&entries| entries <= MAX_ENTRIES);
    let entries = entries.ok_or_else(|| Error::new(None, "it passes the limit of 2^22 entries"))?;
    let (order, class, size) = match *kind.as_bytes() {
        [order, class @ (b'i' | b'u' | b'b'), size @ (b'1' | b'2' | b'4' | b'8')]
        | [order, class @ b'f', size @ (b'2' | b'4' | b'8')] => (order, class, usize::from(size - b'0')),
        _ => return Err(Error::new(None, format!("its type {} is not an integer or a real number", quote(kind)))),
    };
    if data.len() != entries * size {
        return Err(malformed());
    }
    let mut tally = Tally::default();
    let mut entry = |row: usize, column: usize| {
        let bytes = data[if by_column { column * rows + row } else { row * columns + column } * size..][..size].iter();
        let append = |high: u64, &byte: &u8| high << 8 | u64::from(byte);
        let bits = if order == b'>' { bytes.fold(0, append) } else { bytes.rev().fold(0, append) };
        let value = match class {
            b'f' => float(bits, size),
            _ => Some(FixedType { signed: class == b'i', width: 8 * size, fraction: 0 }.wrap(&bits.into()).into()),
        };
        tally.count(value.ok_or_else(|| Error::new(None, format!("entry [{row}, {column}] is not finite")))?, None)
    };
    (0..rows.min(entries)).map(|row| (0..columns).map(|column| entry(row, column)).collect()).collect()
}

fn split(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match *bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((str::from_utf8(header).ok()?, data))
}

/// The exact value of an IEEE number of 2, 4 or 8 bytes, where it is finite.
fn float(bits: u64, size: usize) -> Option<Rational> {
    let fraction_bits = match size {
        2 => 10,
        4 => 23,
        _ => 52,
    };
    let all_ones = (1 << (8 * size - 1 - fraction_bits)) - 1;
    let exponent = Some(bits >> fraction_bits & all_ones).filter(|&exponent| exponent != all_ones)?;
    let mantissa = Int::from(bits & ((1 << fraction_bits) - 1) | u64::from(exponent > 0) << fraction_bits);
    let value = Rational::from(mantissa)
        * scale_of(exponent.max(1) as isize - (all_ones / 2) as isize - fraction_bits as isize);
    Some(if bits >> (8 * size - 1) == 1 { -value } else { value })
}
