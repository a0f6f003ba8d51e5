//! A list of HDL files for a tool's `-f`, in which every name stays a name.

use std::path::{Path, PathBuf};

use crate::{Outcome, Stopped};

pub fn text(paths: &[PathBuf]) -> Outcome<String> {
    paths.iter().map(|path| Ok(entry(path)? + "\n")).collect()
}

fn entry(path: &Path) -> Outcome<String> {
    // Tools expand variables even between quotes, and differ over escapes.
    let is_spellable = |name: &&str| !name.contains(|letter: char| letter.is_control() || "$\"\\".contains(letter));
    let portable = path.to_str().map(|name| name.replace(std::path::MAIN_SEPARATOR, "/"));
    let Some(name) = portable.as_deref().filter(is_spellable).filter(|name| !name.contains("/*")) else {
        return Err(Stopped::Trouble(format!("a file list has no spelling for the name {path:?}: use another -o")));
    };
    // Two slashes would start a comment, and a leading sign an option.
    let mut name = name.to_owned();
    while name.contains("//") {
        name = name.replace("//", "/");
    }
    if name.starts_with(['-', '+', '#']) {
        name.insert_str(0, "./");
    }
    Ok(if name.contains([' ', '\'']) { format!("\"{name}\"") } else { name })
}
