//! linc in a makefile.

use std::collections::BTreeMap;

use crate::support::{Folder, LINC};

const SOURCE: &str = "use std.transforms
matrix spin(x: signed(8)) -> signed(12, 2) { coefficients = dct(4) }
filter band(x: signed(8)) { pass 0 to 0.2 ripple 0.05; stop 0.6 to 1 attenuation 30 dB }
function sine(x: unsigned(10, 10)) -> unsigned(10, 10) { value = sin(pi / 4 * x) }
";
const EVERYTHING: &str = "--emit verilog,vhdl,testbench,c,python,json,html";

fn files(folder: &Folder, name: &str) -> BTreeMap<String, (Vec<u8>, std::time::SystemTime)> {
    let entries = folder.path().join(name).read_dir().unwrap().flatten();
    entries
        .map(|entry| {
            (
                entry.file_name().into_string().unwrap(),
                (std::fs::read(entry.path()).unwrap(), entry.metadata().unwrap().modified().unwrap()),
            )
        })
        .collect()
}

#[test]
fn bytes_depend_on_neither_threads_nor_the_cache() {
    let folder = Folder::with(SOURCE);
    let built = |name: &str, flags: &str| {
        folder.linc(&format!("build case.lin -o {name} {EVERYTHING} {flags}"));
        files(&folder, name).into_iter().map(|(name, file)| (name, file.0)).collect::<Vec<_>>()
    };
    let first = built("cold", "--jobs 1");
    assert_eq!(first.len(), 20);
    assert!(built("warm", "--jobs 2") == first && built("uncached", "--jobs 5 --no-cache") == first);
    let entries = files(&folder, "cache/circuits");
    assert_eq!(entries.len(), 3);
    for (name, (mut bytes, _)) in entries {
        *bytes.last_mut().unwrap() ^= 1;
        folder.write(&format!("cache/circuits/{name}"), bytes);
    }
    assert!(built("spoilt", "--jobs 2") == first);
}

#[test]
fn outputs_change_only_with_the_design() {
    let folder = Folder::with(SOURCE);
    folder.linc("build case.lin");
    let before = files(&folder, "build");
    folder.write("case.lin", format!("// A remark.\n{}", SOURCE.replace(" = ", "=")));
    assert_eq!(folder.try_linc("fmt --check case.lin").status, 1);
    for command in
        ["build case.lin --check", "build case.lin", "fmt case.lin", "fmt --check case.lin", "build case.lin"]
    {
        folder.linc(command);
    }
    folder.write("case.lin", SOURCE.replace("dct(4)", "dct(2)"));
    assert_eq!(folder.try_linc("build case.lin --check").status, 1);
    folder.write("case.lin", SOURCE.replace("dct(4)", "dct(2)").replace("4 * x)", "4 * x); require table_bits < 3"));
    assert_eq!(folder.try_linc("build case.lin").status, 1);
    assert!(files(&folder, "build") == before);
}

#[test]
fn make_follows_awkward_names_and_deleted_inputs() {
    for name in ["my taps $1 #2.csv", "a:b=c%d.csv", "x[1]*?.csv"] {
        let folder = Folder::with(&format!("filter f(x: signed(8)) {{ coefficients = load(\"{name}\") }}"));
        folder.write(
            "Makefile",
            format!("build/all.d: case.lin\n\t@'{LINC}' build $< --depfile $@\ninclude $(wildcard build/*.d)\n"),
        );
        let compiles = || folder.run("make", &["--no-print-directory"]).contains("adder");
        folder.write(name, "1\n3\n");
        assert!(compiles() && !compiles(), "{name}");
        std::thread::sleep(std::time::Duration::from_millis(50));
        folder.write(name, "1\n5\n");
        assert!(compiles() && !compiles(), "{name}");
        std::fs::remove_file(folder.path().join(name)).unwrap();
        folder.write("case.lin", "filter f(x: signed(8)) { coefficients = [1, 7] }");
        assert!(compiles(), "{name}");
    }
}

#[test]
fn wrong_usage_is_status_2() {
    let folder = Folder::with("matrix m(x: signed(4)) { coefficients = 3 }");
    for command in [
        "build absent.lin",
        "build case.lin --emit pdf",
        "build case.lin --only n",
        "build case.lin -o case.lin",
        "build case.lin --depfile case.lin",
        "explain E0",
    ] {
        assert_eq!(folder.try_linc(command).status, 2, "{command}");
    }
    let without_tools = folder.command(LINC).args(["test", "case.lin"]).env("PATH", "").output().unwrap();
    assert!(
        without_tools.status.code() == Some(2) && String::from_utf8_lossy(&without_tools.stderr).contains("install")
    );
    let out_of_range = folder.attempt(LINC, &["run", "case.lin", "m"], "7\n8\n");
    assert!((out_of_range.status, &*out_of_range.out) == (1, "21\n") && out_of_range.err.contains("line 2"));
}

#[test]
fn a_file_shadows_its_imports_and_those_the_library() {
    let folder = Folder::with(
        "use std.transforms\nuse \"other.lin\"\nlet a = 2\nlet floor = 7\nmatrix m(x: signed(4)) { coefficients = [[a, dct, floor]]; rounding = floor }",
    );
    folder.write("other.lin", "let a = 3\nlet dct = a + 2");
    assert_eq!(folder.report()["coefficients"]["integers"].to_string(), "[[2,5,7]]");
}

