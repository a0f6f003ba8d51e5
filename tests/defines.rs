//! `-D`: other values for `let` items.

use crate::support::{Folder, LINC};

const SOURCE: &str = "use \"gains.lin\"
let width = 8 // bits
let weights = [
    [3, 5],
]
matrix mix(x: signed(width)) { coefficients = gain * weights }
";

fn project(source: &str) -> Folder {
    let folder = Folder::with(source);
    folder.write("gains.lin", "let width = 2\nlet gain = width + 1\n");
    folder
}

/// The status, and the diagnostics in the short format.
fn check(folder: &Folder, defines: &[&str]) -> (i32, String) {
    let flags = defines.iter().flat_map(|define| ["-D", define]);
    let arguments: Vec<&str> = ["check", "case.lin", "--message-format", "short"].into_iter().chain(flags).collect();
    let finished = folder.attempt(LINC, &arguments, "");
    (finished.status, finished.err)
}

#[test]
fn a_define_gives_the_bytes_of_an_edit() {
    let emit = "--emit verilog,vhdl,testbench,include,c,python,json,html";
    let defined = project(SOURCE);
    defined.linc(&format!("build case.lin {emit}"));
    defined.linc(&format!("build case.lin {emit} -D weights=[[7,-9]]//two -D width=2*6"));
    let edited = project(&SOURCE.replace("8 //", "2*6 //").replace("[\n    [3, 5],\n]", "[[7,-9]]"));
    edited.linc(&format!("build case.lin {emit}"));
    for entry in edited.path().join("build").read_dir().unwrap().flatten() {
        let name = format!("build/{}", entry.file_name().display());
        assert_eq!(defined.read(&name), edited.read(&name));
    }
    // The imported file keeps its own `width`, so the gain is still 3.
    assert_eq!(defined.feed(LINC, &["run", "case.lin", "mix", "-Dwidth=12"], "2000 1\n"), "18015\n");
}

#[test]
fn the_depfile_names_what_the_define_loads() {
    let folder = project(&SOURCE.replace("[\n    [3, 5],\n]", "load(\"missing.csv\")"));
    folder.write("other.csv", "1, 2\n3, 4\n");
    folder.linc("build case.lin --depfile case.d -D weights=load(\"other.csv\")");
    let rule = folder.read("case.d");
    assert!(rule.contains("other.csv") && !rule.contains("missing.csv") && !rule.contains("-D"), "{rule}");
}

#[test]
fn an_error_stands_where_its_text_was_written() {
    let folder = project(SOURCE);
    for (defines, place) in [
        (&["width=4 + nothing"][..], "-D width:1:5: error"),
        (&["width=(4"], "-D width:1:1: error"),
        (&["width=4 +"], "-D width:1:4: error"),
        (&["width=4; let gain = 1"], "-D width:1:4: error"),
        (&["width=width + 1"], "-D width:1:1: error"),
        (&["width=10000 - 9990", "weights= [[1, 1 / 0]]"], "-D weights:1:"),
        (&["weights=[[1, 2]]", "width=10000 - 10000"], "case.lin:6:"),
    ] {
        let (status, said) = check(&folder, defines);
        assert!(status == 1 && said.starts_with(place), "{defines:?}: {said}");
    }
}

#[test]
fn a_wrong_name_is_wrong_usage() {
    let folder = project(SOURCE);
    for (defines, advice) in [
        (&["widht=3"][..], "did you mean `width`?"),
        (&["mix=3"], "there are: width, weights"),
        (&["gain=3"], "only imported"),
        (&["width=3", "width=4"], "defined twice"),
        (&["width"], "-D width=12"),
        (&["width="], "-D width=12"),
    ] {
        let (status, said) = check(&folder, defines);
        assert!(status == 2 && said.contains(advice), "{defines:?}: {said}");
    }
}
