//! JSON: a list, which may nest, or an object whose members are such lists.

use serde_json::Value;

use crate::recursive::{names_sections, refuse_unscaled};
use crate::sheet::{Cell, Content, Named, Nesting, Sheet, choose, push};
use crate::{Error, MAX_ENTRIES, Options};

/// Lists and objects take far more memory than their text, so they have limits of their own.
const MOST_LISTS: usize = 1 << 20;
const MOST_MEMBERS: usize = 1 << 16;
const LONGEST_PATH: usize = 1024;

pub(super) fn read(text: &str, options: &Options) -> Result<Sheet<'static>, Error> {
    let members_written = check_size(text)?;
    let document: Value =
        serde_json::from_str(text).map_err(|error| Error::new(None, format!("it is not JSON: {error}")))?;
    // The parser keeps only the last of the members that share a name.
    if count_members(&document) != members_written {
        return Err(Error::new(None, "an object has two members of one name"));
    }

    let (name, list) = if document.is_object() {
        let chosen = choose_member(document, options)?;
        (Some(chosen.name), chosen.content)
    } else {
        (None, document)
    };
    let mut nesting = Nesting::default();
    let mut cells = Vec::new();
    collect(list, &mut nesting, &mut cells)?;
    Ok(Sheet { shape: nesting.shape(), cells, name, ..Sheet::default() })
}

/// A member that is a single number counts only where the caller names it.
fn choose_member(object: Value, options: &Options) -> Result<Named<Value>, Error> {
    let mut members = Vec::new();
    find_members(object, "", &mut members)?;
    let (mut lists, numbers): (Vec<_>, Vec<_>) = members.into_iter().partition(|member| member.content.is_array());
    if options.array.is_none()
        && let Some(list) = lists.iter().find(|list| names_sections(&list.name))
    {
        let names: Vec<&str> = [list].into_iter().chain(&numbers).map(|member| member.name.as_str()).collect();
        refuse_unscaled(&names)?;
    }
    if !lists.iter().any(|list| Some(&list.name) == options.array.as_ref()) {
        lists.extend(numbers.into_iter().filter(|number| Some(&number.name) == options.array.as_ref()));
    }
    choose(lists, options)
}

/// Checks the limits before anything is parsed, and gives the number of members in all objects.
fn check_size(text: &str) -> Result<usize, Error> {
    let mut outside_strings = [0usize; 256];
    let mut is_in_string = false;
    let mut bytes = text.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => is_in_string = !is_in_string,
            b'\\' => _ = bytes.next(),
            _ if !is_in_string => outside_strings[usize::from(byte)] += 1,
            _ => {}
        }
    }
    let count = |byte: u8| outside_strings[usize::from(byte)];
    if count(b',') >= MAX_ENTRIES {
        return Err(Error::too_many_entries());
    }
    if count(b'[') > MOST_LISTS || count(b':') > MOST_MEMBERS {
        return Err(Error::new(None, "it exceeds the limit of 2^20 lists, or of 2^16 members"));
    }
    Ok(count(b':'))
}

fn count_members(value: &Value) -> usize {
    match value {
        Value::Array(items) => items.iter().map(count_members).sum(),
        Value::Object(members) => members.len() + members.values().map(count_members).sum::<usize>(),
        _ => 0,
    }
}

/// The lists and numbers. One inside nested objects is named by its path, as in `layer.weights`.
fn find_members(value: Value, path: &str, found: &mut Vec<Named<Value>>) -> Result<(), Error> {
    if path.len() > LONGEST_PATH {
        return Err(Error::new(None, format!("a name exceeds the limit of {LONGEST_PATH} bytes")));
    }
    match value {
        Value::Array(_) | Value::Number(_) => found.push(Named { name: path.into(), line: None, content: value }),
        Value::Object(members) => {
            for (name, member) in members {
                let inner_path = if path.is_empty() { name } else { format!("{path}.{name}") };
                find_members(member, &inner_path, found)?;
            }
        }
        _ => {}
    }
    Ok(())
}

fn collect(value: Value, nesting: &mut Nesting, cells: &mut Vec<Cell>) -> Result<(), Error> {
    let content = match value {
        Value::Array(items) => {
            nesting.open()?;
            for item in items {
                collect(item, nesting, cells)?;
            }
            return nesting.close(None);
        }
        Value::Object(_) => return Err(Error::new(None, "a list holds objects, and not numbers")),
        Value::Bool(truth) => Content::Unsigned(truth.into()),
        Value::String(text) => Content::Text(text.into()),
        Value::Number(number) => Content::Text(number.to_string().into()),
        Value::Null => Content::Text("null".into()),
    };
    nesting.entry(None)?;
    push(cells, content.into())
}
