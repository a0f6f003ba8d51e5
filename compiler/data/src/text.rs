//! Encodings, and the words that several formats share.

use linc_numbers::{FixedType, Int, IntExt, Rational};

use crate::Error;

const LONGEST_QUOTE: usize = 40;
const WIDEST_WORD: usize = 4096;

/// UTF-8, or UTF-16 with its mark, with every kind of line end made `\n`. Other bytes can only be in titles.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, Error> {
    let wide = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    };
    if text.contains('\0') {
        return Err(Error::new(None, "it is neither text nor a numpy array: save it as CSV"));
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// A file's text, made short and safe for a message.
pub(crate) fn quote(field: &str) -> String {
    let shown: String = field.chars().take(LONGEST_QUOTE).map(|c| if c.is_control() { '?' } else { c }).collect();
    format!("`{shown}{}`", if field.chars().nth(LONGEST_QUOTE).is_some() { "…" } else { "" })
}

/// A word in two's complement. With no `width`, its sign is unknown.
pub(crate) fn word(field: &str, radix: u32, width: Option<usize>, line: usize) -> Result<Rational, Error> {
    let is_word = field.len() <= WIDEST_WORD && field.chars().all(|digit| digit.is_digit(radix));
    let value = is_word.then(|| Int::from_str_radix(field, radix).ok()).flatten();
    let value = value.ok_or_else(|| Error::new(line, format!("{} is not a word in radix {radix}", quote(field))))?;
    let Some(width) = width.filter(|width| (1..=WIDEST_WORD).contains(width)) else {
        let message = format!("no coefficient width is given, so the sign of {} is unknown", quote(field));
        return Err(Error::new(line, message).remedy(format!("width({})", field.len() * radix.ilog2() as usize)));
    };
    if value.bits() > width {
        return Err(Error::new(line, format!("{} does not fit the width of {width} bits", quote(field))));
    }
    Ok(FixedType { signed: true, width, fraction: 0 }.wrap(&value).into())
}

/// The one array that is wanted, among those that a file names.
pub(crate) fn choose<T>(mut arrays: Vec<(String, usize, T)>, wanted: Option<&str>) -> Result<T, Error> {
    if let Some(place) = arrays.iter().position(|array| wanted.map_or(arrays.len() == 1, |name| array.0 == name)) {
        return Ok(arrays.swap_remove(place).2);
    }
    arrays.truncate(8);
    let names = arrays.iter().map(|array| quote(&array.0)).collect::<Vec<_>>().join(", ");
    let is_recursive = arrays.iter().any(|array| ["den", "denominator"].contains(&&*array.0.to_ascii_lowercase()));
    let message = match wanted {
        _ if arrays.is_empty() => "it holds no array of numbers".into(),
        Some(name) => format!("it has no array {}, only {names}", quote(name)),
        None if is_recursive => format!("it has the arrays {names}: a recursive filter, and not a list of taps"),
        None => format!("it has several arrays: {names}"),
    };
    let error = Error::new(arrays.get(1).map(|array| array.1), message);
    let plain = arrays.iter().filter(|array| array.0.chars().all(|c| c.is_ascii_alphanumeric() || c == '_'));
    Err(plain.fold(error, |error, array| error.remedy(format!("array(\"{}\")", array.0))))
}
