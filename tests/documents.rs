//! The manual and the library's examples are true.

use std::path::Path;

use expect_test::expect_file;

use crate::support::{Folder, LINC, repository};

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
fn the_readme_shows_the_example_that_it_builds() {
    let [readme, example] =
        ["README.md", "examples/receiver.lin"].map(|file| std::fs::read_to_string(repository().join(file)).unwrap());
    assert!(readme.contains(&format!("```lin\n{example}```")));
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

/// A `console` block's commands, each followed by what it prints now.
fn replayed(folder: &Folder, session: &str) -> String {
    let programs = Path::new(LINC).parent().unwrap().to_str().unwrap();
    let mut replay = String::new();
    for command in session.lines().filter_map(|line| line.strip_prefix("$ ")) {
        let script = format!("PATH=\"$0:$PATH\"; exec 2>&1; {command}");
        replay += &format!("$ {command}\n");
        for line in folder.attempt("sh", &["-c", &script, programs], "").out.lines() {
            replay += &format!("{}\n", line.trim_end());
        }
    }
    replay
}

#[test]
fn the_tutorial_and_the_sweep_show_real_output() {
    follow("docs/tutorial.md");
    follow("docs/sweep.md");
}

/// Follows a page as a reader would. A block that names a file is typed in, or under `build/` is what linc wrote.
/// `UPDATE_EXPECT=1` rewrites the page.
fn follow(page: &str) {
    let path = repository().join(page);
    let stored = std::fs::read_to_string(&path).unwrap();
    let folder = Folder::with("");
    let mut pieces: Vec<String> = stored.split("```").map(String::from).collect();
    for block in pieces.iter_mut().skip(1).step_by(2) {
        let (fence, text) = block.split_once('\n').unwrap();
        match fence.split_once(' ') {
            Some((_, file)) if file.starts_with("build/") => *block = format!("{fence}\n{}", folder.read(file)),
            Some((_, file)) => folder.write(file, text),
            None if fence == "console" => *block = format!("{fence}\n{}", replayed(&folder, text)),
            None => {}
        }
    }
    expect_file![path].assert_eq(&pieces.join("```"));
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let anchor = |heading: &str| {
        let kept =
            heading.trim_start_matches('#').trim().replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
        kept.to_lowercase().replace(' ', "-")
    };
    for folder in [".", "docs"] {
        for (page, text) in texts(folder, "md") {
            for link in text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
                if link.starts_with("http") {
                    continue;
                }
                let (file, section) = link.split_once('#').unwrap_or((link, ""));
                let file = if file.is_empty() { format!("{page}.md") } else { file.into() };
                let target = repository().join(folder).join(file);
                assert!(target.exists(), "{page}: {link}");
                if !section.is_empty() {
                    let target = std::fs::read_to_string(target).unwrap();
                    let mut headings = target.lines().filter(|line| line.starts_with('#'));
                    assert!(headings.any(|heading| anchor(heading) == section), "{page}: {link}");
                }
            }
        }
    }
}
