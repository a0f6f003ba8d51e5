//! Every name that linc accepts works in every output.

use crate::support::Folder;

fn builds_everywhere(source: &str, operators: &[&str]) {
    let folder = Folder::with(source);
    folder.linc("test case.lin --simulator icarus,ghdl");
    folder.linc("build case.lin -o . --emit verilog,vhdl,testbench,include,c,python");
    for name in operators {
        folder.run("verilator", &["--lint-only", "-Wall", &format!("{name}.v")]);
        folder.run("cc", &["-std=c99", "-Wall", "-Wshadow", "-Werror", "-fsyntax-only", &format!("{name}.h")]);
        folder.run("python3", &[&format!("{name}.py")]);
    }
}

#[test]
fn names_that_a_tool_or_an_output_uses_too() {
    for (operator, parameter) in
        [("m", "bool"), ("bool", "vector"), ("w", "bits"), ("w_x", "x_word"), ("natural", "resize")]
    {
        let source = format!("filter {operator}({parameter}: signed(4)) {{ coefficients = [3, 5] }}");
        builds_everywhere(&source, &[operator]);
    }
    let table = "function f(base_rom_type: unsigned(4)) -> unsigned(5) { value = sqrt(base_rom_type) }";
    builds_everywhere(table, &["f"]);
}

#[test]
fn an_operator_may_have_the_name_of_anothers_package_or_bench() {
    let names = ["f", "f_constants", "F_TB"];
    let source: String =
        names.map(|name| format!("filter {name}(x: signed(4)) {{ coefficients = [3, 5] }}\n")).concat();
    builds_everywhere(&source, &names);
    let folder = Folder::with(&source);
    folder.linc("build case.lin -o . --emit vhdl,testbench");
    folder.run("ghdl", &["-a", "f_constants.vhd", "F_TB.vhd", "f.vhd", "f_tb_linc.vhd", "f_constants_tb.vhd"]);
    folder.run("ghdl", &["--elab-run", "f_constants_tb", "--ieee-asserts=disable"]);
    folder.run("ghdl", &["--elab-run", "f_tb_linc", "--ieee-asserts=disable"]);
}
