//! The crates that must stay apart from the searches do so.

use std::collections::BTreeSet;

use crate::support::repository;

const SEARCHES: [&str; 5] = ["adders", "filters", "tables", "solve", "schedule"];

/// Adds the compiler's crates that this one depends on, directly or not.
fn add_dependencies(name: &str, found: &mut BTreeSet<String>) {
    let manifest = std::fs::read_to_string(repository().join("compiler").join(name).join("Cargo.toml")).unwrap();
    let outside_tests = manifest.split("[dev-dependencies]").next().unwrap();
    for line in outside_tests.lines() {
        let dependency = line.strip_prefix("linc-").and_then(|rest| rest.strip_suffix(".workspace = true"));
        if let Some(dependency) = dependency.filter(|&dependency| found.insert(dependency.into())) {
            add_dependencies(dependency, found);
        }
    }
}

#[test]
fn the_language_the_checkers_and_the_printers_depend_on_no_search() {
    for (name, may_search) in [("lang", false), ("prove", false), ("emit", false), ("driver", true)] {
        let mut found = BTreeSet::new();
        add_dependencies(name, &mut found);
        assert!(found.contains("spec"), "{name}: {found:?}");
        assert!(SEARCHES.iter().all(|&search| found.contains(search) == may_search), "{name}: {found:?}");
    }
}