#[test]
fn a_doc_comment_stays_text() {
    let folder = Folder::with(
        "/// Größe */ <script>x</script> `define a \\\n/// synthesis translate_off ??/\nmatrix m(x: signed(4)) { coefficients = 5 }",
    );
    folder.linc(&format!("build case.lin -o . {EVERYTHING}"));
    assert!(
        folder.read("m.v").is_ascii()
            && folder.read("m.v").contains("// | synthesis translate_off")
            && !folder.read("case.html").contains("<script")
    );
    folder.run("verilator", &["--lint-only", "-Wall", "m.v"]);
    folder.run("cc", &["-std=c99", "-Wall", "-Werror", "-fsyntax-only", "m.h"]);
}

#[test]
fn a_new_project_builds() {
    let folder = Folder::with("");
    folder.linc("new fresh");
    folder.run("make", &["-C", "fresh", "all", "test", &format!("LINC={LINC}")]);
    assert!(folder.read("fresh/build/rotate.vhd").contains("entity rotate"));
    assert_eq!(folder.try_linc("new fresh").status, 2);
}

#[test]
fn a_new_projects_makefile_follows_what_the_user_does() {
    let folder = Folder::with("");
    folder.linc("new fresh");
    let make = |goals: &[&str]| folder.run("make", &[&["-C", "fresh", &format!("LINC={LINC}")], goals].concat());
    let exists = |name: &str| folder.path().join("fresh/build").join(name).exists();
    let edit = |source: &str| {
        std::thread::sleep(std::time::Duration::from_millis(50));
        folder.write("fresh/design.lin", source);
    };
    edit("matrix old(x: signed(4)) { coefficients = 3 }");
    assert!(make(&[]).contains("adder") && !make(&[]).contains("adder"));
    for goal in ["all", "build/old.v"] {
        std::fs::remove_file(folder.path().join("fresh/build/old.v")).unwrap();
        make(&[goal]);
        assert!(exists("old.v"), "{goal}");
    }

    folder.write("fresh/build/notes.v", "// The user's own.");
    edit("matrix renamed(x: signed(4)) { coefficients = 3 }");
    make(&["-n"]);
    assert!(!exists("renamed.v"));
    make(&[]);
    assert_eq!(["renamed.v", "notes.v", "old.v", "old.vhd"].map(exists), [true, true, false, false]);

    folder.write("fresh/moved.lin", "matrix moved(x: signed(4)) { coefficients = 5 }");
    folder.run("touch", &["-t", "200101010000", "fresh/moved.lin"]);
    make(&[]);
    assert!(exists("moved.v"));
    assert_ne!(folder.attempt("make", &["-C", "fresh", "build/mistyped.v"], "").status, 0);

    edit("matrix broken(");
    make(&["clean"]);
    assert!(!exists(""));
}

#[test]
fn a_file_list_has_one_language_and_survives_an_awkward_folder() {
    let folder = Folder::with("matrix m(x: signed(4)) { coefficients = 3 }");
    let build = |output: &str| folder.attempt(LINC, &["build", "case.lin", "--emit=verilog,vhdl,filelist", output], "");
    for output in ["out", "my out", "-out", "a//b"] {
        assert_eq!(build(&format!("--output={output}")).status, 0);
        folder.run("verilator", &["--lint-only", "-f", &format!("./{output}/case.f")]);
    }
    assert_eq!([folder.read("out/case.f"), folder.read("out/case.vhd.f")], ["out/m.v\n", "out/m.vhd\n"]);
    assert_eq!(build("--output=$HOME").status, 2);
}

#[test]
fn a_top_level_with_a_timescale_and_the_include_file_lints_clean() {
    let folder = Folder::with("matrix m(x: signed(4)) { coefficients = 3; pipeline = stages(2) }");
    folder.linc("build case.lin -o . --emit verilog,include,testbench --timescale 1ns/1ps");
    folder.write(
        "top.v",
        "`timescale 1ns/1ps\n`include \"m.vh\"\n`include \"m.vh\"\nmodule top(input clk, rst, go, input [`M_X_WIDTH - 1:0] x,
            output [`M_Y_WIDTH - 1:0] y, output done, output [1:0] latency);
            assign latency = `M_LATENCY;
            m inner(.clk(clk), .rst(rst), .in_valid(go), .x(x), .out_valid(done), .y(y));
        endmodule\n",
    );
    folder.run("verilator", &["--lint-only", "-Wall", "-y", ".", "top.v"]);
    assert!(folder.read("m.vh").contains("`define M_LATENCY 2\n") && folder.read("m_tb.v").starts_with("`timescale"));
    for wrong in ["1ps/1ns", "2ns/1ps", "1ns"] {
        assert_eq!(folder.try_linc(&format!("build case.lin --timescale {wrong}")).status, 2);
    }
}

/// The signal for a file that grows too large comes at a known point: while that file is being written.
#[test]
fn a_build_that_a_signal_ends_leaves_nothing_behind() {
    let folder = Folder::with(SOURCE);
    let script = "ulimit -f 20; exec \"$0\" build case.lin --emit verilog,testbench --no-cache";
    assert_eq!(folder.attempt("sh", &["-c", script, LINC], "").status, -1);
    assert_eq!(files(&folder, "build").len(), 0);
}
