//! The ports, and the instantiations.

use super::reading::{between, page_of, table, text};
use crate::support::Folder;

fn says(source: &str, expected: &[(&str, &str)]) {
    let rows = table(&page_of(&Folder::with(source)), "Interface");
    for (topic, words) in expected {
        let row = rows.iter().find(|row| row[0] == *topic).expect(topic);
        assert!(row[1..].join(", ").contains(words), "{words} in {row:?}");
    }
}

#[test]
fn the_interface_gives_types_modes_and_bit_places() {
    says(
        "matrix m(x: signed(12, 11)) -> unsigned(9, 8) {
            coefficients = [[1, 3]] / 4; interface = stream; rounding = floor; overflow = saturate
        }",
        &[
            ("s_axis_tdata", "in, 32, [11:0] x_0, [27:16] x_1: signed(12, 11) | -1 to 0.99951171875"),
            ("s_axis_tdata", "sign-extended to 16 bits"),
            ("m_axis_tdata", "out, 16, [8:0] y: unsigned(9, 8) | 0 to 1.99609375"),
            ("Rounding", "floor"),
            ("Overflow", "saturate"),
            ("Reset", "synchronous, active high"),
        ],
    );
    says(
        "matrix m(x: signed(5)) { coefficients = [[1, 1, 1, 1, 1, 1]]; ports = packed }",
        &[("x", "in, 30, [5k+4:5k] x_0 to x_5, for k = 0 to 5: signed(5)"), ("Latency", "combinational")],
    );
    says(
        "matrix m(x: signed(6)) { coefficients = 5; serial = 2 }",
        &[
            ("x", "in, 2, signed(6) | -32 to 31; 2 bits a cycle of a word sign-extended to 10 bits"),
            ("Digits", "5 valid"),
        ],
    );
    says(
        "function f(x: unsigned(6, 2)) -> unsigned(6, 3) { value = sqrt(x); domain = 1 to 9 }",
        &[("Domain", "1 to 9; elsewhere")],
    );
}

#[test]
fn the_instantiations_compile() {
    // The last two have ports with the names of the instance, of an Icarus keyword and of a VHDL type.
    let folder = Folder::with(
        "matrix plain(x: signed(4)) { coefficients = [[1, 3], [5, 0]] }
        matrix serial(x: unsigned(4)) { coefficients = 5; serial = 1 }
        filter streamed(x: signed(9)) { coefficients = [1, 2]; interface = stream; sideband = 1; channels = 2 }
        design mixed(u_mixed: signed(4), bool: control(unsigned(3))) { value = u_mixed * bool }
        matrix hiding(std_logic_vector: signed(4)) { coefficients = 3 }",
    );
    let page = page_of(&folder);
    folder.linc("build case.lin -o . --emit verilog,vhdl");
    let listings: Vec<String> = between(&page, "<pre>", "</pre>").map(text).collect();
    let names = ["plain", "serial", "streamed", "mixed", "hiding"];
    assert_eq!(listings.len(), 2 * names.len());
    for (name, pair) in names.into_iter().zip(listings.chunks(2)) {
        // Without this, a signal that is not declared would be a wire of one bit.
        folder.write("example.v", format!("`default_nettype none\n{}`default_nettype wire\n", pair[0]));
        let arguments = ["-g2005", "-Wall", "-Wno-timescale", "-o", "example", &format!("{name}.v"), "example.v"];
        let compiled = folder.attempt("iverilog", &arguments, "");
        assert_eq!((compiled.status, &*compiled.err), (0, ""), "{}", pair[0]);

        folder.write("example.vhd", &pair[1]);
        folder.run("ghdl", &["-a", "--std=93", &format!("{name}.vhd"), "example.vhd"]);
        folder.run("ghdl", &["--elab-run", "--std=93", &format!("{name}_example"), "--ieee-asserts=disable"]);
    }
}
