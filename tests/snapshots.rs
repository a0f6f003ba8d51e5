//! What users read, kept in `tests/snapshots` so that a change shows in review. `UPDATE_EXPECT=1` rewrites the files.

use expect_test::expect_file;

use crate::support::{Folder, repository};

fn source(name: &str) -> Folder {
    Folder::with(&std::fs::read_to_string(repository().join(format!("tests/snapshots/{name}.lin"))).unwrap())
}

fn assert_snapshot(file: &str, text: &str) {
    expect_file![repository().join("tests/snapshots").join(file)].assert_eq(text);
}

#[test]
fn modules() {
    for name in ["rotate", "halve", "bend"] {
        let folder = source(name);
        folder.linc("build case.lin -o . --emit verilog,vhdl");
        for file in [format!("{name}.v"), format!("{name}.vhd")] {
            assert_snapshot(&file, &folder.read(&file));
        }
        assert_snapshot(&format!("{name}.txt"), &folder.linc("report case.lin"));
    }
}

#[test]
fn diagnostics() {
    for name in ["mistakes", "broken_promises"] {
        assert_snapshot(&format!("{name}.txt"), &source(name).try_linc("check case.lin").err);
    }
}

/// The three text forms have their snapshot in the page that explains them.
#[test]
fn the_three_forms_of_a_filter() {
    let page = std::fs::read_to_string(repository().join("docs/architecture.md")).unwrap();
    let (_, from_example) = page.split_once("```lin\n").unwrap();
    let folder = Folder::with(from_example.split_once("```").unwrap().0);
    for form in ["flow", "circuit", "machine"] {
        let text = folder.linc(&format!("report case.lin --show {form}"));
        assert!(page.contains(&format!("```text\n{}\n```", text.trim_end())), "{text}");
    }
}
