//! The manual and the library's examples are true.

use crate::support::{Folder, repository};

fn texts(folder: &str, extension: &str) -> Vec<(String, String)> {
    let paths = repository().join(folder).read_dir().unwrap().flatten().map(|entry| entry.path());
    let paths = paths.filter(|path| path.extension().is_some_and(|own| own == extension));
    paths
        .map(|path| (path.file_stem().unwrap().to_str().unwrap().into(), std::fs::read_to_string(path).unwrap()))
        .collect()
}

#[test]
fn every_library_item_has_an_example_that_holds() {
    for (module, text) in texts("stdlib", "lin") {
        let (lines, mut source): (Vec<&str>, _) =
            (text.lines().collect(), format!("use std.{module}\nuse std.windows\n"));
        let is_public = |line: &str| {
            ["fn ", "let "].iter().any(|start| line.strip_prefix(start).is_some_and(|name| !name.starts_with('_')))
        };
        for (place, pair) in lines.windows(2).enumerate().filter(|(_, pair)| is_public(pair[1])) {
            let example = pair[0].strip_prefix("/// Example: ").unwrap_or_else(|| panic!("no example: {}", pair[1]));
            source += &format!("let holds{place} = if {} then 1 else 1 / 0\n", example.trim_matches('`'));
        }
        assert!(source.contains("holds"), "{module}");
        let folder = Folder::with(&source);
        folder.write("module.lin", &text);
        folder.linc("check case.lin module.lin");
        folder.linc("fmt --check module.lin");
    }
}

#[test]
fn every_block_in_the_manual_compiles() {
    let pages = [texts("docs", "md"), texts(".", "md")].concat();
    let blocks: Vec<&str> = pages
        .iter()
        .flat_map(|page| page.1.split("```lin\n").skip(1))
        .map(|rest| rest.split("```").next().unwrap())
        .collect();
    assert!(blocks.len() >= 5);
    for block in blocks {
        let folder = Folder::with(block);
        folder.write("taps.csv", "0.25\n0.5\n0.25\n");
        folder.linc("check case.lin --deny-warnings");
    }
}

#[test]
fn the_generated_pages_are_current() {
    let folder = Folder::with("");
    for page in ["settings", "library"] {
        let stored = std::fs::read_to_string(repository().join(format!("docs/{page}.md"))).unwrap();
        assert!(folder.linc(&format!("manual {page}")) == stored, "run `linc manual {page} > docs/{page}.md`");
    }
    assert!(folder.linc("manual").contains("depfile") && folder.linc("completions bash").contains("--deny-warnings"));
}
