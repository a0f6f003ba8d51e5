//! A make rule, in which every file's name stays a name.

use std::path::Path;

use crate::{Outcome, Stopped};

fn escape(path: &Path, is_target: bool) -> Outcome<String> {
    let is_spellable =
        |name: &&str| !name.contains(|c: char| c.is_control() || c == ';') && !name.ends_with(['\\', ')']);
    let name = path
        .to_str()
        .filter(is_spellable)
        .ok_or_else(|| Stopped::Trouble(format!("make has no spelling for the name {path:?}: rename the file")))?;
    let mut escaped = String::from(if name.starts_with('~') { "$(CURDIR)/" } else { "" });
    for character in name.chars() {
        if matches!(character, ' ' | '#' | ':' | '*' | '?' | '[') || character == if is_target { '%' } else { '|' } {
            // Backslashes before an escape are halved again by make.
            let run = escaped.len() - escaped.trim_end_matches('\\').len();
            escaped += &"\\".repeat(run + 1);
        }
        match character {
            '$' => escaped += "$$",
            // A bare one would make the rule an assignment.
            '=' => escaped += "$(strip =)",
            other => escaped.push(other),
        }
    }
    Ok(escaped)
}

/// Each input also gets an empty rule, so that deleting it does not stop make.
pub fn rule(targets: &[&Path], inputs: &[&Path]) -> Outcome<String> {
    let list = |paths: &[&Path], is_target: bool| {
        paths.iter().map(|path| escape(path, is_target)).collect::<Outcome<Vec<_>>>()
    };
    let empty_rules: String = list(inputs, true)?.iter().map(|input| format!("\n{input} :\n")).collect();
    Ok(format!(
        "{} : \\\n  {}\n{empty_rules}",
        list(targets, true)?.join(" \\\n"),
        list(inputs, false)?.join(" \\\n  ")
    ))
}

/// Whether an earlier `rule` has this file among its targets.
pub fn has_target(rule: &str, path: &Path) -> bool {
    let targets = rule.split_once(" : \\\n").map_or("", |(targets, _)| targets);
    escape(path, true).is_ok_and(|escaped| targets.split(" \\\n").any(|target| target == escaped))
}
